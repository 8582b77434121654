"""Search boxes of the SVR-GARCH monitor: alarms in percent, over 100 runs of 500 + 500 days."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import cpval
from benchmarks.measure import Row
from cpval.core.compute.runner import replicate
from cpval.models.svr.tuning import BOX
from cpval.simulation.models import MODELS

RUNS, DAYS, FACTORS = 100, 500, (1, 2, 0.5)
BOXES = {"default": BOX, "around the printed dates' tunings": ((0.3, 3), (0.5, 2), (0.01, 0.3))}


def _alarms(box: object, model: str, rng: np.random.Generator) -> list[bool]:
    """With no change, and with volatility doubled or halved half way through the horizon."""
    x, alarms = MODELS[model](2 * DAYS, rng), []
    tuning = cpval.fit_svr_garch(x[:DAYS], box=box, rng=rng, workers=1).tuning
    for factor in FACTORS:
        monitor = cpval.SvrGarchMonitor(x[:DAYS], DAYS, tuning=tuning, workers=1)
        result = monitor.update(x[DAYS:] * np.repeat([1, factor], DAYS // 2))
        alarms.append(result.alarm is not None)
    return alarms


def rows() -> Iterator[Row]:
    """Both boxes see the same series."""
    for model in "garch", "leverage":
        for name, box in BOXES.items():
            rates = replicate(partial(_alarms, box, model), RUNS, rng=0).require_all().mean(axis=0)
            cells = zip(("no change", "doubled", "halved"), rates, strict=True)
            yield {"model": f"`{model}`", "box": name} | {k: f"{100 * r:.0f}" for k, r in cells}
