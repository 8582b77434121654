"""The flags of a daily job, and its exit code."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

import cpval
from cpval.cli.terminal import Exit, progress_bar, say
from cpval.core.errors import InputError

if TYPE_CHECKING:
    from cpval.portfolio.result import Portfolio


@dataclass(frozen=True)
class JobFlags:
    """Where a job is kept, if there is one."""

    state: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="Keep a daily job here, best in a .db file: take only new rows; exit 3 on alarm.",
        ),
    ] = None
    on_revision: Annotated[
        str | None,
        Option(
            metavar="stop|keep|replay",
            help="If rows that the job has seen differ: stop, keep the old ones, or replay on the "
            "new ones. [default: stop]",
        ),
    ] = None
    max_age: Annotated[
        int | None,
        Option(min=0, metavar="DAYS", help="Exit 2 if the newest row is older than this."),
    ] = None

    def run(
        self,
        analysis: "Callable[..., Portfolio]",
        deliver: "Callable[[Portfolio], None]",
        signals: Sequence[str] = ("alarm",),
    ) -> None:
        """Run it once, or as a job that exits 3 if any column has a new signal of those kinds."""
        if self.state is None:
            if self.on_revision is not None:
                raise InputError("--on-revision needs --state")
            with progress_bar() as progress:
                result = analysis(progress=progress, max_age=self.max_age)
            return deliver(result)
        with ExitStack() as bar:

            def report(result: "Portfolio") -> None:
                bar.close()
                deliver(result)

            result = analysis(
                state=self.state,
                on_revision=self.on_revision or "stop",
                max_age=self.max_age,
                report=report,
                progress=bar.enter_context(progress_bar()),
            )
        if any(s.new and s.kind in signals for each in result.findings for s in each.signals):
            raise typer.Exit(Exit.ALARM)
        if result.run.resumed and result.skipped:
            raise typer.Exit(Exit.BAD_INPUT)
        return None


def copy_job(
    old: Annotated[Path, Argument(metavar="OLD", help="The state of a daily job.")],
    new: Annotated[
        Path, Argument(metavar="NEW", help="A database if it ends in .db or .sqlite, else JSON.")
    ],
) -> None:
    """Copy a daily job to a new file, as from JSON to a database."""
    cpval.copy_job(old, new)
    say(f"Copied the job to {new}; go on with --state {new}. {old} is left as it was.")
