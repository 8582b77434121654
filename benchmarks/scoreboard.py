"""The monitors' scoreboard. Power, with the median delay in brackets, over 500 runs a cell."""

import math
import os
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from changepoint_online import Focus, Gamma

import cpval
from benchmarks.measure import Row
from cpval.core.compute.runner import replicate
from cpval.validation.claims.calibration.scoreboard import stepped
from cpval.validation.claims.calibration.shocks import named_series, score
from cpval.validation.market import Market

RUNS, YEAR = 500, 250
FACTORS = {"iid": (1, 0.5, 1.5, 2), "garch": (1, 0.5, 1.5, 2, 3), "persistent": (1, 3, 5)}
Monitor = Callable[[np.ndarray], list[int]]


def _focus(threshold: float, x: np.ndarray) -> list[int]:
    """FOCuS on the squares, which begins again after each alarm."""
    detector, alarms = Focus(Gamma(shape=0.5)), []
    for day, square in enumerate(np.square(x / x[:YEAR].std()).tolist()):
        detector.update(square + 1e-4)  # A square of zero has no gamma density.
        if day >= YEAR and detector.statistic() > threshold:
            detector = Focus(Gamma(shape=0.5))
            alarms.append(day)
    return alarms


def _focus_peak(model: str, rng: np.random.Generator) -> float:
    detector, x, peak = Focus(Gamma(shape=0.5)), stepped(model, [1], [2 * YEAR], rng), 0.0
    for day, square in enumerate(np.square(x / x[:YEAR].std()).tolist()):
        detector.update(square + 1e-4)
        peak = max(peak, detector.statistic() * (day >= YEAR))
    return peak


def _delay(monitor: Monitor, model: str, factor: float, rng: np.random.Generator) -> float:
    alarms = monitor(stepped(model, [1, factor], [375, 125], rng))
    return alarms[0] - 375 if alarms else math.nan


def rows() -> Iterator[Row]:
    """FOCuS gets the threshold that gives 5% on independent returns, and on persistent ones."""
    monitors: dict[str, Monitor] = {
        "`VolatilityMonitor`": lambda x: cpval.VolatilityMonitor(x[:YEAR]).update(x[YEAR:]).alarms,
        "`CalibratedMonitor`": lambda x: (
            cpval.monitor_series(x, YEAR, YEAR, monitor="calibrated", rng=0).alarms
        ),
    }
    for model in ("iid", "persistent"):
        peaks = replicate(partial(_focus_peak, model), 4 * RUNS, rng=0).require_all()
        monitors[f"FOCuS, set on `{model}`"] = partial(_focus, np.quantile(peaks, 0.95))
    for model, factor in [(model, k) for model, factors in FACTORS.items() for k in factors]:
        row = {"series": f"`{model}`, " + (f"x {factor:g}" if factor != 1 else "no change")}
        for name, monitor in monitors.items():
            delays = replicate(partial(_delay, monitor, model, factor), RUNS, rng=1).require_all()
            timely = delays[delays >= 0]
            delay = f" ({np.median(timely):.0f})" if factor != 1 and len(timely) else ""
            row[name] = f"{np.mean(~np.isnan(delays)):.0%}{delay}"
        yield row
    if folder := os.environ.get("CPVAL_DATA"):
        series = list(named_series(Market(Path(folder))).values())
        scores = {n: score(series, [m(x.to_numpy()) for x in series]) for n, m in monitors.items()}
        real = {name: f"{caught} ({rate:.1f})" for name, (caught, rate) in scores.items()}
        yield {"series": "Real shocks heard (alarms a decade)"} | real
