"""Signs that a series is not what happened in the market."""

import numpy as np
import pandas as pd

from cpval.core.arrays import Floats, Ints
from cpval.io.dates.frequency import days_between

_NEIGHBOURS = 10
_BAD_PRINT = 8
_JUMP = 20
_LONGEST_HOLIDAY = 14


def long_gaps(dates: pd.DatetimeIndex) -> Ints:
    """The positions after gaps of over two weeks and over two and a half usual steps."""
    steps = days_between(dates)
    if not len(steps):
        return np.empty(0, dtype=np.int64)
    return np.flatnonzero(steps > max(_LONGEST_HOLIDAY, 2.5 * np.median(steps))) + 1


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
