"""The grid of models: GARCH(1,1) dynamics, times Student t tails, times a level.

With level s, a square y leads to the variance s^2 (1 - alpha - beta) + alpha y + beta h.
The weights were fitted to simulated series; ``docs/methods/likelihood.md`` says how.
"""

import math
from typing import NamedTuple

import numpy as np

from cpval.core.arrays import Floats
from cpval.core.compute.compiled import kernel
from cpval.core.compute.lanes import root


class Model(NamedTuple):
    """One model but for its level. Its degrees of freedom are ``2 ** (squarings + 1) + 1``."""

    alpha: float
    beta: float
    tail: float
    constant: float
    squarings: float


#: Each row is alpha and beta.
DYNAMICS = np.array(
    [
        *([0, 0], [0.1, 0], [0.15, 0.5], [0.1, 0.8], [0.2, 0.7]),
        *([0.05, 0.92], [0.13, 0.82], [0.08, 0.9], [0.13, 0.86], [0.06, 0.935]),
    ]
)
#: These densities need one root and a few squarings, and no logarithm.
DEGREES = 5, 9, 65


def _model(alpha: float, beta: float, df: int) -> Model:
    constant = math.gamma((df + 1) / 2) / math.gamma(df / 2) / math.sqrt(math.pi * (df - 2))
    return Model(alpha, beta, 1 / (df - 2), constant, math.log2(df - 1) - 1)


#: Each row is a `Model`; the tails run within the dynamics.
MODELS = np.array([_model(alpha, beta, df) for alpha, beta in DYNAMICS for df in DEGREES])


@kernel
def density(y: float, h: Floats, tail: float, constant: float, squarings: float) -> Floats:
    """The t density, at a return whose square is `y`, for a row of variances `h`."""
    inverse = 1 / (h + y * tail)
    power = h * inverse
    for _ in range(int(squarings)):
        power = power * power
    return constant * root(h) * inverse * power
