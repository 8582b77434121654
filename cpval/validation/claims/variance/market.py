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
from cpval.validation.claims.variance.laws import PAPER
from cpval.validation.claims.variance.statistics import FLUCTUATION_SCRIPTS, key_figures
from cpval.validation.market import Market
from cpval.validation.run import Run
from cpval.validation.suites import Data, Suite, claim, matching
from cpval.validation.verdicts import (
    CLOSED_FORM,
    CannotCheckError,
    Check,
    close,
    equal,
    skipped,
    within,
)

_M, _HORIZON, _FIRST_DAY = 40, 252, pd.Timestamp("1988-01-01")
# Table 16 seems to look returns up in the list of price dates, which is a day early, and its change
# is the last old observation, which is another day.
_ALARM_SHIFT, _CHANGE_SHIFT = 1, 2
_FIGURES = ("return", "volatility", "sharpe", "drawdown", "regroupings")
_SCALES = np.array([100, 100, 1, 100, 1])
_CAUSES = {
    "sp500": "The cause is not known.",
    "msci_world": "The available copy of this index has misdated and bad prints.",
    "msci_em": "The cause is not known; the data are another vendor's.",
}


def _returns(market: Market, index: str) -> pd.Series:
    """On every weekday, as in the paper: a holiday repeats the close before it."""
    prices = market.prices(f"{index}.csv")
    days = pd.bdate_range("1987-12-31", "2020-12-31")
    if prices.index[-1] < days[-1]:
        raise CannotCheckError(f"{index}.csv ends before 2020-12-31.")
    return log_returns(prices.reindex(days, method="ffill").dropna())


def _rows(x: pd.Series, index: str) -> tuple[Ints, Ints, Ints, Ints]:
    """Table 16's rows that the data can check: number, restart, alarm and position."""
    table = np.array(PAPER["indices"][index]["table_16"])
    positions = x.index.get_indexer(pd.to_datetime(table[:, 0])) + _CHANGE_SHIFT
    alarms = x.index.get_indexer(pd.to_datetime(table[:, 1])) + _ALARM_SHIFT
    restarts = np.append(0, np.maximum(alarms + 1 - _M, positions)[:-1])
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
        monitor = VarianceMonitor(
            x[first : first + _M], _HORIZON, demean=True, trim=10, norm_power=0.5
        )
        result = monitor.update(x[first + _M :])
        if result.alarm is not None and result.position is not None:
            return first + result.alarm, first + result.position
    return -1, -1


def _study(x: Floats, restarts: Ints, alarms: Ints, positions: Ints, **_: Any) -> Data:
    rows = np.array([_next_alarm(x, start) for start in restarts.tolist()])
    outputs: Data = {"row_alarms": rows[:, 0], "row_positions": rows[:, 1]}
    for name, events, start in (
        ("printed", list(zip(alarms, positions, strict=True)), 40),
        ("own", monitor_series(x, 40, _HORIZON), 40),
        ("monitor", monitor_series(x, 60, _HORIZON), 60),
        ("retest", retest_series(x), 60),
    ):
        result = backtest(x, events, start=start)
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


def _table_16(x: pd.Series, index: str, ours: Data, in_r: Data) -> Iterator[Check]:
    """Each row starts from the printed one before it, so that differences do not compound."""
    numbers, _, alarms, positions = _rows(x, index)
    note = "Dates are shifted as in table-16.a-day-early; centred, trimmed by 10, norm_power=0.5."
    for row, number in enumerate(numbers):
        found = [ours["row_positions"][row], ours["row_alarms"][row]]
        printed, dates = (
            [str(day.date()) for day in x.index[np.subtract(pair, [_CHANGE_SHIFT, _ALARM_SHIFT])]]
            for pair in ([positions[row], alarms[row]], found)
        )
        pinned = equal("", [in_r["row_positions"][row], in_r["row_alarms"][row]], found)
        check = equal(f"table-16.{index}.row-{number}", printed, dates, note)
        yield check.or_differs(_CAUSES[index], pinned)
    if index == "sp500":
        lags = ours["row_alarms"] - (alarms - _ALARM_SHIFT)
        note = f"Alarms just one day after the printed date; {np.sum(lags == 0)} fall on it."
        yield within("table-16.a-day-early", np.sum(lags == 1), low=len(lags) / 2, note=note)


def _figure(name: str, printed: float, key: str, at: int, both: list[Data], reason: str) -> Check:
    ours, in_r = (outputs[key][at] * np.append(_SCALES, 1)[at] for outputs in both)
    check = close(name, float(printed), ours, absolute=0.005, note="The printed rounding.")
    return check.or_differs(reason, close("", in_r, ours, relative=CLOSED_FORM))


def _backtests(index: str, both: list[Data]) -> Iterator[Check]:
    printed, cause = PAPER["indices"][index], _CAUSES[index]
    compounds = "Restarts compound the small differences that Table 16's rows show."
    for name, values, key, reason in (
        ("17.{}.held", printed["table_17"]["held"], "printed_held", cause),
        (
            "17.{}.overlay",
            printed["table_17"]["overlay"],
            "printed",
            f"On Table 16's dates. {cause}",
        ),
        ("17.{}.own-alarms", printed["table_17"]["overlay"], "own", compounds),
        ("18.{}.held", printed["table_18"]["held"], "monitor_held", cause),
        ("18.{}.method-1", printed["table_18"]["monitor"], "monitor", compounds),
        ("18.{}.method-2", printed["table_18"]["retest"], "retest", cause),
    ):
        for at, value in enumerate(values):
            yield _figure(
                f"table-{name.format(index)}.{_FIGURES[at]}", value, key, at, both, reason
            )
    yield _figure(f"table-16.{index}.breaks", len(printed["table_16"]), "own", 5, both, compounds)
    for key, count in printed.get("breaks", {}).items():
        reason = compounds if key == "monitor" else cause
        yield _figure(f"table-18.{index}.{key}-breaks", count, key, 5, both, reason)


@claim("published")
def tables_16_to_18(run: Run) -> Iterator[Check]:
    """The alarms, and the backtests, as far as there are data."""
    for index in PAPER["indices"]:
        try:
            x, in_r = _returns(run.market, index), run.answers.outputs(INDICES, index)
        except CannotCheckError as reason:
            yield skipped(index, str(reason))
            continue
        ours = _study(**run.answers.arguments(INDICES, index))
        yield from _table_16(x, index, ours, in_r)
        if x.index[0] == _FIRST_DAY:
            yield from _backtests(index, [ours, in_r])
        else:
            yield skipped(f"table-17-18.{index}", f"The data start only on {x.index[0].date()}.")


CLAIMS = [tables_16_to_18]
