"""What the likelihood methods must hear in real markets."""

import math
from collections.abc import Iterator, Sequence
from copy import deepcopy
from itertools import pairwise

import numpy as np
import pandas as pd

from cpval.core.arrays import Floats
from cpval.retrospective.likelihood.search import find_regimes
from cpval.sequential.volatility.monitor import VolatilityMonitor
from cpval.sequential.volatility.result import VolatilityAlarms
from cpval.testing.verdicts import Check, within
from cpval.validation.market import Market
from cpval.validation.run import Run
from cpval.validation.suites import claim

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
FUNDS = ["SPY", "XLB", "XLE", "XLF", "XLI", "XLK", "XLP", "XLU", "XLV", "XLY"]


def named_series(market: Market) -> dict[str, pd.Series]:
    """Four indices, thirteen stocks and ten funds."""
    return {
        **{name: market.returns(f"{name}.csv") for name in ("sp500", "dax", "kospi", "msci_em")},
        **{name: market.returns("us_stocks.csv", name) for name in STOCKS},
        **{name: market.returns("sector_etfs.csv", name) for name in FUNDS},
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


def delays(series: Sequence[pd.Series], signals: Sequence[Sequence[int]]) -> Floats:
    """From each shock to its first signal from 40 days before to 10 after, or else infinity."""
    return np.array(
        [
            min((day - shock for day in own if -40 <= day - shock <= 10), default=np.inf)
            for x, own in zip(series, signals, strict=True)
            for shock in shocks(x.to_numpy())
        ]
    )


def score(series: Sequence[pd.Series], signals: Sequence[Sequence[int]]) -> tuple[int, float]:
    """The shocks that have a signal, and the signals in a decade."""
    caught = int(np.isfinite(delays(series, signals)).sum())
    return caught, _DECADE * sum(map(len, signals)) / sum(len(x) - _YEAR for x in series)


def _watched(x: pd.Series, mixture: int = 2) -> VolatilityAlarms:
    return VolatilityMonitor(x[:_YEAR], mixture=mixture).update(x[_YEAR:])


def _warnings(x: pd.Series) -> list[object]:
    """The dates of all signals but alarms of a fall."""
    result = _watched(x)
    rises = [event.alarm_date for event in result.events if event.direction == "up"]
    return [*rises, *result.storm_dates, *result.jump_dates]


def _between(dates: Sequence[object], first: str, last: str) -> int:
    return len(pd.DatetimeIndex(dates).sort_values().to_series()[first:last])


@claim("oracle")
def real_shocks(run: Run) -> Iterator[Check]:
    """`VolatilityMonitor` on 27 market series: how many of their 67 shocks it signals, and when."""
    series = list(named_series(run.market).values())
    results = list(map(_watched, series))
    now = delays(series, [r.storms + r.jumps for r in results])
    yield within("signalled", np.isfinite(now).sum(), low=66, note="By storm notices and jumps.")
    before = delays(series, [r.alarms + r.storms for r in (_watched(x, 1) for x in series)])
    note = f"Against mixture 1's alarms and notices, {np.sum(now > before)} are later and "
    note += f"{np.sum(now < before)} earlier."
    yield within("median-delay", float(np.median(now)), high=float(np.median(before)), note=note)
    for kind, most in ("alarms", 2.6), ("storms", 7), ("jumps", 2):
        caught, rate = score(series, [getattr(result, kind) for result in results])
        yield within(f"{kind}-a-decade", rate, high=most, note=f"They catch {caught} shocks.")


@claim("oracle")
def crashes(run: Run) -> Iterator[Check]:
    """A fall of 22% in SPY, put on each of 71 days, is a jump on the day; so is Intel's in 2020."""
    x = run.market.returns("sector_etfs.csv", "SPY").to_numpy()
    monitor, heard = VolatilityMonitor(x[:_YEAR]), 0
    days = np.linspace(_YEAR, len(x), 72).astype(int).tolist()
    for start, day in pairwise(days):
        monitor.update(x[start:day])
        heard += day in deepcopy(monitor).update(math.log(0.78)).jumps
    yield within("spy", heard, low=68)
    dates = _watched(run.market.returns("us_stocks.csv", "INTC")).jump_dates
    yield within("intel", _between(dates, "2020-07-24", "2020-07-24"), low=1)


@claim("oracle")
def crises(run: Run) -> Iterator[Check]:
    """The S&P 500's crises of 1987, 2008 and 2020 are signalled, the last from any start."""
    x = run.market.returns("sp500.csv", end="2020-12-31")
    whole = _warnings(x)
    yield within("1987", _between(whole, "1987-10-14", "1987-10-19"), low=1)
    yield within("2008", _between(whole, "2008-09-01", "2008-09-30"), low=1)
    years = range(2019, x.index[0].year - 1, run.pick(-7, -1))
    counts = [_between(_warnings(x[f"{year}" :]), "2020-02-20", "2020-03-16") for year in years]
    yield within("2020", min(counts), low=1, note=f"The fewest over {len(years)} starts.")
    starts = [spell.first_date for spell in find_regimes(x).spells]
    yield within("2020-spell", _between(starts, "2020-02-01", "2020-02-29"), low=1)


CLAIMS = [real_shocks, crashes, crises]
