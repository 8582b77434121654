"""Hypothesis strategies for series of returns. They need the extra ``testing``."""

import numpy as np
from hypothesis import strategies as st

from cpval.core.arrays import Floats
from cpval.simulation.garch import Garch

__all__ = ["awkward_series", "garch_models", "garch_series"]

#: Up to this length, Hypothesis chooses each value itself, and so can shrink each.
_SHORT = 12
#: Units are powers of two, which change no digit of a mantissa. So what cancels exactly in one unit
#: does so in all, and a rounding error beside a true zero is not reported as a difference.
_UNITS = [2.0**power for power in (0, -7, 7, -27, 27, -50, 50)]


@st.composite
def garch_models(draw: st.DrawFn, *, max_persistence: float = 0.98) -> Garch:
    """A strategy for stationary GARCH models of unit variance.

    The models may have heavy tails and a leverage effect. Hypothesis shrinks a failing example
    towards independent normal noise.

    Parameters
    ----------
    max_persistence
        The largest persistence, which is the mean ARCH weight plus beta. It must be below 1.

    Returns
    -------
    SearchStrategy
        A strategy that generates `Garch` models.

    Examples
    --------
    >>> from hypothesis import given, settings
    >>> @settings(max_examples=5, deadline=None)
    ... @given(garch_models())
    ... def test_the_length(model):
    ...     assert len(model(100, rng=0)) == 100
    >>> test_the_length()
    """
    persistence = draw(st.floats(0, max_persistence))
    alpha = draw(st.floats(0, min(persistence, 0.3)))
    leverage = draw(st.floats(0, 1))
    return Garch(
        1 - persistence,
        alpha * (1 - leverage),
        persistence - alpha,
        alpha_down=alpha * (1 + leverage),
        df=draw(st.none() | st.floats(4.5, 30)),
    )


@st.composite
def garch_series(
    draw: st.DrawFn, *, min_size: int = 100, max_size: int = 1000, max_persistence: float = 0.98
) -> Floats:
    """A strategy for series of returns with no break, simulated from `garch_models`.

    The standard deviation of the model is 1e-4, 0.01, 1 or 100, so that a test meets several units.

    Parameters
    ----------
    min_size, max_size
        The shortest and the longest length of a series.
    max_persistence
        The largest persistence of the model. It must be below 1.

    Returns
    -------
    SearchStrategy
        A strategy that generates one-dimensional arrays.

    Examples
    --------
    >>> from hypothesis import given, settings
    >>> from cpval.testing import assert_unit_free
    >>> @settings(max_examples=5, deadline=None)
    ... @given(garch_series())
    ... def test_units_do_not_matter(x):
    ...     assert_unit_free("inclan-tiao", x)
    >>> test_units_do_not_matter()
    """
    model = draw(garch_models(max_persistence=max_persistence))
    n, seed = draw(st.integers(min_size, max_size)), draw(st.integers(0, 2**32 - 1))
    return draw(st.sampled_from([1.0, 0.01, 1e-4, 100.0])) * model(n, seed)


@st.composite
def awkward_series(draw: st.DrawFn, *, min_size: int = 2, max_size: int = 5000) -> Floats:
    """A strategy for finite series of the kinds on which two implementations tend to differ.

    A series may have ties, scattered zeros, a flat run and outliers, and its unit is between 1e-15
    and 1e15. A long one passes through up to four GARCH models, each at its own level. Hypothesis
    shrinks a failing example towards a few small whole numbers.

    Parameters
    ----------
    min_size, max_size
        The shortest and the longest length of a series.

    Returns
    -------
    SearchStrategy
        A strategy that generates one-dimensional arrays.

    Examples
    --------
    >>> from hypothesis import find
    >>> find(awkward_series(), lambda x: x.max() > x.min()).shape
    (2,)
    """
    lengths = sorted({min(max_size, min_size + more) for more in (10, 100, 1000)} | {max_size})
    n = draw(st.integers(min_size, draw(st.sampled_from(lengths))))
    unit, stretch = draw(st.sampled_from(_UNITS)), st.integers(0, n - 1)
    if n <= _SHORT:
        x = np.array(draw(st.lists(st.integers(-16, 16), min_size=n, max_size=n)), float)
        x /= draw(st.sampled_from([1, 8]))
    else:
        x = draw(_changing_series(n))
        if draw(st.booleans()):
            start = draw(stretch)
            x[start : start + 1 + draw(stretch) // 3] = x[start] * draw(st.integers(0, 1))
    if draw(st.booleans()):
        for day in draw(st.lists(stretch, min_size=1, max_size=3, unique=True)):
            x[day] *= draw(st.sampled_from([2**4, 2**10, 2**20]))
    return unit * x


@st.composite
def _changing_series(draw: st.DrawFn, n: int) -> Floats:
    """Returns from one model after another, perhaps rounded or with days of no change."""
    rng, x = np.random.default_rng(draw(st.integers(0, 2**32 - 1))), np.empty(n)
    for start in [0, *sorted(rng.integers(n, size=draw(st.integers(0, 3))))]:
        level = draw(st.sampled_from([1, 2, 0.5, 8, 0.125]))
        x[start:] = level * draw(garch_models())(n, rng)[start:]
    if step := draw(st.sampled_from([0, 0, 0.0625, 0.5])):
        x = step * np.round(x / step) + 0.0
    return np.where(rng.random(n) < draw(st.sampled_from([0, 0, 0.05, 0.25])), 0.0, x)
