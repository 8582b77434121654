"""Newton's method on the GARCH(1,1) quasi-likelihood, for `LANES` problems side by side.

With squared returns ``y`` scaled to mean 1 and ``theta = (omega, alpha, beta)``, minimise::

    cost = sum(log(h[t]) + y[t] / h[t]),    h[t] = omega + alpha * y[t-1] + beta * h[t-1]

from ``y[-1] = h[-1] = 1``, which is fGarch's start. No lane's result depends on another lane.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpval.core.arrays import Floats
from cpval.core.compute.compiled import kernel
from cpval.core.compute.lanes import LANES, fill, load, store

_AnyFloats = NDArray[np.floating[Any]]

#: Costs closer than this are tied, and the earlier start wins, so rounding never picks the optimum.
TIE = 1e-9

_MAX_PASSES, _SHORT_STEP = 200, 1e-3
# The same in single precision, and the fall in cost at which double precision takes over.
_ROUGH_PASSES, _ROUGH_STEP, _ROUGH_FALL = 30, 1e-2, 1e-2
# Shorter samples are seldom clear, and their time goes on the steps, not on the passes.
_ROUGH_DAYS = 500
_LONGEST_STEP = 0.3
_DAYS_PER_PRODUCT = 16

# Rows of the work array: the cost, its gradient and its Hessian in omega (W), alpha and beta.
_COST, _W, _A, _B, _WW, _WA, _WB, _AA, _AB, _BB, _PRODUCT = range(11)
_ROWS = 11


@kernel
def _evaluate(squares: _AnyFloats, theta: _AnyFloats, work: Floats) -> None:
    """Fill `work` with each lane's cost and its derivatives at `theta`.

    A suffix on `h` marks a derivative; the second ones vanish unless one of the two is in beta.
    They have the precision of `squares` and `theta`, but the cost is always summed in double.
    """
    omega, alpha, beta = load(theta, 0), load(theta, 1), load(theta, 2)
    zero, product, total = 0.0 * omega, fill(1.0), fill(0.0)
    y = h = zero + 1.0
    h_w = h_a = h_b = h_wb = h_ab = h_bb = w = a = b = ww = wa = wb = aa = ab = bb = zero
    store(work, _COST, fill(0.0))
    n = len(squares)
    for first in range(0, n, _DAYS_PER_PRODUCT):
        stop = min(first + _DAYS_PER_PRODUCT, n)
        ratios = zero
        for t in range(first, stop):
            h_wb, h_ab, h_bb = h_w + beta * h_wb, h_a + beta * h_ab, h_b + h_b + beta * h_bb
            h_w, h_a, h_b = 1.0 + beta * h_w, y + beta * h_a, h + beta * h_b
            h = omega + alpha * y + beta * h
            y = load(squares, t)

            inverse = 1.0 / h
            ratio = y * inverse
            slope = inverse - ratio * inverse
            bend = (ratio * inverse - slope) * inverse
            product, ratios = product * h, ratios + ratio
            w, a, b = w + slope * h_w, a + slope * h_a, b + slope * h_b
            ww, wa, aa = ww + bend * h_w * h_w, wa + bend * h_w * h_a, aa + bend * h_a * h_a
            wb = wb + slope * h_wb + bend * h_w * h_b
            ab = ab + slope * h_ab + bend * h_a * h_b
            bb = bb + slope * h_bb + bend * h_b * h_b
        total = total + ratios
        # A sum of logarithms is the logarithm of a product, taken only before it would overflow.
        store(work, _PRODUCT, product)
        extreme = stop == n
        for i in range(LANES):
            extreme |= (work[_PRODUCT, i] < 1e-100) | (work[_PRODUCT, i] > 1e100)
        if extreme:
            for i in range(LANES):
                if stop == n or not 1e-100 <= work[_PRODUCT, i] <= 1e100:
                    work[_COST, i] += np.log(work[_PRODUCT, i])
                    work[_PRODUCT, i] = 1.0
            product = load(work, _PRODUCT)
    store(work, _COST, load(work, _COST) + total)
    for row, derivative in enumerate((w, a, b, ww, wa, wb, aa, ab, bb)):
        store(work, _W + row, derivative)


@kernel
def _solve(work: Floats, i: int, free: NDArray[np.bool_], step: Floats) -> None:
    """Set lane i's Newton step in the free parameters, damping a Hessian that is not positive."""
    w, a, b = free[0], free[1], free[2]
    wa, wb, ab = work[_WA, i] * (w and a), work[_WB, i] * (w and b), work[_AB, i] * (a and b)
    damping = 0.0
    while damping < 1e6:
        # An LDL' factorisation, whose pivots are all positive just when the matrix is.
        pivot_w = work[_WW, i] + damping * abs(work[_WW, i]) if w else 1.0
        pivot_a = work[_AA, i] + damping * abs(work[_AA, i]) - wa * wa / pivot_w if a else 1.0
        cross = ab - wa * wb / pivot_w
        explained = wb * wb / pivot_w + cross * cross / pivot_a
        pivot_b = work[_BB, i] + damping * abs(work[_BB, i]) - explained if b else 1.0
        if pivot_w > 0 and pivot_a > 0 and pivot_b > 0:
            down_w = -work[_W, i] * w
            down_a = -work[_A, i] * a - wa / pivot_w * down_w
            down_b = -work[_B, i] * b - wb / pivot_w * down_w - cross / pivot_a * down_a
            step[2, i] = down_b / pivot_b
            step[1, i] = (down_a - cross * step[2, i]) / pivot_a
            step[0, i] = (down_w - wa * step[1, i] - wb * step[2, i]) / pivot_w
            return
        damping = max(3 * damping, 1e-6)
    step[0, i] = step[1, i] = step[2, i] = 0.0


