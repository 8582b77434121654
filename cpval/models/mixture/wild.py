"""Values that are wild beside their neighbours, as those from a bad price are."""

import numpy as np

from cpval.core.arrays import Floats
from cpval.core.compute.compiled import kernel

_REACH = 12
#: About ten standard deviations: so wild that it could turn a reported rise into a fall.
_MISLEADING = 6.0


@kernel
def tamed(x: Floats, wild: float) -> Floats:
    """Each value over `wild` times the third largest among 25 around it, cut to that third.

    A bad price gives two wild returns, so the third is a sound one.
    """
    out, width = x.copy(), min(2 * _REACH + 1, len(x))
    for t in range(len(x) if width >= 3 else 0):
        start = min(max(t - _REACH, 0), len(x) - width)
        near = 0
        for other in range(start, start + width):
            near += wild * abs(x[other]) >= abs(x[t])
        if near < 3:
            out[t] = np.sign(x[t]) * np.sort(np.abs(x[start : start + width]))[-3]
    return out


def as_reported(x: Floats) -> Floats:
    """Moving returns as a reported volatility counts them: all but the very wildest in full."""
    return tamed(np.array(x), _MISLEADING)
