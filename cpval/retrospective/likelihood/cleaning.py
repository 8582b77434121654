"""The squares that the search sees, without the values that are wild beside their neighbours."""

import numpy as np

from cpval.core.arrays import Floats
from cpval.core.compute.compiled import kernel
from cpval.models.mixture.innovations import Innovations

_REACH, _WILD = 12, 3.0


@kernel
def _tamed(x: Floats) -> Floats:
    """Returns about their median, with each wild one cut to the third largest among 25 around it.

    A value is wild at three times that size. A bad price gives two, so the third is a sound one.
    """
    out, width = x.copy(), min(2 * _REACH + 1, len(x))
    for t in range(len(x)):
        start = min(max(t - _REACH, 0), len(x) - width)
        near = 0
        for other in range(start, start + width):
            near += _WILD * abs(x[other]) >= abs(x[t])
        if near < 3:
            out[t] = np.sign(x[t]) * np.sort(np.abs(x[start : start + width]))[-3]
    return out


def clean_squares(x: Floats) -> Floats:
    """The squared innovations of moving returns."""
    return Innovations.learn(_tamed(x / 2 - np.median(x / 2)))[1]
