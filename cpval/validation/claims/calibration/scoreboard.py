"""What the likelihood methods must find in simulated series.

The least powers and longest delays are those of the prototype that they replace.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from cpval.core.arrays import Floats
from cpval.retrospective.likelihood.search import find_regimes
from cpval.simulation.models import MODELS
from cpval.validation.claims.calibration.levels import alarms_in
from cpval.validation.claims.calibration.rates import thesis_alternative
from cpval.validation.run import Run
from cpval.validation.simulated import rate_within
from cpval.validation.suites import claim
from cpval.validation.verdicts import Check

#: For a model and a factor half way through 250 days: the least power and longest median delay.
MONITOR_ROWS = {
    ("iid", 0.5): (0.97, 30),
    ("iid", 1.5): (0.81, 49),
    ("iid", 2): (0.98, 17),
    ("garch", 0.5): (0.65, 52),
    ("garch", 1.5): (0.12, 71),
    ("garch", 2): (0.62, 57),
    ("garch", 3): (0.99, 13),
    ("persistent", 3): (0.78, 51),
    ("persistent", 5): (0.98, 11),
}


def stepped(
    model: str, levels: list[float], lengths: list[int], rng: np.random.Generator
) -> Floats:
    """A model's returns at several levels."""
    return MODELS[model](sum(lengths), rng) * np.repeat(levels, lengths)


REGIME_ROWS: dict[str, Callable[[np.random.Generator], Floats]] = {
    "omega-x3": partial(thesis_alternative, 500),
    "iid-x1_3": partial(stepped, "iid", [1, 1.3], [250, 250]),
    "persistent-x2": partial(stepped, "persistent", [1, 2], [250, 250]),
    "burst": partial(stepped, "garch", [1, 3, 1], [220, 60, 220]),
    "last-20-days": partial(stepped, "garch", [1, 3], [480, 20]),
    "five-regimes": partial(stepped, "garch", [1, 2, 1, 2, 1], [300] * 5),
}


def _delay(model: str, factor: float, rng: np.random.Generator) -> float:
    alarms = alarms_in(stepped(model, [1, factor], [375, 125], rng))
    return alarms[0] - 375 if alarms else np.nan


@claim("size")
def volatility_power(run: Run) -> Iterator[Check]:
    """`VolatilityMonitor`'s power and delay, for a change half way through 250 days."""
    rows = run.cells(MONITOR_ROWS, list(MONITOR_ROWS)[::3], checks=2)
    cells = 2 * len(rows)
    for (model, factor), (power, delay) in rows.items():
        name = f"{model}-x{factor:g}".replace(".", "_")
        delays = run.simulate(f"delay {name}", partial(_delay, model, factor), run.pick(250, 1500))
        yield rate_within(name, ~np.isnan(delays), power, 1, cells=cells)
        timely = delays[delays >= 0]
        note = f"The share within {delay} days; the median is {np.median(timely):g}."
        yield rate_within(f"{name}.delay", timely <= delay, 0.5, 1, cells=cells, note=note)


def _found(draw: Callable[[np.random.Generator], Floats], rng: np.random.Generator) -> list[bool]:
    result = find_regimes(draw(rng))
    return [bool(result.positions), len(result.spells) > 1]


def _five_levels(length: int, rng: np.random.Generator) -> list[bool]:
    found = find_regimes(stepped("iid", [1, 2, 1, 3, 1.5], [length] * 5, rng)).positions
    exact = len(found) == 4 and np.abs(found - length * np.arange(1, 5)).max() <= 25
    return [exact, len(found) > 4]


@claim("size")
def regimes_power(run: Run) -> Iterator[Check]:
    """`find_regimes` finds six kinds of change, and four breaks among five levels with no more."""
    runs, cells = run.pick(160, 1000), len(REGIME_ROWS) + 4
    found = {n: run.simulate(n, partial(_found, draw), runs) for n, draw in REGIME_ROWS.items()}
    for name, outcomes in found.items():
        yield rate_within(name, outcomes[:, 0], 0.4, 1, cells=cells)
    yield rate_within("mean", [outcomes[:, 0] for outcomes in found.values()], 0.55, 1, cells=cells)
    yield rate_within("iid-x1_3.spells", found["iid-x1_3"][:, 1], 0.6, 1, cells=cells)
    if run.leave_to_full(2):
        return
    short, long = (run.simulate(f"five {n}", partial(_five_levels, n), runs) for n in (200, 1000))
    yield rate_within("exactly-four", short[:, 0], 0.85, 1, cells=cells)
    yield rate_within("an-extra-break", long[:, 1], 0, 0.1, cells=cells)


def _covered(model: str, rng: np.random.Generator) -> float:
    result = find_regimes(stepped(model, [1, 2], [400, 600], rng))
    if not result.positions:
        return np.nan
    first, last = result.intervals[int(np.abs(np.subtract(result.positions, 400)).argmin())]
    return first <= 400 <= last


@claim("size")
def regimes_intervals(run: Run) -> Iterator[Check]:
    """Coverage of the nearest break's 95% interval, when volatility doubles at 400 of 1,000."""
    for model in (models := run.cells(list(MODELS), ["garch"])):
        covered = run.simulate(f"covered {model}", partial(_covered, model), run.pick(200, 1000))
        yield rate_within(model, covered[~np.isnan(covered)], 0.9, 1, cells=len(models))


CLAIMS = [volatility_power, regimes_power, regimes_intervals]
