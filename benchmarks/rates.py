"""The calibrated monitor where no target is set."""

from collections.abc import Iterator
from functools import partial

import cpval
from benchmarks.measure import Row

RUNS, M = 1000, 250


def rows() -> Iterator[Row]:
    """Rates in percent over 1,000 runs."""
    run = partial(cpval.study, runs=RUNS, rng=2)
    calibrated = partial(cpval.CalibratedMonitor, n_resamples=2000)
    for m, alpha in (50, 0.05), (100, 0.05), (M, 0.01):
        cells = run(calibrated, n=2 * m, alpha=alpha).cells
        rates = ", ".join(f"{cell.model} {cell.rate:.1%}" for cell in cells)
        yield {"case": f"No change, m = horizon = {m}, level {alpha:.0%}", "alarms": rates}
