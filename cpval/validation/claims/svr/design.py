"""The size of each study, and one replication of Table 1."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np

from cpval.core.arrays import Floats, Ints
from cpval.core.compute.runner import Task
from cpval.sequential.squares.svr import SvrGarchMonitor
from cpval.simulation.garch import Garch, simulate_garch
from cpval.validation.bundle import published
from cpval.validation.run import Run

PAPER = published("svr")
TABLE_1 = PAPER["table_1"]
BURN_IN = 200
NO_ALARM = -1
#: About where the swarm usually ends. R has no swarm, so it is compared at these parameters.
TYPICAL_TUNING = [2.0, 0.1, 6.0]

#: Every replication count of the group under ``--full``.
RUNS = {
    "table 1, n = 1000": 300,
    "table 1, n = 2000": 80,
    "seeds of each market series": 20,
    "size, known variance": 10_000,
    "size, GARCH": 2000,
    "size, SVR": 1200,
    "size, SVR bootstrap": 800,
    "swarm, test functions": 1000,
    "swarm, SVR": 150,
}


def simulate(run: Run, study: str, task: Task, part: str = "", *, short: int = 0) -> Floats:
    """One row for each of a study's replications, of which the short run makes `short`."""
    return run.simulate(f"lee {study} {part}", task, run.pick(short, RUNS[study]))


def models(name: str) -> tuple[Garch, list[Garch]]:
    """A row's null model, and its alternatives."""
    row = TABLE_1["models"][name]
    null = Garch(**row["null"])
    return null, [replace(null, **change["to"]) for change in row["changes"].values()]


def alarms(
    null: Garch,
    alternatives: Sequence[Garch],
    locations: Sequence[float],
    innovations: Floats,
    **options: Any,
) -> tuple[int, Ints]:
    """The alarm with no change, and one for each alternative (row) at each location (column).

    The monitor is trained once. Every series has the same innovations: for the burn-in, n days of
    training and n of monitoring.
    """
    n = (len(innovations) - BURN_IN) // 2

    def series(after: Garch, change: int) -> Floats:
        lengths = [BURN_IN + change, 2 * n - change]
        x = simulate_garch([null, after], lengths, start=(0, 1), innovations=innovations)
        return x[BURN_IN:]

    def alarm(monitor: SvrGarchMonitor, new: Floats) -> int:
        return monitor.update(new).alarm or NO_ALARM

    stable, seen = series(null, n), n
    threshold = PAPER["critical_values"]["monitor"]
    monitor = SvrGarchMonitor(stable[:n], n, threshold=threshold, workers=1, **options)
    table = np.empty((len(alternatives), len(locations)), np.int64)
    for column, location in enumerate(locations):
        change = n + round(location * n)
        monitor.update(stable[seen:change])
        table[:, column] = [
            alarm(deepcopy(monitor), series(after, change)[change:]) for after in alternatives
        ]
        seen = change
    return alarm(monitor, stable[seen:]), table
