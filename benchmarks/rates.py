"""The calibrated monitor where no target is set, and the price of its calibration."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import cpval
from benchmarks.measure import Row
from cpval.core.compute.runner import replicate
from cpval.simulation.models import NULL_SUITE

RUNS, M = 1000, 250
FACTORS = (0.5, 1.5, 2.0)


def _peak(model: str, rng: np.random.Generator) -> float:
    x = NULL_SUITE[model](2 * M, rng)
    return cpval.VarianceMonitor(x[:M], M, threshold=1e9).update(x[M:]).path.max()


def rows() -> Iterator[Row]:
    """Rates in percent over 1,000 runs; after a change, with the median delay."""
    run = partial(cpval.study, runs=RUNS, rng=2)
    calibrated = partial(cpval.CalibratedMonitor, n_resamples=2000)
    for m, alpha in (50, 0.05), (100, 0.05), (M, 0.01):
        cells = run(calibrated, n=2 * m, alpha=alpha).cells
        rates = ", ".join(f"{cell.model} {cell.rate:.1%}" for cell in cells)
        yield {"case": f"No change, m = horizon = {m}, level {alpha:.0%}", "alarms": rates}
    for model in ("iid", "garch"):
        # E's threshold is corrected with knowledge of the model, which a user does not have.
        corrected = np.quantile(replicate(partial(_peak, model), 4 * RUNS, rng=3).values, 0.95)
        published = partial(cpval.VarianceMonitor, threshold=corrected)
        for name, monitor in ("calibrated", calibrated), ("E at its true 5% point", published):
            cells = run(monitor, model, n=2 * M, factors=FACTORS).cells
            rates = ", ".join(f"x{c.factor:g}: {c.rate:.0%} ({c.delay:.0f})" for c in cells)
            yield {"case": f"{model}, {name}", "alarms": rates}
