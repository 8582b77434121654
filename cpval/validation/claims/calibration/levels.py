"""The default methods' false-alarm rates: on named models, on twins, and at other levels."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, partial
from itertools import cycle

import numpy as np

from cpval.core.arrays import Floats
from cpval.retrospective.likelihood.search import find_regimes
from cpval.retrospective.mean_shift import mean_shift_test
from cpval.sequential.beta.calibrated.monitor import CalibratedBetaMonitor
from cpval.sequential.volatility.monitor import VolatilityMonitor
from cpval.simulation.detector import Detector
from cpval.simulation.garch import Garch
from cpval.simulation.models import MODELS, STRONG_CLUSTERING, Model
from cpval.simulation.nulls.family import DAILY, TYPICAL_GARCH
from cpval.simulation.nulls.model import NullModel
from cpval.simulation.promises import PROMISES
from cpval.simulation.twins.fit import twin
from cpval.simulation.twins.market import HALVES, on_twins
from cpval.simulation.twins.twin import FITS
from cpval.testing.verdicts import Check, Limit
from cpval.validation.claims.calibration.shocks import named_series
from cpval.validation.run import Run
from cpval.validation.simulated import level_check, limit
from cpval.validation.suites import claim

YEAR = 250
ALPHAS = 0.001, 0.01, 0.05, 0.2
_BETAS = Detector(CalibratedBetaMonitor)


def twins_of(half: str) -> dict[str, Model]:
    """For each form of twin, a model that draws from one half of the real series."""
    return {f"{form}-twins": partial(on_twins, form, half) for form in FITS}


NAMED_NULLS = MODELS | STRONG_CLUSTERING | {"bursts": partial(DAILY.returns, "short bursts")}
#: Slow, slight clustering, as in exchange rates. The search is calibrated on these models too, and
#: the monitor is not.
SLOW_NULLS: dict[str, Model] = {
    "slow": Garch(0.01, 0.02, 0.97),
    "slower": Garch(0.005, 0.03, 0.965),
    "slower-t8": Garch(0.005, 0.03, 0.965, df=8),
}
#: More slow clustering, with the tails of real returns. None had a part in fitting the mixture.
_SLOW_UNSEEN: dict[str, Model] = {
    "slow-t6": Garch(0.01, 0.02, 0.97, df=6),
    "slower-t6": Garch(0.005, 0.03, 0.965, df=6),
    "slow-larger-t6": Garch(0.01, 0.04, 0.95, df=6),
    "weak-figarch-t6": NullModel(
        "figarch", {"omega": 0.05, "phi": 0, "d": 0.1, "beta": 0.08}, df=6
    ),
    "slow-random": partial(TYPICAL_GARCH.returns, "slow GARCH"),
}
_SLOW = SLOW_NULLS | _SLOW_UNSEEN
#: Twins of the real series that had no part in fitting the mixture.
TWINS = twins_of("unseen")
NULLS = NAMED_NULLS | TWINS
#: Models outside the promises, whose rates are reported as limits. They had no part in the fitting.
_BEYOND: dict[str, Model] = {
    "aparch": partial(DAILY.returns, "APARCH"),
    "component": partial(DAILY.returns, "component GARCH"),
    "stochastic": partial(DAILY.returns, "stochastic volatility"),
    "slowest": Garch(0.005, 0.01, 0.985),
    "slower-t20": Garch(0.005, 0.03, 0.965, df=20),
    "weak-figarch": NullModel("figarch", {"omega": 0.05, "phi": 0, "d": 0.2, "beta": 0.15}),
}


def alarms_in(x: Floats) -> list[int]:
    """The alarms of the default monitor, after a year of training."""
    return VolatilityMonitor(x[:YEAR]).update(x[YEAR:]).alarms


def _alarms_a_year(model: Model, years: int, rng: np.random.Generator) -> float:
    count = len(alarms_in(model((1 + years) * YEAR, rng)))
    return count / years if years > 1 else count > 0


def _monitor_rates(
    run: Run, models: Mapping[str, Model], runs: tuple[int, int]
) -> Iterator[Check | Limit]:
    for name, model in models.items():
        first = run.simulate(name, partial(_alarms_a_year, model, 1), runs[0])
        later = run.simulate(name, partial(_alarms_a_year, model, 10), runs[1])
        if name in _BEYOND | _SLOW:
            yield limit(name, first, "An alarm in the first 250 days.")
            yield limit(f"{name}.long-run", later, "Alarms per 250 days.")
        else:
            yield level_check(name, first, 2 * len(models))
            yield level_check(f"{name}.long-run", later, 2 * len(models))


@claim("size", covers=("VolatilityMonitor",))
def volatility_size(run: Run) -> Iterator[Check | Limit]:
    """`VolatilityMonitor`'s false alarms in its first 250 days, and in each 250 of ten years."""
    models = run.cells(NULLS, ["gjr-twins"], checks=2) | run.pick({}, _BEYOND)
    yield from _monitor_rates(run, models, run.pick((1000, 200), (1500, 300)))


