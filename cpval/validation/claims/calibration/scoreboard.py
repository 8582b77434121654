"""What the likelihood methods must find in simulated series, and how seldom they may err.

The least powers and longest delays are those of the prototype that they replace.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from cpval.core.arrays import Floats
from cpval.retrospective.likelihood.search import find_regimes
from cpval.sequential.volatility.monitor import VolatilityMonitor
from cpval.simulation.garch import Garch
from cpval.simulation.models import MODELS, Model
from cpval.validation.claims.calibration.rates import thesis_alternative
from cpval.validation.run import Run
from cpval.validation.simulated import rate_within, size_within
from cpval.validation.suites import claim
from cpval.validation.verdicts import Check

_MOST, _MOST_A_YEAR, _YEAR = 0.07, 0.08, 250
#: The weights and tables were made without these.
UNSEEN: dict[str, Model] = {
    "arch-strong": Garch(0.6, 0.4, 0),
    "garch-t8": Garch(0.07, 0.06, 0.87, df=8),
    "gjr-t6": Garch(0.05, 0.03, 0.86, alpha_down=0.15, df=6),
    "t4": Garch(1, 0, 0, df=4),
}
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


def _alarms(x: Floats) -> list[int]:
    return VolatilityMonitor(x[:_YEAR]).update(x[_YEAR:]).alarms


def _false_alarms(model: Model, years: int, rng: np.random.Generator) -> int:
    return len(_alarms(model((1 + years) * _YEAR, rng)))


@claim("size", covers=("VolatilityMonitor",))
def volatility_size(run: Run) -> Iterator[Check]:
    """`VolatilityMonitor`'s false alarms in its first 250 days, and in each 250 of twenty years."""
    models = MODELS | UNSEEN if run.full else {"persistent": MODELS["persistent"]}
    for name, model in models.items():
        first = run.simulate(f"first {name}", partial(_false_alarms, model, 1), run.pick(700, 3000))
        yield size_within(name, first > 0, 0, _MOST, cells=len(models))
        counts = run.simulate(f"years {name}", partial(_false_alarms, model, 20), run.pick(30, 200))
        years = np.arange(20 * len(counts)) < counts.sum()
        check = rate_within(f"{name}.long-run", years, 0, _MOST_A_YEAR, cells=len(models))
        yield check.unless_noisy(check.actual > _MOST_A_YEAR)
    run.require_full("The other models run only")


def _delay(model: str, factor: float, rng: np.random.Generator) -> float:
    alarms = _alarms(stepped(model, [1, factor], [375, 125], rng))
    return alarms[0] - 375 if alarms else np.nan


@claim("size")
def volatility_power(run: Run) -> Iterator[Check]:
    """`VolatilityMonitor`'s power and delay, for a change half way through 250 days."""
    cells = 2 * len(MONITOR_ROWS)
    for (model, factor), (power, delay) in MONITOR_ROWS.items():
        name = f"{model}-x{factor:g}".replace(".", "_")
        delays = run.simulate(f"delay {name}", partial(_delay, model, factor), run.pick(60, 2000))
        yield rate_within(name, ~np.isnan(delays), power, 1, cells=cells)
        timely = delays[delays >= 0]
        note = f"The share within {delay} days; the median is {np.median(timely):g}."
        yield rate_within(f"{name}.delay", timely <= delay, 0.5, 1, cells=cells, note=note)


def _found(draw: Callable[[np.random.Generator], Floats], rng: np.random.Generator) -> list[bool]:
    result = find_regimes(draw(rng))
    return [bool(result.positions), len(result.spells) > 1]


@claim("size", covers=("find_regimes",))
def regimes_size(run: Run) -> Iterator[Check]:
    """`find_regimes`'s false breaks at four lengths, and false spells in independent returns."""
    models = MODELS | UNSEEN if run.full else {name: MODELS[name] for name in ("t5", "persistent")}
    for n, runs in run.pick({250: 600}, {250: 2000, 500: 2000, 2000: 1200, 10_000: 1000}).items():
        for name, model in models.items():
            found = run.simulate(f"regimes {name} {n}", partial(_found, partial(model, n)), runs)
            yield size_within(f"n{n}.{name}", found[:, 0], 0, _MOST, cells=len(models))
            if name in ("iid", "t5"):
                yield size_within(f"n{n}.{name}.spells", found[:, 1], 0, 0.05, cells=8)
    run.require_full("The other models and lengths run only")


def _five_levels(length: int, rng: np.random.Generator) -> list[bool]:
    found = find_regimes(stepped("iid", [1, 2, 1, 3, 1.5], [length] * 5, rng)).positions
    exact = len(found) == 4 and np.abs(found - length * np.arange(1, 5)).max() <= 25
    return [exact, len(found) > 4]


@claim("size")
def regimes_power(run: Run) -> Iterator[Check]:
    """`find_regimes` finds six kinds of change, and four breaks among five levels with no more."""
    runs, cells = run.pick(60, 1500), len(REGIME_ROWS) + 4
    found = {n: run.simulate(n, partial(_found, draw), runs) for n, draw in REGIME_ROWS.items()}
    for name, outcomes in found.items():
        yield rate_within(name, outcomes[:, 0], 0.4, 1, cells=cells)
    yield rate_within("mean", [outcomes[:, 0] for outcomes in found.values()], 0.55, 1, cells=cells)
    yield rate_within("iid-x1_3.spells", found["iid-x1_3"][:, 1], 0.6, 1, cells=cells)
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
    for model in MODELS:
        covered = run.simulate(f"covered {model}", partial(_covered, model), run.pick(30, 1000))
        yield rate_within(model, covered[~np.isnan(covered)], 0.9, 1, cells=len(MODELS))


CLAIMS = [volatility_size, volatility_power, regimes_size, regimes_power, regimes_intervals]
