"""The overlay on the S&P 500 to 2020, from each January of 1988 to 1997 (needs CPVAL_DATA)."""

import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import cpval
from benchmarks.measure import Row

TABULATED = {"demean": True, "trim": 10, "norm_power": 0.5}
DIVISORS = {"ddof": 1, "autocovariance": "sample"}
_monitor = partial(cpval.monitor_series, horizon=252)


def _spread(values: list[float], form: str) -> str:
    low, middle, high = np.quantile(values, [0, 0.5, 1])
    return f"{middle:{form}} ({low:{form}} to {high:{form}})"


def rows() -> Iterator[Row]:
    """The median, and the range over the ten starts."""
    returns = cpval.read_returns(Path(os.environ["CPVAL_DATA"], "sp500.csv"))[:"2020"]
    signals = {
        "E as in the text, m = 40": (40, partial(_monitor, training_size=40), 1),
        "E as in the tables, m = 40": (40, partial(_monitor, training_size=40, **TABULATED), 1),
        "The same with the paper's divisors": (
            40,
            partial(_monitor, training_size=40, **TABULATED, **DIVISORS),
            1,
        ),
        "The same, m = 60": (60, partial(_monitor, training_size=60, **TABULATED, **DIVISORS), 1),
        "Retest, trading daily": (60, cpval.retest_series, 1),
        "Retest, trading every tenth day": (60, cpval.retest_series, 10),
        "`VolatilityMonitor`": (250, lambda x: cpval.VolatilityMonitor(x[:250]).update(x[250:]), 1),
        "No alarms at all": (250, lambda x: [], 1),
    }
    series = [returns[str(year) :] for year in range(1988, 1998)]
    for name, (start, detect, every) in signals.items():
        tests = [cpval.backtest(x, detect(x), start=start, every=every) for x in series]
        yield _row(name, [test.overlay for test in tests])
    yield _row("Buy-and-hold", [test.buy_and_hold for test in tests])


def _row(name: str, results: list) -> Row:
    return {
        "signal": name,
        "return": _spread([each.annual_return for each in results], ".1%"),
        "Sharpe": _spread([each.sharpe for each in results], ".2f"),
        "drawdown": _spread([each.max_drawdown for each in results], ".0%"),
    }
