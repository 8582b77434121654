"""A later run's options against those that its job was started with."""

from collections.abc import Iterable
from dataclasses import asdict, replace
from typing import Any

from cpval.core.errors import InputError
from cpval.io.notes import listed
from cpval.io.source import Source
from cpval.portfolio.correction import BONFERRONI, FDR, NONE, check_correction
from cpval.portfolio.job.state import Job, Reading
from cpval.portfolio.options import Options, parameter


def resumed(source: Source, options: Options, names: Iterable[str], job: Job) -> Source:
    """The source, with the job's options wherever none was given. A changed one is refused.

    Those that only describe the file's layout may change, as a vendor's layout does.
    """
    _refuse_other_correction(options.correction, job)
    given = options.only(*names) | {
        "start": source.start,
        "adjust_splits": source.adjust_splits or None,
        "kind": None if source.kind == "auto" else source.kind,
    }
    kept = asdict(job.options) | asdict(job.reading)
    for column in job.columns.values():
        monitor = column.monitor or {}
        own = {"training": monitor["training_size"], "horizon": monitor["horizon"]}
        refuse_changes(given, kept | own | {"kind": column.contents.kind})
    layout = {name: value for name, value in asdict(Reading.of(source)).items() if value}
    return replace(source, **(asdict(job.reading) | layout))


def refuse_other_columns(source: Source, asked: list[str], job: Job) -> None:
    """Refuse a choice of columns that is not the job's."""
    if set(asked) != set(job.selected):
        name = "columns" if source.chosen else "all_columns"
        refuse_changes({name: listed(asked)}, {name: listed(job.selected)})


def _refuse_other_correction(asked: str | None, job: Job) -> None:
    """A job keeps its correction as the number of columns that share the level."""
    several = max(job.shares, len(job.columns)) > 1
    if asked is not None and (check_correction(asked) == FDR or several):
        kept = BONFERRONI if job.shares > 1 else NONE
        refuse_changes({"correction": asked}, {"correction": kept})


def refuse_changes(given: dict[str, Any], stored: dict[str, Any]) -> None:
    """Refuse any option that was given, and is not the job's."""
    changes = [
        f"`{parameter(name)}` is {value} but was {'not given' if was is None else was}"
        for name, value in given.items()
        if value is not None and value != (was := stored[name])
    ]
    if changes:
        raise InputError(
            f"the options differ from those that this job was started with: {'; '.join(changes)}. "
            "Leave them out to go on, or start another job with a new `state`"
        )
