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
from cpval.simulation.rates import proportion


@dataclass(frozen=True, repr=False, eq=False)
class WorstNull(Result):
    """The model on which a detector raised most false alarms, as found by `find_worst_null`.

    Attributes
    ----------
    model
        The model, which has no change. It can be called as ``model(n, rng)``, and given to
        `cpval.study`.
    rate
        The detector's false-alarm rate on that model, measured on runs that the search did not use.
    rate_low, rate_high
        The 95% Clopper-Pearson interval of `rate`.
    runs
        The number of runs from which `rate` was measured.

    Examples
    --------
    >>> worst = find_worst_null("inclan-tiao", rng=1, runs=200, workers=1)
    >>> worst.rate_low > 0.5, worst.runs, worst.model(250, rng=2).shape
    (True, 40, (250,))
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
    """Search realistic models with no change for the one that gives a detector most false alarms.

    The models cover the range of fits to real daily returns: GARCH with leverage, short bursts of
    volatility, APARCH, EGARCH, FIGARCH, component GARCH and stochastic volatility, with skewed and
    heavy tails, autocorrelation and stale prices. The search concentrates on models near those that
    gave false alarms. The worst model that it finds is then measured on new random numbers, so the
    selection does not inflate the reported rate. A still worse model may exist.

    Parameters
    ----------
    detector
        A registered name or a function, as for `cpval.study`.
    n
        The length of each series.
    alpha
        The nominal level at which the detector is run.
    rng
        A seed or a NumPy generator.
    training
        The number of observations on which a monitor trains; by default half of `n`.
    runs
        The approximate total number of times that the detector is run, at least 200. A fifth of
        them are kept for the final measurement.
    workers
        The number of local processes; by default one per core. It does not change the result.

    Returns
    -------
    WorstNull
        The worst model that was found, and the false-alarm rate on it.

    See Also
    --------
    assert_size : Checks the false-alarm rate on given models.
    cpval.twin : Fits a model with no change to your own series.

    Examples
    --------
    At a nominal 5%, the CUSUM test raises false alarms in over 30% of the series of some model.

    >>> worst = find_worst_null("cusum", rng=1, runs=1000, workers=1)
    >>> worst.rate_low > 0.3
    True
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
