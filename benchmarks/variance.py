"""The variance monitors, the repeated test and the backtest, against the direct sums in R."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import cpval
from benchmarks.measure import Row, compared, r_seconds
from cpval.core.compute.runner import replicate
from cpval.validation.claims.variance.design import as_tabulated
from cpval.validation.claims.variance.laws import PAPER
from cpval.validation.claims.variance.sizes import maxima

SCRIPTS = (
    "variance.R",
    "fluctuation.R",
    "overlay.R",
    "variance_studies.R",
)
NEVER = 1e9


def _monitor(x: np.ndarray, m: int, **options: object) -> None:
    cpval.VarianceMonitor(x[:m], len(x) - m, threshold=NEVER, **options).update(x[m:])


def _overlay(x: np.ndarray) -> None:
    cpval.backtest(x, cpval.monitor_series(x, 40, 252), start=40)


def _size_tables() -> None:
    for table in PAPER["sizes"].values():
        for m in table["m"]:
            replicate(partial(maxima, as_tabulated(table["model"]), int(m)), 1000, rng=0)


def rows() -> Iterator[Row]:
    """Each job at its usual size and at ten times that."""
    noise = np.random.default_rng(0).standard_normal(110_000)
    in_r = partial(r_seconds, SCRIPTS)
    direct = in_r("variance_monitor", x=noise[:1750], m=350, threshold=NEVER)
    yield compared("E, m = 350, T = 4", partial(_monitor, noise[:1750], 350), "R", direct)
    yield compared("E, m = 3,500, T = 4", partial(_monitor, noise[:17_500], 3500))
    for name, options in ("E", {}), ("P", {"statistic": "P"}), ("E, known mean", {"mean": 0}):
        yield compared(f"{name}, horizon 100,000", partial(_monitor, noise, 10_000, **options))
    yield compared("Tables 2 to 4, 1,000 runs a cell", _size_tables, memory=False)
    for days in (8610, 86_100):
        x = cpval.Garch(2e-6, 0.08, 0.9, df=5)(days, 0)
        yield compared(f"Algorithm 1 and backtest, {days:,} days", partial(_overlay, x))
        peer = ("R", in_r("retest", x=x)) if days < 10_000 else ()
        yield compared(f"`retest_series`, {days:,} days", partial(cpval.retest_series, x), *peer)
