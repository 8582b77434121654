"""Simulated returns whose volatility has long memory: the alternative of Novikov's (2020) tests."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass

import numpy as np

from cpval.core.arguments import real_number, whole_number
from cpval.core.arrays import Floats
from cpval.core.compute.seeding import Seed, generator
from cpval.simulation.garch import MAX_LENGTH, standardized_noise

#: The lags of the ARCH representation that are kept, and the length of the burn-in.
TRUNCATION = 1000


@dataclass(frozen=True)
class Figarch:
    """FIGARCH(1, d, 1) of Baillie, Bollerslev and Mikkelsen (1996), simulated by arch.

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
        from arch.univariate import FIGARCH

        n = whole_number("n", n, minimum=1, maximum=MAX_LENGTH)
        parameters = np.array([self.omega, self.phi, self.d, self.beta], float)
        process = FIGARCH(truncation=TRUNCATION)
        return np.asarray(process.simulate(parameters, n, noise, burn_in, 1.0)[0])
