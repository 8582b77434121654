"""The risk overlay on many columns."""

from functools import partial
from typing import Any

import numpy as np

from cpval.core.compute.seeding import Seed
from cpval.portfolio.batch import Batch
from cpval.portfolio.column import Column
from cpval.portfolio.executor import Progress
from cpval.portfolio.finding import Finding
from cpval.portfolio.options import SEED, Options
from cpval.portfolio.result import Portfolio, Topic
from cpval.portfolio.volatility.kind import METHODS, Volatility
from cpval.risk.backtest import Backtest, backtest
from cpval.risk.retest import retest_series
from cpval.sequential.alarms import Alarms

_TRADING_DAYS = 252
_RETEST_TRAINING = 60
_TOPIC = Topic(
    "The overlay had a higher Sharpe ratio than buy-and-hold",
    ("bought", "sold"),
    ("strategy", "annual_return", "volatility", "sharpe", "max_drawdown", "regroupings"),
    percent=0,
)


def portfolio_backtest(
    data: Any,
    *,
    method: str | None = None,
    alpha: float | None = None,
    training: int | None = None,
    horizon: int | None = None,
    gamma: float | None = None,
    n_resamples: int | None = None,
    estimator: str | None = None,
    bandwidth: Any = None,
    mixture: int | None = None,
    band: float = 0.015,
    window: int = 250,
    cost: float = 0.000675,
    every: int = 1,
    rng: Seed = SEED,
    kind: str = "returns",
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Portfolio:
    """Backtest the overlay on each column's own signals, as ``cpval backtest`` does.

    Each result is a `Backtest`, and a column is `found` if the overlay had the higher Sharpe ratio.
    Nothing is inferred, so the level is not shared. `band`, `window`, `cost` and `every` are as
    for `backtest`, and the rest as for `portfolio_alarms`; `method` may also be ``"retest"``.
    """
    arguments = dict(locals())
    options = Volatility.resolve(Options.among(arguments), (*METHODS, "retest"))
    rule: dict[str, Any] = {"band": band, "window": window, "cost": cost, "every": every}
    if options.method == "retest":
        options.refuse("horizon", "resamples")
    batch = Batch.among(arguments, None)
    batch.warn(*Volatility().cautions(options))
    if not batch.source.table.dated:
        batch.warn(f"the file has no dates, so a year is taken to be {_TRADING_DAYS} rows")
    columns = batch.read(options.fewest_returns + 2)
    findings = batch.spread(partial(_tested, options, rule), columns)
    return batch.conclude(_TOPIC, findings.values(), options.only(*Volatility.option_names) | rule)


def _tested(options: Options, rule: dict[str, Any], column: Column) -> Finding:
    alarms, start = _alarms(column, options)
    periods = column.periods or _TRADING_DAYS
    result = backtest(column.sample, alarms, start=start, periods_per_year=periods, **rule)
    return _finding(column, alarms, result)


def _alarms(column: Column, options: Options) -> tuple[Alarms, int]:
    """The alarms, and the first day on which there could be one."""
    if options.method == "retest":
        start = options.training or _RETEST_TRAINING
        return retest_series(column.sample, alpha=options.level, first=start + 1), start
    monitor = Volatility().run(options, column.sample, options.level)
    return monitor.result, monitor.training_size


def _finding(column: Column, alarms: Alarms, result: Backtest) -> Finding:
    trades = np.flatnonzero(np.diff(result.invested, prepend=True)).tolist()
    names = [name for kind in result.signals for name in (f"{kind}s", f"{kind}_dates")]
    events = {name: getattr(alarms, name) for name in (*names, "positions", "dates")}
    rows = result.to_frame().reset_index(names="strategy").to_dict("records")
    overlay, held = result.overlay, result.buy_and_hold
    peak = {
        "overlay_return": overlay.annual_return,
        "held_return": held.annual_return,
        "overlay_sharpe": overlay.sharpe,
        "held_sharpe": held.sharpe,
        "trades": result.regroupings,
    }
    return Finding(
        column,
        result,
        overlay.sharpe > held.sharpe,
        events | {"first_date": column.sample.label(result.start)},
        rows,
        [(column.sample.label(result.start + day), bool(result.invested[day])) for day in trades],
        peak,
        overlay.sharpe - held.sharpe,
    )
