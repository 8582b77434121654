"""The critical values, against Table 1, against other formulas, and against each other."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import special

from cpval.core.laws.brownian import monitor_critical_value
from cpval.core.laws.brownian_paths import simulated_critical_value
from cpval.core.laws.first_passage import passage_critical_value
from cpval.testing.verdicts import Check, close, within
from cpval.validation.bundle import published
from cpval.validation.run import Run
from cpval.validation.suites import Suite, claim, matching

PAPER = published("variance")

#: The relative accuracy that `monitor_critical_value` states for values that it solves numerically,
#: and for those that it simulates.
SOLVED, SIMULATED = 5e-4, 6e-3

QUANTILES = Suite(
    "brownian",
    ("variance.R",),
    "brownian_quantiles",
    lambda _: {
        f"at-{alpha:.0%}": {"alpha": alpha, "periods": periods}
        for alpha, periods in ((0.01, 4), (0.05, 4), (0.1, 4), (0.9, 0.3))
    },
    matching(lambda **design: {name: monitor_critical_value(name, **design) for name in "EQ"}),
    covers=("monitor_critical_value",),
)


@claim("published")
def table_1(_: Run) -> Iterator[Check]:
    """Table 1: critical values. Ours are exact for E and Q, and simulated for P."""
    printed = PAPER["table_1"]
    note = "The tolerance is the accuracy of our simulation; the paper states none for its values."
    for name in "EQP":
        for alpha, value in zip(printed["alpha"], printed[name], strict=True):
            ours, case = monitor_critical_value(name, alpha, periods=4), f"{name}.at-{alpha:.0%}"
            if name == "P":
                yield close(case, value, ours, absolute=5e-5, relative=SIMULATED, note=note)
            else:
                yield close(case, value, ours, absolute=5e-5)


def _bessel_tail(x: float, dimension: int) -> float:
    """Kiefer's series for the supremum of a Bessel process, in an even dimension."""
    order = dimension // 2 - 1
    zeros = special.jn_zeros(order, 200)
    terms = (
        zeros ** (order - 1.0) / special.jv(order + 1, zeros) * np.exp(-(zeros**2) / (2 * x * x))
    )
    return float(1 - terms.sum() / (2 ** (order - 1) * math.factorial(order)))


@claim("oracle")
def laws(_: Run) -> Iterator[Check]:
    """Each numerical method for critical values, where another one is exact."""
    for alpha in (0.001, 0.05, 0.5):
        exact, solved = monitor_critical_value("Q", alpha), passage_critical_value(alpha, 0.0, 1)
        yield close(f"equation.at-{alpha:.1%}", exact, solved, relative=SOLVED)
    for dimension in (2, 6):
        tail = _bessel_tail(monitor_critical_value("Q", dimension=dimension), dimension)
        note = "Near 5%, a tail moves about ten times as fast as its quantile."
        yield close(f"bessel.dimension-{dimension}", 0.05, tail, relative=10 * SOLVED, note=note)
    exact = monitor_critical_value("E")
    yield close("grid.E", exact, simulated_critical_value(0.05, 0.0, 1), relative=SIMULATED)
    short = monitor_critical_value("P", periods=1e-6) * 1e3
    yield close("grid.P", exact, short, relative=SIMULATED, note="Over a short horizon P is E.")
    note = (
        "R's npcp gives this bound. It is simulated on an even grid, which falls short by up to 2%."
    )
    for name, values in PAPER["npcp"].items():
        for gamma, theirs in zip((0.25, 0.45), values, strict=True):
            ours = monitor_critical_value(name, gamma=gamma)
            low, high = theirs * (1 - SIMULATED), theirs * 1.02
            yield within(
                f"npcp.{name}.gamma-{100 * gamma:.0f}", ours, low=low, high=high, note=note
            )


CLAIMS = [table_1, laws]
