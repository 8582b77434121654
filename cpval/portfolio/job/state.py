"""What a job keeps between runs, whichever store holds it."""

from dataclasses import asdict, dataclass, field, fields
from typing import Any, Self

from cpval.io.source import Source
from cpval.portfolio.column import Returns
from cpval.portfolio.options import Options
from cpval.sequential.state import decode


@dataclass(frozen=True)
class Reading:
    """The options with which the file was first read. The names are those of `Source`."""

    start: str | None
    adjust_splits: bool
    date_order: str | None
    decimal: str | None
    separator: str | None
    encoding: str | None
    sheet: str | None
    date_column: str | None
    ticker_column: str | None = None
    value_column: str | None = None

    @classmethod
    def of(cls, source: Source) -> Self:
        """Those of a source."""
        return cls(**{each.name: getattr(source, each.name) for each in fields(cls)})


@dataclass(frozen=True)
class Contents:
    """What a column holds. `last_value` is its last cell, to which a file of new rows is joined."""

    kind: str
    periods_per_year: float | None
    last_value: float | None


@dataclass(eq=False)
class ColumnState:
    """All that a job has taken of one column. `monitor` is in the form that its store keeps."""

    contents: Contents
    returns: Returns
    monitor: dict[str, Any] | None = None


@dataclass(eq=False)
class Job:
    """The state of a job.

    Attributes
    ----------
    command, beside
        Its kind, and what that keeps of the references.
    selected, shares
        The columns first asked for, and the number that split the level.
    """

    command: str
    options: Options
    reading: Reading
    beside: Any = None
    selected: tuple[str, ...] = ()
    shares: int = 1
    references: list[ColumnState] = field(default_factory=list)
    columns: dict[str, ColumnState] = field(default_factory=dict)

    def settings(self) -> dict[str, Any]:
        """All but the columns and references, as JSON data."""
        names = "command", "beside", "selected", "shares"
        plain = {"options": asdict(self.options), "reading": asdict(self.reading)}
        return plain | {name: getattr(self, name) for name in names}

    @classmethod
    def from_settings(cls, data: dict[str, Any]) -> Self:
        """The job that `settings` described."""
        return cls(
            decode(str, data.get("command", "monitor")),
            decode(Options, data["options"]),
            decode(Reading, data["reading"]),
            data.get("beside"),
            tuple(data["selected"]),
            decode(int, data["shares"]),
        )
