"""What the likelihood methods must find in simulated series."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from cpval.core.arrays import Floats
from cpval.retrospective.likelihood.search import find_regimes
from cpval.simulation.models import MODELS
from cpval.testing.verdicts import Check, Limit
from cpval.validation.claims.calibration.levels import (
    NULLS,
    SLOW_NULLS,
    TWINS,
    alarms_in,
    regimes_found,
)
from cpval.validation.claims.calibration.rates import thesis_alternative
from cpval.validation.run import Run
from cpval.validation.simulated import limit, rate_within
from cpval.validation.suites import claim

#: For a model and a factor, the least power within 125 days. None is reported, and not promised.
MONITOR_ROWS = {
    ("gjr-twins", 3): 0.7,
    ("gjr-twins", 2): 0.22,
    ("gjr-twins", 0.5): 0.2,
    ("iid", 1.5): 0.75,
    ("garch", 2): 0.6,
    ("garch", 3): 0.95,
    **dict.fromkeys([("iid", 0.5), ("garch", 0.5), ("persistent", 3), ("figarch-twins", 3)]),
}


def stepped(
    model: str, levels: list[float], lengths: list[int], rng: np.random.Generator
) -> Floats:
    """A model's returns at several levels."""
    return (NULLS | SLOW_NULLS)[model](sum(lengths), rng) * np.repeat(levels, lengths)


REGIME_ROWS: dict[str, Callable[[np.random.Generator], Floats]] = {
    "omega-x3": partial(thesis_alternative, 500),
    "iid-x1_3": partial(stepped, "iid", [1, 1.3], [250, 250]),
    "persistent-x2": partial(stepped, "persistent", [1, 2], [250, 250]),
    "burst": partial(stepped, "garch", [1, 3, 1], [220, 60, 220]),
    "last-20-days": partial(stepped, "garch", [1, 3], [480, 20]),
    "five-regimes": partial(stepped, "garch", [1, 2, 1, 2, 1], [300] * 5),
}


#: Further changes, each with the least power. None is reported, and not promised.
_SEARCH_ROWS = {
    "gjr-twins-x1_5": (partial(stepped, "gjr-twins", [1, 1.5], [1250, 1250]), 0.6),
    "gjr-twins-x3-for-250": (partial(stepped, "gjr-twins", [1, 3, 1], [1125, 250, 1125]), 0.55),
    "gjr-twins-x2": (partial(stepped, "gjr-twins", [1, 2], [1250, 1250]), None),
    "figarch-twins-x2": (partial(stepped, "figarch-twins", [1, 2], [1250, 1250]), None),
    "slow-x2": (partial(stepped, "slow", [1, 2], [1250, 1250]), 0.9),
    "iid-x1_3-long": (partial(stepped, "iid", [1, 1.3], [1250, 1250]), 0.9),
    "iid-x1_5": (partial(stepped, "iid", [1, 1.5], [250, 250]), None),
    "t5-x1_5": (partial(stepped, "t5", [1, 1.5], [250, 250]), None),
}


def _delay(model: str, factor: float, rng: np.random.Generator) -> float:
    """From a change after 375 returns, or 1,000 of a twin, to the next alarm."""
    before = 1000 if model in TWINS else 375
    alarms = alarms_in(stepped(model, [1, factor], [before, 125], rng))
    return min((alarm - before for alarm in alarms if alarm >= before), default=np.nan)


def _power(name: str, found: Floats, least: float | None, cells: int, note: str) -> Check | Limit:
    if least is None:
        return limit(name, found, note)
    return rate_within(name, found, least, 1, cells=cells, note=note)


@claim("size")
def volatility_power(run: Run) -> Iterator[Check | Limit]:
    """`VolatilityMonitor`'s power within 125 days of a change."""
    rows = run.cells(MONITOR_ROWS, list(MONITOR_ROWS)[:6:3])
    for (model, factor), least in rows.items():
        name = f"{model}-x{factor:g}".replace(".", "_")
        delays = run.simulate(f"delay {name}", partial(_delay, model, factor), run.pick(200, 1500))
        note = f"Power; the median delay is {np.nanmedian(delays):g}."
        yield _power(name, ~np.isnan(delays), least, len(rows), note)


def _five_levels(length: int, rng: np.random.Generator) -> list[bool]:
    found = find_regimes(stepped("iid", [1, 2, 1, 3, 1.5], [length] * 5, rng)).positions
    exact = len(found) == 4 and np.abs(found - length * np.arange(1, 5)).max() <= 25
    return [exact, len(found) > 4]


@claim("size")
def regimes_power(run: Run) -> Iterator[Check | Limit]:
    """`find_regimes` finds changes in twins, six other kinds, and four breaks with no more."""
    runs, cells = run.pick(130, 1000), 8
    for name, (draw, least) in run.cells(_SEARCH_ROWS, ["gjr-twins-x1_5"]).items():
        breaks = run.simulate(name, partial(regimes_found, draw), runs)[:, 0]
        yield _power(name, breaks, least, cells, "Power.")
    found = {
        n: run.simulate(n, partial(regimes_found, draw), runs) for n, draw in REGIME_ROWS.items()
    }
    for name, outcomes in run.pick({}, found).items():
        yield limit(name, outcomes[:, 0], "Power.")
    # Slow clustering often moves volatility by 30% in 500 days, so that row shows only as a spell.
    promised = [outcomes[:, 0] for name, outcomes in found.items() if name != "iid-x1_3"]
    yield rate_within("mean", promised, 0.5, 1, cells=cells)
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
    for model in (models := run.cells(list(MODELS | TWINS), ["garch"])):
        covered = run.simulate(f"covered {model}", partial(_covered, model), run.pick(200, 600))
        yield rate_within(model, covered[~np.isnan(covered)], 0.93, 1, cells=len(models))


CLAIMS = [volatility_power, regimes_power, regimes_intervals]
