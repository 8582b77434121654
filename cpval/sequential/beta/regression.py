"""Huber's regression on any number of factors, with standard errors."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dposv
from scipy.special import ndtri, stdtrit

from cpval.core.arrays import Floats
from cpval.core.laws.long_run import long_run_covariance
from cpval.sequential.beta.huber import HUBER, huber_fit

#: A scale that is only rounding error, as a share of the largest value.
_EXACT = 1e-14


@dataclass(frozen=True)
class Regression:
    """A fitted regression. `scale` is the median absolute residual divided by 0.6745."""

    design: Floats
    coefficients: Floats
    residuals: Floats
    scale: float

    def standard_errors(self) -> Floats:
        """Standard errors, such that 1.96 of them on each side give a 95% interval.

        The Newey-West sandwich estimator allows for clustering and autocorrelation, but is too
        small on few rows. So each score is divided by one minus its leverage (HC3), and the result
        is multiplied by the ratio of Student's quantile to the normal one. With w the rows' weights
        in the least squares coefficient, the degrees of freedom are ``sum(w**2)**2 / sum(w**4)``.
        """
        n, units = len(self.design), _units(self.design)
        design, limit = self.design / units, HUBER * self.scale
        inner = design[np.abs(self.residuals) <= limit]
        if n < 2 * design.shape[1] or not limit or np.linalg.cond(inner.T @ inner) > 1e12:
            return np.full(design.shape[1], np.nan)
        weights = design @ np.linalg.inv(design.T @ design)
        leverages = np.einsum("ij,ij->i", weights, design)
        if leverages.max() > 1 - 1e-9:  # A coefficient rests on one row: its error is unknown.
            return np.full(design.shape[1], np.nan)
        psi = np.clip(self.residuals / self.scale, -HUBER, HUBER)
        scores = design * (psi / (1 - leverages))[:, np.newaxis]
        bread = np.linalg.inv(inner.T @ inner)
        meat = n * long_run_covariance(scores, math.isqrt(math.isqrt(n)) + 1, center=False)
        squares = np.square(weights)
        freedom = squares.sum(axis=0) ** 2 / np.square(squares).sum(axis=0)
        widening = stdtrit(freedom, 0.975) / ndtri(0.975)
        return widening * np.sqrt(np.abs(np.diag(bread @ meat @ bread))) * self.scale / units


def with_intercept(factors: Floats) -> Floats:
    """A column of ones, and then the factors."""
    return np.column_stack([np.ones(len(factors)), factors])


def regress(design: Floats, y: Floats) -> Regression | None:
    """Huber's fit, begun from least squares; None if the design is singular.

    Examples
    --------
    >>> x = np.arange(9.0)
    >>> regress(with_intercept(x), 1 + 3 * x + 50 * (x == 4)).coefficients.round(6)
    array([1., 3.])
    """
    units, unit, n = _units(design), float(_units(y)), len(y)
    columns, response = np.ascontiguousarray((design / units).T), y / unit
    factor, coefficients, failed = dposv(columns @ columns.T, columns @ response)
    if failed or factor.diagonal().min() < 1e-7 * math.sqrt(n):
        return None
    scale = huber_fit(columns, response, coefficients, HUBER, _EXACT, np.arange(n))
    if math.isnan(scale):
        return None
    coefficients *= unit / units
    return Regression(design, coefficients, y - design @ coefficients, scale * unit)


def _units(values: Floats) -> Floats:
    return np.abs(values).max(axis=0, initial=np.finfo(float).tiny)
