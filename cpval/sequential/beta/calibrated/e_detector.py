"""An e-detector: Shiryaev and Roberts's statistic for scores of which only the sign is trusted.

For a size c, a day's e-value is ``1 + f(c * z)``, where f cuts at -0.8 and 0.8. As f is odd, its
mean is 1 whenever z is as likely to be positive as negative, whatever its magnitude; and as f is
mostly linear, its mean is nearly 1 for any z of mean zero. R sums the products of the e-values from
each day on::

    R[t] = (R[t - 1] + 1) * (1 + f(c * z[t]))

So ``R[t] - t`` is a martingale, as is its mean over sizes, factors and assets, however those depend
on each other. By Doob's inequality, the chance that the mean passes ``h / alpha`` within h days is
at most alpha.

The negative sizes take the scores for a fall, and the positive ones those for a rise. As f is
increasing, scores that lean against their side make a supermartingale, and the bound still holds.
"""

import math

import numpy as np

from cpval.core.arrays import Floats
from cpval.core.compute.compiled import kernel

#: Each suits a loading that moves by about so many error scales over the factor's scale.
SIZES = np.array([-0.9, -0.5, -0.25, 0.25, 0.5, 0.9])
_MOST, _LARGEST = 0.8, 1e150


@kernel
def advance(falls: Floats, rises: Floats, e_values: Floats) -> Floats:
    """The mean R after each day. All three arrays have a row for each loading."""
    out = np.zeros(rises.shape[1])
    for row in range(len(rises)):
        for t in range(len(out)):
            for size in range(len(SIZES)):
                score = rises[row, t] if SIZES[size] > 0 else falls[row, t]
                step = min(max(SIZES[size] * score, -_MOST), _MOST)
                grown = (e_values[row, size] + 1) * (1 + step)
                e_values[row, size] = min(grown, _LARGEST)
                out[t] += e_values[row, size]
    for t in range(len(out)):
        out[t] /= e_values.size
    return out


def log_e_values(falls: Floats, rises: Floats) -> Floats:
    """For one loading, the log of the e-value from each day to the last, averaged over sizes."""
    sizes = SIZES[:, np.newaxis]
    steps = (sizes * np.where(sizes > 0, rises, falls))[:, ::-1].clip(-_MOST, _MOST)
    return np.logaddexp.reduce(np.log1p(steps).cumsum(axis=1)[:, ::-1]) - math.log(len(SIZES))
