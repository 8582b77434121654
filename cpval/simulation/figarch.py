"""Simulated returns whose volatility has long memory: the alternative of Novikov's (2020) tests."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass

import numpy as np

from cpval.core.arguments import real_number, whole_number
from cpval.core.arrays import Floats
from cpval.core.compute.compiled import kernel, reordering_kernel
from cpval.core.compute.seeding import Seed, generator
from cpval.simulation.garch import MAX_LENGTH, standardized_noise

#: The lags of the ARCH representation that are kept, and the length of the burn-in.
TRUNCATION = 1000


@dataclass(frozen=True)
class Figarch:
    """FIGARCH(1, d, 1) of Baillie, Bollerslev and Mikkelsen (1996).

    With L the lag operator, and the expansion cut at 1,000 lags::

        (1 - beta L) h[t] = omega + (1 - beta L - (1 - phi L) (1 - L)**d) x[t]**2

    Attributes
    ----------
    d
        The memory, between 0 and 1. The weight of a square k days old falls like ``k**-(1 + d)``.
    phi, beta
        At most ``(1 - d) / 2`` and ``d + phi``, which keeps every variance positive.
    df
        Degrees of freedom of Student t innovations; None for normal ones.

    Examples
    --------
    >>> Figarch(0.05, d=0.4, phi=0.2, beta=0.5)(250, rng=1).shape
    (250,)
    """

    omega: float
    _: KW_ONLY
    d: float
    phi: float = 0.0
    beta: float = 0.0
    df: float | None = None

    def __post_init__(self) -> None:
        real_number("omega", self.omega, above=0)
        d = real_number("d", self.d, above=0, below=1)
        phi = real_number("phi", self.phi, minimum=0, below=(1 - d) / 2 + 1e-12)
        real_number("beta", self.beta, minimum=0, below=d + phi + 1e-12)
        if self.df is not None:
            real_number("df", self.df, above=2)

    def __call__(self, n: int, rng: Seed = None) -> Floats:
        """`n` returns."""
        random = generator(rng)
        return self.driven_by(lambda count: standardized_noise(random, count, self.df), n)

    def driven_by(
        self, noise: Callable[[int], Floats], n: int, burn_in: int = TRUNCATION
    ) -> Floats:
        """The same from any source of innovations, whose first 1,000 are the earlier returns."""
        n = whole_number("n", n, minimum=1, maximum=MAX_LENGTH)
        z, weights = noise(TRUNCATION + burn_in + n), arch_weights(self.d, self.phi, self.beta)
        x = recurse(self.omega / (1 - self.beta), weights, z[:TRUNCATION] ** 2, z[TRUNCATION:])
        return x[burn_in:]


@kernel
def arch_weights(d: float, phi: float, beta: float) -> Floats:
    """The weight of each past square in the variance, the latest first."""
    weights, fraction = np.full(TRUNCATION, d + phi - beta, np.float64), d
    for lag in range(1, TRUNCATION):
        following = fraction * (lag - d) / (lag + 1)
        weights[lag], fraction = beta * weights[lag - 1] + following - phi * fraction, following
    return weights


@reordering_kernel
def recurse(constant: float, weights: Floats, earlier: Floats, innovations: Floats) -> Floats:
    """Returns whose variance is the constant plus the weighted squares, from `earlier` ones on."""
    x, oldest_first = np.empty(len(innovations)), weights[::-1].copy()
    squares = np.concatenate((earlier, x))
    for t in range(len(x)):
        variance, window = constant, squares[t : t + len(weights)]
        for lag in range(len(weights)):
            variance += oldest_first[lag] * window[lag]
        x[t] = np.sqrt(variance) * innovations[t]
        squares[t + len(weights)] = x[t] ** 2
    return x
