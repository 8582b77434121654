"""Cumulative sums of squares: Kokoszka and Leipus's test and estimator, and Inclán and Tiao's test.

With ``y = x**2`` and partial sums ``S``, the path is::

    T(k) = |S[k] - (k / n) * S[n]| / (s * sqrt(n)),    k = 1 .. n

where ``s**2`` is the long-run variance of ``y``. Its maximum tends to the supremum of an absolute
Brownian bridge, and its first peak estimates the break.
"""

import math
from typing import Any

import numpy as np

from cpval.core.arguments import level, whole_number
from cpval.core.arrays import Floats, first_peak, is_constant, unit_scale
from cpval.core.compute.compiled import kernel
from cpval.core.compute.lanes import LANES, fill, larger, load, store
from cpval.core.errors import InputError
from cpval.core.laws.bridge import bridge_critical_value, bridge_pvalue
from cpval.core.laws.long_run import long_run_variance
from cpval.core.sample import Sample, as_tested
from cpval.models.clustering import warn_if_clustered
from cpval.retrospective.result import BreakTest

MIN_LENGTH = 10


def excursion(y: Floats) -> Floats:
    """``|S[k] - (k / n) * S[n]| / sqrt(n)``."""
    return np.abs(np.cumsum(y - y.mean())) / math.sqrt(len(y))


def cusum_path(x: Floats, lags: int | None) -> Floats:
    """``T(k)``; by default with ``floor(sqrt(n))`` lags. Equal squares give zeros."""
    y = unit_scale(x) ** 2
    if is_constant(y):
        return np.zeros(len(y))
    lags = math.isqrt(len(y)) if lags is None else min(lags, len(y) - 1)
    return excursion(y) / math.sqrt(long_run_variance(y, lags + 1))


def break_position(x: Floats) -> int:
    """Kokoszka and Leipus's estimate of the number of observations before the break."""
    return first_peak(excursion(unit_scale(x) ** 2)[:-1]) + 1


def regimes(x: Floats, breaks: int) -> list[Floats]:
    """The regimes of the null hypothesis: the whole sample, or its parts around the break."""
    return np.split(x, [break_position(x)] * breaks)


def check_breaks(breaks: int) -> int:
    """The number of breaks under the null hypothesis."""
    return whole_number("breaks", breaks, maximum=1)


def as_varying_returns(x: Any, minimum: int) -> Sample:
    """Returns whose sizes are not all the same."""
    sample = as_tested(x, minimum)
    if is_constant(np.abs(sample.values)):
        raise InputError("x is constant apart from its sign, so its squares carry no information")
    return sample


def bridge_test(
    method: str, sample: Sample, path: Floats, position: int, *, bridges: int = 1
) -> BreakTest:
    """The test of a path that tends to `bridges` independent absolute Brownian bridges."""
    return BreakTest.of(
        method,
        sample,
        path,
        position,
        pvalue=bridge_pvalue(path.max(), bridges),
        critical_value_5=bridge_critical_value(0.05, bridges),
    )


def warn_of_clustering(x: Any, result: BreakTest, name: str) -> BreakTest:
    """The result, with a warning if the user's `x` clusters. A `Sample` is a part of theirs."""
    if not isinstance(x, Sample):
        warn_if_clustered(result.sample.values, name, "find_regimes", [result.position])
    return result


def cusum_test(x: Any, *, breaks: int = 0, lags: int | None = None) -> BreakTest:
    """Test for a change in variance, allowing for short-range dependence (Kokoszka-Leipus).

    The null hypothesis is that the variance has exactly `breaks` breaks. The level is asymptotic,
    and too high when volatility is as persistent as in daily returns.

    Parameters
    ----------
    x
        Returns, in any units.
    breaks
        0, or 1 for the statistic M_n: the larger of the statistics on the two sides of the
        estimated break, each with its own long-run variance.
    lags
        Bartlett lags of the long-run variance; by default the root of each regime's length.

    Examples
    --------
    >>> x = np.random.default_rng(0).normal(size=1000) * np.repeat([1, 2], 500)
    >>> result = cusum_test(x)
    >>> result.pvalue < 0.001, abs(result.position - 500) < 20
    (True, True)
    """
    breaks = check_breaks(breaks)
    sample = as_varying_returns(x, MIN_LENGTH)
    if lags is not None:
        lags = whole_number("lags", lags, maximum=len(sample) - 1)
    path = np.concatenate([cusum_path(part, lags) for part in regimes(sample.values, breaks)])
    method = "Kokoszka-Leipus test" + " of one break" * breaks
    position = break_position(sample.values)
    return warn_of_clustering(
        x, bridge_test(method, sample, path, position, bridges=breaks + 1), "cusum_test"
    )


def inclan_tiao_test(x: Any) -> BreakTest:
    """Test for a change in the variance of independent normal data (Inclán and Tiao, 1994).

    The null hypothesis is constant variance. ``s**2`` is taken to be twice the squared variance,
    so heavy tails or volatility clustering make the test reject far too often.
    """
    sample = as_varying_returns(x, MIN_LENGTH)
    path = excursion(unit_scale(sample.values) ** 2) / math.sqrt(2)
    result = bridge_test("Inclán-Tiao test", sample, path, break_position(sample.values))
    return warn_of_clustering(x, result, "inclan_tiao_test")


def cusum_critical_value(alpha: float = 0.05, *, breaks: int = 0) -> float:
    """The exact asymptotic critical value of the CUSUM tests, at any level.

    Examples
    --------
    >>> round(cusum_critical_value(0.05), 3), round(cusum_critical_value(0.05, breaks=1), 3)
    (1.358, 1.478)
    """
    return bridge_critical_value(level(alpha), check_breaks(breaks) + 1)


def lane_statistics(squares: Floats, first: int = 0) -> Floats:
    """The statistic with no lags, for each resample in blocks of lanes, from row `first` on."""
    return np.sqrt(_squared_maxima(squares, first).ravel())


@kernel
def _squared_maxima(squares: Floats, first: int) -> Floats:
    maxima = np.empty((len(squares), LANES))
    for block in range(len(squares)):
        y = squares[block, first:]
        total = partial = spread = peak = fill(0.0)
        for t in range(len(y)):
            total = total + load(y, t)
        mean = total / len(y)
        for t in range(len(y)):
            deviation = load(y, t) - mean
            partial, spread = partial + deviation, spread + deviation * deviation
            peak = larger(peak, partial * partial)
        store(maxima, block, peak / spread)
    return maxima
