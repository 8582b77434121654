"""The residual bootstrap, per resample (999 resamples; the listing needs CPVAL_THESIS_CODE)."""

import os
from collections.abc import Iterator
from functools import partial

import numpy as np
from arch import arch_model

import cpval
from benchmarks.measure import Row, duration, peak_memory, r_seconds, ratio, seconds

RESAMPLES = 999
MODEL = cpval.Garch(0.1, 0.1, 0.8)


def _arch_seconds(n: int) -> float:
    """The fits alone: drawing and the statistic are not charged to arch."""
    series = [MODEL(n, seed) for seed in range(20)]
    models = partial(arch_model, mean="Zero", rescale=False)
    return seconds(lambda: [models(x).fit(disp="off") for x in series]) / len(series)


def _listing_seconds(x: np.ndarray) -> float | None:
    """The difference between two sizes of bootstrap, which leaves out the listing's set-up."""
    if not (listing := os.environ.get("CPVAL_THESIS_CODE")):
        return None
    extra = max(1, 15_000 // len(x))
    run = partial(r_seconds, ["thesis_listing.R"], "listing_bootstrap", listing=listing, x=x)
    few, many = (run(breaks=0, resamples=count, seed=1) for count in (1, 1 + extra))
    return None if few is None or many is None else (many - few) / extra


def rows() -> Iterator[Row]:
    """One row per length and number of threads."""
    for n in (200, 2000, 20_000):
        x = MODEL(n, 0)
        listing, arch = _listing_seconds(x), _arch_seconds(n)
        for threads in (1, 2):
            job = partial(
                cpval.residual_cusum_test, x, n_resamples=RESAMPLES, rng=1, workers=threads
            )
            ours = seconds(job) / RESAMPLES
            yield {
                "n": f"{n:,}",
                "threads": str(threads),
                "cpval": duration(ours),
                "peak memory": peak_memory(job),
                "thesis listing": f"{duration(listing)} ({ratio(listing, ours)})",
                "arch fits": f"{duration(arch)} ({ratio(arch, ours)})",
            }
