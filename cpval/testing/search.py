"""The search for the smallest input on which a comparison fails, by Hypothesis."""

import random
import warnings
from collections.abc import Callable
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import numpy as np

from cpval.core.arguments import whole_number
from cpval.core.arrays import Floats
from cpval.core.compute.seeding import Seed, child_seeds
from cpval.core.errors import CpvalError, InputError
from cpval.r.function import seeding_r, silencing_r
from cpval.testing.golden import SEED

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

#: `_shortened` cuts a series into at most this many pieces, which bounds its number of calls.
_MOST_PIECES = 64


class InputRefusedError(CpvalError):
    """Neither side takes this input, so it is no evidence."""


def smallest_failure(
    difference: Callable[[Any], str | None],
    inputs: "SearchStrategy[Any] | None",
    rng: Seed,
    examples: int,
) -> tuple[Any, str] | None:
    """The smallest input for which `difference` gives a message, and that message; or None."""
    if find_spec("hypothesis") is None:
        raise CpvalError("the search needs Hypothesis: pip install hypothesis")
    from hypothesis import HealthCheck, Phase, Verbosity, find, settings
    from hypothesis.errors import NoSuchExample
    from hypothesis.strategies import SearchStrategy

    from cpval.testing.strategies import awkward_series

    if not isinstance(inputs, SearchStrategy | None):
        raise InputError(f"`inputs` must be a Hypothesis strategy, not {inputs!r:.40}")
    options = settings(
        max_examples=whole_number("examples", examples, minimum=1),
        phases=[Phase.generate, Phase.shrink],
        database=None,
        deadline=None,
        derandomize=False,
        suppress_health_check=list(HealthCheck),
        verbosity=Verbosity.quiet,
    )
    messages, refusals = [], []

    def differs(x: Any) -> bool:
        try:
            with seeding_r(SEED):
                messages.append(difference(x))
        except InputRefusedError as refusal:
            refusals.append(refusal)
            return False
        return messages[-1] is not None

    source = random.Random(int(child_seeds(rng, 1)[0]))
    strategy = awkward_series() if inputs is None else inputs
    try:
        with warnings.catch_warnings(), silencing_r():
            warnings.simplefilter("ignore")  # Awkward inputs give many, on both sides.
            x = find(strategy, differs, settings=options, random=source)
            x = _shortened(x, differs) if inputs is None else x
    except NoSuchExample:
        if not messages:
            reason = f": {refusals[-1]}" if refusals else ""
            raise InputError(f"both functions refused every input{reason}") from None
        return None
    return x, next(filter(None, reversed(messages)))


def _shortened(x: Floats, fails: Callable[[Floats], bool]) -> Floats:
    """The series without the stretches and the digits that its failure does not need.

    Hypothesis draws a long series from a seed, so it can only cut off the end.
    """
    size = len(x) // 2
    while size and len(x) <= size * _MOST_PIECES:
        for start in reversed(range(0, len(x), size)):
            shorter = np.delete(x, np.s_[start : start + size])
            x = shorter if len(shorter) >= 2 and fails(shorter) else x
        size //= 2
    mantissas, exponents = np.frexp(x)
    rounded = (np.ldexp(np.round(mantissas * 2**bits), exponents - bits) for bits in (1, 2, 4, 8))
    return next(filter(fails, rounded), x)
