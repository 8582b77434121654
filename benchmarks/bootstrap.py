"""The residual bootstrap with 999 resamples: time per resample, and speed-up over two peers.

Each cell is the median over the series, then the worst series in brackets. arch is timed for each
series, on its fits alone. The thesis's listing needs CPVAL_THESIS_CODE; it is slow, so it is timed
on the first series of each row only.
"""

import os
from collections.abc import Iterator
from functools import partial

import numpy as np
from arch import arch_model

import cpval
from benchmarks.measure import Row, duration, has_r, peak_memory, r_seconds, ratio, seconds
from cpval.core.arrays import Floats
from cpval.validation import bundle

RESAMPLES = 999
ARCH_FITS = 10
USUAL = cpval.Garch(0.1, 0.1, 0.8)

#: A name, a model, the length of its series, and their number.
CASES = (
    ("GARCH(0.1, 0.8)", USUAL, 200, 20),
    ("GARCH(0.1, 0.8)", USUAL, 2000, 40),
    ("GARCH(0.1, 0.8)", USUAL, 20_000, 5),
    ("GARCH(0.08, 0.91), t(5)", cpval.Garch(0.01, 0.08, 0.91, df=5), 2000, 20),
    ("independent", cpval.Garch(1, 0, 0), 2000, 10),
)

# A series whose clustering happens to be weak, so that some resamples need further starts.
_LISTING_SERIES = """
function(listing) {
  code <- open_listing(listing)
  set.seed(11)
  code$GARCH_0breaks(2000, .1, .8, .1)
}
"""


def _listing_series(listing: str | None) -> Floats | None:
    """The series as the listing itself generates it, or None without the listing or R."""
    if not (listing and has_r()):
        return None
    scripts = [bundle.script("thesis_listing.R")]
    return cpval.RFunction(_LISTING_SERIES, scripts)(listing)


def _listing_seconds(listing: str | None, x: Floats) -> float | None:
    """The difference between two sizes of bootstrap, which leaves out the listing's set-up."""
    if not listing:
        return None
    extra = max(1, 15_000 // len(x))
    run = partial(r_seconds, ["thesis_listing.R"], "listing_bootstrap", listing=listing, x=x)
    few, many = (run(breaks=0, resamples=count, seed=1) for count in (1, 1 + extra))
    return None if few is None or many is None else (many - few) / extra


def _arch_seconds(x: Floats) -> float:
    """The time of one fit to a resample of `x`. arch is not charged for drawing the resample."""
    fit, rng = cpval.fit_garch(x), np.random.default_rng(1)
    draws = rng.choice(fit.residuals, (ARCH_FITS, len(x)))
    simulate = partial(cpval.simulate_garch, cpval.Garch(*fit.params.values()), len(x))
    resamples = [simulate(start=(x.std(), x.var()), innovations=z) for z in draws]
    model = partial(arch_model, mean="Zero", rescale=False)
    took = seconds(lambda: [model(y).fit(disp="off", show_warning=False) for y in resamples], 0.1)
    return took / ARCH_FITS


def _speed_up(theirs: Floats | float | None, ours: Floats) -> str:
    if theirs is None:
        return "skipped"
    ratios = theirs / ours
    return f"{ratio(float(np.median(ratios)), 1)} ({ratio(ratios.min(), 1)})"


def _measure(name: str, series: list[Floats], listing: str | None) -> Iterator[Row]:
    """One row for each number of threads."""
    test = partial(cpval.residual_cusum_test, n_resamples=RESAMPLES, rng=1)
    in_listing = _listing_seconds(listing, series[0])
    # A series' times are taken one after another, so that a change in the load affects them alike.
    times = [
        [_arch_seconds(x), *(seconds(partial(test, x, workers=k), 0.15) for k in (1, 2))]
        for x in series
    ]
    in_arch, *by_threads = np.transpose(times)
    for threads, total in enumerate(by_threads, 1):
        ours = total / RESAMPLES
        yield {
            "series": name,
            "n": f"{len(series[0]):,}",
            "count": str(len(series)),
            "threads": str(threads),
            "cpval": f"{duration(float(np.median(ours)))} ({duration(ours.max())})",
            "peak memory": peak_memory(partial(test, series[0], workers=threads)),
            "against the listing": _speed_up(in_listing, ours),
            "against arch": _speed_up(in_arch, ours),
        }


def rows() -> Iterator[Row]:
    """The listing's own series, and then each model and length."""
    listing = os.environ.get("CPVAL_THESIS_CODE")
    if (x := _listing_series(listing)) is not None:
        yield from _measure("the listing's, seed 11", [x], listing)
    for name, model, n, count in CASES:
        yield from _measure(name, [model(n, seed) for seed in range(count)], listing)
