"""Hypothesis strategies for GARCH-type series. They need the extra ``testing``."""

from hypothesis import strategies as st

from cpval.core.arrays import Floats
from cpval.simulation.garch import Garch

__all__ = ["garch_models", "garch_series"]


@st.composite
def garch_models(draw: st.DrawFn, *, max_persistence: float = 0.98) -> Garch:
    """Stationary models of unit variance, with or without heavy tails and leverage.

    They shrink towards independent normal noise.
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
    """Series with no break, from `garch_models`, in units from 1e-4 to 100."""
    model = draw(garch_models(max_persistence=max_persistence))
    n, seed = draw(st.integers(min_size, max_size)), draw(st.integers(0, 2**32 - 1))
    return draw(st.sampled_from([1.0, 0.01, 1e-4, 100.0])) * model(n, seed)
