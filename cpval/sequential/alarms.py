"""The result of monitoring a long series: every alarm, and the change behind each."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import pandas as pd

from cpval.core.arrays import Floats
from cpval.core.results import INTERNAL, Result
from cpval.sequential.history import History

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_Event = TypeVar("_Event")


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
    alarms: list[int] = field(init=False)
    alarm_dates: list[Hashable | None] = field(init=False)
    positions: list[int] = field(init=False)
    dates: list[Hashable | None] = field(init=False)
    events: list[_Event]
    path: Floats
    history: History = field(metadata=INTERNAL)

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("alarm", "alarm_date", "position", "date"):
            object.__setattr__(self, f"{name}s", [getattr(event, name) for event in self.events])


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