def regimes_found(
    draw: Callable[[np.random.Generator], Floats], rng: np.random.Generator
) -> list[bool]:
    """Whether `find_regimes` finds a break in a drawn series, and whether a spell."""
    result = find_regimes(draw(rng))
    return [bool(result.positions), len(result.spells) > 1]


def _search_rates(
    run: Run, cells: Mapping[tuple[int, str], Model], runs: int
) -> Iterator[Check | Limit]:
    for (n, name), model in cells.items():
        found = run.simulate(f"regimes {name} {n}", partial(regimes_found, partial(model, n)), runs)
        if name in _BEYOND:
            yield limit(f"n{n}.{name}", found[:, 0], "A false break.")
            continue
        yield level_check(f"n{n}.{name}", found[:, 0], len(cells))
        if name in ("iid", "t5"):
            yield level_check(f"n{n}.{name}.spells", found[:, 1], len(cells), most=1)


@claim("size", covers=("find_regimes",))
def regimes_size(run: Run) -> Iterator[Check | Limit]:
    """`find_regimes`'s false breaks at four lengths, and false spells in independent returns."""
    every = {(n, name): model for n in (250, 750, 2500) for name, model in NULLS.items()}
    every |= {(10_000, name): NULLS[name] for name in ("t5", "arch-strong", "figarch-twins")}
    cells = run.cells(every, [(250, "t5"), (750, "figarch-twins")])
    beyond = {(n, name): model for n in (750, 2500) for name, model in _BEYOND.items()}
    yield from _search_rates(run, cells | run.pick({}, beyond), run.pick(700, 1100))


@claim("size")
def slow_clustering(run: Run) -> Iterator[Check | Limit]:
    """`find_regimes`'s false breaks under slow clustering, and the monitor's false alarms."""
    cells = {(n, name): model for n in (750, 2500) for name, model in _SLOW.items()}
    if run.leave_to_full(len(cells)):
        return
    yield from _search_rates(run, cells, 1100)
    yield from _monitor_rates(run, _SLOW, (1500, 300))


def _on_one_of(models: Sequence[Model], n: int, rng: np.random.Generator) -> Floats:
    return models[int(rng.integers(len(models)))](n, rng)


@claim("size")
def resampled_twins(run: Run) -> Iterator[Check | Limit]:
    """Both methods' false findings on twins that resample the residuals of unseen real series."""
    if run.leave_to_full(4 * len(FITS)):
        return
    series = list(named_series(run.market).values())[HALVES["unseen"]]
    models: dict[str, Model] = {
        form: partial(_on_one_of, [twin(x[-3000:], model=form) for x in series]) for form in FITS
    }
    yield from _monitor_rates(run, models, (1500, 300))
    yield from _search_rates(run, {(n, k): m for n in (750, 2500) for k, m in models.items()}, 1000)


