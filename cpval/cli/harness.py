"""``cpval validate`` and ``cpval fixtures``."""

from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from cpval.cli.options import Json, Scheduler, Workers
from cpval.cli.terminal import Exit, progress_bar, say, say_json, say_table, tell

if TYPE_CHECKING:
    from cpval.validation.validate import Validation

Only = Annotated[
    list[str] | None,
    Option(metavar="GROUP", help="garch, variance, beta, drift, svr or calibration. Repeatable."),
]
DataFolder = Annotated[
    Path | None, Option(metavar="DIR", envvar="CPVAL_DATA", help="The folder of market data.")
]
ThesisCode = Annotated[
    Path | None, Option(metavar="FILE", envvar="CPVAL_THESIS_CODE", help="The thesis's R listing.")
]
GoldenFolder = Annotated[
    Path | None, Option(metavar="DIR", help="The corpus. [default: the package's own]")
]

fixtures = typer.Typer(no_args_is_help=True, help="Check or regenerate the golden corpus.")


def validate(
    only: Only = None,
    full: Annotated[
        bool, Option("--full", help="Use at least the sources' replication counts.")
    ] = False,
    r: Annotated[
        str, Option("--r", metavar="auto|live|stored", help="Where R's outputs come from.")
    ] = "auto",
    data: DataFolder = None,
    thesis_code: ThesisCode = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write report.html into this folder.")
    ] = None,
    simulations: Annotated[bool, Option(help="Run the claims that need simulations.")] = True,
    workers: Workers = None,
    scheduler: Scheduler = None,
    json: Json = False,
) -> None:
    """Hold every method against R and the published tables."""
    from cpval.core.compute.engine import Engine
    from cpval.validation.validate import validate as run

    if out is not None:
        out.mkdir(parents=True, exist_ok=True)  # Before the work, so that a bad path loses none.
    with progress_bar() as progress:
        validation = run(
            only or (),
            full=full,
            r=r,
            data=data,
            thesis_code=thesis_code,
            engine=Engine(workers, scheduler),
            simulations=simulations,
            progress=progress,
        )
    if json:
        say_json(validation.to_dict())
    else:
        _say_validation(validation)
    if out is not None:
        from cpval.validation.report import write_report

        write_report(validation, out / "report.html")
        tell(f"Wrote {out / 'report.html'}")
    if validation.count()["fails"]:
        raise typer.Exit(Exit.FAILED)


def _say_validation(validation: "Validation") -> None:
    from cpval.validation.verdicts import show

    for check in validation.checks:
        figures = f"  expected {show(check.expected)}, got {show(check.actual)}"
        reason = "" if check.verdict == "agrees" else f"  {check.note}"
        say(f"{check.verdict:8}{check.id}{figures * (check.actual is not None)}{reason}")
    say()
    total = validation.count()
    rows = [
        [name, title, *validation.count(name).values()] for name, title in validation.groups.items()
    ]
    say_table(["group", "source", *total], [*rows, ["all", "", *total.values()]], text=2)
    say(f"\n{validation.r_note}")
    outcome = f"{total['fails']} checks FAIL" if total["fails"] else "No check fails"
    say(f"{outcome} ({validation.seconds:.0f} s).")


@fixtures.command()
def check(
    only: Only = None,
    data: DataFolder = None,
    thesis_code: ThesisCode = None,
    golden: GoldenFolder = None,
    json: Json = False,
) -> None:
    """Compare the corpus with live R. Exits 1 on drift or stale provenance."""
    _review(only, data, thesis_code, golden, json, rewrite=False)


@fixtures.command()
def regenerate(
    only: Only = None,
    data: DataFolder = None,
    thesis_code: ThesisCode = None,
    golden: GoldenFolder = None,
    json: Json = False,
) -> None:
    """Rewrite the files that live R would change. Those whose listing or data is absent stay."""
    _review(only, data, thesis_code, golden, json, rewrite=True)


def _review(
    only: list[str] | None,
    data: Path | None,
    thesis_code: Path | None,
    golden: Path | None,
    json: bool,
    *,
    rewrite: bool,
) -> None:
    from cpval.validation import bundle
    from cpval.validation.claims import load_groups
    from cpval.validation.corpus import Corpus
    from cpval.validation.materials import Materials
    from cpval.validation.r.session import RSession

    groups, materials = load_groups(only or ()), Materials.at(data, thesis_code)
    corpus = Corpus(golden or bundle.GOLDEN, RSession(), materials)
    done, total = count(), sum(len(group.suites) for group in groups)
    with progress_bar() as bar:
        reports = corpus.review(
            groups, rewrite=rewrite, progress=lambda at: bar(at, next(done), total)
        )
    if json:
        say_json({"files": [report.to_dict() for report in reports]})
    else:
        for report in reports:
            say("\n    ".join([f"{report.status:10}{report.file}", *report.changes, *report.notes]))
    if any(report.status == "outdated" for report in reports):
        raise typer.Exit(Exit.FAILED)
