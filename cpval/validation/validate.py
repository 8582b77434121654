"""The validation: every suite and claim of the chosen groups, each ending in verdicts."""

import platform
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from importlib.metadata import version
from pathlib import Path

from cpval import __version__
from cpval.core.arguments import one_of
from cpval.core.compute.engine import Engine
from cpval.core.errors import CpvalWarning
from cpval.core.results import Result
from cpval.validation.answers import Answers
from cpval.validation.claims import load_groups
from cpval.validation.materials import Materials
from cpval.validation.r.session import RSession, RUnavailableError
from cpval.validation.run import Run
from cpval.validation.suites import SEED, Claim, Group, Suite
from cpval.validation.verdicts import VERDICTS, CannotCheckError, Check, Kind, skipped

_LIBRARIES = ("numpy", "scipy", "pandas", "numba", "arch", "statsmodels", "scikit-learn")


@dataclass(frozen=True, repr=False, eq=False)
class Validation(Result):
    """The outcome of a run. `r` is ``"live"`` or ``"stored"``, and `r_note` says why."""

    r: str
    r_note: str
    full: bool
    seed: int
    seconds: float
    versions: dict[str, str]
    groups: dict[str, str]
    checks: list[Check]

    def count(self, group: str | None = None) -> dict[str, int]:
        """How many checks have each verdict."""
        counts = Counter(check.verdict for check in self.checks if group in (None, check.group))
        return {verdict: counts[verdict] for verdict in VERDICTS}


def validate(
    only: Sequence[str] = (),
    *,
    full: bool = False,
    r: str = "auto",
    data: Path | None = None,
    thesis_code: Path | None = None,
    engine: Engine | None = None,
    simulations: bool = True,
    progress: Callable[[str, int, int], None] = lambda name, done, total: None,
) -> Validation:
    """Run the validation; the arguments are those of ``cpval validate``."""
    began = time.perf_counter()
    groups, materials = load_groups(only), Materials.at(data, thesis_code)
    versions = {"cpval": __version__, "Python": platform.python_version()}
    versions |= {name: version(name) for name in _LIBRARIES}
    with ExitStack() as cleanup:
        session, r_note = _start_r(r, groups, versions)
        answered = [Answers(group.name, group.suites, materials) for group in groups]
        if session is not None:
            queue = ThreadPoolExecutor(1)
            cleanup.callback(session.close)
            cleanup.callback(queue.shutdown, wait=False, cancel_futures=True)
            for answers in answered:
                answers.go_live(session, queue, slow=full)
        runs = [
            Run(full, materials.market, answers, engine or Engine(), simulations)
            for answers in answered
        ]
        # Claims come first, which gives R time to get ahead.
        steps: list[tuple[Group, Run, Claim | Suite]] = []
        steps += [(g, run, c) for g, run in zip(groups, runs, strict=True) for c in g.claims]
        steps += [(g, run, s) for g, run in zip(groups, runs, strict=True) for s in g.suites]
        checks: list[Check] = []
        for done, (group, run, step) in enumerate(steps):
            progress(f"{group.name}: {step.name}", done, len(steps))
            checks += _checks(group.name, run, step)
    titles = {group.name: group.title for group in groups}
    return Validation(
        r="stored" if session is None else "live",
        r_note=r_note,
        full=full,
        seed=SEED,
        seconds=round(time.perf_counter() - began, 1),
        versions=versions,
        groups=titles,
        checks=sorted(checks, key=lambda check: list(titles).index(check.group)),
    )


def _start_r(
    mode: str, groups: list[Group], versions: dict[str, str]
) -> tuple[RSession | None, str]:
    """A session if one is wanted and possible, with a note; its versions join `versions`."""
    if one_of("r", mode, ("auto", "live", "stored")) == "stored":
        return None, "Checked against R's stored outputs, as asked."
    try:
        session = RSession()
        packages = sorted({name for g in groups for suite in g.suites for name in suite.packages})
        versions |= {"R": session.version, **session.require(packages)}
    except RUnavailableError as reason:
        if mode == "live":
            raise
        return None, f"Checked against R's stored outputs. For live R: {reason}"
    return session, f"Checked against live R {session.version}."


def _checks(group: str, run: Run, step: Claim | Suite) -> Iterator[Check]:
    if isinstance(step, Claim):
        yield from _guarded(group, step.name, step.kind, partial(step.function, run))
        return
    for case in run.answers.cases(step):
        yield from _guarded(group, f"r.{step.name}.{case}", "r", partial(_compare, run, step, case))


def _compare(run: Run, suite: Suite, case: str) -> Iterator[Check]:
    answers = run.answers
    for check in suite.compare(answers.arguments(suite, case), answers.outputs(suite, case)):
        yield check.noting(answers.origin(suite, case))


def _guarded(
    group: str, prefix: str, kind: Kind, produce: Callable[[], Iterable[Check]]
) -> Iterator[Check]:
    """The checks that `produce` yields, named in full. An error, or silence, is a failure."""
    checks: list[Check] = []
    try:
        with warnings.catch_warnings():
            # The sources' designs are run as printed, also where cpval would advise against them.
            warnings.simplefilter("ignore", CpvalWarning)
            for check in produce():
                checks.append(check)
    except CannotCheckError as reason:
        checks.append(skipped("", str(reason)))
    except Exception as error:
        checks.append(Check("", "fails", note=f"{type(error).__name__}: {error}"))
    for check in checks or [Check("", "fails", note="It made no check.")]:
        name = ".".join(filter(None, [group, prefix, check.id]))
        yield replace(check, id=name, group=group, kind=kind)
