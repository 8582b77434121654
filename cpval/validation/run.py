"""What a claim is given to work with."""

import zlib
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from cpval.core.arrays import Floats
from cpval.core.compute.engine import Engine
from cpval.core.compute.runner import Task, replicate
from cpval.validation.answers import Answers
from cpval.validation.market import Market
from cpval.validation.suites import SEED
from cpval.validation.verdicts import CannotCheckError

_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Run:
    """One group's validation: how thorough it is, its data, R's outputs and a place to simulate."""

    full: bool
    market: Market
    answers: Answers
    engine: Engine
    simulations: bool = True

    def pick(self, default: _Value, full: _Value) -> _Value:
        """The one for this kind of run."""
        return full if self.full else default

    def rng(self, name: str) -> np.random.Generator:
        """A generator that depends on its name alone, so that no claim's draws shift another's."""
        return np.random.default_rng([SEED, zlib.crc32(name.encode())])

    def simulate(self, name: str, task: Task, runs: int) -> Floats:
        """One row per replication. If any of them raises, the claim fails."""
        self.require_simulations()
        return replicate(task, runs, rng=self.rng(name), engine=self.engine).require_all()

    def require_simulations(self) -> None:
        """Skip the claim if this run has none."""
        if not self.simulations:
            raise CannotCheckError("Simulations were left out of this run.", "--simulations")

    def require_full(self, what: str = "Only") -> None:
        """Skip the claim, or the rest of it, if this is the short run."""
        if not self.full:
            raise CannotCheckError(f"{what} under --full.", "--full")
