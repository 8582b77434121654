"""The fit, the tests on a whole sample and the calibrated methods."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from arch import arch_model

import cpval
from benchmarks.likelihood import binary_segmentation
from benchmarks.measure import Row, compared, r_seconds, seconds

IN_R = partial(r_seconds, ("garch.R", "cusum.R", "fluctuation.R", "calibrated.R"))


def _arch(x: np.ndarray) -> object:
    return arch_model(x, mean="Zero", rescale=False).fit(disp="off").std_err


def _updates(x: np.ndarray) -> None:
    monitor = cpval.CalibratedMonitor(x[:250], len(x) - 250, rng=0, n_resamples=100)
    monitor.threshold = np.inf
    for value in x[250:]:
        monitor.update(value)


def rows() -> Iterator[Row]:
    """Each job at its usual size and at ten times that."""
    for n in (2000, 20_000):
        x = cpval.simulate_garch(
            [cpval.Garch(w, 0.1, 0.8) for w in (0.1, 0.3)], [n // 2] * 2, rng=0
        )
        size, m = f"n = {n:,}", n // 8
        yield compared(
            f"`fit_garch`, {size}", partial(cpval.fit_garch, x), "arch", seconds(partial(_arch, x))
        )
        theirs = IN_R("cusum_by_strucchange", x=x, lags=int(n**0.5))
        yield compared(f"`cusum_test`, {size}", partial(cpval.cusum_test, x), "strucchange", theirs)
        theirs = IN_R("fluctuation_test", x=x)
        yield compared(
            f"`fluctuation_test`, {size}", partial(cpval.fluctuation_test, x), "R", theirs
        )
        job, theirs = partial(cpval.find_breaks, x, rng=0), seconds(partial(binary_segmentation, x))
        yield compared(f"`find_breaks`, {size}", job, "ruptures", theirs)
        job = partial(cpval.CalibratedMonitor, x[:m], m, rng=0)
        theirs = IN_R("calibrated_threshold", x=x[:m], horizon=m, alpha=0.05, draws=2000, seed=1)
        yield compared(f"`CalibratedMonitor`, m = horizon = {m:,}", job, "R", theirs)
        yield compared(
            f"`CalibratedMonitor`, {n // 2:,} single updates", partial(_updates, x[: 250 + n // 2])
        )
