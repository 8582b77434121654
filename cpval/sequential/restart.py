"""Monitoring volatility without end, by retraining."""

from collections.abc import Hashable, Mapping
from typing import Any

from cpval.core.arguments import offering, whole_number
from cpval.core.compute.seeding import Seed
from cpval.core.sample import Sample, as_returns
from cpval.sequential.alarms import Alarm, Alarms, alarm_at
from cpval.sequential.cycles import Cycles
from cpval.sequential.monitor import Monitor
from cpval.sequential.state import monitor_class


class RestartingMonitor(Cycles[Alarm]):
    """A volatility monitor that retrains after each alarm and each horizon, and so never stops.

    It retrains on as many observations as it first trained on: the latest ones, but none from
    before the estimated change. Until there are enough of those, nothing is monitored. Each cycle
    has its own chance `alpha` of a false alarm.

    Parameters
    ----------
    training, horizon
        As for the monitor that it drives.
    monitor
        ``"variance"``, ``"calibrated"``, ``"garch"`` or ``"svr"``, or the class itself.
    rng
        Seeds each cycle's monitor.
    **options
        The monitor's own, as plain values so that they can be saved.

    Examples
    --------
    >>> import numpy as np
    >>> x = np.random.default_rng(0).normal(size=1500) * np.repeat([1, 4, 1], 500)
    >>> result = RestartingMonitor(x[:200], 250, alpha=0.01).update(x[200:])
    >>> [(round(event.position, -2), event.direction) for event in result.events]
    [(500, 'up'), (1000, 'down')]
    """

    kind = "restarting"
    _drives = ("variance", "calibrated", "garch", "svr")

    def __init__(
        self,
        training: Any,
        horizon: int,
        *,
        monitor: str | type[Monitor[Any, Any]] = "variance",
        rng: Seed = None,
        **options: Any,
    ) -> None:
        self._choose(monitor, options)
        self._begin(as_returns(training, name="training", minimum=2, columns=None), horizon, rng)

    @property
    def result(self) -> Alarms:
        """Every alarm so far."""
        return Alarms(
            method=f"Restarting {self.monitor} monitor",
            events=list(self._events),
            path=self._path.lazily(),
            history=self._history,
        )

    def update(self, new: Any, *, date: Hashable | None = None) -> Alarms:
        """Take one observation or many; the result is the same either way."""
        self._feed(self._history.check(new, date))
        return self.result

    def _create(self, training: Sample, rng: Seed) -> Monitor[Any, Any]:
        create = offering(monitor_class(self.monitor), rng=rng)
        return create(training, self.horizon, **self.options)

    def _event(self, alarm: int, position: int, details: Mapping[str, Any]) -> Alarm:
        return alarm_at(self._history, alarm, position, details)


def monitor_series(x: Any, training_size: int, horizon: int, **options: Any) -> Alarms:
    """Run a `RestartingMonitor` over a whole series, training on its first observations."""
    size = whole_number("training_size", training_size, minimum=2)
    sample = as_returns(x, minimum=size + 1, columns=None)
    return RestartingMonitor(sample[:size], horizon, **options).update(sample[size:])
