"""The null model on which a detector raises most false alarms."""

from dataclasses import dataclass
from typing import Any

from cpval.core.arguments import level, whole_number
from cpval.core.arrays import Floats
from cpval.core.compute.engine import Engine
from cpval.core.compute.runner import MAX_REPLICATIONS, Task, replicate
from cpval.core.compute.seeding import Seed, child_seeds, named_generator
from cpval.core.results import Result
from cpval.simulation.detector import Detector
from cpval.simulation.garch import MAX_LENGTH
from cpval.simulation.nulls.family import DAILY
from cpval.simulation.nulls.model import NullModel
from cpval.simulation.nulls.search import Trial, worst_point
from cpval.simulation.summary import proportion


@dataclass(frozen=True, repr=False, eq=False)
class WorstNull(Result):
    """The outcome of `find_worst_null`.

    Attributes
    ----------
    model
        It can be called as ``model(n, rng)``, and given to `cpval.study`.
    rate, rate_low, rate_high
        The share of false alarms on it and the 95% interval of that share, from fresh runs.
    runs
        The number of those fresh runs.
    """

    model: NullModel
    rate: float
    rate_low: float
    rate_high: float
    runs: int


def find_worst_null(
    detector: Any,
    *,
    n: int = 500,
    alpha: float = 0.05,
    rng: Seed = None,
    training: int | None = None,
    runs: int = 10_000,
    workers: int | None = None,
) -> WorstNull:
    """Search models of daily returns with no change for the one that most often fools a detector.

    The models span the fits to real series: GARCH with leverage, short bursts, APARCH, EGARCH,
    FIGARCH, component GARCH and stochastic volatility, with skewed and heavy tails, autocorrelation
    and stale prices. The search is steered towards high rates. The worst model that it meets is
    then measured on fresh seeds, so the rate is not inflated by the search. A still worse model may
    exist.

    Parameters
    ----------
    detector
        A registered name or a function, as for `cpval.study`.
    n, training
        The length of each series, and how much of it a monitor trains on: by default half.
    alpha
        The nominal level.
    rng
        Seed or generator.
    runs
        The detector is run about so many times, a fifth of them for the final measurement.
    workers
        Local processes; by default one per core. Their number does not change the result.

    Returns
    -------
    WorstNull
        The model, and its false-alarm rate.

    Examples
    --------
    >>> worst = find_worst_null("cusum", rng=1, runs=1000, workers=1)
    >>> worst.rate_low > 0.3, worst.model(250, rng=2).shape
    (True, (250,))
    """
    n = whole_number("n", n, minimum=2, maximum=MAX_LENGTH)
    size = n // 2 if training is None else whole_number("training", training, maximum=n - 1)
    fresh = whole_number("runs", runs, minimum=200, maximum=MAX_REPLICATIONS) // 5
    trial = Trial(Detector.of(detector), DAILY, (n, n), size / n, level(alpha))
    root, engine = int(child_seeds(rng, 1)[0]), Engine(workers)

    def simulate(name: str, task: Task, count: int) -> Floats:
        return replicate(task, count, rng=named_generator(root, name), engine=engine).require_all()

    point = worst_point(trial, runs - fresh, simulate)
    alarms = simulate("fresh", trial.at(point), fresh)
    return WorstNull(DAILY.model(point), *proportion(alarms), fresh)
