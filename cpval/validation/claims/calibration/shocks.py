"""What the likelihood methods must hear in real markets."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from cpval.core.arrays import Floats
from cpval.retrospective.likelihood.search import find_regimes
from cpval.sequential.volatility.monitor import VolatilityMonitor
from cpval.sequential.volatility.result import VolatilityAlarms
from cpval.validation.market import Market
from cpval.validation.run import Run
from cpval.validation.suites import claim
from cpval.validation.verdicts import Check, within

_YEAR, _DECADE = 250, 2520
STOCKS = [
    "AAPL",
    "BA",
    "CVX",
    "DIS",
    "IBM",
    "INTC",
    "JNJ",
    "JPM",
    "KO",
    "MCD",
    "MSFT",
    "WMT",
    "XOM",
]
_FUNDS = ["SPY", "XLB", "XLE", "XLF", "XLI", "XLK", "XLP", "XLU", "XLV", "XLY"]


def named_series(market: Market) -> dict[str, pd.Series]:
    """Four indices, thirteen stocks and ten funds."""
    return {
        **{name: market.returns(f"{name}.csv") for name in ("sp500", "dax", "kospi", "msci_em")},
        **{name: market.returns("us_stocks.csv", name) for name in STOCKS},
        **{name: market.returns("sector_etfs.csv", name) for name in _FUNDS},
    }


def shocks(x: Floats) -> list[int]:
    """The days that begin 20 of at least thrice the size of the 250 before, a year apart."""
    sums, days = np.append(0, np.abs(x).cumsum()), np.arange(_YEAR + 20, len(x) - 19)
    ratios = (sums[days + 20] - sums[days]) / 20 / ((sums[days] - sums[days - _YEAR]) / _YEAR)
    found = []
    while ratios[worst := int(ratios.argmax())] >= 3:
        found.append(int(days[worst]))
        ratios[max(0, worst - _YEAR) : worst + _YEAR + 1] = 0
    return found


def score(series: Sequence[pd.Series], signals: Sequence[Sequence[int]]) -> tuple[int, float]:
    """The shocks with a signal from 40 days before to 10 after, and the signals in a decade."""
    caught = sum(
        any(-40 <= signal - shock <= 10 for signal in own)
        for x, own in zip(series, signals, strict=True)
        for shock in shocks(x.to_numpy())
    )
    return caught, _DECADE * sum(map(len, signals)) / sum(len(x) - _YEAR for x in series)


def _watched(x: pd.Series) -> VolatilityAlarms:
    return VolatilityMonitor(x[:_YEAR]).update(x[_YEAR:])


def _rises(x: pd.Series) -> list[object]:
    return [event.alarm_date for event in _watched(x).events if event.direction == "up"]


def _between(dates: Sequence[object], first: str, last: str) -> int:
    return len(pd.DatetimeIndex(dates).sort_values().to_series()[first:last])


@claim("oracle")
def real_shocks(run: Run) -> Iterator[Check]:
    """`VolatilityMonitor` on 27 market series: how many of their 67 shocks it hears."""
    series = list(named_series(run.market).values())
    results = list(map(_watched, series))
    caught, rate = score(series, [result.alarms for result in results])
    yield within("alarmed", caught, low=34)
    yield within("alarms-a-decade", rate, high=2.6)
    yield within("signalled", score(series, [r.alarms + r.storms for r in results])[0], low=61)
    yield within("notices-a-decade", score(series, [r.storms for r in results])[1], high=7)


@claim("oracle")
def crises(run: Run) -> Iterator[Check]:
    """The S&P 500's crises of 1987, 2008 and 2020 are heard, the last from any year of starting."""
    x = run.market.returns("sp500.csv", end="2020-12-31")
    whole = _watched(x)
    yield within("1987", _between(_rises(x), "1987-10-14", "1987-10-26"), low=1)
    signals = whole.alarm_dates + whole.storm_dates
    yield within("2008", _between(signals, "2008-09-01", "2008-09-30"), low=1)
    years = range(2019, x.index[0].year - 1, run.pick(-7, -1))
    counts = [_between(_rises(x[f"{year}" :]), "2020-02-20", "2020-03-16") for year in years]
    yield within("2020", min(counts), low=1, note=f"The fewest over {len(years)} starts.")
    starts = [spell.first_date for spell in find_regimes(x).spells]
    yield within("2020-spell", _between(starts, "2020-02-01", "2020-02-29"), low=1)


CLAIMS = [real_shocks, crises]
