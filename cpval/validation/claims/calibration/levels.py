"""How seldom the default methods may err: on named models, on twins, and at any level."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial

import numpy as np

from cpval.core.arrays import Floats
from cpval.retrospective.likelihood.search import find_regimes
from cpval.retrospective.mean_shift import mean_shift_test
from cpval.sequential.beta.calibrated.monitor import CalibratedBetaMonitor
from cpval.sequential.volatility.monitor import VolatilityMonitor
from cpval.simulation.garch import Garch
from cpval.simulation.models import MODELS, Model
from cpval.simulation.summary import TOLERATED, effective_runs
from cpval.simulation.twins.market import market_twins
from cpval.simulation.twins.twin import FITS
from cpval.validation.claims.calibration.betas import driven_by
from cpval.validation.run import Run
from cpval.validation.simulated import FAMILY_LEVEL, NOMINAL, binomial_band, limit
from cpval.validation.suites import claim
from cpval.validation.verdicts import Check, Limit, within

YEAR = 250
#: The most that a true rate may be, in units of the nominal one.
_MOST = 1.4
ALPHAS = 0.001, 0.01, 0.05, 0.2


def on_twins(form: str, n: int, rng: np.random.Generator) -> Floats:
    """The returns of one of the stored twins, taken at random."""
    twins = list(market_twins(form).values())
    return twins[rng.integers(len(twins))](n, rng)


#: These lie outside the promise.
BEYOND: dict[str, Model] = {
    "arch-strong": Garch(0.6, 0.4, 0),
    **{f"{form}-twins": partial(on_twins, form) for form in FITS},
}


def level_check(
    name: str, outcomes: Floats, cells: int, alpha: float = NOMINAL, most: float = _MOST
) -> Check:
    """The true mean of the outcomes is at most `most` times alpha, given their Monte Carlo error.

    It agrees only if the mean is itself near alpha, and a materially wrong rate would have failed:
    one that is twice alpha, and at least 0.002 more.
    """
    runs = round(effective_runs(outcomes))
    highest = binomial_band(0, most * alpha, runs, 2 * FAMILY_LEVEL / cells)[1]
    note = f"True rate at most {most * alpha:.3g}, with the error of {len(outcomes):,} runs."
    check = within(name, float(np.mean(outcomes)), high=highest, note=note)
    blind = highest >= max(2 * alpha, alpha + 0.002)
    return check.unless_noisy(blind or check.actual > max(most, TOLERATED) * alpha)


def alarms_in(x: Floats) -> list[int]:
    """Of the default monitor, after a year of training."""
    return VolatilityMonitor(x[:YEAR]).update(x[YEAR:]).alarms


def _alarms_a_year(model: Model, years: int, rng: np.random.Generator) -> float:
    count = len(alarms_in(model((1 + years) * YEAR, rng)))
    return count / years if years > 1 else count > 0


@claim("size", covers=("VolatilityMonitor",))
def volatility_size(run: Run) -> Iterator[Check | Limit]:
    """`VolatilityMonitor`'s false alarms in its first 250 days, and in each 250 of ten years."""
    models = run.cells(MODELS, ["persistent"], checks=2)
    for name, model in (models | run.pick({}, BEYOND)).items():
        first = run.simulate(name, partial(_alarms_a_year, model, 1), run.pick(1500, 2000))
        later = run.simulate(name, partial(_alarms_a_year, model, 10), run.pick(250, 600))
        if name in BEYOND:
            yield limit(name, first, "An alarm in the first 250 days.")
            yield limit(f"{name}.long-run", later, "Alarms per 250 days.")
        else:
            yield level_check(name, first, 2 * len(models))
            yield level_check(f"{name}.long-run", later, 2 * len(models), most=1.6)


def _found(model: Model, n: int, rng: np.random.Generator) -> list[bool]:
    result = find_regimes(model(n, rng))
    return [bool(result.positions), len(result.spells) > 1]


