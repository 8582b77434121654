"""How often a beta, with 1.96 standard errors on each side, covers the true one."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd

from cpval.core.arrays import Floats
from cpval.core.prices import log_returns
from cpval.io.read import load_sample
from cpval.sequential.beta.alarms import BetaAlarms, BetaPeriod
from cpval.sequential.beta.regression import regress, with_intercept
from cpval.sequential.beta.restart import RestartingBetaMonitor
from cpval.simulation.capm import Capm
from cpval.simulation.models import MODELS, Model
from cpval.simulation.twins.betas import BetaTwin, beta_twin
from cpval.testing.verdicts import Check, Limit
from cpval.validation.claims.calibration.levels import TWINS
from cpval.validation.claims.calibration.shocks import FUNDS, STOCKS
from cpval.validation.run import Run
from cpval.validation.simulated import limit, rate_within
from cpval.validation.suites import claim

_Z, _COVERAGE, _LENGTHS, _YEAR = 1.96, (0.93, 0.98), (60, 250, 2500), 250
#: The returns of one asset whose beta is 1, and of its market.
Draw = Callable[[int, np.random.Generator], tuple[Floats, Floats]]


def _independent(model: Model, n: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    market, errors = model(n, rng), model(n, rng)
    return market + errors, market


def _first_asset(
    model: BetaTwin | Capm, beta: float, n: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    assets, market = model(n, rng)
    return assets[:, 0] + (1 - beta) * market, market


def _index_twin() -> Draw:
    """The NASDAQ on the S&P 500, whose errors grow with the market's volatility."""
    x = log_returns(load_sample("indices"))
    twin = beta_twin(x[["NASDAQ"]], x["SP500"], "gjr")
    return partial(_first_asset, twin, twin.coefficients[1, 0])


def _covers(draw: Draw, n: int, rng: np.random.Generator) -> bool:
    asset, market = draw(n, rng)
    fit = regress(with_intercept(market), asset)
    return fit is not None and abs(fit.coefficients[1] - 1) <= _Z * fit.standard_errors()[1]


@claim("size")
def beta_coverage(run: Run) -> Iterator[Check | Limit]:
    """Coverage of a constant beta's 95% interval, by model and number of rows."""
    run.require_simulations()
    models = {"iid": MODELS["iid"], "gjr-twins": TWINS["gjr-twins"]}
    draws: dict[str, Draw] = {name: partial(_independent, m) for name, m in models.items()}
    every = [(name, n) for name in (*draws, "index-twin") for n in _LENGTHS]
    cells = run.cells(every, [("iid", 60), ("gjr-twins", 60)])
    if run.full:
        draws["index-twin"] = _index_twin()
    for name, n in cells:
        # Fewer runs would not tell these 95% from the 91% of the plain sandwich at 60 rows.
        covered = run.simulate(f"coverage {name} {n}", partial(_covers, draws[name], n), 3000)
        yield rate_within(f"{name}.n{n}", covered, *_COVERAGE, cells=len(cells))
    draw = partial(_first_asset, Capm((1.0,), market_ar=0.5, error_ar=0.5), 1.0)
    for n in run.pick((), _LENGTHS):
        covered = run.simulate(f"coverage autocorrelated {n}", partial(_covers, draw, n), 3000)
        yield limit(f"autocorrelated.n{n}", covered, "Market and errors are AR(1), with 0.5.")


def _history(asset: Floats, market: Floats) -> BetaAlarms:
    monitor = RestartingBetaMonitor(asset[:_YEAR], market[:_YEAR], _YEAR)
    return monitor.update(asset[_YEAR:], market[_YEAR:])


def _holds(period: BetaPeriod, beta: float) -> bool:
    return abs(period.beta - beta) <= _Z * period.standard_error


def _after_an_alarm(draw: Draw, change: float, rng: np.random.Generator) -> list[bool]:
    """Whether there is an alarm in 1,500 rows, and whether the periods after it cover.

    Those are the new period on the day of the first alarm, and the latest period on the last day.
    Any change comes at row 500, and an alarm before it does not count.
    """
    asset, market = draw(6 * _YEAR, rng)
    asset[2 * _YEAR :] += change * market[2 * _YEAR :]
    result = _history(asset, market)
    if not result.events or (change and result.alarms[0] < 2 * _YEAR):
        return [False] * 3
    (fresh,) = result.fit(0, result.positions[0], result.alarms[0] + 1)
    return [True, _holds(fresh, 1 + change), _holds(result.periods[-1], 1 + change)]


@claim("size")
def beta_coverage_after_alarms(run: Run) -> Iterator[Limit]:
    """Coverage in a period that an alarm chose, after a true change of 0.5 and after none."""
    draw = partial(_independent, MODELS["persistent"])
    note = "The standard error does not allow for the choice of the period."
    for name, change, runs in ("true", 0.5, run.pick(100, 1000)), ("false", 0, run.pick(200, 3000)):
        found = run.simulate(f"coverage {name} alarm", partial(_after_an_alarm, draw, change), runs)
        alarmed = found[found[:, 0] > 0]
        yield limit(f"{name}-alarm.that-day", alarmed[:, 1], note)
        yield limit(f"{name}-alarm.last-day", alarmed[:, 2], note)


def _differing_years(asset: Floats, market: Floats) -> Iterator[bool]:
    """For successive years within one period, whether their betas differ at the 5% level."""
    result = _history(asset, market)
    for period in result.periods:
        edges = range(period.start, period.stop + 1, _YEAR)
        for one, other in pairwise(result.fit(0, *span)[0] for span in pairwise(edges)):
            error = np.hypot(one.standard_error, other.standard_error)
            yield abs(one.beta - other.beta) > _Z * error


@claim("size")
def beta_real_years(run: Run) -> Iterator[Limit]:
    """How often real betas differ between successive years that no alarm separates."""
    funds = run.market.returns("sector_etfs.csv", [*FUNDS[1:], "SPY"])
    index = run.market.returns("sp500.csv", "close")
    stocks = pd.concat([run.market.returns("us_stocks.csv", STOCKS), index], axis=1, join="inner")
    for name, frame in ("funds", funds), ("stocks", stocks):
        *assets, market = frame.to_numpy().T
        design, rng = with_intercept(market), run.rng(name)
        fits = [design @ np.linalg.lstsq(design, asset, rcond=None)[0] for asset in assets]
        constant = [
            fit + (asset - fit) * rng.choice([-1, 1], len(market))
            for asset, fit in zip(assets, fits, strict=True)
        ]
        for label, columns in (name, assets), (f"{name}-random-signs", constant):
            differ = [each for asset in columns for each in _differing_years(asset, market)]
            yield limit(label, differ, "Constant betas would differ in 5% of pairs.")


CLAIMS = [beta_coverage, beta_coverage_after_alarms, beta_real_years]
