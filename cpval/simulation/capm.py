"""Simulated returns of assets and their market, with or without a change in the betas."""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass

import numpy as np

from cpval.core.arguments import real_number, whole_number
from cpval.core.arrays import Floats
from cpval.core.compute.compiled import kernel
from cpval.core.compute.seeding import Seed, generator
from cpval.core.errors import InputError
from cpval.core.sample import as_sample
from cpval.simulation.garch import MAX_LENGTH


@dataclass(frozen=True)
class Capm:
    """The model ``assets[t] = betas * market[t] + errors[t]``, with standard normal innovations.

    Attributes
    ----------
    betas
        One per asset.
    df
        Makes the errors' innovations multivariate Student t: 1 is Cauchy. They are not rescaled.
    market_ar, error_ar
        The AR(1) coefficient of the market, and of each asset's error.
    correlation
        Between the first asset's innovations and each other's.
    position, betas_after
        From this observation on, the betas are `betas_after`.

    Examples
    --------
    >>> assets, market = Capm((0.8, 1.2), df=4)(250, rng=1)
    >>> assets.shape, market.shape
    ((250, 2), (250,))
    """

    betas: tuple[float, ...] = (1.0, 1.0)
    _: KW_ONLY
    df: int | None = None
    market_ar: float = 0.0
    error_ar: float = 0.0
    correlation: float = 0.0
    position: int | None = None
    betas_after: tuple[float, ...] | None = None

    def __post_init__(self) -> None:
        count = len(as_sample(self.betas, name="betas", minimum=1))
        real_number("market_ar", self.market_ar, above=-1, below=1)
        real_number("error_ar", self.error_ar, above=-1, below=1)
        real_number("correlation", self.correlation, above=-1, below=1)
        if self.df is not None:
            whole_number("df", self.df, minimum=1, maximum=100)
        if self.position is not None or self.betas_after is not None:
            whole_number("position", self.position)
            if len(as_sample(self.betas_after, name="betas_after")) != count:
                raise InputError(f"betas_after must have {count} values, as betas has")

    def __call__(self, n: int, rng: Seed = None) -> tuple[Floats, Floats]:
        """`n` rows of the assets' returns, and the market's."""
        return self.driven_by(generator(rng).standard_normal, n)

    def driven_by(self, normal: Callable[[int], Floats], n: int) -> tuple[Floats, Floats]:
        """The same, from any source of a given number of standard normal draws."""
        n, d = whole_number("n", n, minimum=1, maximum=MAX_LENGTH), np.size(self.betas)
        market, errors = normal(n), normal(d * n).reshape(d, n)
        if rho := self.correlation:
            errors[1:] = rho * errors[0] + math.sqrt(1 - rho * rho) * errors[1:]
        if self.df is not None:
            errors /= np.sqrt(np.mean(normal(self.df * n).reshape(self.df, n) ** 2, axis=0))
        _autoregress(market[np.newaxis], float(self.market_ar))
        _autoregress(errors, float(self.error_ar))
        assets = np.outer(self.betas, market)
        if self.betas_after is not None:
            assets[:, self.position :] = np.outer(self.betas_after, market[self.position :])
        return (assets + errors).T, market


@kernel
def _autoregress(series: Floats, coefficient: float) -> None:
    """Turn each row of innovations into an AR(1), started at its stationary scale."""
    for i in range(len(series)):
        series[i, 0] /= math.sqrt(1 - coefficient * coefficient)
        for t in range(1, series.shape[1]):
            series[i, t] += coefficient * series[i, t - 1]
