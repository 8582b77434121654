"""Checks of power. A method that never rejects holds any level, so size checks are not enough."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from cpval.simulation.models import MODELS
from cpval.simulation.promises import PROMISES
from cpval.testing.verdicts import Check
from cpval.validation.run import Run
from cpval.validation.simulated import rate_runs, rate_within
from cpval.validation.suites import Claim


def _finds(name: str, rng: np.random.Generator) -> bool:
    promise = PROMISES[name]
    return promise.finds(name, MODELS["iid"], rng.uniform(*promise.places), rng)


def power_of(*names: str, slow: tuple[str, ...] = ()) -> Claim:
    """The claim that these detectors have the power that `PROMISES` states for them.

    The `slow` ones are checked only in the full run, and with the fewest runs that give a verdict.
    """

    def plain_changes(run: Run) -> Iterator[Check]:
        """Each detector finds a large change in independent data, near the right place."""
        chosen = run.cells(names, [name for name in names if name not in slow])
        for name in chosen:
            power = PROMISES[name].power
            runs = 600 if run.full and name not in slow else rate_runs(power, 1, cells=len(chosen))
            found = run.simulate(f"plain change {name}", partial(_finds, name), runs)
            yield rate_within(name, found, power, 1, cells=len(chosen))

    return Claim(plain_changes, "size", own=True)
