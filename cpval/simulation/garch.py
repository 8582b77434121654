"""Simulated GARCH(1,1) returns and their asymmetric variants, in any number of regimes."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from cpval.core.arguments import real_number, whole_number
from cpval.core.arrays import Floats
from cpval.core.compute.compiled import kernel
from cpval.core.compute.seeding import Seed, generator
from cpval.core.errors import InputError
from cpval.core.sample import as_sample

BURN_IN = 500
MAX_LENGTH = 100_000_000


def standardized_noise(rng: np.random.Generator, n: int, df: float | None) -> Floats:
    """Independent noise of unit variance: normal, or Student's t with `df` degrees of freedom."""
    if df is None:
        return rng.standard_normal(n)
    return rng.standard_t(df, n) * math.sqrt(1 - 2 / df)


@dataclass(frozen=True)
class Garch:
    """The model ``x[t] = sqrt(h[t]) * z[t]``, ``h[t] = omega + alpha * x[t-1]**2 + beta * h[t-1]``.

    The keywords give the variants. In full, with ``u = x[t-1] - shift``::

        weight = alpha if u > 0 else alpha_down
        h[t]**power = omega + weight * (u**2)**power + beta * h[t-1]**power

    Attributes
    ----------
    df
        Degrees of freedom of Student t innovations; None for normal ones.
    alpha_down
        The weight of a fall (GJR-GARCH); by default `alpha`.
    shift
        The return that is least news (AGARCH).
    power
        The Box-Cox power (with `alpha_down`, BCTT-GARCH).
    """

    omega: float
    alpha: float
    beta: float
    _: KW_ONLY
    df: float | None = None
    alpha_down: float | None = None
    shift: float = 0.0
    power: float = 1.0

    def __post_init__(self) -> None:
        real_number("omega", self.omega, above=0)
        real_number("alpha", self.alpha, minimum=0)
        real_number("beta", self.beta, minimum=0)
        real_number("shift", self.shift)
        real_number("power", self.power, above=0)
        if self.alpha_down is not None:
            real_number("alpha_down", self.alpha_down, minimum=0)
        if self.df is not None:
            real_number("df", self.df, above=2)

    def __call__(self, n: int, rng: Seed = None) -> Floats:
        """`n` returns."""
        return simulate_garch(self, n, rng=rng)


def simulate_garch(
    models: Garch | Sequence[Garch],
    lengths: int | Sequence[int],
    *,
    rng: Seed = None,
    start: tuple[float, float] | None = None,
    innovations: Any = None,
) -> Floats:
    """Simulate one regime per model. The recursion carries its state across each break.

    Parameters
    ----------
    models, lengths
        One model and its number of observations, or a sequence of each.
    rng
        Seed or generator.
    start
        The return and the conditional variance before the first observation. By default they come
        from a burn-in of the first model.
    innovations
        The standardized innovations, one per observation, in place of random ones.

    Examples
    --------
    >>> x = simulate_garch([Garch(0.1, 0.1, 0.8), Garch(0.3, 0.1, 0.8)], [50_000, 50_000], rng=0)
    >>> round(float(x[:50_000].var())), round(float(x[50_000:].var()))
    (1, 3)
    """
    regimes = [models] if isinstance(models, Garch) else list(models)
    counts = [
        whole_number("a regime's length", n, maximum=MAX_LENGTH)
        for n in (lengths if isinstance(lengths, Sequence | np.ndarray) else [lengths])
    ]
    if not regimes or len(regimes) != len(counts) or not all(isinstance(m, Garch) for m in regimes):
        raise InputError("give one Garch model for each length")
    random = generator(rng)
    state = np.array([0.0, regimes[0].omega] if start is None else start, float)
    real_number("the starting variance", state[1], minimum=0)
    if start is None:
        _run(regimes[0], standardized_noise(random, BURN_IN, regimes[0].df), state)
    if innovations is None:
        noise = [standardized_noise(random, n, m.df) for m, n in zip(regimes, counts, strict=True)]
    else:
        given = as_sample(innovations, name="innovations").values
        if len(given) != sum(counts):
            raise InputError(f"there are {len(given)} innovations for {sum(counts)} observations")
        noise = np.split(given, np.cumsum(counts)[:-1])
    return np.concatenate([_run(m, z, state) for m, z in zip(regimes, noise, strict=True)])


def _run(model: Garch, innovations: Floats, state: Floats) -> Floats:
    down = model.alpha if model.alpha_down is None else model.alpha_down
    parameters = [model.omega, model.alpha, down, model.beta, model.shift, model.power]
    x = _recurse(np.array(parameters, float), innovations, state)
    if not np.isfinite(state).all():
        raise InputError(f"{model} is explosive: its variance overflowed")
    return x


@kernel
def _recurse(parameters: Floats, innovations: Floats, state: Floats) -> Floats:
    omega, up, down, beta, shift, power = parameters
    x = np.empty(len(innovations))
    value, h = state
    for t in range(len(x)):
        news = value - shift
        alpha = up if news > 0 else down
        if power == 1:
            h = omega + alpha * news * news + beta * h
        else:
            h = (omega + alpha * (news * news) ** power + beta * h**power) ** (1 / power)
        value = x[t] = math.sqrt(h) * innovations[t]
    state[0], state[1] = value, h
    return x
