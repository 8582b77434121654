"""The result of monitoring a long series: every alarm, and the change behind each."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import pandas as pd

from cpval.core.arrays import Floats
from cpval.core.labels import decode_label, encode_label
from cpval.core.results import INTERNAL, Result, deferred, derived
from cpval.sequential.history import History

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_Event = TypeVar("_Event")


def of_each(events: str, name: str) -> Any:
    """The field of a result that lists one attribute of each event in another."""
    return derived(lambda result: [getattr(event, name) for event in getattr(result, events)])


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Alarm(Result):
    """One alarm, with the fields of a `VolatilityResult`; indices count from the series' start."""

    alarm: int
    alarm_date: Hashable | None
    position: int
    date: Hashable | None
    direction: str
    volatility_before: float
    volatility_after: float


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Events(Result, Generic[_Event]):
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
        """Its only array is `path`, which makes itself read-only."""


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Alarms(Events[Alarm]):
    """Every alarm so far.

    Attributes
    ----------
    events
        The alarms in full. `alarms`, `alarm_dates`, `positions` and `dates` list their fields.
    path
        For each observation of the series, the statistic over its threshold, so that an alarm is a
        value above 1. It is NaN where nothing was tested.
    """

    def to_frame(self) -> pd.DataFrame:
        """The alarms, one per row."""
        return pd.DataFrame(map(vars, self.events), columns=[f.name for f in fields(Alarm)])

    def plot(self) -> "Figure":
        """Draw the series and the path, with each change and alarm."""
        from cpval.plot.statistic import plot_statistic

        count = len(self.events)
        return plot_statistic(
            self.history.sample(0, len(self.path)),
            self.path,
            title=f"{self.method}: {count or 'no'} alarm{'s' * (count != 1)}",
            threshold=1,
            name="statistic / threshold",
            position=self.positions,
            alarm=self.alarms,
        )


def alarm_at(history: History, alarm: int, position: int, change: Mapping[str, Any]) -> Alarm:
    """An alarm with its dates attached. `change` has its direction and volatilities."""
    details = {
        name: change[name] for name in ("direction", "volatility_before", "volatility_after")
    }
    return Alarm(
        alarm=alarm,
        alarm_date=history.label(alarm),
        position=position,
        date=history.label(position),
        **details,
    )


def encode_event(event: Any) -> dict[str, Any]:
    """An alarm or a jump as JSON data, from which its dates come back with their type."""
    return {name: encode_label(value) for name, value in vars(event).items()}


def decode_event(kind: type[_Event], data: Mapping[str, Any]) -> _Event:
    """The inverse of `encode_event`."""
    return kind(**{name: decode_label(value) for name, value in data.items()})
