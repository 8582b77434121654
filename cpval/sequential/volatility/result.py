"""The result of a `VolatilityMonitor`."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from cpval.core.arrays import Floats
from cpval.core.results import INTERNAL
from cpval.sequential.alarms import Alarm, Alarms

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class VolatilityAlarms(Alarms):
    """Every alarm and storm notice so far, and where things stand.

    Attributes
    ----------
    storm_events
        The notices in full, in the form of alarms. `storms` and `storm_dates` list their days.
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
    volatility: float
    usual_volatility: float
    evidence: float
    pvalue: float
    #: The days on which the price moved, and the forecast after each.
    forecasts: tuple[Floats, Floats] = field(metadata=INTERNAL)

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "storms", [event.alarm for event in self.storm_events])
        object.__setattr__(self, "storm_dates", [event.alarm_date for event in self.storm_events])

    def plot(self) -> "Figure":
        """Draw the series, its volatility with each alarm and notice, and the evidence."""
        from cpval.plot.signals import plot_signals

        alarms = [(event.alarm, event.direction == "up") for event in self.events]
        sample = self.history.sample(0, len(self.path))
        return plot_signals(sample, *self.forecasts, self.path, alarms, self.storms)
