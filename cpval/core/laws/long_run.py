"""The Bartlett estimate of a long-run variance, for one series or several."""

import math

import numpy as np

from cpval.core.arrays import Floats


def long_run_covariance(
    scores: Floats, bandwidth: float, *, center: bool = True, per_pair: bool = False
) -> Floats:
    """The sum over lags ``|j| < bandwidth`` of ``(1 - |j| / bandwidth)`` times autocovariance j.

    Parameters
    ----------
    scores
        One row per observation, one column per series.
    bandwidth
        ``lags=q`` anywhere in cpval is ``bandwidth=q + 1``. It need not be a whole number.
    center
        Subtract the column means first.
    per_pair
        Divide the products at lag j by their count, ``n - j``, not by ``n``. The estimate can
        then fail to be positive definite.
    """
    n = len(scores)
    if center:
        scores = scores - scores.mean(axis=0)
    total = scores.T @ scores / n
    for lag in range(1, min(math.ceil(bandwidth), n)):
        products = scores[lag:].T @ scores[:-lag] / (n - lag if per_pair else n)
        total += (1 - lag / bandwidth) * (products + products.T)
    return total


def long_run_variance(scores: Floats, bandwidth: float) -> float:
    """`long_run_covariance` of a single series.

    Examples
    --------
    >>> long_run_variance(np.array([1.0, -1.0, 1.0, -1.0]), bandwidth=2)
    0.25
    """
    return float(long_run_covariance(scores[:, np.newaxis], bandwidth)[0, 0])


def whitener(covariance: Floats) -> Floats | None:
    """A matrix W with ``|W v|**2 = v' inverse(covariance) v``; None if that is singular."""
    if not np.all(np.diag(covariance) > 0):
        return None
    deviations = np.sqrt(np.diag(covariance))
    values, vectors = np.linalg.eigh(covariance / np.outer(deviations, deviations))
    if values[0] < 1e-12 * values[-1]:
        return None
    return np.ascontiguousarray((vectors / np.sqrt(values)).T / deviations)
