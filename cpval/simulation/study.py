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
    """Run each detector on each model at each size of change, all on the same random numbers.

    Parameters
    ----------
    detectors
        A registered name or a function, a list of them, or a dict from labels to them. A function
        with a `horizon` parameter is a monitor, run as ``f(training, horizon=...).update(rest)``.
        Any other is run as ``f(x)``, and may return a p-value, a bool, a position or None, a list
        of positions, or an object with `pvalue`, `positions` or `alarm`. It is passed `alpha` and
        `rng` if it takes them. One with a `market` parameter watches betas, and is given assets and
        market wherever the others are given a series.
    models
        Likewise; by default the null suite. A function is called as ``f(n, rng)``. For betas it
        returns assets and market, as `Capm` does; or one series, and then the market and the errors
        of two assets with betas of 1 are independent draws of it. A result of `twin` is such a
        function, and one of `fit_garch` stands for the twin of that fit.
    n, training
        The length of each series, and how much of it a monitor trains on: by default half.
    horizon
        The observations to which a monitor's level refers; by default all after its training. For
        a monitor that goes on after an alarm, the size is then the share of all whole horizons
        that have an alarm. Power is judged on the horizon in which the change lies.
    factors, shift
        From `position` on, the series is multiplied by a factor, and `shift` is added: to the
        mean, or to the first beta.
    position
        The number of observations before the change; by default half of what is tested, or of a
        monitor's first horizon. Give it if the model itself has a break.
    workers, scheduler
        Local processes, or the address of a Dask scheduler. Neither changes the result.
    checkpoint
        A file that keeps finished replications. Run again, the study goes on from it.
    progress
        Called with the current cell, the replications done and their total.

    Examples
    --------
    >>> result = study("cusum", "iid", factors=[1, 2], runs=200, rng=1)
    >>> result.to_frame()["rate"].round().tolist()
    [0.0, 1.0]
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
            store = Checkpoint(checkpoint, settings | vars(design), root, seeded=rng is not None)
            root = store.root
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
    return item if callable(item) else MODELS[one_of("model", item, MODELS)]


def _labelled(items: Any, what: str, convert: Callable[[Any], _Item]) -> dict[str, _Item]:
    if isinstance(items, Mapping):
        labelled = {str(label): item for label, item in items.items()}
    else:
        items = items if isinstance(items, list | tuple) else [items]
        labelled = {name_of(item): item for item in items}
    if not labelled or len(labelled) < len(items):
        raise InputError(f"{what} must be one or more with different names; a dict can label them")
    return {label: convert(item) for label, item in labelled.items()}


def _change(design: _Design, detector: Detector, factor: float) -> int | None:
    """The true position, or None if nothing changes."""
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
    """Whether a change was found, the alarm, and the distance of the nearest position."""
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
    """The same of a monitor, on the horizon of the change or else on all that it watches."""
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
    misses = [abs(position - change) for position in positions] if change is not None else []
    return [found, np.nan if alarm is None else alarm, min(misses, default=np.nan)]
