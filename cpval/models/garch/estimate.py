"""The GARCH(1,1) estimate: Newton's method from several starting points, within fGarch's bounds.

In short samples the likelihood often has several optima: one near ARCH(1), one with the usual
persistence, one where alpha is zero and the variance drifts away from its initial value, and after
a jump, as at the end of a peg, one where alpha is 1. The fit of a single series tries twelve
starting points. The refit of a bootstrap resample tries one, and three more only if the first
optimum is not much better than a constant variance.
"""

from dataclasses import dataclass

import numpy as np

from cpval.core.arguments import whole_number
from cpval.core.arrays import Floats, root_mean_square
from cpval.core.compute.lanes import LANES, to_lanes
from cpval.core.errors import InputError
from cpval.models.garch.newton import Minima, Search, descend
from cpval.models.garch.orders import best_optimum

Order = tuple[int, int]

#: The fewest observations to which a GARCH(1,1) model is fitted.
MIN_LENGTH = 20
_MAX_ORDER = 20

# The starting points, as (alpha, beta); omega is set to give unit variance. The first is fGarch's.
_DYNAMICS = np.array(
    [
        [0.1, 0.8], [0.01, 0.985], [0.1, 0.1], [0.02, 0.9],
        [0.001, 0.9989], [0.05, 0.5], [0.5, 0.4], [0.04, 0.95],
        [0.989, 0.01], [0.3, 0.01], [0.01, 0.01], [0.1, 0.3],
    ]
)  # fmt: skip
_STARTS = np.column_stack([1 - _DYNAMICS.sum(axis=1), _DYNAMICS])
_REFIT_STARTS = _STARTS[:4]

# Rows are the lower and the upper bound. As in fGarch, alpha + beta may exceed 1.
_BOUNDS = np.array([[1e-6, 1e-8, 1e-8], [100, 1 - 1e-8, 1 - 1e-8]])

# A likelihood ratio against constant variance beyond which a better optimum is very rare.
_CLEAR_DYNAMICS = 20.0
# Of costs closer than this, the earlier start's wins, so that rounding never picks the optimum.
_TIE = 1e-9

_FIT, _REFIT = Search(tolerance=1e-11), Search(tolerance=1e-4)
_APPROACH = Search(tolerance=1e-2, short_step=1e-2, max_passes=30, precision=np.float32)
# Shorter samples seldom have clear dynamics, so a search in single precision would be wasted.
_APPROACH_DAYS = 500
# A longer block does not fit in the processor's cache. Copying one series into a lane then takes
# longer than the wait for the other lanes' passes in single precision.
_CACHED_DAYS = 4000


@dataclass(frozen=True)
class Estimate:
    """A fit, whose `theta` holds omega, the alphas and the betas, in the data's units."""

    theta: Floats
    converged: bool


def estimate(x: Floats, order: Order = (1, 1)) -> Estimate:
    """Fit a zero-mean GARCH model to one series."""
    scale = root_mean_square(x)
    scaled = x / scale
    bounds = _BOUNDS.copy()
    bounds[0, 0] *= max(scaled.var(ddof=1), 1e-4)  # fGarch's bound is relative to the variance.
    squares = np.repeat(scaled[np.newaxis, :, np.newaxis] ** 2, LANES, axis=2)
    found = descend(squares, len(x), np.arange(len(_STARTS)) % LANES, _STARTS, bounds, _FIT)
    best = np.argmax(found.costs <= found.costs.min() + _TIE)
    theta, converged = found.theta[best], bool(found.converged[best])
    if order != (1, 1):
        theta, converged = best_optimum(scaled, *order, np.array([theta, _STARTS[0]]))
    return Estimate(np.append(theta[0] * scale**2, theta[1:]), converged)


def estimate_lanes(squares: Floats, days: int) -> Floats:
    """Fit the first `days` of each series in `squares`: squared returns with mean 1.

    `squares` has shape ``(blocks, n, LANES)``. The result has shape ``(blocks, 3, LANES)``, and
    holds omega, alpha and beta. The series that need further starts are collected from all the
    blocks and fill the lanes together, so it is quicker to fit many blocks in one call.
    """
    theta, costs, _ = _first_optima(squares, days)
    unclear = np.flatnonzero(costs > days - _CLEAR_DYNAMICS)
    if len(unclear):
        others = _REFIT_STARTS[1:]
        starts, series = others.repeat(len(unclear), axis=0), np.tile(unclear, len(others))
        rivals = descend(squares, days, series, starts, _BOUNDS, _REFIT)
        for same_start in np.arange(len(series)).reshape(len(others), -1):
            wins = same_start[rivals.costs[same_start] < costs[unclear] - _TIE]
            theta[series[wins]], costs[series[wins]] = rivals.theta[wins], rivals.costs[wins]
    return to_lanes(theta)


def _first_optima(squares: Floats, days: int) -> Minima:
    """The optimum that each series reaches from the first starting point.

    A series with clear dynamics gets near it in single precision, and then nearly always needs just
    one pass in double precision. Any other series may have a flat ridge or several optima, where
    rounding would decide the result, so its search is repeated in double precision. A starting
    point nearer to the answer would save passes, but with heavy tails it can reach another optimum.
    """
    series = np.arange(len(squares) * LANES)
    starts = _REFIT_STARTS[:1].repeat(len(series), axis=0)
    if days >= _APPROACH_DAYS:
        constant = float(days)  # The cost of a constant variance.
        approach = _APPROACH._replace(ceiling=constant, refill=days <= _CACHED_DAYS)
        near = descend(squares, days, series, starts, _BOUNDS, approach)
        clear = near.costs < constant - _CLEAR_DYNAMICS
        starts[clear] = near.theta[clear]
        series = np.argsort(clear, kind="stable")  # The slow ones go first.
    found = descend(squares, days, series, starts[series], _BOUNDS, _REFIT)
    places = np.argsort(series)
    return Minima(found.theta[places], found.costs[places], found.converged[places])


def check_order(order: object) -> Order:
    """Return the order as two integers: the numbers of ARCH terms (at least 1) and GARCH terms."""
    if not isinstance(order, tuple | list) or len(order) != 2:
        raise InputError(f"order must be a pair such as (1, 1), not {order!r}")
    return (
        whole_number("order[0]", order[0], minimum=1, maximum=_MAX_ORDER),
        whole_number("order[1]", order[1], maximum=_MAX_ORDER),
    )


def min_length(order: Order) -> int:
    """The fewest observations to which a model of this order is fitted."""
    return max(MIN_LENGTH, 5 * (1 + sum(order)))