@claim("size", covers=("find_regimes",))
def regimes_size(run: Run) -> Iterator[Check | Limit]:
    """`find_regimes`'s false breaks at four lengths, and false spells in independent returns."""
    every = [(n, name) for n in (250, 750, 2500, 10_000) for name in MODELS]
    cells = run.cells(every, [(250, "persistent"), (750, "t5")])
    beyond = run.pick([], [(n, name) for n in (750, 2500) for name in BEYOND])
    for n, name in cells + beyond:
        task = partial(_found, (MODELS | BEYOND)[name], n)
        found = run.simulate(f"regimes {name} {n}", task, run.pick(700, 1200))
        if name in BEYOND:
            yield limit(f"n{n}.{name}", found[:, 0], "A false break.")
            continue
        yield level_check(f"n{n}.{name}", found[:, 0], len(cells))
        if name in ("iid", "t5"):
            yield level_check(f"n{n}.{name}.spells", found[:, 1], len(cells), most=1)


@cache
def _threshold(alpha: float, horizon: int) -> float:
    training = np.random.default_rng(0).normal(size=YEAR)
    return VolatilityMonitor(training, alpha=alpha, horizon=horizon).threshold


def _monitor(model: str, horizon: int, rng: np.random.Generator) -> list[bool]:
    """Up to a first alarm the statistic does not depend on the threshold, so one run serves all."""
    x = MODELS[model](YEAR + horizon, rng)
    monitor = VolatilityMonitor(x[:YEAR], alpha=min(ALPHAS), horizon=horizon)
    peak = float(np.nanmax(monitor.update(x[YEAR:]).path)) * monitor.threshold
    return [peak > _threshold(alpha, horizon) for alpha in ALPHAS]


def _beta_monitor(model: str, horizon: int, rng: np.random.Generator) -> list[bool]:
    assets, market = driven_by(model)(YEAR + horizon, rng)
    alarms = [False] * len(ALPHAS)
    # A lower level can have an alarm only if the next higher one has.
    for place, alpha in reversed(list(enumerate(ALPHAS))):
        monitor = CalibratedBetaMonitor(assets[:YEAR], market[:YEAR], horizon, alpha=alpha)
        if monitor.update(assets[YEAR:], market[YEAR:]).alarm is None:
            break
        alarms[place] = True
    return alarms


def _regimes(model: str, n: int, rng: np.random.Generator) -> list[bool]:
    pvalue = find_regimes(MODELS[model](n, rng), alpha=min(ALPHAS)).pvalue
    return [pvalue <= alpha for alpha in ALPHAS]


def _mean_shift(model: str, n: int, rng: np.random.Generator) -> list[bool]:
    pvalue = mean_shift_test(MODELS[model](n, rng), scaled=True).pvalue
    return [pvalue <= alpha for alpha in ALPHAS]


#: Each method's horizons or lengths: below, between and beyond those of its table, if it has one.
_SPANS: dict[str, tuple[Callable[..., list[bool]], Sequence[int]]] = {
    "volatility-monitor": (_monitor, [5, 25, 120, 600, 4000]),
    "regimes": (_regimes, [35, 175, 600, 5000, 20_000]),
    "calibrated-beta-monitor": (_beta_monitor, [25, 2000]),
    "scaled-mean-shift": (_mean_shift, [300, 5000]),
}
#: The runs that decide each level. A long span gets only the levels that it can afford.
_RUNS = dict(zip(ALPHAS, [14_000, 6000, 1200, 1200], strict=True))
_LONG, _VERY_LONG = 200, 1000


@claim("size")
def other_levels(run: Run) -> Iterator[Check]:
    """The default methods' levels from 0.001 to 0.2, at other horizons and lengths."""
    every = [
        (method, span, model, alpha)
        for method, (_, spans) in _SPANS.items()
        for span in spans
        for model in ("iid", "persistent")
        for alpha in ALPHAS[(span > _LONG and span > spans[0]) + (span > _VERY_LONG) :]
    ]
    short = [("volatility-monitor", 25), ("regimes", 175)]
    cells = run.cells(every, [(*cell, "persistent", a) for cell in short for a in ALPHAS[2:]])
    for method, span, model in dict.fromkeys(cell[:3] for cell in cells):
        alphas = [alpha for alpha in ALPHAS if (method, span, model, alpha) in cells]
        task = partial(_SPANS[method][0], model, span)
        found = run.simulate(f"{method} {span} {model}", task, _RUNS[alphas[0]])
        for alpha in alphas:
            name = f"{method}.{span}.{model}.{alpha:g}".replace(".0.", ".0_")
            yield level_check(name, found[:, ALPHAS.index(alpha)], len(cells), alpha)


CLAIMS = [volatility_size, regimes_size, other_levels]
