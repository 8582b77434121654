"""The GARCH and SVR-GARCH monitors: training (199 resamples in a bootstrap), and one update."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import cpval
from benchmarks.measure import Row, duration, peak_memory, seconds

MODEL = cpval.Garch(0.3, 0.3, 0.3)
TRAININGS = {
    "GARCH": cpval.GarchMonitor,
    "GARCH, bootstrap": partial(cpval.GarchMonitor, n_resamples=199),
    "SVR, given tuning": partial(cpval.SvrGarchMonitor, tuning=(2, 0.1, 6)),
    "SVR, default swarm": cpval.SvrGarchMonitor,
    "SVR, swarm and bootstrap": partial(cpval.SvrGarchMonitor, n_resamples=199),
}


def _update_seconds(create: Callable[..., Any], m: int) -> float:
    """The horizon is too long for an alarm or an end."""
    monitor, new = create(MODEL(m, 0), 10**9, n_resamples=0, rng=1), MODEL(200, 1).tolist()
    return seconds(lambda: [monitor.update(value) for value in new], 0.3) / len(new)


def rows() -> Iterator[Row]:
    """One row per monitor and training length."""
    for name, create in TRAININGS.items():
        for m in (1000,) if "bootstrap" in name else (1000, 2000):
            train = partial(create, MODEL(m, 0), m, rng=1)
            yield {
                "monitor": name,
                "m": f"{m:,}",
                "1 thread": duration(seconds(partial(train, workers=1))),
                "2 threads": duration(seconds(partial(train, workers=2))),
                "peak memory": peak_memory(partial(train, workers=1)),
                "one update": duration(_update_seconds(create, m)),
            }
