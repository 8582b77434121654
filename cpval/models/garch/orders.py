"""The GARCH(p, q) estimate for orders other than (1, 1), by SLSQP with exact derivatives.

The conventions are those of the arch package: the alphas and betas sum to at most 1, and every lag
before the sample is the mean square.
"""

import numpy as np

from cpval.core.arrays import Floats
from cpval.core.compute.compiled import kernel
from cpval.models.garch.recursion import variances

_OMEGA_BOUNDS = 1e-8, 10.0
# Of mean costs closer than this, the earlier start's wins, so that rounding never picks the fit.
_TIE = 1e-11
# On a bound, SLSQP's line search can fail for its stale Hessian, and a restart discards that.
_TRIES = 3


def best_optimum(z: Floats, p: int, q: int, guesses: Floats) -> tuple[Floats, bool]:
    """The best fit to returns of mean square 1, and whether its search converged.

    Each row of `guesses` is a GARCH(1,1) model. It gives three starting points, with its alpha and
    beta on the first lags, on the last ones, and spread evenly.
    """
    starts = [
        np.concatenate([[omega], alpha * _lags(p, place), beta * _lags(q, place)])
        for omega, alpha, beta in guesses
        for place in (slice(1), slice(-1, None), slice(None))
    ]
    found = [_local_optimum(z, p, start) for start in dict.fromkeys(map(tuple, starts))]
    least = min(cost for cost, _, _ in found)
    best = [(theta, converged) for cost, theta, converged in found if cost <= least + _TIE]
    return best[0][0], any(converged for _, converged in best)


def _lags(count: int, place: slice) -> Floats:
    weights = np.zeros(count)
    weights[place] = 1
    return weights / max(weights.sum(), 1)


def _local_optimum(z: Floats, p: int, start: tuple[float, ...]) -> tuple[float, Floats, bool]:
    from scipy.optimize import minimize  # It is slow to import, and order (1, 1) needs none of it.

    # The search is in log omega, since omega can be a millionth of the other parameters.
    def theta_at(point: Floats) -> Floats:
        return np.append(np.exp(point[0]), point[1:])

    def cost(point: Floats) -> tuple[float, Floats]:
        theta = theta_at(point)
        h = variances(theta, z, p)
        slopes = _gradient(theta, p, z * z, h)
        slopes[0] *= theta[0]
        return float(np.mean(np.log(h) + z * z / h)), slopes

    def within_bounds(point: Floats) -> Floats:
        return np.append(point[0], point[1:] / max(point[1:].sum(), 1))

    lags = np.append(0, np.ones(len(start) - 1))
    point = within_bounds(np.append(np.log(start[0]), start[1:]))
    for _ in range(_TRIES):
        with np.errstate(all="ignore"):  # A trial point beyond the bound on the sum may overflow.
            found = minimize(
                cost,
                point,
                jac=True,
                method="SLSQP",
                bounds=[np.log(_OMEGA_BOUNDS), *[(0, 1)] * (len(start) - 1)],
                constraints={"type": "ineq", "fun": lambda x: 1 - lags @ x, "jac": lambda _: -lags},
                options={"ftol": 1e-14, "maxiter": 500},
            )
        point = within_bounds(found.x)
        if found.success:
            break
    return cost(point)[0], theta_at(point), bool(found.success)


@kernel
def _gradient(theta: Floats, p: int, squares: Floats, h: Floats) -> Floats:
    """The mean cost's gradient. `effects[t]` is the slope in h[t], through all later days too."""
    n = len(h)
    effects, slopes = np.empty(n), np.zeros(len(theta))
    for t in range(n - 1, -1, -1):
        effect = (1 - squares[t] / h[t]) / h[t] / n
        for j in range(1, min(len(theta) - p, n - t)):
            effect += theta[p + j] * effects[t + j]
        effects[t] = effect
        slopes[0] += effect
        for i in range(1, p + 1):
            slopes[i] += effect * (squares[t - i] if t >= i else 1.0)
        for j in range(1, len(theta) - p):
            slopes[p + j] += effect * (h[t - j] if t >= j else 1.0)
    return slopes
