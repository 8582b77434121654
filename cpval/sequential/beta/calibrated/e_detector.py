"""Shiryaev and Roberts's statistic for scores of which only the sign is trusted.

A bet of size c multiplies a stake by ``1 + f(c * z)``, where f cuts at -0.8 and 0.8. As f is odd,
the bet is fair whenever z is as likely to be positive as negative, whatever its magnitude; and as f
is mostly linear, it is nearly fair for any z of mean zero.
Each day one more unit is staked::

    R[t] = (R[t - 1] + 1) * (1 + f(c * z[t]))

So ``R[t] - t`` is a martingale, as is its mean over sizes, factors and assets, however those depend
on each other. By Doob's inequality, the chance that the mean passes ``h / alpha`` within h days is
at most alpha.
"""

import math

import numpy as np

from cpval.core.arrays import Floats
from cpval.core.compute.compiled import kernel

#: Each suits a loading that moves by about so many error scales over the factor's scale.
SIZES = np.array([-0.9, -0.5, -0.25, 0.25, 0.5, 0.9])
_MOST, _LARGEST = 0.8, 1e150


@kernel
def advance(scores: Floats, e_values: Floats) -> Floats:
    """The mean R after each day. Both arrays have a row for each loading."""
    out = np.zeros(scores.shape[1])
    for row in range(len(scores)):
        for t in range(len(out)):
            for size in range(len(SIZES)):
                step = min(max(SIZES[size] * scores[row, t], -_MOST), _MOST)
                grown = (e_values[row, size] + 1) * (1 + step)
                e_values[row, size] = min(grown, _LARGEST)
                out[t] += e_values[row, size]
    for t in range(len(out)):
        out[t] /= e_values.size
    return out


def log_e_values(scores: Floats) -> Floats:
    """For one loading's scores, the log of what the unit staked on each day is worth at the end."""
    logs = np.log1p(np.outer(SIZES, scores[::-1]).clip(-_MOST, _MOST)).cumsum(axis=1)[:, ::-1]
    return np.logaddexp.reduce(logs) - math.log(len(SIZES))
