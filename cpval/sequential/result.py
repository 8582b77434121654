"""What a monitor knows after an update."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from cpval.core.arrays import Floats, root_mean_square
from cpval.core.results import INTERNAL, Result, deferred
from cpval.core.sample import Sample
from cpval.sequential.history import History

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class MonitorResult(Result):
    """The state of a monitor. Indices count from its first training observation.

    Attributes
    ----------
    alarm, alarm_date
        The index and label of the observation that crossed the threshold; None if none has.
    position, date
        After an alarm, the estimated change: the number of observations before it, and the label
        of the first one after it.
    path
        The weighted statistic at each monitored observation, on the scale of `threshold`.
    stopped
        Whether the alarm or the horizon has been reached.
    """

    method: str
    alarm: int | None = None
    alarm_date: Hashable | None = None
    position: int | None = None
    date: Hashable | None = None
    threshold: float
    stopped: bool
    training_size: int
    horizon: int | None
    path: Floats = deferred()
    history: History = field(metadata=INTERNAL)

    @property
    def sample(self) -> Sample:
        """The observations behind this result."""
        return self.history.sample(0, self.training_size + len(self.path))

    def plot(self) -> "Figure":
        """Draw the series, and below it the path against the threshold."""
        from cpval.plot.statistic import plot_statistic

        return plot_statistic(
            self.sample,
            self.path,
            title=f"{self.method}: {'no alarm' if self.alarm is None else 'alarm'}",
            threshold=self.threshold,
            position=self.position,
            alarm=self.alarm,
        )


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class VolatilityResult(MonitorResult):
    """The state of a volatility monitor.

    Attributes
    ----------
    direction
        After an alarm, ``"up"`` or ``"down"``.
    volatility_before, volatility_after
        The root mean square on each side of the change, about the training mean, and pooled if
        there are several series. The later one tends to overstate the change, as it set off the
        alarm.
    """

    direction: str | None = None
    volatility_before: float | None = None
    volatility_after: float | None = None


def volatility_change(values: Floats, training_size: int, position: int) -> dict[str, Any]:
    """The fields of a `VolatilityResult` for a change at `position`."""
    centred = values - values[:training_size].mean(axis=0)
    before, after = root_mean_square(centred[:position]), root_mean_square(centred[position:])
    return {
        "position": position,
        "direction": "up" if after > before else "down",
        "volatility_before": before,
        "volatility_after": after,
    }
