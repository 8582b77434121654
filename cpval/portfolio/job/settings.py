"""A later run's options against those that its job was started with."""

from dataclasses import asdict, fields, replace
from typing import Any

from cpval.core.errors import InputError
from cpval.io.notes import listed
from cpval.io.source import Source
from cpval.portfolio.job.state import Job, Reading
from cpval.portfolio.plan import Asked


def reading_of(source: Source) -> Reading:
    """The options of a source that a job keeps."""
    return Reading(**{field.name: getattr(source, field.name) for field in fields(Reading)})


def resumed(source: Source, options: Asked, job: Job) -> Source:
    """The source, with the job's options wherever none was given. A changed one is refused.

    Those that only describe the file's layout may change, as a vendor's layout does.
    """
    given = asdict(options) | {
        "from": source.start,
        "adjust-splits": source.adjust_splits or None,
        "kind": None if source.kind == "auto" else source.kind,
    }
    for watch in job.watches.values():
        stored = asdict(job.plan) | {
            "training": watch.monitor.training_size,
            "horizon": watch.monitor.horizon,
            "from": job.reading.start,
            "adjust-splits": job.reading.adjust_splits,
            "kind": watch.account.kind,
        }
        _refuse_changes(given, stored)
    layout = {name: value for name, value in asdict(reading_of(source)).items() if value}
    source = replace(source, **(asdict(job.reading) | layout))
    if (source.chosen or source.all_columns) and set(source.selected()) != set(job.selected):
        flag = "column" if source.chosen else "all-columns"
        _refuse_changes({flag: listed(source.selected())}, {flag: listed(job.selected)})
    return source


def _refuse_changes(given: dict[str, Any], stored: dict[str, Any]) -> None:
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
