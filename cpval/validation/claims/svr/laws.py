"""The critical values, against R and against the printed ones."""

from collections.abc import Iterator

from cpval.retrospective.cusum import cusum_critical_value
from cpval.sequential.squares.law import critical_value
from cpval.testing.verdicts import Check, close
from cpval.validation.claims.svr.design import PAPER
from cpval.validation.run import Run
from cpval.validation.suites import Data, Suite, claim, matching

PRINTED = PAPER["critical_values"]


def _exact(alpha: float) -> Data:
    return {"monitor": critical_value("max", alpha), "retrospective": cusum_critical_value(alpha)}


def _compare_bridge(arguments: Data, outputs: Data) -> Iterator[Check]:
    note = "R simulates its own paths; the tolerance is four of its standard errors."
    cells = zip(arguments["alpha"], outputs["values"], outputs["errors"], strict=True)
    for alpha, value, error in cells:
        ours = critical_value("bridge", alpha)
        yield close(f"at-{alpha:.0%}", value, ours, absolute=4 * error, note=note)


EXACT = Suite(
    "critical-values",
    ("squares.R",),
    "squares_printed_values",
    lambda _: {f"at-{alpha:.0%}": {"alpha": alpha} for alpha in (0.01, 0.05, 0.1)},
    matching(_exact),
)
_PATHS = {"seed": 1, "alpha": [0.03, 0.05, 0.1, 0.3], "batches": 20, "paths": 900, "steps": 160}
SUITES = [
    EXACT,
    Suite(
        "bridge-law",
        ("squares.R",),
        "squares_bridge_law",
        lambda _: {"levels": _PATHS},
        _compare_bridge,
        slow=True,
    ),
]


@claim("published")
def critical_values(_: Run) -> Iterator[Check]:
    """The two printed 5% points against the exact ones."""
    exact = _exact(PRINTED["alpha"])
    for name, rounding in ("monitor", 5e-6), ("retrospective", 5e-5):
        yield close(name, PRINTED[name], exact[name], absolute=rounding)
