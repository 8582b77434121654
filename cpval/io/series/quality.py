"""Signs that a series is not what happened in the market."""

from collections import Counter

import numpy as np

from cpval.core.arrays import Floats, Ints, stretches

_NEIGHBOURS = 10
_BAD_PRINT = 8
_JUMP = 20
#: A bad print that is out by this factor is no market's price.
_GROSS = 3
#: How far a move may be from a power of ten, and the most that the median move may be, in logs.
_UNIT_SLACK = 0.15
_BRIEF = 5


def unit_errors(prices: Floats) -> Ints:
    """The power of ten by which each price is in another unit than most, as pence among pounds.

    Such a stretch has the usual unit on both sides. It may be at either end only if it is brief
    and out by 100, and out by only 10 if it is brief, since a split looks the same.

    Examples
    --------
    >>> unit_errors(np.array([5.1, 5.2, 518, 5.3, 5.2])).tolist()
    [0, 0, 2, 0, 0]
    """
    moves = np.diff(np.log10(prices))
    powers, errors = np.rint(moves).astype(int), np.zeros(len(prices), int)
    ordinary = np.abs(moves - powers) * np.log(10) < _UNIT_SLACK
    if ordinary.mean() < 0.5:
        return errors
    units = np.append(0, np.cumsum(powers * ordinary))
    units -= Counter(units.tolist()).most_common(1)[0][0]
    for start, stop in stretches(units != 0):
        size, brief = np.abs(units[start:stop]).min(), stop - start <= _BRIEF
        if (size > 1 or brief) if start > 0 and stop < len(prices) else (size == 2 and brief):
            errors[start:stop] = units[start:stop]
    return errors


def has_gross_move(prices: Floats) -> bool:
    """A quick test, without which there is no gross print and no unit error."""
    ratios = prices[1:] / prices[:-1]
    return bool(((ratios >= _GROSS) | (ratios <= 1 / _GROSS)).any())


def gross_prints(prices: Floats) -> Ints:
    """The positions of the bad prints that are out by a factor of three or more."""
    returns = np.diff(np.log(prices))
    found = bad_prints(returns)
    return found[np.abs(returns[found]) >= np.log(_GROSS)] + 1


def bad_prints(returns: Floats) -> Ints:
    """The positions of returns that dwarf their neighbours, and that the next one takes back."""
    if len(returns) < _NEIGHBOURS:
        return np.empty(0, dtype=np.int64)
    sizes = np.abs(returns)
    smaller = np.minimum(sizes[:-1], sizes[1:])
    taken_back = np.abs(returns[:-1] + returns[1:]) < smaller / 2
    # Among stale prices, the median move is zero and any bounce would dwarf it.
    floor = np.median(sizes[sizes > 0]) if sizes.any() else 0.0
    suspects = np.flatnonzero(taken_back & (smaller > _BAD_PRINT * floor / 2))
    offsets = np.r_[-_NEIGHBOURS:0, 2 : _NEIGHBOURS + 2]
    around = np.pad(sizes, _NEIGHBOURS, mode="reflect")[suspects[:, None] + _NEIGHBOURS + offsets]
    return suspects[smaller[suspects] > _BAD_PRINT * 1.4826 * np.median(around, axis=1)]


def jumps(returns: Floats) -> Ints:
    """The positions of moves by over half that dwarf the usual one, as when a unit changes."""
    sizes = np.abs(returns)
    large = np.flatnonzero(sizes > np.log(1.5))
    return large[sizes[large] > _JUMP * np.median(sizes)] if len(large) else large
