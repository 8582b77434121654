"""The Monte Carlo runner: every study, table and size check goes through `replicate`."""

import time
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from cpval.core.arguments import whole_number
from cpval.core.arrays import Floats
from cpval.core.compute.engine import Engine
from cpval.core.compute.seeding import Seed, child_seeds
from cpval.core.errors import CpvalError, CpvalWarning
from cpval.core.user_code import refusing_exit

Task = Callable[[np.random.Generator], ArrayLike]
#: Maps a replication's number to its values, or to its error message if it raised.
Outcomes = dict[int, Floats | str]

MAX_REPLICATIONS = 10_000_000
_SECONDS_PER_CHUNK = 0.25


@dataclass(frozen=True, eq=False)
class Replications:
    """One row of `values` per replication. One that raised has NaN, and its message in `errors`."""

    values: Floats
    errors: dict[int, str]

    def require_all(self) -> Floats:
        """The values, or an error if any replication raised."""
        if self.errors:
            number = min(self.errors)
            raise CpvalError(
                f"{len(self.errors)} of {len(self.values)} replications raised; "
                f"number {number}: {self.errors[number]}"
            )
        return self.values


def check_runs(runs: int) -> int:
    """Check that the number of replications is between 1 and `MAX_REPLICATIONS`."""
    return whole_number("runs", runs, minimum=1, maximum=MAX_REPLICATIONS)


def replicate(
    task: Task,
    runs: int,
    *,
    rng: Seed = None,
    engine: Engine | None = None,
    known: Outcomes | None = None,
    report: Callable[[Outcomes], None] = lambda outcomes: None,
) -> Replications:
    """Call `task` `runs` times, each with a generator of its own, and collect what it returns.

    A replication's generator depends only on `rng` and its number, so neither the engine nor the
    number of workers changes a result. The replications in `known` are not run again. `report` is
    called with each batch of new outcomes.
    """
    engine, known = engine or Engine(), known or {}
    run = partial(_run_chunk, task, int(child_seeds(rng, 1)[0]))
    table = _Table(check_runs(runs))
    table.add(known)
    pending = (number for number in range(runs) if number not in known)

    def collect(chunks: Iterable[Outcomes]) -> None:
        for outcomes in chunks:
            table.add(outcomes)
            report(outcomes)

    # The first replication compiles the kernels, once for all the workers. The second is timed, to
    # choose the size of a chunk.
    collect([run(list(islice(pending, 1)))])
    began = time.perf_counter()
    second = run(list(islice(pending, 1)))
    size = max(1, int(_SECONDS_PER_CHUNK / (time.perf_counter() - began + 2e-5)))
    collect([second])
    if runs - len(known) <= size and engine.scheduler is None:
        engine = Engine(workers=1)
    size = min(size, max(1, runs // 8))
    collect(engine.map(run, iter(lambda: list(islice(pending, size)), [])))
    return table.result()


def _run_chunk(task: Task, root: int, numbers: list[int]) -> Outcomes:
    outcomes: Outcomes = {}
    with warnings.catch_warnings():
        # Warnings about simulated series are of no use, and the caller's filters miss a worker.
        warnings.simplefilter("ignore", CpvalWarning)
        for number in numbers:
            rng = np.random.default_rng(np.random.SeedSequence(root, spawn_key=(number,)))
            try:
                with refusing_exit("the function"):
                    outcomes[number] = np.asarray(task(rng), dtype=float)
            except Exception as error:  # Whatever a task raises is counted and reported.
                outcomes[number] = f"{type(error).__name__}: {error}"
    return outcomes


class _Table:
    """Collects outcomes, in whatever order they finish."""

    def __init__(self, runs: int) -> None:
        self._runs = runs
        self._values: Floats | None = None
        self._errors: dict[int, str] = {}

    def add(self, outcomes: Outcomes) -> None:
        for number, outcome in outcomes.items():
            if isinstance(outcome, str):
                self._errors[number] = outcome
                continue
            if self._values is None:
                self._values = np.full((self._runs, *outcome.shape), np.nan)
            self._values[number] = outcome

    def result(self) -> Replications:
        values = np.full(self._runs, np.nan) if self._values is None else self._values
        return Replications(values, dict(sorted(self._errors.items())))
