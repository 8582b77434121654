"""A method that never rejects holds any level, so each must also find a plain change."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from cpval.simulation.models import MODELS
from cpval.simulation.promises import PROMISES
from cpval.validation.run import Run
from cpval.validation.simulated import rate_within
from cpval.validation.suites import Claim
from cpval.validation.verdicts import Check


def _finds(name: str, rng: np.random.Generator) -> bool:
    promise = PROMISES[name]
    return promise.finds(name, MODELS["iid"], rng.uniform(*promise.places), rng)


def power_of(*names: str) -> Claim:
    """The claim that these detectors keep the second half of their promise."""

    def plain_changes(run: Run) -> Iterator[Check]:
        """Each detector finds a large change in independent data, near the right place."""
        for name in names:
            found = run.simulate(f"plain change {name}", partial(_finds, name), run.pick(20, 600))
            yield rate_within(name, found, PROMISES[name].power, 1, cells=len(names))

    return Claim(plain_changes, "size")
