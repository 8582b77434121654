"""Estimating the position of a change in volatility, with a confidence interval.

Squared returns are too heavy-tailed to split by least squares, and Kokoszka and Leipus's estimate
is biased towards the more volatile side. So the estimate has two stages. A least squares split of
the log-transformed squares gives the two variances. A second split is then made of the log
likelihood ratios between those variances, under Student t distributions.
"""

import math

import numpy as np

from cpval.core.arrays import Floats, first_peak, unit_scale
from cpval.core.laws.long_run import long_run_variance

_DF = 8
_SHORTEST = 5
#: The variance of a regime whose returns are all zero, as a share of the whole sample's.
LEAST_VARIANCE = 1e-12


def damped(squares: Floats) -> Floats:
    """The logarithm of squares of mean 1, with an offset so that tiny ones are not outliers."""
    return np.log(squares + 0.3)


def split_gains(scores: Floats) -> Floats:
    """The reduction in the sum of squares from splitting after 1, 2, .., n - 1 scores."""
    n = len(scores)
    k = np.arange(1.0, n)
    return np.cumsum(scores - scores.mean())[:-1] ** 2 * n / (k * (n - k))


def best_split(scores: Floats, margin: int) -> tuple[int, float]:
    """The position with the largest gain, at least `margin` from both ends, and that gain."""
    gains = split_gains(scores)[margin - 1 : len(scores) - margin]
    return first_peak(gains) + margin, float(gains.max())


def _log_ratios(squares: Floats, position: int) -> Floats:
    variances = [max(part.mean(), LEAST_VARIANCE) for part in np.split(squares, [position])]
    before, after = (np.log1p(squares / ((_DF - 2) * variance)) for variance in variances)
    return before - after


def likeliest_position(x: Floats) -> int:
    """The number of observations before the change."""
    squares = unit_scale(x) ** 2
    first, _ = best_split(damped(squares), _SHORTEST)
    return best_split(_log_ratios(squares, first), _SHORTEST)[0]


def position_interval(
    x: Floats, start: int, position: int, stop: int, confidence: float
) -> tuple[int, int]:
    """The first and last position of a confidence interval for a change in ``x[start:stop]``.

    It spans the splits whose gain is close to the largest. On each side of the true position, the
    gain behaves as a random walk with negative drift, whose maximum is exponential with a mean of
    twice that side's long-run variance. The larger of the two variances is used for both sides,
    since the estimates are too low under volatility clustering.
    """
    position -= start
    scores = _log_ratios(unit_scale(x[start:stop]) ** 2, position)
    left, right = (
        max(long_run_variance(part, 2 * math.sqrt(len(part))), float(part.var()))
        for part in np.split(scores, [position])
    )
    gains = split_gains(scores)
    reach = -2 * math.log(1 - math.sqrt(confidence)) * max(left, right)
    kept = np.flatnonzero(gains >= gains.max() - reach) + 1
    return start + min(int(kept[0]), position), start + max(int(kept[-1]), position)
