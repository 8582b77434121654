"""The Monte Carlo runner: every study, table and size check goes through `replicate`."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from cpval.core.arguments import whole_number
from cpval.core.arrays import Floats
from cpval.core.errors import CpvalError
from cpval.core.seeding import Seed, child_seeds
from cpval.simulation.engine import Engine

Task = Callable[[np.random.Generator], ArrayLike]

MAX_REPLICATIONS = 100_000_000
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


def replicate(
    task: Task,
    runs: int,
    *,
    rng: Seed = None,
    engine: Engine | None = None,
    progress: Callable[[int], None] | None = None,
) -> Replications:
    """Call `task` `runs` times, each with a generator of its own, and collect what it returns.

    A replication's generator depends only on `rng` and its number, so neither the engine nor the
    number of workers changes a result. `progress` is told of each batch of finished replications.
    """
    runs = whole_number("runs", runs, minimum=1, maximum=MAX_REPLICATIONS)
    engine = engine or Engine()
    run = partial(_run_chunk, task, int(child_seeds(rng, 1)[0]))
    table = _Table(runs, progress)

    # The first replication compiles, once for all the workers; the second sets the pace.
    table.add(run(range(1)))
    began = time.perf_counter()
    table.add(run(range(1, min(2, runs))))
    size = max(1, int(_SECONDS_PER_CHUNK / (time.perf_counter() - began + 2e-5)))
    chunks = (range(first, min(first + size, runs)) for first in range(2, runs, size))
    worth_sending = runs > 2 * size or engine.scheduler is not None
    for chunk in engine.map(run, chunks) if worth_sending else map(run, chunks):
        table.add(chunk)
    return table.result()


_Chunk = dict[int, Floats | str]


def _run_chunk(task: Task, root: int, numbers: range) -> _Chunk:
    chunk: _Chunk = {}
    for number in numbers:
        rng = np.random.default_rng(np.random.SeedSequence(root, spawn_key=(number,)))
        try:
            chunk[number] = np.asarray(task(rng), dtype=float)
        except Exception as error:  # Whatever a task raises is counted and reported.
            chunk[number] = f"{type(error).__name__}: {error}"
    return chunk


class _Table:
    """Collects chunks, in whatever order they finish."""

    def __init__(self, runs: int, progress: Callable[[int], None] | None) -> None:
        self._runs, self._progress = runs, progress
        self._values: Floats | None = None
        self._errors: dict[int, str] = {}

    def add(self, chunk: _Chunk) -> None:
        for number, outcome in chunk.items():
            if isinstance(outcome, str):
                self._errors[number] = outcome
                continue
            if self._values is None:
                self._values = np.full((self._runs, *outcome.shape), np.nan)
            self._values[number] = outcome
        if self._progress:
            self._progress(len(chunk))

    def result(self) -> Replications:
        values = np.full(self._runs, np.nan) if self._values is None else self._values
        return Replications(values, dict(sorted(self._errors.items())))
