"""The result of a `VolatilityMonitor`."""

import math
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from cpval.core.arrays import Floats
from cpval.core.buffer import Prefix
from cpval.core.results import INTERNAL, Result, derived
from cpval.core.sample import FLAT_RUN, Sample
from cpval.models.mixture.law import NullLaw
from cpval.sequential.alarms import Alarm, Alarms, of_each

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: The usual volatility is the mean forecast over so many returns.
USUAL = 1250
#: A forecast allows for stale days if over 6 came before the last 60 moves of the price. Fewer
#: come from holidays and rounding, and would change it by under 5%.
_MOVES, _FEW_STALE = 60, 6


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Jump(Result):
    """One return far beyond its forecast, which is a crash, a surge or a bad price.

    Attributes
    ----------
    jump
        Its index in the series.
    date
        Its label; None if the data have no labels.
    value
        The return.
    forecast
        The standard deviation that was forecast for it on the day before, if the price moved.
    size
        The return less its expected value, in units of that forecast; negative for a fall.

    Examples
    --------
    >>> import numpy as np
    >>> from cpval import VolatilityMonitor
    >>> x = np.random.default_rng(0).normal(0, 0.01, size=300)
    >>> (jump,) = VolatilityMonitor(x).update(-0.2).jump_events
    >>> jump.jump, round(jump.forecast, 3), round(jump.size)
    (300, 0.01, -19)
    """

    jump: int
    date: Hashable | None
    value: float
    forecast: float
    size: float


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class VolatilityAlarms(Alarms):
    """The result of a `VolatilityMonitor`: every signal so far, and the present volatility.

    It has the fields of `Alarms` for the alarms, and these besides.

    Attributes
    ----------
    storm_events
        The storm notices in full, each in the form of an `Alarm`. A storm notice says that
        volatility has about tripled, whether or not clustering explains it.
    storms, storm_dates
        The index and the label of the day of each storm notice.
    jump_events
        The jumps in full, each a `Jump`.
    jumps, jump_dates
        The index and the label of each jump.
    volatility
        The standard deviation that is forecast for the next return, in the data's units. If the
        price has often been stale of late, it allows for the chance of another stale day.
    usual_volatility
        The mean of that forecast over the last 1,250 non-stale returns, or about five years.
    evidence
        The statistic now, divided by its threshold. A value above 1 raises an alarm.
    pvalue
        The probability that, with no change, the statistic rises as high within one horizon.

    Examples
    --------
    >>> from cpval import VolatilityMonitor, read_returns
    >>> x = read_returns("sample:sp500")
    >>> result = VolatilityMonitor(x[:250]).update(x[250:])
    >>> print(result.jump_dates[0].date(), round(result.volatility / result.usual_volatility, 1))
    2007-02-27 2.4
    >>> figure = result.plot()
    """

    storms: list[int] = of_each("storm_events", "alarm")
    storm_dates: list[Hashable | None] = of_each("storm_events", "alarm_date")
    storm_events: list[Alarm]
    jumps: list[int] = of_each("jump_events", "jump")
    jump_dates: list[Hashable | None] = of_each("jump_events", "date")
    jump_events: list[Jump]
    volatility: float = derived(lambda self: float(self._latest_forecasts(1)[0]))
    usual_volatility: float = derived(lambda self: float(self._latest_forecasts(USUAL).mean()))
    evidence: float
    pvalue: float = derived(lambda self: self.law.pvalue(math.log(self.statistic + 1e-300)))
    #: The days on which the price moved, and after each the forecast for the next such day.
    forecasts: tuple[Prefix, Prefix] = field(metadata=INTERNAL)
    #: The version of the monitor's mixture, which decides the signals that a backtest acts on.
    mixture: int = field(metadata=INTERNAL)
    statistic: float = field(metadata=INTERNAL)
    law: NullLaw = field(metadata=INTERNAL)

    def _latest_forecasts(self, count: int) -> Floats:
        """The last `count` forecasts, for any next day and not only for one with a move.

        A flat run is a suspension or a peg, which says nothing of the days after it.
        """
        days, forecasts = self.forecasts
        if days[-1:][0] + 1 == len(days):
            return forecasts[-count:]
        latest, moved = forecasts[-count:], days[-count - _MOVES :]
        gaps = np.diff(moved, prepend=-1)
        total = np.append(np.zeros(_MOVES), np.where(gaps > FLAT_RUN, 0, gaps - 1).cumsum())
        stale = (total[_MOVES:] - total[:-_MOVES])[-count:]
        return latest / np.sqrt(1 + stale * (stale > _FEW_STALE) / _MOVES)

    def _summary(self) -> str:
        counts = {"Alarms": self.alarms, "storm notices": self.storms, "jumps": self.jumps}
        signals = "; ".join(f"{name}: {len(each) or 'none'}" for name, each in counts.items())
        times = self.volatility / self.usual_volatility
        return f"Volatility is {times:.1f} times its usual value. {signals}"

    def _table(self) -> pd.DataFrame:
        """Every signal, the latest first."""
        changes = {"alarm": self.events, "storm notice": self.storm_events}
        rows = [
            (e.alarm, e.alarm_date, name, e.direction, e.volatility_before, e.volatility_after)
            for name, events in changes.items()
            for e in events
        ]
        rows += [
            (e.jump, e.date, "jump", f"price {'up' if e.size > 0 else 'down'}", e.forecast, np.nan)
            for e in self.jump_events
        ]
        names = ["index", "date", "signal", "direction", "volatility_before", "volatility_after"]
        return pd.DataFrame(rows, columns=names).set_index("index").sort_index(ascending=False)

    def _series(self) -> Mapping[str, Callable[[], Sample]]:
        return {**super()._series(), "volatility": self._forecast_on_each_day}

    def _forecast_on_each_day(self) -> Sample:
        """A stale day keeps the forecast of the day before."""
        days, forecasts = self.forecasts[0][:], self._latest_forecasts(len(self.path))
        known = days.searchsorted(np.arange(len(self.path)), "right")
        return Sample(np.append(np.nan, forecasts)[known], self._sample().labels)

    def plot(self) -> "Figure":
        """Plot the series, its volatility and the monitoring statistic.

        Returns
        -------
        matplotlib.figure.Figure
            Three panels on one time axis, with every alarm, storm notice and jump.
        """
        from cpval.plot.signals import plot_signals

        alarms = [(event.alarm, event.direction == "up") for event in self.events]
        sample = self._sample()
        days, forecasts = self.forecasts[0][:], self._latest_forecasts(len(self.path))
        return plot_signals(sample, days, forecasts, self.path, alarms, self.storms, self.jumps)
