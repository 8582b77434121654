"""The delay of a drift monitor, by simulation."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from cpval.core.arguments import whole_number
from cpval.core.compute.engine import Engine
from cpval.core.compute.runner import Task, replicate
from cpval.core.compute.seeding import Seed
from cpval.core.errors import InputError
from cpval.core.results import Result
from cpval.sequential.drift.monitor import DriftMonitor
from cpval.sequential.drift.statistics import Evidence, Scheme, check_drift

_STRIDE, _PATIENCE = 64, 10_000


@dataclass(frozen=True, repr=False, eq=False)
class DriftDelay(Result):
    """How soon a change is found. A delay counts the changed observations, the alarm's included.

    Attributes
    ----------
    mean, std_error, median
        Of the delay, over the runs that found the change; NaN if there are too few.
    false_alarms, missed
        The shares of runs that stopped before the change, and that never stopped.
    """

    mean: float
    std_error: float
    median: float
    false_alarms: float
    missed: float
    runs: int


def simulate_delay(
    monitor: DriftMonitor,
    drift: float | None = None,
    *,
    position: int | None = None,
    runs: int = 1000,
    patience: int = _PATIENCE,
    rng: Seed = None,
    workers: int | None = 1,
) -> DriftDelay:
    """Run a monitor's design afresh on normal observations whose mean changes.

    Parameters
    ----------
    monitor
        It is left as it is. If it was trained, each run trains on a new sample of that size.
    drift
        The true change, in standard deviations; by default the one that the monitor looks for.
    position
        The number of monitored observations before the change. By default it is drawn from the
        statistic's prior, or 0 if there is none.
    patience
        A run is missed after this many changed observations, or at the monitor's horizon.

    Examples
    --------
    >>> monitor = DriftMonitor("cusum", drift=1, threshold=4)
    >>> round(simulate_delay(monitor, rng=1).mean), round(monitor.average_run_length(1))
    (8, 8)
    """
    task = delay_task(monitor, drift, position, patience)
    delays = replicate(task, runs, rng=rng, engine=Engine(workers)).require_all()
    found = delays[np.isfinite(delays) & (delays > 0)]
    return DriftDelay(
        mean=float(found.mean()) if len(found) else math.nan,
        std_error=float(found.std(ddof=1)) / math.sqrt(len(found)) if len(found) > 1 else math.nan,
        median=float(np.median(found)) if len(found) else math.nan,
        false_alarms=float(np.mean(delays <= 0)),
        missed=float(np.mean(np.isinf(delays))),
        runs=len(delays),
    )


def delay_task(
    monitor: DriftMonitor,
    drift: float | None = None,
    position: int | None = None,
    patience: int = _PATIENCE,
) -> Task:
    """One run of `simulate_delay`. It gives at most 0 for a false alarm, and infinity for none."""
    if not isinstance(monitor, DriftMonitor):
        raise InputError(f"monitor must be a DriftMonitor, not {type(monitor).__name__}")
    scheme = monitor.model.scheme
    if drift is None and not scheme.drift:
        raise InputError("this mixture looks for no particular drift, so give the true one")
    return partial(
        _run,
        scheme=scheme,
        threshold=monitor.threshold,
        drift=scheme.drift if drift is None else check_drift(drift),
        position=None if position is None else whole_number("position", position, maximum=10**9),
        patience=whole_number("patience", patience, minimum=1),
        horizon=monitor.horizon,
        training_size=monitor.training_size,
    )


def _run(
    rng: np.random.Generator,
    *,
    scheme: Scheme,
    threshold: float,
    drift: float,
    position: int | None,
    patience: int,
    horizon: int | None,
    training_size: int,
) -> float:
    if position is None:
        position = int(rng.geometric(scheme.change_rate)) - 1 if scheme.change_rate else 0
    evidence = Evidence(scheme)
    if training_size:
        training = rng.standard_normal(training_size)
        evidence = Evidence(scheme, float(training.mean()), float(training.std(ddof=1)))
    seen, end = 0, min(position + patience, horizon or math.inf)
    while seen < end:
        index = np.arange(seen, min(seen + _STRIDE + min(seen // 2, 65_536), end))
        z = rng.standard_normal(len(index)) + drift * (index >= position)
        crossed = scheme.values(evidence.advance(z)) >= threshold
        if crossed.any():
            return float(index[crossed.argmax()] + 1 - position)
        seen += len(index)
    return math.inf
