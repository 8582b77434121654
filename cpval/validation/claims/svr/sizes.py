"""False alarms at a nominal 5%, with the GARCH parameters drawn afresh for each series."""

from collections.abc import Callable, Iterator, Mapping, Sized
from dataclasses import astuple
from functools import partial
from typing import Any

import numpy as np

from cpval.core.arrays import Floats
from cpval.retrospective.svr import svr_cusum_test
from cpval.sequential.squares.garch import GarchMonitor
from cpval.sequential.squares.law import critical_value
from cpval.sequential.squares.monitor import SquaresMonitor
from cpval.sequential.squares.statistics import STATISTICS
from cpval.sequential.squares.svr import SvrGarchMonitor
from cpval.simulation.garch import Garch
from cpval.testing.verdicts import Check, Limit
from cpval.validation.claims.svr.design import TYPICAL_TUNING, simulate
from cpval.validation.run import Run
from cpval.validation.simulated import NEAR_LEVEL, limit, size_runs, size_within
from cpval.validation.suites import claim

#: The bounds on the size of a conservative method. Its power is checked separately.
_AT_MOST = 0.0, NEAR_LEVEL[1]
_PERSISTENT = Garch(0.02, 0.08, 0.9)
_FEW: dict[str, Any] = {"n_resamples": 19}


def drawn_garch(rng: np.random.Generator) -> Garch:
    """A random model with alpha up to 0.25 and alpha + beta up to 0.9: a finite fourth moment."""
    alpha = rng.uniform(0, 0.25)
    return Garch(10 ** rng.uniform(-6, 1), alpha, rng.uniform(0, 0.9 - alpha))


def _alarms(monitor: Any, x: Floats, horizon: int, **options: Any) -> bool:
    trained = monitor(x[:-horizon], horizon, workers=1, **options)
    return trained.update(x[-horizon:]).alarm is not None


def _judged(outcomes: Floats, cells: Mapping[str, tuple[float, float]]) -> Iterator[Check]:
    for column, (name, bounds) in zip(outcomes.T, cells.items(), strict=True):
        yield size_within(name, column, *bounds, cells=len(cells))


def _fewest(cells: Sized) -> int:
    return size_runs(NEAR_LEVEL[1], cells=len(cells))


def _known_variance(rng: np.random.Generator) -> list[bool]:
    x = rng.standard_normal(2000)
    results = [SquaresMonitor(len(x), statistic=name).update(x) for name in STATISTICS]
    return [result.alarm is not None for result in results]


@claim("size", covers=("SquaresMonitor",))
def squares_size(run: Run) -> Iterator[Check]:
    """False alarms of each statistic at a nominal 5%, on 2,000 normal observations."""
    outcomes = simulate(run, "size, known variance", _known_variance, short=_fewest(STATISTICS))
    yield from _judged(outcomes, dict.fromkeys(STATISTICS, NEAR_LEVEL))


_FIXED = "fixed-bootstrap.persistent"
#: Each design: the kind of series, its length, the horizon (its last days), and the monitor's
#: options.
_GARCH: dict[str, tuple[str, int, int, dict[str, Any]]] = {
    "limit-law.short-horizon": ("drawn", 1250, 250, {}),
    "limit-law.long-horizon": ("drawn", 2000, 1000, {"threshold": critical_value("max", 0.05)}),
    "bootstrap.long-horizon": ("drawn", 2000, 1000, _FEW),
    "bootstrap.persistent": ("persistent", 2000, 1000, _FEW),
    _FIXED: ("persistent", 2000, 1000, _FEW | {"scheme": "fixed"}),
    "remark.long-horizon": ("drawn", 2000, 1000, _FEW | {"scheme": "remark"}),
    "remark-no-refit.long-horizon": ("drawn", 2000, 1000, _FEW | {"scheme": "remark-no-refit"}),
    "known-parameters.persistent": ("persistent", 2000, 1000, {"params": astuple(_PERSISTENT)[:3]}),
}


def _garch(names: list[str], rng: np.random.Generator) -> list[bool]:
    series = {"drawn": drawn_garch(rng)(2000, rng), "persistent": _PERSISTENT(2000, rng)}
    alarms = []
    for kind, length, horizon, options in (_GARCH[name] for name in names):
        seeded = {"rng": rng} if "n_resamples" in options else {}
        alarms.append(_alarms(GarchMonitor, series[kind][:length], horizon, **options, **seeded))
    return alarms


@claim("size", covers=("GarchMonitor",))
def garch_size(run: Run) -> Iterator[Check | Limit]:
    """The GARCH monitor's false alarms over 250 and 1,000 days, after 1,000 of training."""
    cheap = [name for name, (*_, options) in _GARCH.items() if "n_resamples" not in options]
    checked = run.cells([name for name in _GARCH if name != _FIXED], cheap)
    names = run.pick(checked, list(_GARCH))
    # The rate over the short horizon is 7.0%, too near the bound for the fewest runs to decide.
    outcomes = simulate(run, "size, GARCH", partial(_garch, names), short=4 * _fewest(checked))
    for name, alarms in zip(names, outcomes.T, strict=True):
        if name == _FIXED:
            note = "False alarms at a nominal 5% under cpval's scheme='fixed', which has no level."
            yield limit(name, alarms, note)
            continue
        check = size_within(name, alarms, *NEAR_LEVEL, cells=len(checked))
        # The paper's bootstrap is that of its Remark 1; the default one is cpval's.
        yield check.as_own() if name.startswith("bootstrap.") else check


def _svr(names: list[str], rng: np.random.Generator) -> list[bool]:
    x, persistent = drawn_garch(rng)(1000, rng), _PERSISTENT(1000, rng)
    alarms = partial(_alarms, SvrGarchMonitor, horizon=500, tuning=TYPICAL_TUNING)
    designs: dict[str, Callable[[], bool]] = {
        "limit-law": lambda: alarms(x),
        "retrospective": lambda: svr_cusum_test(x[:300], tuning=TYPICAL_TUNING).pvalue <= 0.05,
        "limit-law.persistent": lambda: alarms(persistent),
    }
    return [designs[name]() for name in names]


@claim("size", covers=("SvrGarchMonitor", "svr_cusum_test"))
def svr_size(run: Run) -> Iterator[Check]:
    """The SVR methods' false alarms after 500 days of training, at the typical tuning."""
    cells = {"limit-law": _AT_MOST, "retrospective": _AT_MOST, "limit-law.persistent": NEAR_LEVEL}
    cells = run.cells(cells, ["retrospective"])  # The monitor costs three times as much.
    outcomes = simulate(run, "size, SVR", partial(_svr, list(cells)), short=_fewest(cells))
    yield from _judged(outcomes, cells)


def _svr_bootstrap(rng: np.random.Generator) -> list[bool]:
    x = drawn_garch(rng)(750, rng)
    options = {"tuning": TYPICAL_TUNING, "n_resamples": 19, "rng": rng}
    return [_alarms(SvrGarchMonitor, x, 500, **options)]


@claim("size", own=True)
def svr_bootstrap_size(run: Run) -> Iterator[Check]:
    """The SVR bootstrap's false alarms after 250 days of training, for a horizon of 500."""
    if run.leave_to_full(1):
        return
    outcomes = simulate(run, "size, SVR bootstrap", _svr_bootstrap)
    yield from _judged(outcomes, {"long-horizon": _AT_MOST})


CLAIMS = [squares_size, garch_size, svr_size, svr_bootstrap_size]
