"""Size, power, delay and location error of any detector on any model."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any, TypeVar

import numpy as np

from cpval.core.arguments import level, one_of, real_number, whole_number
from cpval.core.arrays import Floats
from cpval.core.compute.engine import Engine
from cpval.core.compute.runner import Outcomes, check_runs, replicate
from cpval.core.compute.seeding import Seed, child_seeds
from cpval.core.documents import digest
from cpval.core.errors import CpvalWarning, InputError, warn
from cpval.core.files import PathLike
from cpval.models.garch.fit import GarchFit
from cpval.simulation.checkpoint import Checkpoint
from cpval.simulation.detector import Detector, name_of
from cpval.simulation.garch import MAX_LENGTH
from cpval.simulation.in_r import r_function_of
from cpval.simulation.models import MODELS, NULL_SUITE, Model
from cpval.simulation.summary import Study, summarize
from cpval.simulation.twins.betas import BetaTwin
from cpval.simulation.twins.twin import Twin, twin_of_fit

_Item = TypeVar("_Item")


@dataclass(frozen=True)
class _Design:
    n: int
    training: int
    horizon: int | None
    position: int | None
    shift: float
    alpha: float


def study(
    detectors: Any,
    models: Any = tuple(NULL_SUITE),
    *,
    n: int = 500,
    training: int | None = None,
    horizon: int | None = None,
    factors: float | Sequence[float] = 1.0,
    shift: float = 0.0,
    position: int | None = None,
    alpha: float = 0.05,
    runs: int = 1000,
    rng: Seed = None,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: PathLike | None = None,
    progress: Callable[[str, int, int], None] | None = None,
) -> Study:
    """Measure the size, power, delay and location error of detectors by simulation.

    Each detector is run on each model at each size of change, and each such combination is a
    *cell*. All cells use the same random numbers, which makes comparisons between them more
    precise. With no change, a cell's detection rate is the false-alarm rate (the size); with a
    change, it is the power.

    Parameters
    ----------
    detectors
        A registered name such as ``"cusum"`` or ``"volatility-monitor"``, or a function in Python
        or R; a list of these; or a dict from labels to these. The Notes say how one is called.
    models
        The name of a model such as ``"garch"``, or a function ``f(n, rng)`` that returns `n`
        returns; a list of these; or a dict from labels to these. `Garch`, `Figarch`, `NullModel`
        and the result of `twin` are such functions. A result of `fit_garch` is simulated with its
        own resampled residuals. The default is the null suite, six models with no change.
    n
        The length of each series.
    training
        The number of observations on which a monitor trains; by default half of `n`.
    horizon
        The number of observations over which a monitor's false-alarm rate should be `alpha`; by
        default all those after training. If it is given, the size of a monitor that continues after
        an alarm is the share of all complete horizons that have an alarm, and any monitor's power
        counts only the alarms in the horizon that contains the change.
    factors
        The sizes of change to try. From `position` on, the series is multiplied by the factor, so 1
        is no change and 2 doubles the volatility.
    shift
        The amount that is added from `position` on to the mean or, for a beta monitor, to the first
        asset's beta.
    position
        The number of observations before the change. By default the change is in the middle of the
        series or, for a monitor, of its first horizon. Give it if the model itself has a break.
    alpha
        The nominal level. It is passed to detectors that take it, and a p-value at or below it
        counts as a detection.
    runs
        The number of simulated series in each cell.
    rng
        A seed or a NumPy generator.
    workers
        The number of local processes; by default one per core. It does not change the result.
    scheduler
        The address of a Dask scheduler, to run on a cluster. It does not change the result.
    checkpoint
        A file in which finished runs are saved. If the study is interrupted, the same call resumes
        from it. Detectors and models are recognised by name, so use a new file after editing one.
    progress
        A function that is called with the current cell's name, the number of finished runs of the
        whole study, and their total.

    Returns
    -------
    Study
        A `StudyCell` for each detector, model and factor, with 95% Monte Carlo intervals.

    Warns
    -----
    CpvalWarning
        If runs raise an exception. They are counted in the cell's `errors`, and left out of its
        figures.

    See Also
    --------
    twin : Fits a model to your own series, for use as `models`.
    cpval.testing.assert_size : Fails a test if a false-alarm rate is too high.
    cpval.testing.find_worst_null : Searches for the model with the most false alarms.

    Notes
    -----
    A function with a `horizon` parameter is a monitor, and is run as
    ``f(training, horizon=...).update(rest)``. Any other function is run as ``f(x)``. It is also
    passed `alpha`, `rng` and ``workers=1`` if it has those parameters. The result may be:

    - a p-value, a pair ``(statistic, p)``, or a bool;
    - a position or None, or a list of positions, among which the ends of the series are no finding;
    - an object or a dict, such as R's ``htest``, with `pvalue`, `position`, `positions`, `alarm` or
      `alarms`. A dict may spell the first as ``p.value``, ``p_value`` or ``p``.

    An `RFunction` is a detector too, and R is seeded from each run's seed. If it has an argument
    `training`, it is a monitor: it is run as ``f(x, training=m, horizon=...)`` on the whole series,
    and returns the number of observations before its alarm, or NA. As a model, it is given `n`.

    A function with a `market` parameter is a beta monitor, and is given ``assets, market`` wherever
    the others are given one series. Its model may return that pair, as `Capm` does. If the model
    returns one series, three independent draws of it become the market and the errors of two
    assets, whose betas are 1.

    Examples
    --------
    The CUSUM test's false-alarm rate, and its power when the volatility doubles:

    >>> result = study("cusum", "iid", factors=[1, 2], runs=200, rng=1)
    >>> result.to_frame()[["factor", "rate", "rate_low", "rate_high"]].round(2)
       factor  rate  rate_low  rate_high
    0     1.0  0.02      0.01       0.05
    1     2.0  1.00      0.98       1.00
    """
    n, runs = whole_number("n", n, minimum=2, maximum=MAX_LENGTH), check_runs(runs)
    training = n // 2 if training is None else whole_number("training", training, maximum=n - 1)
    if horizon is not None:
        horizon = whole_number("horizon", horizon, minimum=1, maximum=n - training)
    design = _Design(
        n=n,
        training=training,
        horizon=horizon,
        position=None if position is None else whole_number("position", position, maximum=n - 1),
        shift=real_number("shift", shift),
        alpha=level(alpha),
    )
    tried = _labelled(detectors, "detectors", partial(Detector.of, horizon=horizon))
    sources = _labelled(models, "models", _model)
    sizes = [real_number("a factor", factor, above=0) for factor in np.ravel(factors).tolist()]
    cells = list(product(tried, sources, sizes))
    root, engine, store = int(child_seeds(rng, 1)[0]), Engine(workers, scheduler), None
    rows, done = [], 0

    def report(cell: str, outcomes: Outcomes, new: bool = True) -> None:
        nonlocal done
        done += len(outcomes)
        if store and new:
            store.add(cell, outcomes)
        if progress:
            progress(cell, done, runs * len(cells))

    with ExitStack() as cleanup:
        if checkpoint is not None:
            settings = {"detectors": [*tried], "models": [*sources], "factors": sizes, "runs": runs}
            # Two files can share a name, so a twin is known by its figures as well.
            if fits := [m.to_dict() for m in sources.values() if isinstance(m, Twin | BetaTwin)]:
                settings["twins"] = digest(fits)
            if versions := {each.default_mixture for each in tried.values()} - {None}:
                settings["mixture"] = versions.pop()
            store = Checkpoint(checkpoint, settings | vars(design), root, seeded=rng is not None)
            root = store.root
            if store.mixture is not None and store.mixture != settings["mixture"]:
                tried = {name: each.with_mixture(store.mixture) for name, each in tried.items()}
                warn(
                    f"{checkpoint} was begun with mixture {store.mixture}, so the study continues "
                    f"with it; use another file for mixture {settings['mixture']}",
                    CpvalWarning,
                )
            cleanup.callback(store.write)
        for name, model, factor in cells:
            cell, detector = f"{name} on {model}, factor {factor!r}", tried[name]
            change = _change(design, detector, factor)
            report(cell, known := store.outcomes(cell) if store else {}, new=False)
            task = partial(_replication, design, detector, sources[model], factor, change)
            outcome = replicate(
                task, runs, rng=root, engine=engine, known=known, report=partial(report, cell)
            )
            per_horizon = bool(horizon) and detector.is_monitor
            rows.append(summarize((name, model, factor), change, outcome, alpha, per_horizon))
            if outcome.errors:
                warn(
                    f"{cell}: {len(outcome.errors)} of {runs} runs raised; {rows[-1].error}",
                    CpvalWarning,
                )
    return Study(n=n, alpha=design.alpha, cells=rows, horizon=horizon)


def _model(item: Any) -> Model:
    if isinstance(item, GarchFit):
        return twin_of_fit(item)
    if in_r := r_function_of(item):
        _ = in_r.parameters  # If R cannot run it, that is one error, and not one in each run.
    return item if callable(item) else MODELS[one_of("model", item, MODELS)]


def _labelled(items: Any, what: str, convert: Callable[[Any], _Item]) -> dict[str, _Item]:
    """Convert each item, and key it by its label in a dict or otherwise by its own name."""
    if isinstance(items, Mapping):
        labelled = {str(label): item for label, item in items.items()}
    else:
        items = items if isinstance(items, list | tuple) else [items]
        labelled = {name_of(item): item for item in items}
    if not labelled or len(labelled) < len(items):
        raise InputError(f"{what} must be one or more with different names; a dict can label them")
    return {label: convert(item) for label, item in labelled.items()}


def _change(design: _Design, detector: Detector, factor: float) -> int | None:
    """The true position of the change, or None if nothing changes."""
    if design.position is not None or (factor == 1 and design.shift == 0):
        return design.position
    if design.horizon and detector.is_monitor:
        return design.training + design.horizon // 2
    return (design.n + design.training * detector.is_monitor) // 2


def _replication(
    design: _Design,
    detector: Detector,
    model: Model,
    factor: float,
    change: int | None,
    rng: np.random.Generator,
) -> list[float]:
    """Simulate one series, run the detector on it, and return the outcome as a `_row`."""
    x = detector.series(model, design.n, rng)
    if change is not None:
        x = detector.changed(x, change, factor, design.shift)
    if design.horizon and detector.is_monitor:
        return _by_horizon(design, design.horizon, detector, x, change, rng)
    detection = detector(x, design.training, design.alpha, rng)
    return _row(detection.found, detection.alarm, detection.positions, change)


def _by_horizon(
    design: _Design,
    horizon: int,
    detector: Detector,
    x: Floats,
    change: int | None,
    rng: np.random.Generator,
) -> list[float]:
    """The outcome of a monitor whose alarms are counted by horizon.

    With a change, only the horizon that contains it counts. With none, the outcome is the share of
    complete horizons that have an alarm; a monitor that stops has only one horizon.
    """
    first = 0 if change is None else max(change - design.training, 0) // horizon
    count = (design.n - design.training) // horizon if change is None else 1
    stop = design.training + (first + count) * horizon
    seen = detector(x[:stop], design.training, design.alpha, rng)
    if (every := seen.alarms) is None:
        every, count = () if seen.alarm is None else (seen.alarm,), 1
    periods = {alarm: (alarm - design.training) // horizon - first for alarm in every}
    alarms = [alarm for alarm, period in periods.items() if 0 <= period < count]
    share = len({periods[alarm] for alarm in alarms}) / count
    return _row(share, min(alarms, default=None), seen.positions, change)


def _row(
    found: float, alarm: int | None, positions: tuple[int, ...], change: int | None
) -> list[float]:
    """A run's outcome: the detection, the alarm, and the nearest estimated position's error."""
    misses = [abs(position - change) for position in positions] if change is not None else []
    return [found, np.nan if alarm is None else alarm, min(misses, default=np.nan)]
