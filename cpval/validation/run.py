"""The context that is passed to each claim."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TypeVar, overload

import numpy as np

from cpval.core.arrays import Floats
from cpval.core.compute.engine import Engine
from cpval.core.compute.runner import Task, replicate
from cpval.core.compute.seeding import named_generator
from cpval.testing.verdicts import CannotCheckError
from cpval.validation.checkpoint import CheckpointFolder
from cpval.validation.corpus import SuiteGolden
from cpval.validation.market import Market
from cpval.validation.suites import SEED, Suite

_Key = TypeVar("_Key")
_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Run:
    """What a claim works with: the kind of run, the market data, R's outputs and an engine.

    Attributes
    ----------
    full
        Whether this is the full run. The short run has fewer cells and fewer replications.
    golden
        Gives a suite's golden file, and so its arguments and R's outputs.
    checkpoint
        Where finished replications are kept, if anywhere.
    claim, files
        The claim's full name, and the hashes of the data files that it has read so far.
    left
        The counts of checks that the claim has left to the full run so far.
    """

    full: bool
    market: Market
    golden: Callable[[Suite], SuiteGolden]
    engine: Engine
    simulations: bool = True
    checkpoint: CheckpointFolder | None = None
    claim: str = ""
    files: dict[str, str] = field(default_factory=dict)
    left: list[int] = field(default_factory=list, init=False)
    _simulated: list[str] = field(default_factory=list, init=False)

    def pick(self, default: _Value, full: _Value) -> _Value:
        """Return `full` in the full run, and `default` in the short run."""
        return full if self.full else default

    @overload
    def cells(
        self, cells: Mapping[_Key, _Value], short: Iterable[_Key], *, checks: int = 1
    ) -> dict[_Key, _Value]: ...

    @overload
    def cells(
        self, cells: Sequence[_Key], short: Iterable[_Key], *, checks: int = 1
    ) -> list[_Key]: ...

    def cells(
        self,
        cells: Mapping[_Key, _Value] | Sequence[_Key],
        short: Iterable[_Key],
        *,
        checks: int = 1,
    ) -> dict[_Key, _Value] | list[_Key]:
        """All the `cells` in the full run, and otherwise only those in `short`, in the same order.

        `short` holds keys of a dict, or items of a sequence. Each cell that is not returned is
        recorded as `checks` checks left to the full run.
        """
        short = list(short)
        if unknown := [key for key in short if key not in cells]:
            raise ValueError(f"the short run names cells that the claim lacks: {unknown}")
        chosen = [key for key in cells if self.full or key in short]
        if len(chosen) < len(cells):
            self.leave_to_full(checks * (len(cells) - len(chosen)))
        return {key: cells[key] for key in chosen} if isinstance(cells, Mapping) else chosen

    def leave_to_full(self, count: int) -> bool:
        """In the short run, record `count` checks as left to the full run, and return True.

        A claim ends early with ``if run.leave_to_full(12): return``.
        """
        if not self.full:
            self.left.append(count)
        return not self.full

    def rng(self, name: str) -> np.random.Generator:
        """A random generator whose seed depends only on `name`."""
        return named_generator(SEED, name)

    def simulate(self, name: str, task: Task, runs: int) -> Floats:
        """Run `task` `runs` times, and return a row for each. If any raises, the claim fails."""
        self.require_simulations()
        simulation = partial(replicate, task, runs, rng=self.rng(name), engine=self.engine)
        if self.checkpoint is None:
            return simulation().require_all()
        # A claim may give two tasks one name, so that they share their random numbers.
        design = {"name": name, "repeat": self._simulated.count(name), "runs": int(runs)}
        design |= {"full": self.full, "data": self.files}
        self._simulated.append(name)
        return self.checkpoint.resume(self.claim, design, simulation).require_all()

    def require_simulations(self) -> None:
        """Skip the claim if simulations are turned off in this run."""
        if not self.simulations:
            raise CannotCheckError("Simulations were left out of this run.", "`simulations`")
