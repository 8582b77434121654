"""The drift methods with ``scaled=True``: against R, and their level on the null suite."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from cpval.core.arrays import Floats
from cpval.retrospective.mean_shift import mean_shift_test
from cpval.sequential.drift.monitor import DriftMonitor
from cpval.simulation.models import MODELS, NULL_SUITE
from cpval.testing.verdicts import Check
from cpval.validation.claims.drift.statistics import DESIGNS, monitored
from cpval.validation.run import Run
from cpval.validation.simulated import rate_runs, rate_within, size_runs, size_within
from cpval.validation.suites import Data, Suite, claim, matching, rounded

_ALPHA, _MOST, _LEAST_POWER, _YEAR = 0.05, 0.07, 0.8, 250
_MONITORS = {"cusum": -0.25, "mix-cusum": 0.0}


def _series(rng: np.random.Generator) -> dict[str, Floats]:
    rise, storm = np.repeat([0.1, 1.6], [90, 50]), np.repeat([1, 6, 0.05], [70, 30, 40])
    series = {name: MODELS[name](140, rng) + rise for name in ("persistent", "ma")}
    series |= {"storm-and-calm": MODELS["t5"](140, rng) * storm}
    return {name: rounded(x / 100) for name, x in series.items()}


def _monitor_cases(rng: np.random.Generator) -> dict[str, Data]:
    return {
        f"{statistic}.{name}": DESIGNS[statistic]
        | {"statistic": statistic, "x": x[60:], "training": x[:60]}
        for name, x in _series(rng).items()
        for statistic in _MONITORS
    }


_SCRIPTS = ("mean_shift.R", "drift.R", "scaled.R")
SUITES = [
    Suite(
        "scaled-test",
        _SCRIPTS,
        "scaled_test",
        lambda rng: {name: {"x": x} for name, x in _series(rng).items()},
        matching(lambda x: mean_shift_test(x, scaled=True).to_dict()),
    ),
    Suite(
        "scaled-monitor",
        _SCRIPTS,
        "scaled_monitor",
        _monitor_cases,
        matching(partial(monitored, scaled=True)),
    ),
]


def _findings(
    model: str, shift: float, monitors: list[dict[str, Any]], rng: np.random.Generator
) -> list[bool]:
    x = MODELS[model](2 * _YEAR, rng) + np.repeat([0, shift], _YEAR)
    results = [DriftMonitor(**each, training=x[:_YEAR]).update(x[_YEAR:]) for each in monitors]
    return [mean_shift_test(x, scaled=True).pvalue <= _ALPHA] + [
        result.alarm is not None for result in results
    ]


@claim("size", own=True)
def scaled_rates(run: Run) -> Iterator[Check]:
    """False alarms in 500 returns, and power if the mean falls by half a deviation half way."""
    run.require_simulations()
    designs: dict[str, Data] = {}
    for name in run.cells(list(_MONITORS), ["cusum"], checks=len(NULL_SUITE) + 1):
        design: Data = {"statistic": name, "drift": _MONITORS[name]}
        design |= {"horizon": _YEAR, "scaled": True}
        monitor = DriftMonitor(**design, training=np.cos(np.arange(_YEAR)), rng=run.rng(name))
        designs[name] = design | {"threshold": monitor.threshold}
    names = ["mean-shift", *designs]
    models = run.cells(list(NULL_SUITE), ["persistent"], checks=len(names))
    cells = len(models) * len(names)
    for model in models:
        task = partial(_findings, model, 0, [*designs.values()])
        found = run.simulate(f"scaled {model}", task, run.pick(size_runs(_MOST, cells=cells), 4000))
        for name, outcomes in zip(names, found.T, strict=True):
            yield size_within(f"{name}.{model}", outcomes, 0, _MOST, cells=cells)
    task = partial(_findings, "persistent", -0.5, [*designs.values()])
    runs = run.pick(rate_runs(_LEAST_POWER, 1, cells=len(names)), 2000)
    found = run.simulate("scaled power", task, runs)
    for name, outcomes in zip(names, found.T, strict=True):
        yield rate_within(f"{name}.power", outcomes, _LEAST_POWER, 1, cells=len(names))
