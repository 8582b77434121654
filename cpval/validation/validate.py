"""The validation: it runs the chosen suites and claims, and collects the verdicts."""

import platform
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from pathlib import Path

from cpval import __version__
from cpval.core.arguments import one_of
from cpval.core.compute.engine import Engine
from cpval.core.errors import InputError, RUnavailableError
from cpval.r.process import stop_all
from cpval.r.versions import package_versions, r_version
from cpval.testing.golden import SEED
from cpval.testing.verdicts import Check, Limit, collect, joined
from cpval.validation import provenance
from cpval.validation.checkpoint import CheckpointFolder, fingerprint, source_files
from cpval.validation.corpus import SuiteGolden
from cpval.validation.differences import OWN_GROUP, Differences
from cpval.validation.market import other_copies
from cpval.validation.materials import Materials
from cpval.validation.outcome import Validation
from cpval.validation.plan import Plan
from cpval.validation.run import Run

__all__ = ["Validation", "validate"]

_LIBRARIES = ("numpy", "scipy", "pandas", "numba", "arch", "statsmodels", "scikit-learn")


def validate(
    only: Sequence[str] = (),
    *,
    suite: Sequence[Path] = (),
    full: bool = False,
    r: str = "auto",
    data: Path | None = None,
    thesis_code: Path | None = None,
    golden: Path | None = None,
    engine: Engine | None = None,
    simulations: bool = True,
    strict: bool = False,
    checkpoint: Path | None = None,
    progress: Callable[[str, int, int], None] = lambda name, done, total: None,
) -> Validation:
    """Run the validation; the arguments are those of ``cpval validate``."""
    began = time.perf_counter()
    materials = Materials.at(data, thesis_code)
    plan = Plan.of(only, suite, materials, golden)
    (engine := engine or Engine()).check()
    if not plan.folder.is_dir():
        raise InputError(f"the golden folder {plan.folder} does not exist")
    ours = [each for each in plan.goldens.values() if isinstance(each, SuiteGolden)]
    for each in ours:
        each.open()
    versions = {"cpval": __version__, "Python": platform.python_version()}
    versions |= {name: version(name) for name in _LIBRARIES}
    store = None
    if checkpoint is not None:
        source = source_files()
        store = CheckpointFolder(checkpoint, fingerprint(source, versions), source)
    run = Run(full, materials.market, plan.golden, engine, simulations, store)
    live, r_note = _start_r(one_of("r", r, ("auto", "live", "stored")), plan, versions)
    with ExitStack() as cleanup:
        if live:
            queue = ThreadPoolExecutor(1)
            cleanup.push(lambda error, *_: stop_all() if error else None)
            cleanup.callback(queue.shutdown, wait=False, cancel_futures=True)
            for each in ours:
                each.go_live(queue, slow=full)
        checks, limits, left = _run_steps(plan, run, live, progress)

    paths = {"data": data, "thesis_code": thesis_code, "golden": golden} if not suite else {}
    if strict:
        given = {f"`{name}`" for name, on in (paths | {"simulations": simulations}).items() if on}
        checks = [_strictly(check) if check.needs in given else check for check in checks]
    mode = "live" if live else "stored"
    switches = {"full": full, "no_simulations": not simulations, "strict": strict}
    chosen = [*(("suite", path) for path in suite), *(("only", name) for name in only)]
    arguments = provenance.command_arguments(
        [*chosen, ("r", mode), *paths.items(), *switches.items()]
    )
    return Validation(
        r=mode,
        r_note=r_note,
        full=full,
        seed=SEED,
        seconds=round(time.perf_counter() - began, 1),
        versions=versions,
        groups=plan.groups,
        checks=checks,
        claims=plan.about,
        provenance=provenance.describe(arguments, plan, materials)
        | {"checkpoint": store.record() if store else None},
        limits=limits,
        left_to_full=left,
    )


def _start_r(mode: str, plan: Plan, versions: dict[str, str]) -> tuple[bool, str]:
    """Whether R's outputs are to be live, and a note. R's versions are added to `versions`."""
    if mode == "stored":
        return False, "Checked against R's stored outputs, as asked."
    # A user's stored outputs are the thing under review, so live R must not stand in unasked.
    if mode == "auto" and plan.files:
        return False, "Checked against R's stored outputs."
    try:
        versions |= {"R": r_version(), **package_versions(plan.packages)}
    except RUnavailableError as reason:
        if mode == "live":
            raise
        return False, f"Checked against R's stored outputs. For live R: {reason}"
    return True, f"Checked against live R {versions['R']}."


def _run_steps(
    plan: Plan, shared: Run, live: bool, progress: Callable[[str, int, int], None]
) -> tuple[list[Check], list[Limit], dict[str, int]]:
    """Run each claim and suite; return the checks, the limits and each claim's `Run.left`."""
    checks: dict[str, list[Check]] = {group: [] for group in plan.groups}
    listed = {
        group: Differences({}, {}) if plan.files else Differences.of(group) for group in checks
    }
    limits: list[Limit] = []
    left: dict[str, int] = {}
    # Claims come first, so that R can compute the suites' outputs in the background meanwhile.
    for done, name in enumerate(steps := [*plan.claims, *plan.goldens]):
        group, claim = name.partition(".")[0], plan.claims.get(name)
        progress(name, done, len(steps))
        with shared.market.recording() as files:
            run = replace(shared, claim=name, files=files)
            produce = (
                partial(claim.function, run)
                if claim
                else partial(plan.goldens[name].checks, live=live)
            )
            results = _named(produce, run, group)
        if sum(run.left):
            left[name] = sum(run.left)
        limits += [each for each in results if isinstance(each, Limit)]
        own, kind = group == OWN_GROUP or bool(claim and claim.own), claim.kind if claim else "r"
        found = [replace(c, kind=kind, own=own or c.own) for c in results if isinstance(c, Check)]
        found = [listed[group].judge(check) for check in found]
        if claim and (others := other_copies(files)):
            found = [_on_other_data(check, others) for check in found]
        checks[group] += found
    return [check for found in checks.values() for check in found], limits, left


def _named(
    produce: Callable[[], Iterable[Check | Limit]], run: Run, group: str
) -> list[Check | Limit]:
    """Run a claim or suite, and give its checks and limits their full ids.

    Yielding nothing is a failure, unless checks were left to the full run.
    """
    results = collect(produce)
    if not (results or run.left):
        results = [Check("", "fails", note="It made no check.")]
    return [replace(r, id=joined(run.claim, r.id), group=group, claim=run.claim) for r in results]


def _on_other_data(check: Check, files: list[str]) -> Check:
    """Skip a failed comparison with a published figure if the data files are another copy.

    The differences are listed for one copy of the data, so a failure on another proves nothing.
    """
    if check.verdict != "fails" or check.kind != "published" or check.actual is None:
        return check
    note = f"{', '.join(files)} is another copy than the one on which the differences are listed."
    return replace(check, verdict="skipped", needs="`data`", note=note)


def _strictly(check: Check) -> Check:
    """Fail a check that was skipped although the parameter that it needs was given."""
    return replace(check, verdict="fails").noting(f"With {check.needs} it should have run.")
