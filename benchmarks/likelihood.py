"""The likelihood methods, at their usual size and at ten times that."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import ruptures
from changepoint_online import Focus, Gamma

import cpval
from benchmarks.measure import Row, compared, seconds


def binary_segmentation(x: np.ndarray) -> object:
    """That of ruptures, on the normal likelihood with the BIC penalty."""
    return ruptures.Binseg(model="normal").fit_predict(x[:, None], pen=3 * np.log(len(x)))


def _monitor(x: np.ndarray) -> object:
    return cpval.VolatilityMonitor(x[:250]).update(x[250:])


def _updates(x: np.ndarray) -> None:
    monitor = cpval.VolatilityMonitor(x[:250])
    for value in x[250:].tolist():
        monitor.update(value)


def _focus(x: np.ndarray) -> None:
    detector = Focus(Gamma(shape=0.5))
    for value in x.tolist():
        detector.update(value * value)
        detector.statistic()


def rows() -> Iterator[Row]:
    """GARCH(0.1, 0.8), with omega tripled half way or with no break; then persistent returns."""
    for n in (2000, 20_000):
        for name, omega in ("a break", 0.3), ("no break", 0.1):
            models = [cpval.Garch(w, 0.1, 0.8) for w in (0.1, omega)]
            x = cpval.simulate_garch(models, [n // 2] * 2, rng=0)
            job, theirs = partial(cpval.find_regimes, x), seconds(partial(binary_segmentation, x))
            yield compared(f"`find_regimes`, n = {n:,}, {name}", job, "ruptures", theirs)
    for n in (18_000, 180_000):
        x = cpval.Garch(0.02, 0.08, 0.9, df=5)(n, 0)
        former = seconds(partial(cpval.monitor_series, x, 250, 250, monitor="calibrated", rng=0))
        yield compared(
            f"`VolatilityMonitor`, {n:,} days", partial(_monitor, x), "calibrated", former
        )
    x = x[:5000]
    focus = seconds(partial(_focus, x))
    yield compared("5,000 days in one batch", partial(_monitor, x), "FOCuS", focus)
    yield compared("5,000 days, one at a time", partial(_updates, x), "FOCuS", focus)
