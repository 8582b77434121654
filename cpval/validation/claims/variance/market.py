"""Tables 16 to 18: three indices over 33 years."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from cpval.core.arrays import Floats, Ints
from cpval.core.prices import log_returns
from cpval.risk.backtest import backtest
from cpval.risk.retest import retest_series
from cpval.sequential.restart import monitor_series
from cpval.sequential.variance.monitor import VarianceMonitor
from cpval.testing.verdicts import CannotCheckError, Check, close, equal, skipped
from cpval.validation.claims.variance.design import AS_TABULATED, CENTRED, DIVISORS, ROOTED
from cpval.validation.claims.variance.laws import PAPER
from cpval.validation.claims.variance.statistics import FLUCTUATION_SCRIPTS, key_figures
from cpval.validation.market import Market, unfit
from cpval.validation.run import Run
from cpval.validation.suites import Data, Suite, claim, matching

_M, _HORIZON, _FIRST_DAY = 40, 252, pd.Timestamp("1988-01-01")
# Table 16's alarms are dated a day before ours, apparently because it looks returns up in the list
# of price dates. Its changes are a further day earlier, because it dates the last observation
# before the change. Both shifts were inferred from the rows of the index `_FITTED_ON`.
_ALARM_SHIFT, _CHANGE_SHIFT, _FITTED_ON = 1, 2, "sp500"
_SHIFTED = "Alarms are dated a day earlier, and changes two (fitted on the S&P 500's rows)"
#: If the new training sample would end on the day of the alarm, it ends this many days later.
_RESTART_SHIFT = 1
_LATE = "Training that would end on the alarm's day ends a day later (fitted on the S&P 500's rows)"
_TRIMMED = "The estimate leaves out the last 10 days (fitted)"
_OPTIONS = {"demean": True, "trim": 10, "norm_power": 0.5, **AS_TABULATED}
_ALTERED = [CENTRED, ROOTED, _TRIMMED, DIVISORS]
_DEPARTURES = {
    "printed": ["It trades on Table 16's dates, shifted (fitted)"],
    "own": _ALTERED,
    "monitor": _ALTERED,
    "retest": ["It trades only every tenth day (fitted)"],
}
_FIGURES = ("return", "volatility", "sharpe", "drawdown", "regroupings")
_SCALES = np.array([100, 100, 1, 100, 1, 1])


def _returns(market: Market, index: str) -> pd.Series:
    """The returns on every weekday, as in the paper: a holiday repeats the previous close."""
    prices = market.prices(f"{index}.csv")
    days = pd.bdate_range("1987-12-31", "2020-12-31")
    if prices.index[-1] < days[-1]:
        raise unfit(f"{index}.csv ends before 2020-12-31.")
    return log_returns(prices.reindex(days, method="ffill").dropna())


def _rows(x: pd.Series, index: str) -> tuple[Ints, Ints, Ints, Ints]:
    """The rows of Table 16 that the data cover: their numbers, restarts, alarms and positions."""
    table = np.array(PAPER["indices"][index]["table_16"])
    positions = x.index.get_indexer(pd.to_datetime(table[:, 0])) + _CHANGE_SHIFT
    alarms = x.index.get_indexer(pd.to_datetime(table[:, 1])) + _ALARM_SHIFT
    latest = alarms + 1 - _M
    restarts = np.append(0, np.where(latest >= positions, latest + _RESTART_SHIFT, positions)[:-1])
    known = np.append(x.index[0] == _FIRST_DAY, positions[:-1] >= _CHANGE_SHIFT)
    return np.flatnonzero(known) + 1, restarts[known], alarms[known], positions[known]


def _load(market: Market, inputs: Data) -> Data:
    x = _returns(market, inputs["index"])
    _, restarts, alarms, positions = _rows(x, inputs["index"])
    return {
        **inputs,
        "x": x.to_numpy(),
        "restarts": restarts,
        "alarms": alarms,
        "positions": positions,
    }


def _next_alarm(x: Floats, start: int) -> tuple[int, int]:
    for first in range(start, len(x) - _M, _HORIZON):
        monitor = VarianceMonitor(x[first : first + _M], _HORIZON, **_OPTIONS)
        result = monitor.update(x[first + _M :])
        if result.alarm is not None and result.position is not None:
            return first + result.alarm, first + result.position
    return -1, -1


def _study(x: Floats, restarts: Ints, alarms: Ints, positions: Ints, **_: Any) -> Data:
    rows = np.array([_next_alarm(x, start) for start in restarts.tolist()])
    outputs: Data = {"row_alarms": rows[:, 0], "row_positions": rows[:, 1]}
    for name, events, start in (
        ("printed", list(zip(alarms, positions, strict=True)), 40),
        ("own", monitor_series(x, 40, _HORIZON, **_OPTIONS), 40),
        ("monitor", monitor_series(x, 60, _HORIZON, **_OPTIONS), 60),
        ("retest", retest_series(x), 60),
    ):
        result = backtest(x, events, start=start, every=10 if name == "retest" else 1)
        count = len(events if isinstance(events, list) else events.alarms)
        outputs[name] = [*key_figures(result.overlay), result.regroupings, count]
        outputs[f"{name}_held"] = key_figures(result.buy_and_hold)
    return outputs


INDICES = Suite(
    "indices",
    (*FLUCTUATION_SCRIPTS, "variance.R", "overlay.R", "variance_studies.R"),
    "index_study",
    lambda _: {index: {"index": index} for index in PAPER["indices"]},
    matching(_study),
    load=_load,
    slow=True,
)


def _table_16(x: pd.Series, index: str, ours: Data) -> Iterator[Check]:
    """Check each row from the restart that the previous printed row implies.

    One difference then does not spread to all later rows.
    """
    table, shifted = PAPER["indices"][index]["table_16"], index != _FITTED_ON
    shifts = np.array([_CHANGE_SHIFT, _ALARM_SHIFT]) * shifted
    departures = [*_ALTERED, _LATE] + [_SHIFTED] * shifted
    for row, number in enumerate(_rows(x, index)[0]):
        found = x.index[[ours["row_positions"][row], ours["row_alarms"][row]] - shifts]
        printed, dates = (
            [str(day)[:10] for day in days] for days in (table[number - 1][:2], found)
        )
        yield equal(f"table-16.{index}.row-{number}", printed, dates).departing(*departures)


def _backtests(index: str, ours: Data) -> Iterator[Check]:
    def figure(name: str, value: float, key: str, at: int) -> Check:
        check = close(f"table-{name}", float(value), ours[key][at] * _SCALES[at], absolute=0.005)
        return check.departing(*_DEPARTURES.get(key, ()))

    printed = PAPER["indices"][index]
    for name, values, key in (
        ("17.{}.held", printed["table_17"]["held"], "printed_held"),
        ("17.{}.overlay", printed["table_17"]["overlay"], "printed"),
        ("18.{}.held", printed["table_18"]["held"], "monitor_held"),
        ("18.{}.method-1", printed["table_18"]["monitor"], "monitor"),
        ("18.{}.method-2", printed["table_18"]["retest"], "retest"),
    ):
        for at, value in enumerate(values):
            yield figure(f"{name.format(index)}.{_FIGURES[at]}", value, key, at)
    yield figure(f"16.{index}.breaks", len(printed["table_16"]), "own", 5)
    for key, count in printed.get("breaks", {}).items():
        yield figure(f"18.{index}.{key}-breaks", count, key, 5)


@claim("published")
def tables_16_to_18(run: Run) -> Iterator[Check]:
    """Tables 16 to 18: the alarms and the backtests on three indices, as far as there are data."""
    for index in PAPER["indices"]:
        try:
            x, arguments = _returns(run.market, index), run.golden(INDICES).arguments(index)
        except CannotCheckError as reason:
            yield reason.check(index)
            continue
        ours = _study(**arguments)
        yield from _table_16(x, index, ours)
        if (first := run.market.prices(f"{index}.csv").index[0]) < _FIRST_DAY:
            yield from _backtests(index, ours)
        else:
            yield skipped(f"table-17-18.{index}", f"The data start only on {first.date()}.")


CLAIMS = [tables_16_to_18]
