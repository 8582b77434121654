"""Standard errors of a quasi-maximum likelihood estimate."""

from collections.abc import Callable

import numpy as np

from cpval.core.arrays import Floats


def standard_errors(
    log_likelihoods: Callable[[Floats], Floats], estimate: Floats
) -> tuple[Floats, Floats]:
    """The Hessian and the sandwich (Bollerslev-Wooldridge) standard errors.

    `log_likelihoods` maps parameters of order 1 to one term per observation. Where the Hessian is
    singular or not negative definite, as it often is on a bound, every error is NaN.
    """
    steps = 1e-5 * np.maximum(np.abs(estimate), 0.05)

    def slopes(function: Callable[[Floats], Floats], at: Floats) -> Floats:
        rises = [function(at + step) - function(at - step) for step in np.diag(steps)]
        return np.transpose(rises) / (2 * steps)

    with np.errstate(all="ignore"):
        scores = slopes(log_likelihoods, estimate)
        information = -slopes(lambda at: slopes(log_likelihoods, at).sum(axis=0), estimate)
    information = (information + information.T) / 2
    unknown = np.full(len(estimate), np.nan)
    if not np.isfinite(information).all():
        return unknown, unknown
    eigenvalues = np.linalg.eigvalsh(information)
    if eigenvalues[0] <= 1e-9 * eigenvalues[-1]:
        return unknown, unknown
    covariance = np.linalg.inv(information)
    return np.sqrt(np.diag(covariance)), np.linalg.norm(scores @ covariance, axis=0)
