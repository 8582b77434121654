"""Monitoring without end, by retraining: Algorithm 1 of Sivanesan, Dette and Ziggel (2021)."""

from collections.abc import Hashable
from typing import Any, Self

import numpy as np

from cpval.core.arguments import accepts, offering, one_of, whole_number
from cpval.core.buffer import Buffer
from cpval.core.compute.seeding import Seed, child_seeds
from cpval.core.errors import DataWarning, InputError, warn
from cpval.core.results import plain
from cpval.core.sample import Sample, as_returns
from cpval.sequential.alarms import Alarm, Alarms, alarm_at
from cpval.sequential.history import History
from cpval.sequential.monitor import Monitor, check_horizon
from cpval.sequential.result import VolatilityResult
from cpval.sequential.state import Saveable, monitor_class

VOLATILITY_MONITORS = ("variance", "calibrated", "garch", "svr")


class RestartingMonitor(Saveable):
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
    >>> x = np.random.default_rng(0).normal(size=1500) * np.repeat([1, 4, 1], 500)
    >>> result = RestartingMonitor(x[:200], 250, alpha=0.01).update(x[200:])
    >>> [(round(event.position, -2), event.direction) for event in result.events]
    [(500, 'up'), (1000, 'down')]
    """

    kind = "restarting"

    def __init__(
        self,
        training: Any,
        horizon: int,
        *,
        monitor: str | type[Monitor[Any, Any]] = "variance",
        rng: Seed = None,
        **options: Any,
    ) -> None:
        self.monitor = one_of("monitor", getattr(monitor, "kind", monitor), VOLATILITY_MONITORS)
        for name in options:
            if not accepts(monitor_class(self.monitor), name):
                raise InputError(f"the {self.monitor} monitor has no option {name!r}")
        sample = as_returns(training, name="training", minimum=2, columns=None)
        self.training_size, self.horizon, self.options = (
            len(sample),
            check_horizon(horizon),
            options,
        )
        self._seed = int(child_seeds(rng, 1)[0])
        self._history, self._path = History(sample), Buffer(np.full(len(sample), np.nan))
        self._events: list[Alarm] = []
        self._start = 0
        self._current: Monitor[Any, VolatilityResult] | None = self._train()

    @property
    def result(self) -> Alarms:
        """Every alarm so far."""
        return Alarms(
            method=f"Restarting {self.monitor} monitor",
            events=list(self._events),
            path=self._path.values,
            history=self._history,
        )

    @property
    def waiting(self) -> int:
        """How many more observations the next training needs; 0 while monitoring."""
        return max(0, self._start + self.training_size - len(self._history))

    def update(self, new: Any, *, date: Hashable | None = None) -> Alarms:
        """Take one observation or many; the result is the same either way."""
        self._history.append(self._history.check(new, date))
        values = self._history.buffer.values
        while len(self._path) < len(values):
            if self._current is None:
                self._retrain()
                continue
            done = len(self._path)
            result = self._current.update(Sample(values[done : done + self.horizon]))
            self._path.extend(
                result.path[done - self._start - self.training_size :] / result.threshold
            )
            if result.stopped:
                self._restart(result)
        return self.result

    def _restart(self, result: VolatilityResult) -> None:
        start = len(self._path) - self.training_size
        if result.alarm is not None and result.position is not None:
            alarm, position = self._start + result.alarm, self._start + result.position
            self._events.append(alarm_at(self._history, alarm, position, vars(result)))
            start = max(start, position)
        self._start, self._current = start, None

    def _retrain(self) -> None:
        """Pass over the observations that training needs, and train if another one follows."""
        stop = min(self._start + self.training_size, len(self._history))
        self._path.extend(np.full(stop - len(self._path), np.nan))
        if stop == len(self._history):
            return
        try:
            self._current = self._train()
        except InputError:  # The options were accepted before, so the data are the cause.
            warn("monitoring pauses while the latest data are too flat to train on", DataWarning)
            self._start += 1

    def _train(self) -> Monitor[Any, VolatilityResult]:
        training = self._history.buffer.values[self._start : self._start + self.training_size]
        rng = np.random.SeedSequence(self._seed, spawn_key=(self._start,))
        create = offering(monitor_class(self.monitor), rng=rng)
        return create(Sample(training), self.horizon, **self.options)

    def to_state(self) -> dict[str, Any]:
        """The state as JSON data."""
        for name, value in self.options.items():
            if isinstance(plain(value), dict) or callable(value):
                raise InputError(f"the option {name!r} cannot be saved; use plain values")
        return {
            "monitor": self.kind,
            "drives": self.monitor,
            "options": plain(self.options),
            "training_size": self.training_size,
            "horizon": self.horizon,
            "seed": str(self._seed),
            "start": self._start,
            "events": plain(self._events),
            "current": self._current and self._current.to_state(),
            "path": plain(self._path.values),
            "history": self._history.to_state(),
        }

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Self:
        """The monitor that `to_state` described."""
        self = cls.__new__(cls)
        self.monitor = one_of("monitor", state["drives"], VOLATILITY_MONITORS)
        self.options, self._seed = dict(state["options"]), int(state["seed"])
        self.training_size = whole_number("training_size", state["training_size"], minimum=2)
        self.horizon = check_horizon(state["horizon"])
        self._history = History(History.sample_from_state(state["history"]))
        self._start = whole_number("start", state["start"], maximum=len(self._history))
        self._path = Buffer(np.array(state["path"], float).reshape(len(self._history)))
        self._events = [
            alarm_at(self._history, event["alarm"], event["position"], event)
            for event in state["events"]
        ]
        self._current = state["current"] and monitor_class(self.monitor).from_state(
            state["current"]
        )
        return self


def monitor_series(x: Any, training_size: int, horizon: int, **options: Any) -> Alarms:
    """Run a `RestartingMonitor` over a whole series, training on its first observations."""
    size = whole_number("training_size", training_size, minimum=2)
    sample = as_returns(x, minimum=size + 1, columns=None)
    return RestartingMonitor(sample[:size], horizon, **options).update(sample[size:])
