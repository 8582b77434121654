"""The public GARCH fit, with its standard errors and its result."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from cpval.core.arrays import Floats, root_mean_square
from cpval.core.errors import FitWarning, warn
from cpval.core.results import INTERNAL
from cpval.core.sample import as_returns
from cpval.models.fitted import VolatilityFit
from cpval.models.garch.estimate import Order, check_order, estimate, min_length
from cpval.models.garch.recursion import log_likelihoods, variances
from cpval.models.garch.standard_errors import standard_errors

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, eq=False)
class GarchFit(VolatilityFit):
    """A fitted GARCH model, as `fit_garch` returns it.

    Attributes
    ----------
    params
        The estimates by name, in the data's units: ``mu`` (only if a mean was estimated),
        ``omega``, ``alpha1``, ``alpha2``, ... and ``beta1``, ``beta2``, ...
    std_errors
        The standard errors of `params` from the inverse Hessian, which assume normal innovations.
        They are all NaN if the Hessian is singular or not negative definite.
    robust_std_errors
        The sandwich (Bollerslev-Wooldridge) standard errors, which remain valid if the innovations
        are not normal. They are NaN whenever `std_errors` are.
    loglik
        The Gaussian log likelihood at the estimates.
    converged
        Whether the optimiser converged. If not, `params` are the best values that it found.
    sigma
        The conditional standard deviation of each observation.
    residuals
        The standardized residuals, ``(x - mu) / sigma``.

    Examples
    --------
    >>> from cpval import Garch, simulate_garch
    >>> fit = fit_garch(simulate_garch(Garch(0.1, 0.1, 0.8), 2000, rng=1))
    >>> print(f"alpha = {fit.params['alpha1']:.3f} ({fit.robust_std_errors['alpha1']:.3f})")
    alpha = 0.112 (0.017)
    >>> figure = fit.plot()
    """

    params: dict[str, float]
    std_errors: dict[str, float]
    robust_std_errors: dict[str, float]
    loglik: float
    converged: bool
    sigma: Floats
    residuals: Floats
    labels: pd.Index | None = field(metadata=INTERNAL)

    def _summary(self) -> str:
        failed = "" if self.converged else "; the search did not converge"
        return f"GARCH fit to {len(self.sigma):,} returns, log likelihood {self.loglik:.1f}{failed}"

    def _table(self) -> pd.DataFrame:
        names = "params", "std_errors", "robust_std_errors"
        return pd.DataFrame({name: getattr(self, name) for name in names})

    def plot(self) -> "Figure":
        """Plot the returns, less any fitted mean, in a band of two conditional standard deviations.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from cpval.plot.volatility import plot_fit

        return plot_fit(self.residuals * self.sigma, self.sigma, self.labels, "GARCH fit")


def fit_garch(x: Any, *, order: Order = (1, 1), mean: bool = False) -> GarchFit:
    """Fit a GARCH model by Gaussian quasi-maximum likelihood, with fGarch's conventions.

    For order (1, 1), the conditional variance of the return ``x[t]`` is::

        h[t] = omega + alpha1 * (x[t-1] - mu)**2 + beta1 * h[t-1]

    Parameters
    ----------
    x
        Returns, in any units. There must be at least 20, and at least 5 for each parameter of the
        variance equation.
    order
        The number of ARCH terms (alphas) and the number of GARCH terms (betas).
    mean
        If True, estimate a constant mean ``mu``. By default the mean is taken to be zero.

    Returns
    -------
    GarchFit
        The estimates and their standard errors, the conditional standard deviations and the
        standardized residuals.

    Warns
    -----
    FitWarning
        If the optimiser did not converge, or if the standard errors cannot be computed.

    See Also
    --------
    residual_cusum_test : Tests whether one GARCH model holds over the whole sample.
    GarchMonitor : Monitors new returns for a departure from a fitted GARCH model.
    simulate_garch : Simulates returns from a GARCH model.

    Notes
    -----
    The conventions are those of the R package fGarch. Before the first observation, the squared
    return and the variance are both set to the mean of ``(x - mu)**2``. For order (1, 1), alpha and
    beta each lie between 0 and 1, and their sum may exceed 1. The likelihood can have several
    optima, so the fit takes the best from twelve starting points.

    For other orders the sum of the alphas and betas is at most 1, as in the arch package.

    References
    ----------
    Novikov, L. I. (2020). A bootstrap method for detecting structural breaks in GARCH models (in
    Russian). Master's thesis, Higher School of Economics, Moscow.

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

    mu = _profile_mean(z, order, -center / scale) if mean else 0.0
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


def _profile_mean(z: Floats, order: Order, zero: float) -> float:
    """The mean that maximises the profile likelihood of the standardized returns `z`.

    `zero` is where a return of zero lies. Many of them give the likelihood a narrow peak there.
    """
    from scipy.optimize import minimize_scalar

    def cost(mu: float) -> float:
        errors = z - mu
        h = variances(estimate(errors, order).theta, errors, order[0])
        return -float(log_likelihoods(errors, h).sum())

    # Each optimum of the dynamics has its own best mean, so search a grid before refining.
    grid = np.linspace(-2, 2, 9) / np.sqrt(len(z))
    best = min([*grid, zero], key=cost)
    return float(minimize_scalar(cost, (best + (grid[1] - grid[0]) / 4, best), tol=1e-7).x)
