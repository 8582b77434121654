"""Limit distributions of the monitors: weighted suprema of a multivariate Brownian motion W.

With ``end = T / (T + 1)`` for a horizon of T training lengths, and ``0 <= s <= t <= end``::

    Q = sup |W(t)| / t**gamma
    E = sup |W(t) - W(s)| / t**gamma                      (with gamma = 0, the range of W)
    P = sup |W(t) - (1 - t) / (1 - s) * W(s)| / t**gamma

Q and E scale as ``end**(1/2 - gamma)``, so their distributions are needed only for ``end = 1``.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import ndtr

from cpval.core.arguments import level, one_of, real_number, whole_number
from cpval.core.laws.brownian_paths import simulated_critical_value
from cpval.core.laws.first_passage import passage_critical_value

MAX_DIMENSION = 1000

_TERMS = np.arange(1, 2001)
_SIGNS = -((-1.0) ** _TERMS)


def check_gamma(gamma: float) -> float:
    """Check the exponent of the boundary function, which must be in [0, 1/2)."""
    return real_number("gamma", gamma, minimum=0, below=0.5)


def supremum_pvalue(x: float) -> float:
    """The probability that ``sup |W(t)|`` over the unit interval exceeds `x`."""
    return float(4 * _SIGNS @ ndtr(-(2 * _TERMS - 1) * x))


def range_pvalue(x: float) -> float:
    """The probability that the range of W over the unit interval exceeds `x`."""
    return float(8 * (_SIGNS * _TERMS) @ ndtr(-_TERMS * x))


def monitor_critical_value(
    statistic: str = "E",
    alpha: float = 0.05,
    *,
    periods: float | None = None,
    gamma: float = 0.0,
    dimension: int = 1,
) -> float:
    """Compute the asymptotic critical value of the monitoring statistic E, Q or P.

    For one dimension and ``gamma = 0``, E and Q have closed forms. Otherwise Q's value is the
    solution of a differential equation, accurate to about four digits. The remaining cases are
    simulated from a fixed seed and corrected for discretization, and are accurate to about 0.3%,
    or 0.7% as `gamma` nears 0.49.

    Parameters
    ----------
    statistic
        ``"E"``, ``"Q"`` or ``"P"``. The critical value of `BetaMonitor` is the square of Q's.
    alpha
        The nominal probability of a false alarm within the horizon.
    periods
        The horizon divided by the training length, which the sources call T; None for monitoring
        with no end.
    gamma
        The exponent of the boundary function, in [0, 1/2).
    dimension
        The number of monitored quantities: ``d * (d + 1) / 2`` for the covariance matrix of d
        series, and d for the betas of d assets.

    Returns
    -------
    float
        The value that the weighted statistic exceeds with probability `alpha` if nothing changes.

    Raises
    ------
    InputError
        If an argument, such as a very small `alpha`, is beyond the range of the numerical method.

    See Also
    --------
    VarianceMonitor : The monitor that uses E, Q and P.

    References
    ----------
    Sivanesan, S., Dette, H. and Ziggel, D. (2021). Some practical aspects of sequential change
    point detection. SFB 823 Discussion Paper 18/2021. Table 1.

    Examples
    --------
    >>> [round(monitor_critical_value(name, periods=4), 4) for name in "EQ"]
    [2.234, 2.0048]
    """
    statistic, alpha, gamma = (
        one_of("statistic", statistic, "EQP"),
        level(alpha),
        check_gamma(gamma),
    )
    dimension = whole_number("dimension", dimension, minimum=1, maximum=MAX_DIMENSION)
    end = 1.0 if periods is None else 1 / (1 + 1 / real_number("periods", periods, above=0))
    if statistic == "P":
        return simulated_critical_value(alpha, gamma, dimension, page_end=end)
    return float(end ** (0.5 - gamma) * _open_end(statistic, alpha, gamma, dimension))


@lru_cache(maxsize=256)
def _open_end(statistic: str, alpha: float, gamma: float, dimension: int) -> float:
    if dimension == 1 and gamma == 0:
        from scipy.optimize import brentq  # It is slow to import, and the beta monitors need none.

        tail = range_pvalue if statistic == "E" else supremum_pvalue
        real_number("alpha", alpha, above=1e-250, below=1 - 1e-9)
        return brentq(lambda x: math.log(tail(x) / alpha), 0.1, 35, xtol=1e-14)
    if statistic == "Q":
        return passage_critical_value(alpha, gamma, dimension)
    return simulated_critical_value(alpha, gamma, dimension)


def boundary(monitored: Any, training: int, gamma: float) -> Any:
    """The boundary function ``(1 + t) * (t / (1 + t))**gamma``, t being monitored / training."""
    line = 1 + monitored / training
    return line * (monitored / (monitored + training)) ** gamma if gamma else line
