"""The forms that volatility can take. Each turns innovations z into returns ``x = sqrt(h) z``.

Parameters have the names and meanings that they have in arch. Every recursion starts near its
long-run variance, and the caller discards a burn-in.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from cpval.core.arguments import real_number
from cpval.core.arrays import Floats
from cpval.core.compute.compiled import kernel
from cpval.simulation.figarch import arch_weights, recurse
from cpval.simulation.garch import Garch, Weights, simulate_garch

#: A model that is nearly integrated has a mean variance far above its usual one. It starts as if
#: its persistence were this far from 1.
_LEAST_REVERSION = 0.005


def _garch(
    z: Floats, _: Generator, *, omega: float, alpha: Weights, beta: Weights, gamma: float = 0.0
) -> Floats:
    """``h' = omega + (alpha + gamma [x < 0]) x^2 + beta h``, which with gamma is GJR-GARCH."""
    model = Garch(omega, alpha, beta, alpha_down=np.maximum(np.add(alpha, gamma), 0).tolist())
    reversion = max(1 - np.sum(alpha) - gamma / 2 - np.sum(beta), _LEAST_REVERSION)
    return simulate_garch(model, len(z), start=(0, omega / reversion), innovations=z)


def _aparch(
    z: Floats, _: Generator, *, omega: float, alpha: float, gamma: float, beta: float, delta: float
) -> Floats:
    """``s' = omega + alpha (|x| - gamma x)^delta + beta s``, where s is ``sqrt(h)^delta``."""
    up, down = alpha * (1 - gamma) ** delta, alpha * (1 + gamma) ** delta
    model = Garch(omega, up, beta, alpha_down=down, power=delta / 2)
    return simulate_garch(model, len(z), start=(0, omega ** (2 / delta)), innovations=z)


def _egarch(
    z: Floats, _: Generator, *, omega: float, alpha: float, gamma: float, beta: float
) -> Floats:
    """``log h' = omega + alpha (|z| - sqrt(2 / pi)) + gamma z + beta log h``."""
    shocks = omega + alpha * (np.abs(z) - math.sqrt(2 / math.pi)) + gamma * z
    start = shocks.mean() / max(1 - beta, 1e-6)
    return np.exp(autoregression(np.append(start, shocks[:-1]), beta) / 2) * z


def _figarch(z: Floats, _: Generator, *, omega: float, phi: float, d: float, beta: float) -> Floats:
    """Long memory, as in `cpval.Figarch`."""
    constant, weights = omega / (1 - beta), arch_weights(d, phi, beta)
    start = constant / max(1 - weights.sum(), _LEAST_REVERSION)
    return recurse(constant, np.maximum(weights, 0), np.full(len(weights), start), z)


def _component(
    z: Floats, _: Generator, *, alpha: float, beta: float, phi: float, rho: float
) -> Floats:
    """Engle and Lee's GARCH about a slow component q, whose mean is 1.

    ``q' = 1 + rho (q - 1) + phi (x^2 - h)`` and ``h' = q' + alpha (x^2 - q) + beta (h - q)``.
    """
    return _two_components(z, alpha, beta, phi, rho)


def _stochastic(z: Floats, rng: Generator, *, phi: float, sigma: float) -> Floats:
    """The log variance is an AR(1) with its own normal shocks, and standard deviation sigma."""
    shocks = sigma * rng.standard_normal(len(z))
    shocks[1:] *= math.sqrt(1 - real_number("phi", phi, above=-1, below=1) ** 2)
    return np.exp(autoregression(shocks, phi) / 2) * z


FORMS: dict[str, Callable[..., Floats]] = {
    "garch": _garch,
    "gjr": _garch,
    "aparch": _aparch,
    "egarch": _egarch,
    "figarch": _figarch,
    "component": _component,
    "sv": _stochastic,
}


@kernel
def autoregression(shocks: Floats, coefficient: float) -> Floats:
    """The AR(1) that starts at the first shock."""
    out = shocks.copy()
    for t in range(1, len(out)):
        out[t] += coefficient * out[t - 1]
    return out


@kernel
def _two_components(z: Floats, alpha: float, beta: float, phi: float, rho: float) -> Floats:
    x, h, q = np.empty(len(z)), 1.0, 1.0
    for t in range(len(z)):
        x[t] = math.sqrt(h) * z[t]
        slow = 1 + rho * (q - 1) + phi * (x[t] ** 2 - h)
        h, q = slow + alpha * (x[t] ** 2 - q) + beta * (h - q), slow
    return x
