"""The twin of assets and their market: constant betas, and all that could pass for a change."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cpval.core.arguments import whole_number
from cpval.core.arrays import Floats
from cpval.core.compute.seeding import Seed, generator
from cpval.core.errors import InputError
from cpval.core.results import plain
from cpval.sequential.beta.input import exact_function, training_rows
from cpval.sequential.beta.regression import with_intercept
from cpval.simulation.garch import MAX_LENGTH
from cpval.simulation.nulls.dynamics import autoregression
from cpval.simulation.nulls.model import BURN_IN
from cpval.simulation.twins.twin import FEWEST, Twin, fitted

_DECAY = 0.94
#: The first so many rows only start the market's recent volatility.
_WARM_UP = 100


@dataclass(frozen=True, eq=False, repr=False)
class BetaTwin:
    """Assets and factors with constant betas. ``model(n, rng)`` gives both, as `Capm` does.

    An asset's error is its own twin, times the first factor's recent volatility to a fitted power.
    All twins take the residuals of the same random day, so large moves come together as they did.
    Each day's errors then share one random sign. That keeps their sizes and their correlations,
    and leaves no estimator, robust or not, a beta that moves with volatility.

    Attributes
    ----------
    coefficients
        By least squares: a row for the intercept and for each factor, and a column for each asset.
    powers
        For each asset, the power of the market's volatility in that of its error.
    factors, errors
        Their twins, by name.
    """

    coefficients: Floats
    powers: Floats
    factors: dict[str, Twin]
    errors: dict[str, Twin]

    def __call__(self, n: int, rng: Seed = None) -> tuple[Floats, Floats]:
        """`n` rows of the assets' returns, and the market's."""
        n, random = whole_number("n", n, minimum=1, maximum=MAX_LENGTH), generator(rng)
        first = next(iter(self.factors.values()))
        days = random.integers(len(first.residuals), size=BURN_IN + _WARM_UP + n)
        factors, errors = (
            np.column_stack([twin._driven_by(twin.residuals[days], random) for twin in twins])
            for twins in (self.factors.values(), self.errors.values())
        )
        errors *= _recent_volatility(factors[:, 0]) ** self.powers
        errors *= random.choice([-1, 1], (len(errors), 1))
        assets = with_intercept(factors) @ self.coefficients + errors
        return assets[_WARM_UP:], factors[_WARM_UP:, 0 if len(self.factors) == 1 else slice(None)]

    def __repr__(self) -> str:
        return f"<BetaTwin of {', '.join(self.errors)} on {', '.join(self.factors)}>"

    def describe(self) -> str:
        """What was fitted, in a phrase."""
        parts = [f"for {name}, {twin.describe()}" for name, twin in self.factors.items()]
        for (name, twin), beta in zip(self.errors.items(), self.coefficients[1], strict=True):
            parts.append(f"for {name}, a beta of {beta:.2f} and errors of {twin.describe()}")
        return "; ".join(parts)

    def to_dict(self) -> dict[str, Any]:
        """The fits as JSON data."""
        twins = {"factors": self.factors, "errors": self.errors}
        fits = {key: {name: t.to_dict() for name, t in each.items()} for key, each in twins.items()}
        return plain({"coefficients": self.coefficients, "powers": self.powers}) | fits


def beta_twin(assets: Any, market: Any, model: str) -> BetaTwin:
    """Fit the betas, and a twin to each factor and each asset's residuals."""
    columns, rows = training_rows(assets, market, None)
    if len(rows) < FEWEST:
        raise InputError(f"a twin needs at least {FEWEST} rows of returns; there are {len(rows)}")
    held, factors = np.hsplit(rows.values, [columns.count])
    design = with_intercept(factors)
    coefficients = np.asarray(np.linalg.lstsq(design, held, rcond=None)[0], float)
    residuals, volatility = held - design @ coefficients, _recent_volatility(factors[:, 0])
    if (exact := np.flatnonzero(residuals.std(axis=0) < 1e-9 * held.std(axis=0))).size:
        raise exact_function(rows, int(exact[0]))
    sizes = np.log(np.abs(residuals) + 0.1 * np.abs(residuals).mean(axis=0))
    powers = np.clip(np.polyfit(np.log(volatility[:, 0]), sizes, 1)[0], 0, 1)

    def twins(names: Sequence[Any], values: Floats, what: str) -> dict[str, Twin]:
        pairs = zip(map(str, names), values.T, strict=True)
        return {name: fitted(x, model, what.format(name)) for name, x in pairs}

    return BetaTwin(
        coefficients,
        powers,
        twins(columns.factors, factors, "{}"),
        twins(columns.assets, residuals / volatility**powers, "the residuals of {}"),
    )


def _recent_volatility(market: Floats) -> Floats:
    """As a column, the exponentially weighted mean of the absolute returns before each day."""
    sizes = np.abs(market - market.mean())
    shocks = np.append(sizes[:_WARM_UP].mean() or sizes.mean(), (1 - _DECAY) * sizes[:-1])
    return autoregression(shocks, _DECAY)[:, np.newaxis]
