"""The volatility that a report gives for a stretch of returns."""

import numpy as np

from cpval.core.arrays import Floats, root_mean_square
from cpval.models.mixture.innovations import non_stale
from cpval.models.mixture.outliers import as_reported

#: The mean of fewer returns than this is mostly the move whose size is to be measured.
_FEWEST_FOR_MEAN = 10


def realized_volatility(x: Floats, earlier: Floats) -> float:
    """The root mean square of `x` about its own mean, with stale days. Several columns are pooled.

    Two falls of 11% have no standard deviation. So under 10 returns give their root mean square
    about the median of the `earlier` ones, which, unlike their mean, a crash does not move.

    Examples
    --------
    >>> realized_volatility(np.array([-0.11, -0.11]), np.array([-0.2, 0.0, 0.01]))
    0.11
    """
    centre = np.median(earlier, axis=0) if len(x) < _FEWEST_FOR_MEAN else x.mean(axis=0)
    return root_mean_square(x - centre)


def without_bad_prints(x: Floats) -> Floats:
    """The returns, with each gross outlier winsorized if the move next to it undoes most of it.

    A bad price could make a rise in volatility look like a fall. A crash or a devaluation lasts,
    and is part of the volatility.

    Examples
    --------
    >>> without_bad_prints(np.array([1.0, 50, -50, -1, 1])).tolist()
    [1.0, 1.0, -1.0, -1.0, 1.0]
    >>> without_bad_prints(np.array([1.0, -50, 1, -1, 1])).tolist()
    [1.0, -50.0, 1.0, -1.0, 1.0]
    """
    sound = np.array(x)
    moves = sound[days := np.flatnonzero(non_stale(sound, 0.0))]
    net = np.concatenate([[np.inf], np.abs(moves[:-1] + moves[1:]), [np.inf]])
    undone = np.minimum(net[:-1], net[1:]) < np.abs(moves) / 2
    sound[days] = np.where(undone, as_reported(moves), moves)
    return sound
