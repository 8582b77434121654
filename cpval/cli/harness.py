"""``cpval validate`` and ``cpval fixtures``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from cpval.cli.options import Json, Scheduler, Workers
from cpval.cli.terminal import Exit, diverting_stdout, progress_bar, say, say_json, tell
from cpval.core.errors import InputError
from cpval.core.files import make_folder

if TYPE_CHECKING:
    from cpval.validation.outcome import Validation

Only = Annotated[
    list[str] | None,
    Option(
        metavar="NAME",
        help="A group (garch, variance, beta, drift, svr or calibration), or one claim or suite, "
        "such as garch.r.cusum. Repeatable.",
    ),
]
SuiteFiles = Annotated[
    list[Path] | None,
    Option(
        metavar="FILE.py", help="Run this file's Golden objects in place of cpval's. Repeatable."
    ),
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
    suite: SuiteFiles = None,
    full: Annotated[bool, Option("--full", help="Run every cell, with more replications.")] = False,
    r: Annotated[
        str, Option("--r", metavar="auto|live|stored", help="Where R's outputs come from.")
    ] = "auto",
    data: DataFolder = None,
    thesis_code: ThesisCode = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write report.html into this folder.")
    ] = None,
    junit: Annotated[
        Path | None, Option(metavar="FILE", help="Write every check as JUnit XML.")
    ] = None,
    baseline: Annotated[
        Path | None,
        Option(metavar="FILE", help="List the changes since this --json; exit 1 if any is worse."),
    ] = None,
    checkpoint: Annotated[
        Path | None,
        Option(metavar="DIR", help="Keep finished replications here, and resume from them."),
    ] = None,
    golden: GoldenFolder = None,
    simulations: Annotated[bool, Option(help="Run the claims that need simulations.")] = True,
    strict: Annotated[
        bool, Option("--strict", help="Fail on a skip that these options should have avoided.")
    ] = False,
    verbose: Annotated[bool, Option("--verbose", help="Print every check.")] = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    json: Json = False,
) -> None:
    """Check every method against R and the published tables, or your own with --suite."""
    from cpval.cli.reports.validation import for_command_line, say_changes, say_validation
    from cpval.core.compute.engine import Engine
    from cpval.core.results import plain
    from cpval.validation.baseline import Baseline
    from cpval.validation.validate import validate as run

    # The paths are checked before the run, so that a bad one does not waste it.
    earlier = None if baseline is None else Baseline.read(baseline)
    for flag, folder in ("--out", out), ("--junit", junit and junit.parent):
        if folder:
            make_folder(flag, folder)
    if junit and (junit.is_dir() or (baseline and junit.exists() and junit.samefile(baseline))):
        raise InputError(f"--junit cannot write {junit}, which is a folder or the baseline")
    with diverting_stdout(), progress_bar() as progress:
        validation = run(
            only or (),
            suite=suite or (),
            full=full,
            r=r,
            data=data,
            thesis_code=thesis_code,
            golden=golden,
            engine=Engine(workers, scheduler),
            simulations=simulations,
            strict=strict,
            checkpoint=checkpoint,
            progress=progress,
        )
    validation = for_command_line(validation)
    changes = earlier.changes(validation) if earlier else []
    if json:
        say_json(validation.to_dict() | ({"changes": plain(changes)} if earlier else {}))
    else:
        say_validation(validation, verbose=verbose)
        if earlier:
            say_changes(changes, verbose=verbose)
    _write(validation, out and out / "report.html", junit)
    if validation.count()["fails"] or any(change.worse for change in changes):
        raise typer.Exit(Exit.FAILED)


def _write(validation: "Validation", report: Path | None, junit: Path | None) -> None:
    if report:
        from cpval.validation.report import write_report

        write_report(validation, report)
        tell(f"Wrote {report}")
    if junit:
        from cpval.validation.junit import write_junit

        write_junit(validation, junit)
        tell(f"Wrote {junit}")


@fixtures.command()
def check(
    only: Only = None,
    suite: SuiteFiles = None,
    data: DataFolder = None,
    thesis_code: ThesisCode = None,
    golden: GoldenFolder = None,
    json: Json = False,
) -> None:
    """Compare the corpus with live R. Exits 1 if R's outputs, scripts or inputs have changed."""
    _review(only, suite, data, thesis_code, golden, json, rewrite=False)


@fixtures.command()
def regenerate(
    only: Only = None,
    suite: SuiteFiles = None,
    data: DataFolder = None,
    thesis_code: ThesisCode = None,
    golden: GoldenFolder = None,
    json: Json = False,
) -> None:
    """Rewrite the files that live R would change, except those whose listing or data is absent."""
    _review(only, suite, data, thesis_code, golden, json, rewrite=True)


def _review(
    only: list[str] | None,
    suite: list[Path] | None,
    data: Path | None,
    thesis_code: Path | None,
    golden: Path | None,
    json: bool,
    *,
    rewrite: bool,
) -> None:
    from cpval.cli.reports.validation import needs_as_flags
    from cpval.r.versions import package_versions, r_version
    from cpval.validation import bundle
    from cpval.validation.materials import Materials
    from cpval.validation.plan import Plan

    with diverting_stdout():
        plan = Plan.of(only or (), suite or (), Materials.at(data, thesis_code), golden)
    if not plan.goldens:
        raise InputError(f"{min(plan.claims)} is a claim, and only a suite has a golden file")
    if rewrite and not suite and golden is None and bundle.INSTALLED:
        raise InputError(
            "this cpval is an installed copy, whose own corpus is not to be overwritten; "
            "name a folder with --golden DIR, and pass the same to cpval validate"
        )
    r_version()
    package_versions(plan.packages)
    folders = {each.path.parent for each in plan.goldens.values()} if suite else {plan.folder}
    for folder in sorted(folders) * rewrite:
        tell(f"Writing to {folder.resolve()}")
    reports = []
    with progress_bar() as bar:
        for done, (name, each) in enumerate(plan.goldens.items()):
            bar(name, done, len(plan.goldens))
            reports.append(each.regenerate() if rewrite else each.review())
    if json:
        say_json({"files": [report.to_dict() for report in reports]})
    else:
        for report in reports:
            notes = map(needs_as_flags, report.notes)
            say("\n    ".join([f"{report.status:10}{report.file}", *report.changes, *notes]))
    if any(report.status == "outdated" for report in reports):
        raise typer.Exit(Exit.FAILED)
