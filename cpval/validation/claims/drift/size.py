"""False alarms of the drift statistics, where their assumptions hold."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from cpval.retrospective.mean_shift import mean_shift_test
from cpval.sequential.drift.chain import MARKOV
from cpval.sequential.drift.monitor import DriftMonitor
from cpval.testing.verdicts import Check
from cpval.validation.claims.drift.run_lengths import OUR_RUNS
from cpval.validation.claims.drift.statistics import DESIGNS, parameters
from cpval.validation.run import Run
from cpval.validation.simulated import size_within
from cpval.validation.suites import Data, claim

_ALPHA, _HORIZON, _TRAINING = 0.05, 50, 30
#: Two standard errors of the rate at a threshold that was itself simulated.
_SLACK = 2 * math.sqrt(_ALPHA * (1 - _ALPHA) / OUR_RUNS)


def _test_rejects(rng: np.random.Generator) -> list[bool]:
    return [mean_shift_test(rng.standard_normal(n)).pvalue <= _ALPHA for n in (50, 1000)]


@claim("size", covers=("mean_shift_test",))
def mean_shift_size(run: Run) -> Iterator[Check]:
    """False alarms of the maximally selected t at a nominal 5%."""
    rejections = run.simulate("mean shift size", _test_rejects, run.pick(800, 10_000))
    note = "A maximum over the splits is below the supremum, which makes the test conservative."
    for n, outcomes in zip((50, 1000), rejections.T, strict=True):
        yield size_within(f"n{n}", outcomes, _ALPHA / 2, _ALPHA, cells=2, note=note)


def _alarms(designs: list[Data], rng: np.random.Generator) -> list[bool]:
    alarms = []
    for design in designs:
        x = rng.standard_normal(design["horizon"])
        if "training" in design:
            design, x = design | {"training": 1 + 3 * rng.standard_normal(_TRAINING)}, 1 + 3 * x
        alarms.append(DriftMonitor(**design).update(x).alarm is not None)
    return alarms


@claim("size", covers=("DriftMonitor",))
def monitor_size(run: Run) -> Iterator[Check]:
    """False alarms at 5% within a horizon, and at LIK's ``1 / alpha`` for an open end."""
    run.require_simulations()
    names = run.cells(list(DESIGNS), ["cusum", "shiryaev-roberts", "mix-cusum"])
    designs = {name: {"statistic": name, **parameters(name), "horizon": _HORIZON} for name in names}
    designs["trained"] = designs["cusum"] | {"training": np.cos(np.arange(_TRAINING))}
    bounds = {}
    for name, design in designs.items():
        design["threshold"] = DriftMonitor(**design, alpha=_ALPHA, rng=run.rng(name)).threshold
        slack = 0 if name in MARKOV else _SLACK
        bounds[name] = _ALPHA - slack, _ALPHA + slack
    lik = {"statistic": "lik", **parameters("lik")}
    threshold = DriftMonitor(**lik, alpha=_ALPHA).threshold
    designs["open-end"] = lik | {"threshold": threshold, "horizon": 500}
    # At this drift, the statistic's overshoot of the threshold lowers the rate by about a third.
    bounds["open-end"] = _ALPHA / 2, _ALPHA
    task = partial(_alarms, list(designs.values()))
    alarms = run.simulate("drift size", task, run.pick(800, 8000))
    for name, outcomes in zip(designs, alarms.T, strict=True):
        yield size_within(name, outcomes, *bounds[name], cells=len(designs))


CLAIMS = [mean_shift_size, monitor_size]
