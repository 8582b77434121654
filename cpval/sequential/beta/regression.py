"""Huber's regression on any number of factors, with standard errors."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dposv

from cpval.core.arrays import Floats
from cpval.core.laws.long_run import long_run_covariance
from cpval.sequential.beta.m_estimation import HUBER, reweigh

_RESCALINGS, _ITERATIONS = 200, 500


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
    """Reweighted least squares with a new scale at each step; None if the design is singular.

    Examples
    --------
    >>> x = np.arange(9.0)
    >>> regress(with_intercept(x), 1 + 3 * x + 50 * (x == 4)).coefficients.round(6)
    array([1., 3.])
    """
    units, unit, (n, p) = _units(design), float(_units(y)), design.shape
    columns, response = np.ascontiguousarray((design / units).T), y / unit
    gram, moment, coefficients = columns @ columns.T, columns @ response, np.zeros(p)
    order, sizes, scale = np.arange(n), np.empty(n), 0.0
    for iteration in range(_ITERATIONS):
        factor, step, failed = dposv(gram, moment)
        if failed or (not iteration and factor.diagonal().min() < 1e-7 * math.sqrt(n)):
            return None
        coefficients += step
        # Fit and scale can chase each other for ever; at a fixed scale the loss is convex.
        fixed = scale if iteration > _RESCALINGS else 0.0
        scale = reweigh(columns, response, coefficients, fixed, order, sizes, gram, moment)
        if scale < 1e-14 or max(map(abs, step.tolist())) < 1e-11 * scale:
            break
    coefficients *= unit / units
    return Regression(design, coefficients, y - design @ coefficients, scale * unit)


def _units(values: Floats) -> Floats:
    return np.abs(values).max(axis=0, initial=np.finfo(float).tiny)
