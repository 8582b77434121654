"""Huber's regression on any number of factors, with standard errors."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dposv

from cpval.core.arrays import Floats
from cpval.core.laws.long_run import long_run_covariance
from cpval.sequential.beta.huber import HUBER, huber_fit

#: A scale that is only rounding error, as a share of the largest value.
_EXACT = 1e-14
_RESCALINGS = 201


@dataclass(frozen=True)
class Regression:
    """A fit. `scale` is the median absolute residual over 0.6745."""

    design: Floats
    coefficients: Floats
    residuals: Floats
    scale: float

    def standard_errors(self) -> Floats:
        """By the sandwich formula, which allows for clustering and autocorrelation."""
        n, units = len(self.design), _units(self.design)
        design, limit = self.design / units, HUBER * self.scale
        inner = design[np.abs(self.residuals) <= limit]
        if n < 2 * design.shape[1] or not limit or np.linalg.cond(inner.T @ inner) > 1e12:
            return np.full(design.shape[1], np.nan)
        scores = design * np.clip(self.residuals / self.scale, -HUBER, HUBER)[:, np.newaxis]
        bread = np.linalg.inv(inner.T @ inner)
        meat = n * long_run_covariance(scores, math.isqrt(math.isqrt(n)) + 1, center=False)
        return np.sqrt(np.abs(np.diag(bread @ meat @ bread))) * self.scale / units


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
    scale = huber_fit(columns, response, coefficients, HUBER, _RESCALINGS, _EXACT, np.arange(n))
    if math.isnan(scale):
        return None
    coefficients *= unit / units
    return Regression(design, coefficients, y - design @ coefficients, scale * unit)


def _units(values: Floats) -> Floats:
    return np.abs(values).max(axis=0, initial=np.finfo(float).tiny)
