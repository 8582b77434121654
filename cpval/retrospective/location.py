"""Where a change in volatility is, and how sure that is.

Squares are too heavy-tailed to split by least squares, and Kokoszka and Leipus's estimate leans
towards the volatile side. So a first split of damped squares gives the two variances, and a second
splits the log likelihood ratios between them, under Student t laws.
"""

import math

import numpy as np

from cpval.core.arrays import Floats, first_peak, unit_scale
from cpval.core.laws.long_run import long_run_variance

_DF = 8
_SHORTEST = 5


def damped(squares: Floats) -> Floats:
    """Like a logarithm for large squares, but not thrown by those near zero. Their mean is 1."""
    return np.log(squares + 0.3)


def split_gains(scores: Floats) -> Floats:
    """The fall in the sum of squares from splitting after 1, 2, .., n - 1 scores."""
    n = len(scores)
    k = np.arange(1.0, n)
    return np.cumsum(scores - scores.mean())[:-1] ** 2 * n / (k * (n - k))


def best_split(scores: Floats, margin: int) -> tuple[int, float]:
    """The position with the largest gain, at least `margin` from both ends, and that gain."""
    gains = split_gains(scores)[margin - 1 : len(scores) - margin]
    return first_peak(gains) + margin, float(gains.max())


def _log_ratios(squares: Floats, position: int) -> Floats:
    variances = [max(part.mean(), 1e-12) for part in np.split(squares, [position])]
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
    """The positions between `start` and `stop` that the data do not rule out, first and last.

    On each side of the true position, the shortfall in gain is a random walk with drift, whose
    maximum is exponential with mean twice that side's long-run variance. Both sides are given the
    larger of the two, since the estimates fall short under volatility clustering.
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