@cache
def _threshold(alpha: float, horizon: int) -> float:
    training = np.random.default_rng(0).normal(size=YEAR)
    return VolatilityMonitor(training, alpha=alpha, horizon=horizon).threshold


def _monitor(model: str, horizon: int, rng: np.random.Generator) -> list[bool]:
    """Up to a first alarm the statistic does not depend on the threshold, so one run serves all."""
    x = NULLS[model](YEAR + horizon, rng)
    monitor = VolatilityMonitor(x[:YEAR], alpha=min(ALPHAS), horizon=horizon)
    peak = float(np.nanmax(monitor.update(x[YEAR:]).path)) * monitor.threshold
    return [peak > _threshold(alpha, horizon) for alpha in ALPHAS]


def _beta_monitor(model: str, horizon: int, rng: np.random.Generator) -> list[bool]:
    x = _BETAS.series(NULLS[model], YEAR + horizon, rng)
    alarms = [False] * len(ALPHAS)
    # A lower level can have an alarm only if the next higher one has.
    for place, alpha in reversed(list(enumerate(ALPHAS))):
        if not _BETAS(x, YEAR, alpha, None).found:
            break
        alarms[place] = True
    return alarms


def _regimes(model: str, n: int, rng: np.random.Generator) -> list[bool]:
    pvalue = find_regimes(NULLS[model](n, rng), alpha=min(ALPHAS)).pvalue
    return [pvalue <= alpha for alpha in ALPHAS]


def _mean_shift(model: str, n: int, rng: np.random.Generator) -> list[bool]:
    pvalue = mean_shift_test(NULLS[model](n, rng), scaled=True).pvalue
    return [pvalue <= alpha for alpha in ALPHAS]


#: Each method's horizons or lengths: below, between and beyond those of its table, if it has one.
_SPANS: dict[str, tuple[Callable[..., list[bool]], Sequence[int]]] = {
    "volatility-monitor": (_monitor, [5, 25, 120, 600, 3000]),
    "regimes": (_regimes, [35, 175, 600, 5000, 12_000]),
    "calibrated-beta-monitor": (_beta_monitor, [25, 2000]),
    "scaled-mean-shift": (_mean_shift, [300, 5000]),
}
#: The runs that decide each level. A long span gets only the levels that it can afford.
_RUNS = dict(zip(ALPHAS, [14_000, 6000, 1200, 1200], strict=True))
_LONG, _VERY_LONG = 200, 1000


@claim("size")
def other_levels(run: Run) -> Iterator[Check | Limit]:
    """The default methods' levels from 0.001 to 0.2, at other horizons and lengths."""
    every = [
        (method, span, model, alpha)
        for method, (_, spans) in _SPANS.items()
        for span, model in zip(spans, cycle(["persistent", "gjr-twins"]))
        for alpha in ALPHAS[(span > _LONG and span > spans[0]) + (span > _VERY_LONG) :]
    ]
    short = [("volatility-monitor", 25), ("regimes", 175)]
    cells = run.cells(every, [(*cell, "gjr-twins", a) for cell in short for a in ALPHAS[2:]])
    for method, span, model in dict.fromkeys(cell[:3] for cell in cells):
        alphas = [alpha for alpha in ALPHAS if (method, span, model, alpha) in cells]
        task = partial(_SPANS[method][0], model, span)
        found = run.simulate(f"{method} {span} {model}", task, _RUNS[alphas[0]])
        for alpha in alphas:
            name = f"{method}.{span}.{model}.{alpha:g}".replace(".0.", ".0_")
            outcomes = found[:, ALPHAS.index(alpha)]
            if alpha < (least := PROMISES[method].least_alpha):
                yield limit(name, outcomes, f"Below the least promised level, {least:.0%}.")
            else:
                yield level_check(name, outcomes, len(cells), alpha)


CLAIMS = [volatility_size, regimes_size, slow_clustering, resampled_twins, other_levels]
