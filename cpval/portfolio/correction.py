"""How many columns share one level."""

import math
from collections.abc import Callable, Sequence

from cpval.core.arguments import one_of

BONFERRONI, BH, FDR, NONE = CORRECTIONS = "bonferroni", "bh", "fdr", "none"
#: What a command asks for unless it is told otherwise: `BH` for the likelihood methods.
USUAL = "usual"


def check_correction(correction: str | None) -> str:
    """Its name; by default Bonferroni's."""
    return one_of("correction", BONFERRONI if correction is None else correction, CORRECTIONS)


def step_up(
    alpha: float,
    names: Sequence[str],
    found_at: Callable[[float, Sequence[str]], Sequence[str]],
    correction: str = FDR,
) -> float:
    """The level of Benjamini and Hochberg (`BH`), or of Benjamini and Yekutieli (`FDR`).

    Of m columns, it is ``alpha k / (m H)`` for the largest k at which that level finds k of them,
    where H is 1 for the first, and the harmonic number of m for the second, which holds under any
    dependence. `found_at` says which of some columns a level finds. A column that one level does
    not find is not tried at a lower one, and no p-value is needed.

    Examples
    --------
    >>> p = {"A": 0.001, "B": 0.015, "C": 0.4}
    >>> round(step_up(0.05, list(p), lambda level, some: [n for n in some if p[n] <= level]), 4)
    0.0182
    """
    unit = alpha / len(names)
    if correction == FDR:
        unit /= math.fsum(1 / k for k in range(1, len(names) + 1))
    while names:
        found = found_at(unit * len(names), names)
        if len(found) == len(names):
            break
        names = found
    return unit * max(1, len(names))
