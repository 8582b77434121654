"""A later run's options against those that its job was started with."""

from collections.abc import Callable, Iterable
from dataclasses import asdict, fields, replace
from typing import Any, Protocol

from cpval.core.errors import InputError
from cpval.io.notes import listed
from cpval.io.source import Source
from cpval.portfolio.correction import BONFERRONI, FDR, NONE, check_correction
from cpval.portfolio.job.state import Reading
from cpval.portfolio.plan import Asked


def reading_of(source: Source) -> Reading:
    """The options of a source that a job keeps."""
    return Reading(**{field.name: getattr(source, field.name) for field in fields(Reading)})


class Settings(Protocol):
    """What any job keeps of its first run."""

    @property
    def reading(self) -> Reading:
        """How the file was read."""

    @property
    def selected(self) -> tuple[str, ...]:
        """The columns that were asked for."""


def resumed(
    source: Source,
    options: Asked,
    job: Settings,
    columns: Iterable[dict[str, Any]],
    select: Callable[[Source], list[str]] = Source.selected,
) -> Source:
    """The source, with the job's options wherever none was given. A changed one is refused.

    `columns` has the options and the kind of each. Those that only describe the file's layout may
    change, as a vendor's layout does.
    """
    given = asdict(options) | {
        "from": source.start,
        "adjust-splits": source.adjust_splits or None,
        "kind": None if source.kind == "auto" else source.kind,
    }
    kept = {"from": job.reading.start, "adjust-splits": job.reading.adjust_splits}
    for stored in columns:
        refuse_changes(given, stored | kept)
    layout = {name: value for name, value in asdict(reading_of(source)).items() if value}
    source = replace(source, **(asdict(job.reading) | layout))
    if (source.chosen or source.all_columns) and set(select(source)) != set(job.selected):
        flag = "column" if source.chosen else "all-columns"
        refuse_changes({flag: listed(select(source))}, {flag: listed(job.selected)})
    return source


def refuse_other_correction(asked: str | None, shares: int, columns: int) -> None:
    """A job keeps its correction as the number of columns that share the level."""
    if asked is not None and (check_correction(asked) == FDR or max(shares, columns) > 1):
        refuse_changes({"correction": asked}, {"correction": BONFERRONI if shares > 1 else NONE})


def refuse_changes(given: dict[str, Any], stored: dict[str, Any]) -> None:
    """Refuse any option that was given, and is not the job's."""
    changes = [
        f"--{name} is {value} but was {'not given' if stored[name] is None else stored[name]}"
        for name, value in given.items()
        if value is not None and value != stored[name]
    ]
    if changes:
        raise InputError(
            f"the options differ from those that this job was started with: {'; '.join(changes)}. "
            "Leave them out to go on, or start another job with a new --state"
        )
