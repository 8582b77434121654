"""One run of any daily job: take the new rows, report, and only then save."""

from collections.abc import Callable
from pathlib import Path
from typing import Protocol

from cpval.core.arguments import one_of
from cpval.core.files import PathLike, check_target
from cpval.io.source import Source
from cpval.portfolio.job.lock import locked
from cpval.portfolio.result import Portfolio


class Stored(Protocol):
    """The state of a job."""

    def save(self, path: Path) -> None:
        """Write it atomically."""


class Run(Protocol):
    """Today's files and options."""

    def start(self) -> tuple[Stored, Portfolio]:
        """A new job, and what it found."""

    def resume(self, path: Path) -> tuple[Stored | None, Portfolio]:
        """The job if it has changed, and what is new."""


def run_once(
    run: Run,
    state: PathLike,
    on_revision: str,
    report: Callable[[Portfolio], object] | None,
    *sources: Source | None,
) -> Portfolio:
    """If `report` raises, or the process dies, nothing is saved; so no alarm is ever lost."""
    path = Path(state)
    one_of("on_revision", on_revision, ("stop", "keep", "replay"))
    check_target("--state", path, *(s.file for s in sources if s and isinstance(s.file, str)))
    with locked(path):
        job, result = run.resume(path) if path.exists() else run.start()
        if report is not None:
            report(result)
        if job is not None:
            job.save(path)
    return result
