"""The GARCH fit as users see it."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from cpval.core.arrays import Floats, root_mean_square
from cpval.core.errors import FitWarning, warn
from cpval.core.results import INTERNAL, Result
from cpval.core.sample import as_returns
from cpval.models.garch.estimate import Order, check_order, estimate, min_length
from cpval.models.garch.recursion import log_likelihoods, variances
from cpval.models.garch.standard_errors import standard_errors

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, eq=False)
class GarchFit(Result):
    """A fitted GARCH model.

    Attributes
    ----------
    params
        ``mu`` (with a mean), ``omega``, ``alpha1`` .., ``beta1`` .., in the data's units.
    std_errors, robust_std_errors
        From the Hessian, and from the sandwich that stays valid for innovations that are not
        normal. They are NaN where the Hessian is singular.
    loglik
        The Gaussian log likelihood.
    sigma
        The conditional standard deviation of each observation.
    residuals
        The standardized residuals, ``(x - mu) / sigma``.
    """

    params: dict[str, float]
    std_errors: dict[str, float]
    robust_std_errors: dict[str, float]
    loglik: float
    converged: bool
    sigma: Floats
    residuals: Floats
    labels: pd.Index | None = field(metadata=INTERNAL)

    def plot(self) -> "Figure":
        """Draw the returns within two conditional standard deviations."""
        from cpval.plot.volatility import plot_fit

        return plot_fit(self.residuals * self.sigma, self.sigma, self.labels, "GARCH fit")


def fit_garch(x: Any, *, order: Order = (1, 1), mean: bool = False) -> GarchFit:
    """Fit a GARCH model by Gaussian quasi-maximum likelihood, with fGarch's conventions.

    The recursion starts from the mean square of the centred data. For order (1, 1), alpha and beta
    are each at most 1 and their sum is free; other orders go through arch, which keeps the sum at
    most 1.

    Parameters
    ----------
    x
        Returns, in any units.
    order
        The number of ARCH terms (alphas) and of GARCH terms (betas).
    mean
        Estimate a constant mean, rather than take it to be zero.

    Examples
    --------
    >>> from cpval import Garch, simulate_garch
    >>> x = simulate_garch(Garch(0.1, 0.1, 0.8), 50_000, rng=1)
    >>> {name: round(value, 1) for name, value in fit_garch(x).params.items()}
    {'omega': 0.1, 'alpha1': 0.1, 'beta1': 0.8}
    """
    p, q = order = check_order(order)
    sample = as_returns(x, minimum=min_length(order))
    center = float(sample.values.mean()) if mean else 0.0
    scale = root_mean_square(sample.values - center)
    z = (sample.values - center) / scale

    def terms(parameters: Floats) -> Floats:
        errors = z - parameters[0] if mean else z
        return log_likelihoods(errors, variances(parameters[int(mean) :], errors, p))

    mu = _profile_mean(z, order) if mean else 0.0
    found = estimate(z - mu, order)
    if not found.converged:
        warn("the GARCH fit did not converge; its parameters are the best found", FitWarning)
    parameters = np.concatenate([[mu] * mean, found.theta])
    sigma = np.sqrt(variances(found.theta, z - mu, p))

    names = ["mu"] * mean + ["omega"]
    names += [f"alpha{i + 1}" for i in range(p)] + [f"beta{j + 1}" for j in range(q)]
    units = {"mu": scale, "omega": scale * scale}

    def named(values: Floats) -> dict[str, float]:
        return {k: v * units.get(k, 1) for k, v in zip(names, values.tolist(), strict=True)}

    params = named(parameters)
    if mean:
        params["mu"] += center
    hessian, sandwich = standard_errors(terms, parameters)
    if not np.isfinite(hessian).all():
        least = names[int(mean) + int(found.theta.argmin())]
        warn(
            f"the GARCH fit has no standard errors, as it ended on a bound or a ridge ({least} is "
            f"{params[least]:.2g}); the data show little clustering, or are too few",
            FitWarning,
        )
    return GarchFit(
        params=params,
        std_errors=named(hessian),
        robust_std_errors=named(sandwich),
        loglik=float(terms(parameters).sum() - len(z) * np.log(scale)),
        converged=found.converged,
        sigma=sigma * scale,
        residuals=(z - mu) / sigma,
        labels=sample.labels,
    )


def _profile_mean(z: Floats, order: Order) -> float:
    """The mean of standardized data whose zero-mean fit has the highest likelihood."""
    from scipy.optimize import minimize_scalar

    def cost(mu: float) -> float:
        errors = z - mu
        h = variances(estimate(errors, order).theta, errors, order[0])
        return -float(log_likelihoods(errors, h).sum())

    # Each optimum of the dynamics has its own best mean, so look around before refining.
    grid = np.linspace(-2, 2, 9) / np.sqrt(len(z))
    best = grid[np.argmin([cost(mu) for mu in grid])]
    return float(minimize_scalar(cost, (best + (grid[1] - grid[0]) / 4, best), tol=1e-7).x)
