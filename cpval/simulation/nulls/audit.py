"""Whether a promised false-alarm rate holds over a whole family, with as few runs as will tell.

Each model gets Wald's sequential test of the promised rate against a higher one, which stops as
soon as its verdict is certain. A model that holds its level is cleared in about a hundred runs.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from cpval.core.arrays import Floats
from cpval.simulation.nulls.model import NullModel
from cpval.simulation.nulls.search import COORDINATES, Simulate, Trial, worst_point

#: The most chance that a promise that holds is found broken, over all the models of one audit.
FALSE_FAILURE = 0.001


@dataclass(frozen=True)
class Effort:
    """How hard a promise is tried.

    Attributes
    ----------
    models
        So many are drawn at random. Each form's hardest corner and the search's worst join them.
    search
        The runs that the search for the worst model may take; 0 for no search.
    rate, miss
        A model with this true rate is cleared with a chance of at most `miss`.
    """

    models: int
    search: int
    rate: float = 0.1
    miss: float = 0.3

    def power(self, share: float) -> float:
        """The least chance of failing a detector that has that rate on this share of its family."""
        return 1 - (1 - share * (1 - self.miss)) ** self.models


@dataclass(frozen=True)
class Breach:
    """A model and a length at which the promise is broken, with the runs that showed it."""

    model: NullModel
    n: int
    alarms: int
    runs: int

    def __str__(self) -> str:
        return f"{self.alarms} false alarms in {self.runs} runs of n = {self.n} on {self.model}"


def breaches(trial: Trial, most: float, effort: Effort, simulate: Simulate) -> list[Breach]:
    """The models that were found to have a false-alarm rate above `most`."""
    count = len(trial.family.forms)
    chosen = np.ones((count, COORDINATES))
    chosen[:, 0] = (np.arange(count) + 0.5) / count
    if effort.search:
        chosen = np.vstack([chosen, worst_point(trial, effort.search, simulate)])
    test = _Wald(most, effort.rate, FALSE_FAILURE / (effort.models + len(chosen)), effort.miss)
    drawn = partial(_judge, trial, test, None)
    rows = [*simulate("drawn", drawn, effort.models)] if effort.models else []
    for number, point in enumerate(chosen):
        rows += [*simulate(f"chosen {number}", partial(_judge, trial, test, point), 1)]
    return [Breach(*trial.setting(row[3:]), int(row[1]), int(row[2])) for row in rows if row[0]]


@dataclass(frozen=True)
class _Wald:
    """Its chance is at most `level` of rejecting the rate `low`, and `miss` of clearing `high`."""

    low: float
    high: float
    level: float
    miss: float

    def __call__(self, run: Callable[[], bool]) -> tuple[bool, int, int]:
        """Whether it rejects, and after how many alarms and runs."""
        steps = math.log((1 - self.high) / (1 - self.low)), math.log(self.high / self.low)
        log_ratio, alarms, runs = 0.0, 0, 0
        while math.log(self.miss) < log_ratio < -math.log(self.level):
            alarm = int(run())
            log_ratio, alarms, runs = log_ratio + steps[alarm], alarms + alarm, runs + 1
        return log_ratio > 0, alarms, runs


def _judge(trial: Trial, test: _Wald, point: Floats | None, rng: np.random.Generator) -> Floats:
    point = rng.random(COORDINATES) if point is None else point
    return np.append(test(partial(trial.at(point), rng)), point)
