"""The result of a `VolatilityMonitor`."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from cpval.core.arrays import Floats
from cpval.core.results import INTERNAL, Result
from cpval.sequential.alarms import Alarm, Alarms

if TYPE_CHECKING:
    from matplotlib.figure import Figure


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

    storms: list[int] = field(init=False)
    storm_dates: list[Hashable | None] = field(init=False)
    storm_events: list[Alarm]
    jumps: list[int] = field(init=False)
    jump_dates: list[Hashable | None] = field(init=False)
    jump_events: list[Jump]
    volatility: float
    usual_volatility: float
    evidence: float
    pvalue: float
    #: The days on which the price moved, and the forecast after each.
    forecasts: tuple[Floats, Floats] = field(metadata=INTERNAL)
    #: The monitor's, which decides the signals that a backtest acts on.
    mixture: int = field(metadata=INTERNAL)

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "storms", [event.alarm for event in self.storm_events])
        object.__setattr__(self, "storm_dates", [event.alarm_date for event in self.storm_events])
        object.__setattr__(self, "jumps", [event.jump for event in self.jump_events])
        object.__setattr__(self, "jump_dates", [event.date for event in self.jump_events])

    def plot(self) -> "Figure":
        """Draw the series, its volatility and the evidence, with every signal."""
        from cpval.plot.signals import plot_signals

        alarms = [(event.alarm, event.direction == "up") for event in self.events]
        sample = self.history.sample(0, len(self.path))
        return plot_signals(sample, *self.forecasts, self.path, alarms, self.storms, self.jumps)
