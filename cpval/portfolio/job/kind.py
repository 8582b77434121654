"""What a job needs to know of a kind of monitor. A new kind is one subclass."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

from cpval.core.sample import Sample
from cpval.io.source import Source
from cpval.portfolio.column import Column, Returns
from cpval.portfolio.options import Options
from cpval.portfolio.result import Finding, Topic

#: Where to read a column that the others need beside them, such as the market.
Reference = tuple[Source, str]


@dataclass(frozen=True)
class News:
    """The number of rows that a run took, and the dates of each kind of signal known before it."""

    taken: int
    known: Mapping[str, Collection[Hashable]] = field(default_factory=dict)


class MonitorKind(ABC):
    """How a job trains, updates and reports on an endless monitor for each column."""

    #: The command whose jobs are of this kind, by which a stored job names it.
    command: ClassVar[str]
    topic: ClassVar[Topic]
    #: The options that a result gives, and that a job keeps.
    option_names: ClassVar[tuple[str, ...]]

    @classmethod
    @abstractmethod
    def resolve(cls, options: Options) -> Options:
        """The options of a first run, checked, with their defaults."""

    @classmethod
    def of(
        cls, source: Source, options: Options, stored: Any, **arguments: Any
    ) -> tuple[Self, list[Reference]]:
        """The kind for today's file, and its references. `stored` is an earlier `to_state`."""
        return cls(), []

    def to_state(self) -> Any:
        """What a job keeps of the references, as JSON data."""
        return None

    def described(self) -> dict[str, Any]:
        """What a result's options say of the references."""
        return {}

    def select(self, source: Source) -> list[str]:
        """The columns to monitor."""
        return source.selected()

    def cautions(self, options: Options) -> list[str]:
        """Warnings on the method."""
        return []

    def check_reference(self, number: int, column: Column, minimum: int) -> list[str]:
        """The warnings on a reference. If `minimum` is not 0, refuse one that cannot be used."""
        return []

    def rows(self, own: Returns, references: Sequence[Returns], minimum: int = 0) -> Sample:
        """What a column's monitor is given, which must be at least `minimum` rows."""
        return own.sample

    @abstractmethod
    def train(self, options: Options, rows: Sample, size: int, level: float) -> Any:
        """A monitor of the first `size` rows, at one column's level."""

    def update(self, monitor: Any, rows: Sample) -> None:
        """Give a monitor its next rows."""
        monitor.update(rows)

    def run(self, options: Options, rows: Sample, level: float, *, growing: bool = False) -> Any:
        """A monitor that has trained on the first rows, and monitored the rest."""
        size = options.training_size(len(rows), growing=growing)
        monitor = self.train(options, rows, size, level)
        self.update(monitor, rows[size:])
        return monitor

    def signal_dates(self, result: Any) -> dict[str, list[Any]]:
        """The dates of each kind of signal in a monitor's result."""
        return {"alarm": result.alarm_dates}

    @abstractmethod
    def finding(self, column: Column, monitor: Any, news: News) -> Finding:
        """What is reported of one column."""