@kernel
def _propose(
    work: Floats, theta: Floats, box: Floats, i: int, free: NDArray[np.bool_], step: Floats
) -> float:
    """Set lane i's next step, cut short at the box, and return the fall in cost it aims at."""
    for k in range(3):
        slope = work[_W + k, i]
        free[k] = theta[k, i] > box[0, k] if slope > 0 else theta[k, i] < box[1, k]
    blocked = True
    while blocked:
        _solve(work, i, free, step)
        blocked = False
        for k in range(3):
            outward = theta[k, i] <= box[0, k] if step[k, i] < 0 else theta[k, i] >= box[1, k]
            if free[k] and outward:
                free[k], blocked = False, True
    fall, reach = 0.0, 1.0
    for k in range(3):
        fall -= 0.5 * work[_W + k, i] * step[k, i]
        if step[k, i] != 0:
            room = box[0 if step[k, i] < 0 else 1, k] - theta[k, i]
            # Overshoot by a hair, so that clipping lands exactly on the bound.
            reach = min(reach, (1 + 1e-9) * room / step[k, i], _LONGEST_STEP / abs(step[k, i]))
    for k in range(3):
        step[k, i] *= reach
    return fall


@kernel
def descend(
    squares: _AnyFloats,
    theta: Floats,
    active: NDArray[np.bool_],
    box: Floats,
    tolerance: float,
    ceiling: float,
) -> Floats:
    """Move each active lane's `theta` to a local minimum within `box`, and return the costs.

    A lane stops, and its flag is cleared, once its next step aims at a fall below `tolerance`.
    That step is taken unchecked: it squares the remaining error. `squares` in single precision
    make a pass twice as fast, and serve to get near the minimum. A lane that starts at a cost
    above `ceiling` stays where it is.
    """
    work, step, trial = np.empty((_ROWS, LANES)), np.zeros((3, LANES)), theta.copy()
    cost, fall = np.full(LANES, ceiling), np.full(LANES, np.inf)
    free = np.empty(3, np.bool_)
    rough = squares.itemsize < 8
    noise, short = (1e-7, _ROUGH_STEP) if rough else (1e-14, _SHORT_STEP)
    for _ in range(_ROUGH_PASSES if rough else _MAX_PASSES):
        _evaluate(squares, trial.astype(squares.dtype), work)
        running = False
        for i in range(LANES):
            if not active[i]:
                continue
            if work[_COST, i] <= cost[i] + noise * len(squares):
                cost[i] = work[_COST, i]
                for k in range(3):
                    theta[k, i] = trial[k, i]
                fall[i] = _propose(work, theta, box, i, free, step)
            else:
                for k in range(3):
                    step[k, i] *= 0.3
            length = 0.0
            for k in range(3):
                trial[k, i] = min(max(theta[k, i] + step[k, i], box[0, k]), box[1, k])
                length += abs(step[k, i])
            if length < short and (fall[i] < tolerance or length < 1e-15):
                active[i] = False
                for k in range(3):
                    theta[k, i] = trial[k, i]
            elif fall[i] < 1e-14:  # A long step along a level ridge gains nothing.
                active[i] = False
            running |= active[i]
        if not running:
            break
    return cost


@kernel
def _approach(squares: Floats, theta: Floats, box: Floats, clear: float) -> None:
    """Move `theta` near to its minimum, in those lanes where that is `clear` below a constant's.

    Elsewhere there may be a level ridge or rival optima, among which rounding would choose.
    A start nearer to the answer would save passes, but in heavy tails it can reach another optimum.
    """
    rough, near, constant = np.empty(squares.shape, np.float32), theta.copy(), float(len(squares))
    for t in range(len(squares)):
        store(rough, t, load(squares, t))
    costs = descend(rough, near, np.ones(LANES, np.bool_), box, _ROUGH_FALL, constant)
    for i in range(LANES):
        for k in range(3 if costs[i] < constant - clear else 0):
            theta[k, i] = near[k, i]


@kernel
def descend_blocks(
    squares: Floats, days: int, starts: Floats, box: Floats, tolerance: float, clear: float
) -> Floats:
    """The best minimum for the first `days` of each lane in each block.

    A lane tries the other starts only if the first takes it less than `clear` below the cost of a
    constant variance. Most lanes go most of the way in single precision.
    """
    best = np.empty((len(squares), 3, LANES))
    theta, lowest = np.empty((3, LANES)), np.empty(LANES)
    unclear, active = np.empty(LANES, np.bool_), np.empty(LANES, np.bool_)
    for block in range(len(squares)):
        exact = squares[block, :days]
        for s in range(len(starts)):
            pending = False
            for i in range(LANES):
                active[i] = s == 0 or unclear[i]
                pending |= active[i]
                for k in range(3):
                    theta[k, i] = starts[s, k]
            if not pending:
                break
            if s == 0 and days >= _ROUGH_DAYS:
                _approach(exact, theta, box, clear)
            costs = descend(exact, theta, active, box, tolerance, np.inf)
            for i in range(LANES):
                if s == 0:
                    unclear[i] = costs[i] > days - clear
                if s == 0 or costs[i] < lowest[i] - TIE:
                    lowest[i] = costs[i]
                    for k in range(3):
                        best[block, k, i] = theta[k, i]
    return best
