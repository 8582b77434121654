"""Huber's M-estimate of a linear regression, by iteratively reweighted least squares.

With r the residuals and s their median absolute value divided by 0.6745, each step is the least
squares fit with the weights ``min(1, tuning * s / |r|)``.
"""

import math

import numpy as np

from cpval.core.arrays import Floats, Ints
from cpval.core.compute.compiled import kernel, reordering_kernel
from cpval.sequential.beta.median import median_scale

#: Huber's constant for 95% efficiency at normal errors.
HUBER = 1.345

_RESCALINGS, _ITERATIONS = 1000, 5000


@reordering_kernel
def huber_fit(
    columns: Floats,
    y: Floats,
    coefficients: Floats,
    tuning: float,
    least_scale: float,
    order: Ints,
) -> float:
    """Update `coefficients` from a first fit to Huber's, and return s; NaN if a step is singular.

    `columns` has one row per regressor, scaled to a magnitude near 1. The fit is treated as exact
    once s is at most `least_scale`. Alternating between fit and scale need not converge, so s is
    fixed after it has been estimated `_RESCALINGS` times; the loss is then convex. `order` is
    passed to `median_scale`.
    """
    p, n = columns.shape
    residuals, weights, gram, step = np.empty(n), np.empty(n), np.empty((p, p)), np.empty(p)
    _residuals(columns, y, coefficients, residuals)
    scale = median_scale(residuals, order, weights)
    for iteration in range(_ITERATIONS):
        if not scale > least_scale:
            break
        limit = tuning * scale
        for i in range(n):
            weights[i] = min(1.0, limit / abs(residuals[i]))
        for j in range(p):
            for k in range(j + 1):
                product = total = 0.0
                for i in range(n):
                    product += weights[i] * columns[j, i] * columns[k, i]
                    total += weights[i] * columns[j, i] * residuals[i]
                gram[j, k], step[j] = product, total
        if not _solve(gram, step):
            return math.nan
        moved = size = 0.0
        for j in range(p):
            coefficients[j] += step[j]
            moved, size = moved + abs(step[j]), size + abs(coefficients[j])
        if not moved > 1e-12 * scale + 1e-15 * size:
            break
        _residuals(columns, y, coefficients, residuals)
        if iteration + 1 < _RESCALINGS:
            scale = median_scale(residuals, order, weights)
    return scale


@kernel
def _residuals(columns: Floats, y: Floats, coefficients: Floats, residuals: Floats) -> None:
    coefficient = coefficients[0]
    for i in range(len(y)):
        residuals[i] = y[i] - coefficient * columns[0, i]
    for j in range(1, len(columns)):
        coefficient = coefficients[j]
        for i in range(len(y)):
            residuals[i] -= coefficient * columns[j, i]


@kernel
def _solve(gram: Floats, right: Floats) -> bool:
    """Solve in place by elimination on the lower triangle; False unless it is positive definite."""
    p = len(right)
    for j in range(p):
        if not gram[j, j] > 0:
            return False
        for i in range(j + 1, p):
            ratio = gram[i, j] / gram[j, j]
            right[i] -= ratio * right[j]
            for k in range(j + 1, i + 1):
                gram[i, k] -= ratio * gram[k, j]
    for j in range(p - 1, -1, -1):
        for i in range(j + 1, p):
            right[j] -= gram[i, j] * right[i]
        right[j] /= gram[j, j]
    return True
