"""The result of monitoring a long series: every alarm, and the change behind each."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import pandas as pd

from cpval.core.arrays import Floats
from cpval.core.labels import decode_label, encode_label
from cpval.core.results import INTERNAL, Result, ResultWithSeries, deferred, derived
from cpval.core.sample import Sample
from cpval.models.realized import realized_volatility
from cpval.sequential.history import History

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_Event = TypeVar("_Event")
#: A short stretch is centred on the median of so many returns before it.
_EARLIER = 250


def of_each(events: str, name: str) -> Any:
    """Declare a field that lists the attribute `name` of each item in the field `events`."""
    return derived(lambda result: [getattr(event, name) for event in getattr(result, events)])


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Alarm(Result):
    """One alarm or storm notice. Indices count from the start of the series.

    Attributes
    ----------
    alarm
        The index of the observation at which the statistic crossed its threshold.
    alarm_date
        The label of that observation; None if the data have no labels.
    position
        The estimated change, as the number of observations before it.
    date
        The label of the first observation after the change.
    direction
        ``"up"`` if `volatility_after` is the higher, and otherwise ``"down"``.
    volatility_before
        The volatility per observation before the change, in the data's units. For a
        `VolatilityMonitor` it is that of the last 250 observations, with bad prints winsorized;
        or, for an alarm, of those since the previous alarm's change, but at least 10. For another
        monitor it is that since its latest training sample, or its window, began.
    volatility_after
        The root mean square from the change to the alarm, about the mean of those observations; or,
        if they are under 10, about the median of the 250 before. It tends to overstate the change,
        because these observations triggered the alarm.

    Examples
    --------
    >>> import numpy as np
    >>> from cpval import VolatilityMonitor
    >>> x = np.random.default_rng(0).normal(size=1000) * np.repeat([1, 4], 500)
    >>> first = VolatilityMonitor(x[:250]).update(x[250:]).events[0]
    >>> first.alarm, first.position, first.direction
    (502, 500, 'up')
    """

    alarm: int
    alarm_date: Hashable | None
    position: int
    date: Hashable | None
    direction: str
    volatility_before: float
    volatility_after: float


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Events(ResultWithSeries, Generic[_Event]):
    """What the results of all monitors that go on after an alarm share."""

    method: str
    alarms: list[int] = of_each("events", "alarm")
    alarm_dates: list[Hashable | None] = of_each("events", "alarm_date")
    positions: list[int] = of_each("events", "position")
    dates: list[Hashable | None] = of_each("events", "date")
    events: list[_Event]
    path: Floats = deferred()
    history: History = field(metadata=INTERNAL)

    def __post_init__(self) -> None:
        """Skip the search for arrays: `path` is the only one, and it makes itself read-only."""

    def _summary(self) -> str:
        return f"{self.method}. Alarms: {len(self.events) or 'none'}"

    def _series(self) -> Mapping[str, Callable[[], Sample]]:
        return {"path": lambda: Sample(self.path, self._sample().labels)}

    def _sample(self) -> Sample:
        """The observations up to this result; the monitor may have taken more since."""
        return self.history.sample(0, len(self.path))


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Alarms(Events[Alarm]):
    """Every alarm so far of a monitor that continues after an alarm.

    Attributes
    ----------
    method
        The name of the monitor.
    events
        The alarms in full, each an `Alarm`.
    alarms, alarm_dates
        The index and the label of the observation that raised each alarm.
    positions, dates
        For each alarm, the index and the label of the first observation after the estimated change.
    path
        For each observation of the series, the statistic divided by its threshold, so that an alarm
        is a value above 1. It is NaN where nothing was tested, as in the training sample.

    Examples
    --------
    >>> import numpy as np
    >>> from cpval import monitor_series
    >>> x = np.random.default_rng(0).normal(size=1000) * np.repeat([1, 4], 500)
    >>> result = monitor_series(x, 200, 250, alpha=0.01)
    >>> result.to_frame()[["alarm", "position", "direction"]]
       alarm  position direction
    0    502       500        up
    >>> figure = result.plot()
    """

    def to_frame(self) -> pd.DataFrame:
        """Tabulate the alarms.

        Returns
        -------
        pandas.DataFrame
            One row per alarm, with the fields of `Alarm`.
        """
        return pd.DataFrame(map(vars, self.events), columns=[f.name for f in fields(Alarm)])

    def plot(self) -> "Figure":
        """Plot the series and the monitoring statistic.

        Returns
        -------
        matplotlib.figure.Figure
            The series, and below it `path`, with each alarm and each estimated change.
        """
        from cpval.plot.statistic import plot_statistic

        count = len(self.events)
        return plot_statistic(
            self._sample(),
            self.path,
            title=f"{self.method}: {count or 'no'} alarm{'s' * (count != 1)}",
            threshold=1,
            name="statistic / threshold",
            position=self.positions,
            alarm=self.alarms,
        )


def volatility_over(history: History, start: int, stop: int) -> float:
    """The realized volatility of these rows of the history."""
    earlier = history.buffer[max(0, start - _EARLIER) : start or stop]
    return realized_volatility(history.buffer[start:stop], earlier)


def alarm_at(history: History, alarm: int, position: int, before: float) -> Alarm:
    """An alarm with its dates, and with the volatility since its change beside that `before`."""
    after = volatility_over(history, position, alarm + 1)
    return Alarm(
        alarm=alarm,
        alarm_date=history.label(alarm),
        position=position,
        date=history.label(position),
        direction="up" if after > before else "down",
        volatility_before=before,
        volatility_after=after,
    )


def encode_event(event: Any) -> dict[str, Any]:
    """An alarm or a jump as JSON data, from which its dates come back with their type."""
    return {name: encode_label(value) for name, value in vars(event).items()}


def decode_event(kind: type[_Event], data: Mapping[str, Any]) -> _Event:
    """The inverse of `encode_event`."""
    return kind(**{name: decode_label(value) for name, value in data.items()})
