"""M-estimates of straight lines: least squares, Huber's and least absolute deviations."""

import numpy as np

from cpval.core.arrays import Floats, Ints
from cpval.core.compute.compiled import kernel, reordering_kernel

SCORES = ("l2", "huber", "l1")
#: Huber's constant for 95% efficiency at normal errors.
HUBER = 1.345

_NORMAL_MAD = 0.6745  # To the four digits of R's rlm.
_RESCALINGS, _ITERATIONS = 1000, 5000
_TINY = float(np.finfo(float).tiny)


def m_estimates(x: Floats, series: Floats, score: str, tuning: float) -> Floats:
    """The intercepts, slopes and residual scales of each row of `series` on `x`.

    `x` has mean 0 and variance 1. A scale is the median absolute residual over 0.6745.

    Examples
    --------
    >>> x = np.array([-2.0, -1, 0, 1, 2]) / np.sqrt(2)
    >>> m_estimates(x, np.array([1 + 3 * x + [0, 0, 50, 0, 0]]), "l1", HUBER)[:2, 0].round(9)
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
    """Each column as a row, over its largest size; and those sizes."""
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
    for j in range(len(series)):
        y, a, b = series[j], 0.0, 0.0
        for i in range(len(x)):
            a, b = a + y[i], b + x[i] * y[i]
        a, b = a / len(x), b / len(x)
        if tuning:
            a, b = _huber(x, y, a, b, tuning, order, work)
        lines[0, j], lines[1, j], lines[2, j] = a, b, _scale(x, y, a, b, order, work)
    return lines


@kernel
def _partition(values: Floats, order: Ints, low: int, high: int, rank: int) -> None:
    """Hoare's selection: within ``order[low : high + 1]``, put `rank` in its sorted place.

    It takes one pass if that is so already, as it mostly is from one iteration to the next.
    """
    while low < high:
        pivot, i, j = values[order[rank]], low, high
        while i <= j:
            while values[order[i]] < pivot:
                i += 1
            while values[order[j]] > pivot:
                j -= 1
            if i <= j:
                order[i], order[j] = order[j], order[i]
                i, j = i + 1, j - 1
        if j < rank:
            low = i
        if rank < i:
            high = j


@kernel
def _scale(x: Floats, y: Floats, a: float, b: float, order: Ints, sizes: Floats) -> float:
    """Also leaves the absolute residuals in `sizes`."""
    n = len(x)
    for i in range(n):
        sizes[i] = abs(y[i] - a - b * x[i])
    return _median_scale(sizes, order)


@kernel
def _median_scale(sizes: Floats, order: Ints) -> float:
    n = len(sizes)
    _partition(sizes, order, n - n, n - 1, n // 2)  # A literal 0 would compile it a second time.
    lower = 0.0
    for i in range((n + 1) // 2):
        if sizes[order[i]] > lower:
            lower = sizes[order[i]]
    upper = sizes[order[n // 2]]
    return (upper if n % 2 else (lower + upper) / 2) / _NORMAL_MAD


@kernel
def reweigh(
    columns: Floats,
    y: Floats,
    coefficients: Floats,
    scale: float,
    order: Ints,
    sizes: Floats,
    gram: Floats,
    moment: Floats,
) -> float:
    """Write the equations of Huber's next step on several columns. A `scale` of 0 is found anew."""
    (p, n), residuals = columns.shape, y.copy()
    for j in range(p):
        for i in range(n):
            residuals[i] -= coefficients[j] * columns[j, i]
    for i in range(n):
        sizes[i] = abs(residuals[i])
    scale = scale or _median_scale(sizes, order)
    for i in range(n):
        sizes[i] = min(1.0, HUBER * scale / sizes[i])
    for j in range(p):
        for k in range(j + 1):
            product = total = 0.0
            for i in range(n):
                product += sizes[i] * columns[j, i] * columns[k, i]
                total += sizes[i] * columns[j, i] * residuals[i]
            gram[j, k] = gram[k, j] = product
            moment[j] = total
    return scale


@reordering_kernel
def _huber(
    x: Floats, y: Floats, a: float, b: float, tuning: float, order: Ints, sizes: Floats
) -> tuple[float, float]:
    """Reweighted least squares from the line (a, b), with a new scale at each step."""
    scale = 0.0
    for iteration in range(_ITERATIONS):
        # Line and scale can chase each other for ever; at a fixed scale the loss is convex.
        if iteration < _RESCALINGS:
            scale = _scale(x, y, a, b, order, sizes)
        if not scale > 0:
            break
        limit = tuning * scale
        w = wx = wxx = wr = wxr = 0.0
        for i in range(len(x)):
            residual = y[i] - a - b * x[i]
            weight = min(1.0, limit / abs(residual))
            w, wx, wxx = w + weight, wx + weight * x[i], wxx + weight * x[i] * x[i]
            wr, wxr = wr + weight * residual, wxr + weight * residual * x[i]
        turn = (w * wxr - wx * wr) / (w * wxx - wx * wx)
        lift = (wr - turn * wx) / w
        a, b = a + lift, b + turn
        if not abs(lift) + abs(turn) > 1e-12 * scale + 1e-15 * (abs(a) + abs(b)):
            break
    return a, b


def _least_absolute(
    x: Floats, y: Floats, pivot: int, order: Ints, slopes: Floats
) -> tuple[float, float]:
    """Turn the line about a point on it, until no such point offers a descent. This is exact."""
    touching = np.empty_like(order)
    for _ in range(_ITERATIONS):
        b = _best_slope(x, y, pivot, order, slopes)
        a = y[pivot] - b * x[pivot]
        pivot = _next_pivot(x, y, pivot, b, touching)
        if pivot < 0:
            break
    return a, b


@kernel
def _best_slope(x: Floats, y: Floats, pivot: int, order: Ints, slopes: Floats) -> float:
    """The median of the slopes from the pivot, each weighted by its run."""
    wanted = 0.0
    for i in range(len(x)):
        run = x[i] - x[pivot]
        slopes[i] = (y[i] - y[pivot]) / run if run else 0.0
        wanted += abs(run) / 2
    wanted *= 1 - 1e-12  # Of two equally good slopes, the lower one in any units.
    low, high = len(x) - len(x), len(x) - 1
    while low < high:
        middle = (low + high) // 2
        _partition(slopes, order, low, high, middle)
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
    """A point on the line about which the loss falls, or -1. Ties can put many on the line."""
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
