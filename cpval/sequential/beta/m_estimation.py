"""M-estimates of straight lines: least squares, Huber's and least absolute deviations."""

import numpy as np

from cpval.core.arrays import Floats, Ints
from cpval.core.compute.compiled import kernel, reordering_kernel
from cpval.sequential.beta.huber import huber_fit
from cpval.sequential.beta.median import median_scale, partition

SCORES = ("l2", "huber", "l1")

_MOST_PIVOTS = 5000
_TINY = float(np.finfo(float).tiny)


def m_estimates(x: Floats, series: Floats, score: str, tuning: float) -> Floats:
    """The intercepts, slopes and residual scales of each row of `series` on `x`.

    `x` has mean 0 and variance 1. A scale is the median absolute residual divided by 0.6745.

    Examples
    --------
    >>> x = np.array([-2.0, -1, 0, 1, 2]) / np.sqrt(2)
    >>> m_estimates(x, np.array([1 + 3 * x + [0, 0, 50, 0, 0]]), "l1", 0.0)[:2, 0].round(9)
    array([1., 3.])
    """
    if score != "l1":
        return _smooth_estimates(x, series, tuning if score == "huber" else 0.0)
    lines = _smooth_estimates(x, series, 0.0)
    order, work = np.arange(len(x)), np.empty(len(x))
    for y, line in zip(series, lines.T, strict=True):
        a, b = _least_absolute(x, y, int(np.abs(y - line[0] - line[1] * x).argmin()), order, work)
        line[:] = a, b, _scale(x, y, a, b, order, work)
    return lines


@kernel
def in_own_units(rows: Floats) -> tuple[Floats, Floats]:
    """Each column as a row, divided by its largest absolute value; and those divisors."""
    series, units = np.empty(rows.shape[::-1]), np.full(rows.shape[1], _TINY)
    for j in range(len(units)):
        for i in range(len(rows)):
            units[j] = max(units[j], abs(rows[i, j]))
        for i in range(len(rows)):
            series[j, i] = rows[i, j] / units[j]
    return series, units


@reordering_kernel
def _smooth_estimates(x: Floats, series: Floats, tuning: float) -> Floats:
    """Least squares, and from there Huber's fit unless `tuning` is 0."""
    lines, order, work = np.empty((3, len(series))), np.arange(len(x)), np.empty(len(x))
    columns, line = np.ones((2, len(x))), np.empty(2)
    for i in range(len(x)):
        columns[1, i] = x[i]
    for j in range(len(series)):
        y, a, b = series[j], 0.0, 0.0
        for i in range(len(x)):
            a, b = a + y[i], b + x[i] * y[i]
        line[0], line[1] = a / len(x), b / len(x)
        if tuning:
            huber_fit(columns, y, line, tuning, 0.0, order)
        a, b = line[0], line[1]
        lines[0, j], lines[1, j], lines[2, j] = a, b, _scale(x, y, a, b, order, work)
    return lines


@kernel
def _scale(x: Floats, y: Floats, a: float, b: float, order: Ints, work: Floats) -> float:
    for i in range(len(x)):
        work[i] = y[i] - a - b * x[i]
    return median_scale(work, order, work)


def _least_absolute(
    x: Floats, y: Floats, pivot: int, order: Ints, slopes: Floats
) -> tuple[float, float]:
    """The exact L1 line: rotate it about a data point on it, until no rotation lowers the loss."""
    touching = np.empty_like(order)
    for _ in range(_MOST_PIVOTS):
        b = _best_slope(x, y, pivot, order, slopes)
        a = y[pivot] - b * x[pivot]
        pivot = _next_pivot(x, y, pivot, b, touching)
        if pivot < 0:
            break
    return a, b


@kernel
def _best_slope(x: Floats, y: Floats, pivot: int, order: Ints, slopes: Floats) -> float:
    """The median of the slopes from the pivot to each point, weighted by their distance in x."""
    wanted = 0.0
    for i in range(len(x)):
        run = x[i] - x[pivot]
        slopes[i] = (y[i] - y[pivot]) / run if run else 0.0
        wanted += abs(run) / 2
    wanted *= 1 - 1e-12  # A tie between two slopes goes to the lower one, whatever the units.
    low, high = len(x) - len(x), len(x) - 1
    while low < high:
        middle = (low + high) // 2
        partition(slopes, order, low, high, middle)
        weight = 0.0
        for i in range(low, middle + 1):
            weight += abs(x[order[i]] - x[pivot])
        if weight >= wanted:
            high = middle
        else:
            low, wanted = middle + 1, wanted - weight
    return slopes[order[low]]


@kernel
def _next_pivot(x: Floats, y: Floats, pivot: int, b: float, touching: Ints) -> int:
    """A point on the line about which a rotation lowers the loss; -1 if there is none.

    With tied data, many points can lie on the line.
    """
    count, signs, moment = 0, 0.0, 0.0
    for i in range(len(x)):
        residual = y[i] - y[pivot] - b * (x[i] - x[pivot])
        if abs(residual) <= 1e-12 * (abs(y[i]) + abs(y[pivot]) + abs(b * x[i]) + abs(b * x[pivot])):
            touching[count], count = i, count + 1
        else:
            sign = 1.0 if residual > 0 else -1.0
            signs, moment = signs + sign, moment + sign * x[i]
    for j in range(count):
        at, resistance = x[touching[j]], 0.0
        for i in range(count):
            resistance += abs(x[touching[i]] - at)
        if abs(moment - signs * at) > resistance + 1e-12 * len(x):
            return touching[j]
    return -1
