"""The drift monitors over one long array, with no alarm, against numpy.cumsum on that array."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import cpval
from benchmarks.measure import Row, duration, peak_memory, seconds

JOBS = [
    ("cusum", 1_000_000, {"drift": 0.5}),
    ("cusum", 10_000_000, {"drift": 0.5}),
    ("shiryaev-roberts", 10_000_000, {"drift": 0.5}),
    ("lik", 10_000_000, {"drift": 0.5, "change_rate": 0.001}),
    ("mix-cusum", 100_000, {"window": 100}),
    ("mix-cusum", 1_000_000, {"window": 100}),
    ("mix-shiryaev-roberts", 1_000_000, {"window": 100}),
    ("mix-shiryaev-roberts", 1000, {}),
    ("mix-shiryaev-roberts", 10_000, {}),
]


def _monitor(z: np.ndarray, statistic: str, **options: Any) -> None:
    cpval.DriftMonitor(statistic, threshold=math.inf, **options).update(z)


def rows() -> Iterator[Row]:
    """One row per statistic. The time includes the input checks and keeping the history."""
    for statistic, n, options in JOBS:
        z = np.random.default_rng(0).standard_normal(n)
        job = partial(_monitor, z, statistic, **options)
        ours, baseline = seconds(job), seconds(partial(np.cumsum, z))
        yield {
            "statistic": statistic,
            "window": str(options.get("window", "none")),
            "n": f"{n:,}",
            "cpval": duration(ours),
            "peak memory": peak_memory(job),
            "numpy.cumsum": duration(baseline),
            "cpval over cumsum": f"{ours / baseline:,.1f}",
        }
