"""False alarms at a nominal 5%, with the GARCH parameters drawn afresh for each series."""

from collections.abc import Iterator, Mapping
from dataclasses import astuple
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
from cpval.validation.claims.svr.design import TYPICAL_TUNING, simulate
from cpval.validation.run import Run
from cpval.validation.simulated import NEAR_LEVEL, size_within
from cpval.validation.suites import claim
from cpval.validation.verdicts import Check

#: The claim for a method that is conservative; the group checks its power apart.
_AT_MOST = 0.0, NEAR_LEVEL[1]
_PERSISTENT = Garch(0.02, 0.08, 0.9)


def drawn_garch(rng: np.random.Generator) -> Garch:
    """A model with alpha up to 0.25 and alpha + beta up to 0.9, so its fourth moment is finite."""
    alpha = rng.uniform(0, 0.25)
    return Garch(10 ** rng.uniform(-6, 1), alpha, rng.uniform(0, 0.9 - alpha))


def _alarms(monitor: Any, x: Floats, horizon: int, **options: Any) -> bool:
    trained = monitor(x[:-horizon], horizon, workers=1, **options)
    return trained.update(x[-horizon:]).alarm is not None


def _judged(outcomes: Floats, cells: Mapping[str, tuple[float, float]]) -> Iterator[Check]:
    for column, (name, bounds) in zip(outcomes.T, cells.items(), strict=True):
        yield size_within(name, column, *bounds, cells=len(cells))


def _known_variance(rng: np.random.Generator) -> list[bool]:
    x = rng.standard_normal(2000)
    results = [SquaresMonitor(len(x), statistic=name).update(x) for name in STATISTICS]
    return [result.alarm is not None for result in results]


@claim("size", covers=("SquaresMonitor",))
def squares_size(run: Run) -> Iterator[Check]:
    """False alarms of each statistic at a nominal 5%, on 2,000 normal observations."""
    outcomes = simulate(run, "size, known variance", _known_variance)
    yield from _judged(outcomes, dict.fromkeys(STATISTICS, NEAR_LEVEL))


def _garch(rng: np.random.Generator) -> list[bool]:
    x, persistent = drawn_garch(rng)(2000, rng), _PERSISTENT(2000, rng)
    bootstrap = {"n_resamples": 19, "rng": rng}
    return [
        _alarms(GarchMonitor, x[:1250], 250),
        _alarms(GarchMonitor, x, 1000, threshold=critical_value("max", 0.05)),
        _alarms(GarchMonitor, x, 1000, **bootstrap),
        _alarms(GarchMonitor, persistent, 1000, **bootstrap),
        _alarms(GarchMonitor, persistent, 1000, scheme="fixed", **bootstrap),
        _alarms(GarchMonitor, x, 1000, scheme="remark", **bootstrap),
        _alarms(GarchMonitor, x, 1000, scheme="remark-no-refit", **bootstrap),
        _alarms(GarchMonitor, persistent, 1000, params=astuple(_PERSISTENT)[:3]),
    ]


@claim("size", covers=("GarchMonitor",))
def garch_size(run: Run) -> Iterator[Check]:
    """The GARCH monitor's false alarms over 250 and 1,000 days, after 1,000 of training."""
    cells = {
        "limit-law.short-horizon": NEAR_LEVEL,
        "limit-law.long-horizon": NEAR_LEVEL,
        "bootstrap.long-horizon": NEAR_LEVEL,
        "bootstrap.persistent": NEAR_LEVEL,
        "fixed-bootstrap.persistent": NEAR_LEVEL,
        "remark.long-horizon": NEAR_LEVEL,
        "remark-no-refit.long-horizon": NEAR_LEVEL,
        "known-parameters.persistent": NEAR_LEVEL,
    }
    yield from _judged(simulate(run, "size, GARCH", _garch), cells)


def _svr(rng: np.random.Generator) -> list[bool]:
    x = drawn_garch(rng)(1000, rng)
    return [
        _alarms(SvrGarchMonitor, x, 500, tuning=TYPICAL_TUNING),
        svr_cusum_test(x[:300], tuning=TYPICAL_TUNING).pvalue <= 0.05,
        _alarms(SvrGarchMonitor, _PERSISTENT(1000, rng), 500, tuning=TYPICAL_TUNING),
    ]


@claim("size", covers=("SvrGarchMonitor", "svr_cusum_test"))
def svr_size(run: Run) -> Iterator[Check]:
    """The SVR methods' false alarms after 500 days of training, at the typical tuning."""
    cells = {"limit-law": _AT_MOST, "retrospective": _AT_MOST, "limit-law.persistent": NEAR_LEVEL}
    yield from _judged(simulate(run, "size, SVR", _svr), cells)


def _svr_bootstrap(rng: np.random.Generator) -> list[bool]:
    x = drawn_garch(rng)(750, rng)
    options = {"tuning": TYPICAL_TUNING, "n_resamples": 19, "rng": rng}
    return [_alarms(SvrGarchMonitor, x, 500, **options)]


@claim("size")
def svr_bootstrap_size(run: Run) -> Iterator[Check]:
    """The SVR bootstrap's false alarms after 250 days of training, for a horizon of 500."""
    outcomes = simulate(run, "size, SVR bootstrap", _svr_bootstrap)
    yield from _judged(outcomes, {"long-horizon": _AT_MOST})


CLAIMS = [squares_size, garch_size, svr_size, svr_bootstrap_size]
