"""The result of a `VolatilityMonitor`."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from cpval.core.buffer import Prefix
from cpval.core.results import INTERNAL, Result, derived
from cpval.models.mixture.law import NullLaw
from cpval.sequential.alarms import Alarm, Alarms, of_each

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: In returns, the past whose mean forecast is the usual volatility.
USUAL = 1250


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Jump(Result):
    """One return far beyond its forecast, which is a crash, a surge or a bad price.

    Attributes
    ----------
    jump, date
        Its index in the series, and its label.
    value, forecast
        The return, and the standard deviation that was forecast for it.
    size
        The return less its expected value, in units of that forecast; negative for a fall.
    """

    jump: int
    date: Hashable | None
    value: float
    forecast: float
    size: float


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class VolatilityAlarms(Alarms):
    """Every alarm, storm notice and jump so far, and where things stand.

    Attributes
    ----------
    storm_events
        The notices in full, in the form of alarms. `storms` and `storm_dates` list their days.
    jump_events
        The jumps in full. `jumps` and `jump_dates` list their days.
    volatility, usual_volatility
        The forecast standard deviation of the next return, and its mean over the last 1,250.
    evidence
        The statistic over its threshold, now.
    pvalue
        The chance that with no change it rises this high within a horizon.
    """

    storms: list[int] = of_each("storm_events", "alarm")
    storm_dates: list[Hashable | None] = of_each("storm_events", "alarm_date")
    storm_events: list[Alarm]
    jumps: list[int] = of_each("jump_events", "jump")
    jump_dates: list[Hashable | None] = of_each("jump_events", "date")
    jump_events: list[Jump]
    volatility: float = derived(lambda self: float(self.forecasts[1][-1:][0]))
    usual_volatility: float = derived(lambda self: float(self.forecasts[1][-USUAL:].mean()))
    evidence: float
    pvalue: float = derived(lambda self: self.law.pvalue(math.log(self.statistic + 1e-300)))
    #: The days on which the price moved, and the forecast after each.
    forecasts: tuple[Prefix, Prefix] = field(metadata=INTERNAL)
    #: The monitor's, which decides the signals that a backtest acts on.
    mixture: int = field(metadata=INTERNAL)
    statistic: float = field(metadata=INTERNAL)
    law: NullLaw = field(metadata=INTERNAL)

    def plot(self) -> "Figure":
        """Draw the series, its volatility and the evidence, with every signal."""
        from cpval.plot.signals import plot_signals

        alarms = [(event.alarm, event.direction == "up") for event in self.events]
        sample = self.history.sample(0, len(self.path))
        days, forecasts = (each[:] for each in self.forecasts)
        return plot_signals(sample, days, forecasts, self.path, alarms, self.storms, self.jumps)
