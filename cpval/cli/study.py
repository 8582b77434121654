"""``cpval study``."""

import re
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from cpval.cli.groups import grouped
from cpval.cli.like import Like
from cpval.cli.options import Scheduler, Workers
from cpval.cli.output import Output
from cpval.cli.reading import ReadingFlags
from cpval.cli.terminal import diverting_stdout, progress_bar
from cpval.core.errors import InputError

_YEAR = 250


@grouped
def study(
    *,
    detectors: Annotated[
        list[str] | None,
        Argument(
            metavar="[DETECTOR]...",
            help="Registered names, module:function, FILE.py:function, FILE.R:function or R's "
            "package::function. [default: calibrated-monitor and E; with --like, the commands' "
            "default methods]",
        ),
    ] = None,
    detector: Annotated[
        list[str] | None, Option(metavar="NAME", help="The same as DETECTOR. Repeatable.")
    ] = None,
    model: Annotated[
        list[str] | None,
        Option(
            metavar="NAME", help="A model, or module:function. Repeatable. [default: null suite]"
        ),
    ] = None,
    like: Like,
    n: Annotated[
        int | None,
        Option("--n", help="The length of each series. [default: 500; with --like, the file's]"),
    ] = None,
    training: Annotated[
        int | None, Option(help="A monitor's share of it. [default: half; with --like, 250]")
    ] = None,
    horizon: Annotated[
        int | None,
        Option(
            help="The returns to which a monitor's level refers. [default: the rest; with --like, "
            "250]"
        ),
    ] = None,
    factor: Annotated[
        list[float] | None,
        Option(help="The change in standard deviation. Repeatable. [default: 1, no change]"),
    ] = None,
    shift: Annotated[float, Option(help="The change in mean.")] = 0.0,
    position: Annotated[
        int | None, Option(help="Observations before the change. [default: the middle]")
    ] = None,
    alpha: Annotated[float, Option(help="The nominal level.")] = 0.05,
    runs: Annotated[
        int | None, Option(help="Replications in each cell. [default: 500; with --like, 1,000]")
    ] = None,
    seed: Annotated[int, Option(min=0, help="The seed of all replications.")] = 0,
    checkpoint: Annotated[
        Path | None, Option(metavar="FILE", help="Keep finished runs here, and go on from them.")
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    output: Output,
    reading: ReadingFlags,
) -> None:
    """Measure size, power, delay and location error by simulation, also on series like yours."""
    import cpval
    from cpval.cli.reports.study import report
    from cpval.simulation.models import NULL_SUITE

    output.check(checkpoint, like.like, like.market_file)
    with diverting_stdout():
        tried = {name: _resolve(name) for name in [*(detectors or []), *(detector or [])]}
        models = {name: _resolve(name) for name in model or ()}
    twins, length = like.twins(reading)
    n = length if n is None else n
    if twins:
        training = min(_YEAR, n // 2) if training is None else training
        horizon = max(1, min(_YEAR, n - training)) if horizon is None else horizon
    with diverting_stdout(), progress_bar() as progress:
        result = cpval.study(
            tried or like.detectors(),
            twins | models or list(NULL_SUITE),
            n=n,
            training=training,
            horizon=horizon,
            factors=factor or 1.0,
            shift=shift,
            position=position,
            alpha=alpha,
            runs=(1000 if twins else 500) if runs is None else runs,
            rng=seed,
            workers=workers,
            scheduler=scheduler,
            checkpoint=checkpoint,
            progress=progress,
        )
    output.deliver(report(result, seed, twins))


def _resolve(name: str) -> Any:
    """The function that ``place:function`` names. Any other name is returned unchanged."""
    from cpval.core.user_code import load, loading
    from cpval.r.function import RFunction

    if re.fullmatch(r"[\w.]+:::?[\w.]+", name):
        return RFunction(name)
    place, colon, attribute = name.rpartition(":")
    if not colon:
        return name
    if place.endswith((".R", ".r")):
        return RFunction(attribute, place)
    with loading(name):
        function = getattr(load(place), attribute)
    if not callable(function):
        raise InputError(f"{name} is not a function")
    return function
