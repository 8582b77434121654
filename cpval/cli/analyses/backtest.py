"""``cpval backtest``."""

from dataclasses import asdict
from typing import Any

import numpy as np

from cpval.cli.analyses.column import Column, span
from cpval.cli.analyses.design import fewest_returns, refuse_unused
from cpval.cli.analyses.monitors import METHODS, Plan
from cpval.cli.analyses.survey import Finding, Survey, Topic
from cpval.cli.options import Monitoring
from cpval.cli.output import Report
from cpval.cli.reading import Source
from cpval.io.notes import counted
from cpval.risk.backtest import Backtest, backtest
from cpval.risk.retest import retest_series
from cpval.sequential.alarms import Alarms

_TRADING_DAYS = 252
_RETEST_TRAINING = 60
_TOPIC = Topic(
    "backtest",
    {
        "strategy": "",
        "annual_return": ".1%",
        "volatility": ".1%",
        "sharpe": ".2f",
        "max_drawdown": ".1%",
        "regroupings": ",",
    },
    "The overlay had a higher Sharpe ratio than buy-and-hold",
    ("bought", "sold"),
    "One history is weak evidence.",
)


def report(source: Source, options: Monitoring, rule: dict[str, Any]) -> Report:
    """Backtest each column on its own. Nothing is inferred, so the level is not corrected."""
    plan = Plan.of(options, (*METHODS, "retest"))
    if plan.method == "retest":
        refuse_unused(plan.method, horizon=plan.horizon, resamples=plan.resamples)
    survey = Survey(source, source.selected())
    survey.warn(*plan.cautions)
    if not source.table.dated:
        survey.warn(f"the file has no dates, so a year is taken to be {_TRADING_DAYS} rows")
    columns = survey.read(fewest_returns(plan.training) + 2)

    def test(name: str) -> Finding:
        column = columns[name]
        alarms, start = _alarms(column, plan)
        periods = column.periods or _TRADING_DAYS
        result = backtest(column.sample, alarms, start=start, periods_per_year=periods, **rule)
        return _finding(column, alarms, result)

    return survey.report(_TOPIC, survey.each(test).values(), asdict(plan) | rule)


def _alarms(column: Column, plan: Plan) -> tuple[Alarms, int]:
    """The alarms, and the first day on which there could be one."""
    if plan.method == "retest":
        start = plan.training or _RETEST_TRAINING
        return retest_series(column.sample, alpha=plan.alpha, first=start + 1), start
    monitor = plan.run(column.sample, plan.alpha)
    return monitor.result, monitor.training_size


def _finding(column: Column, alarms: Alarms, result: Backtest) -> Finding:
    overlay, held = result.overlay, result.buy_and_hold
    summary = (
        f"On {column.name} {span(column.sample, result.start)}, the overlay returned "
        f"{overlay.annual_return:.1%} a year against {held.annual_return:.1%} for buy-and-hold, "
        f"with a volatility of {overlay.volatility:.1%} against {held.volatility:.1%} and a worst "
        f"drawdown of {overlay.max_drawdown:.1%} against {held.max_drawdown:.1%}. It made "
        f"{counted(result.regroupings, 'trade')}, saw {counted(alarms.events, 'alarm')}, and was "
        f"in cash {1 - result.invested.mean():.0%} of the time. One history is weak evidence: a "
        "small change in the options can reverse the comparison."
    )
    trades = np.flatnonzero(np.diff(result.invested, prepend=True)).tolist()
    events = {n: getattr(alarms, n) for n in ("alarms", "alarm_dates", "positions", "dates")}
    return Finding(
        column,
        overlay.sharpe > held.sharpe,
        summary,
        result.to_dict() | events | {"first_date": column.sample.label(result.start)},
        result.to_frame().reset_index(names="strategy").to_dict("records"),
        [(column.sample.label(result.start + day), bool(result.invested[day])) for day in trades],
        lambda: column.titled(result.plot(), percent=0),
    )
