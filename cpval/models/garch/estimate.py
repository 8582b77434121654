"""The GARCH(1,1) estimate: Newton's method from several starts, within fGarch's bounds.

In short samples the likelihood often has several optima: one near ARCH(1), one with the usual
persistence, and one where alpha is zero and the variance drifts away from its start. One series
has all the lanes to itself and tries every start. Resamples take a lane each, and try further
starts only where the first optimum says little.
"""

import warnings
from dataclasses import dataclass

import numpy as np

from cpval.core.arguments import whole_number
from cpval.core.arrays import Floats, root_mean_square
from cpval.core.compute.lanes import LANES
from cpval.core.errors import InputError
from cpval.models.garch.newton import TIE, descend, descend_blocks

Order = tuple[int, int]

#: The fewest observations to which a GARCH(1,1) model is fitted.
MIN_LENGTH = 20
_MAX_ORDER = 20

# Rows are (alpha, beta), and omega gives unit variance. The first is fGarch's start.
_DYNAMICS = np.array(
    [
        [0.1, 0.8], [0.01, 0.985], [0.1, 0.1], [0.02, 0.9],
        [0.001, 0.9989], [0.05, 0.5], [0.5, 0.4], [0.04, 0.95],
    ]
)  # fmt: skip
_STARTS = np.column_stack([1 - _DYNAMICS.sum(axis=1), _DYNAMICS])
_REFIT_STARTS = 4

# Rows are the lower and the upper bound. As in fGarch, alpha + beta may exceed 1.
_BOX = np.array([[1e-6, 1e-8, 1e-8], [100, 1 - 1e-8, 1 - 1e-8]])

# A likelihood ratio against constant variance beyond which rival optima are very rare.
_CLEAR_DYNAMICS = 20.0


@dataclass(frozen=True)
class Estimate:
    """Omega, the alphas and the betas, in the data's units."""

    theta: Floats
    converged: bool


def estimate(x: Floats, order: Order = (1, 1)) -> Estimate:
    """Fit a zero-mean GARCH model to one series. Orders other than (1, 1) go through arch."""
    if order != (1, 1):
        return _estimate_with_arch(x, order)
    scale = root_mean_square(x)
    scaled = x / scale
    box = _BOX.copy()
    box[0, 0] *= max(scaled.var(ddof=1), 1e-4)  # fGarch's bound is relative to the variance.
    squares = np.repeat(scaled[:, np.newaxis] ** 2, LANES, axis=1)
    theta, running = _STARTS.T.copy(), np.ones(LANES, bool)
    costs = descend(squares, theta, running, box, 1e-11, np.inf)
    best = np.argmax(costs <= costs.min() + TIE)
    return Estimate(theta[:, best] * [scale**2, 1, 1], not running[best])


def estimate_lanes(squares: Floats, days: int) -> Floats:
    """Fit the first `days` of each lane: squared returns with mean 1, as ``(blocks, n, LANES)``.

    The second axis of the result holds omega, alpha and beta.
    """
    return descend_blocks(squares, days, _STARTS[:_REFIT_STARTS], _BOX, 1e-4, _CLEAR_DYNAMICS)


def check_order(order: object) -> Order:
    """The order as two integers: at least one ARCH term, and any number of GARCH terms."""
    if not isinstance(order, tuple | list) or len(order) != 2:
        raise InputError(f"order must be a pair such as (1, 1), not {order!r}")
    return (
        whole_number("order[0]", order[0], minimum=1, maximum=_MAX_ORDER),
        whole_number("order[1]", order[1], maximum=_MAX_ORDER),
    )


def min_length(order: Order) -> int:
    """The fewest observations to which a model of this order is fitted."""
    return max(MIN_LENGTH, 5 * (1 + sum(order)))


def _estimate_with_arch(x: Floats, order: Order) -> Estimate:
    from arch import arch_model

    scale = root_mean_square(x)
    model = arch_model(x / scale, mean="Zero", p=order[0], q=order[1], rescale=False)
    with warnings.catch_warnings():  # arch would otherwise leave a filter of its own behind.
        fit = model.fit(disp="off", backcast=1.0, tol=1e-12, show_warning=False)
    theta = fit.params.to_numpy(copy=True)
    theta[0] *= scale**2
    return Estimate(theta, fit.convergence_flag == 0)
