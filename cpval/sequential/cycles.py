"""The life cycle of a monitor that retrains: Algorithm 1 of Sivanesan, Dette and Ziggel (2021)."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, Generic, Self, TypeVar

import numpy as np

from cpval.core.arguments import accepts, one_of, whole_number
from cpval.core.buffer import Buffer
from cpval.core.compute.seeding import Seed, child_seeds
from cpval.core.errors import DataWarning, InputError, warn
from cpval.core.results import plain, unread
from cpval.core.sample import Sample
from cpval.sequential.history import History
from cpval.sequential.monitor import Monitor, check_horizon
from cpval.sequential.state import Saveable, monitor_class

Event = TypeVar("Event")


class Cycles(Saveable, Generic[Event]):
    """Base of the monitors that drive another, and train a new one whenever it stops."""

    kind: ClassVar[str]
    #: The kinds of monitor that it can drive.
    _drives: ClassVar[tuple[str, ...]]

    def _choose(self, monitor: Any, options: dict[str, Any]) -> None:
        self.monitor = one_of("monitor", getattr(monitor, "kind", monitor), self._drives)
        for name in options:
            if not accepts(monitor_class(self.monitor), name):
                raise InputError(f"the {self.monitor} monitor has no option {name!r}")
        self.options = options

    def _begin(self, training: Sample, horizon: int, rng: Seed) -> None:
        self.training_size, self.horizon = len(training), check_horizon(horizon)
        self._seed = int(child_seeds(rng, 1)[0])
        self._history, self._path = History(training), Buffer(np.full(len(training), np.nan))
        self._events: list[Event] = []
        self._start = 0
        self._current: Monitor[Any, Any] | None = self._train(len(training))

    @abstractmethod
    def _create(self, training: Sample, rng: Seed) -> Monitor[Any, Any]:
        """One cycle's monitor."""

    @abstractmethod
    def _event(self, alarm: int, position: int, details: Mapping[str, Any]) -> Event:
        """An alarm, from the fields of a cycle's result or of a saved event."""

    @property
    def waiting(self) -> int:
        """How many more observations the next training needs; 0 while monitoring."""
        return max(0, self._trained_at() - len(self._history)) * (self._current is None)

    def _trained_at(self) -> int:
        enough = monitor_class(self.monitor).restarts_on or self.training_size
        return max(len(self._path), self._start + min(int(enough), self.training_size))

    def _feed(self, new: Sample) -> None:
        self._take(new)
        self._advance(None)

    def _take(self, new: Sample) -> None:
        self._history.append(new)

    def _advance(self, level: float | None) -> int | None:
        """A `level` needs an endless monitor, whose threshold is in inverse proportion to it."""
        while (done := len(self._path)) < len(self._history):
            if (current := self._current) is None:
                self._retrain()
                continue
            new = self._history.buffer[done : done + self.horizon]
            if level is not None:
                new = new[: current._rows_until(new, current.threshold * self._ratio(level))]
            result = current._feed(Sample(new))
            taken = done - self._start - result.training_size
            self._path.extend(unread(result, "path")[taken:] / result.threshold)
            if level is not None and self._passes(level):
                return len(self._path) - 1
            if result.stopped:
                self._restart(result)
        return None

    def _ratio(self, level: float) -> float:
        """The threshold of a level, over the monitor's own."""
        return float(self.options["alpha"] / level)

    def _passes(self, level: float) -> bool:
        return not self._path.at(-1) <= self._ratio(level)

    def _alarm(self, level: float) -> None:
        self._path.replace_last(self._path.at(-1) / self._ratio(level))
        if self._current is not None:
            self._restart(self._current._conclude(alarm=True))

    def _set_level(self, level: float, options: dict[str, Any]) -> None:
        """A cycle that has a horizon keeps its threshold until its end."""
        if level != self.options["alpha"]:
            if self._current is not None and self._current.endless:
                self._current.threshold = min(self.horizon / level, 1e100)
            self.options = self.options | options | {"alpha": level}

    def _restart(self, result: Any) -> None:
        start = len(self._path) - self.training_size
        if result.alarm is not None:
            alarm, position = self._start + result.alarm, self._start + result.position
            self._events.append(self._event(alarm, position, vars(result)))
            start = max(start, position)
        self._start, self._current = start, None

    def _retrain(self) -> None:
        """Pass over the observations that training needs, and train if another one follows."""
        stop = min(self._trained_at(), len(self._history))
        self._path.extend(np.full(stop - len(self._path), np.nan))
        if stop == len(self._history):
            return
        try:
            self._current = self._train(stop)
        except InputError:  # The options were accepted before, so the data are the cause.
            warn("monitoring pauses while the latest data are too flat to train on", DataWarning)
            self._start += 1

    def _train(self, stop: int) -> Monitor[Any, Any]:
        rng = np.random.SeedSequence(self._seed, spawn_key=(self._start,))
        monitor = self._create(Sample(self._history.buffer[self._start : stop]), rng)
        if monitor.endless:
            monitor.horizon = None
        return monitor

    def to_state(self) -> dict[str, Any]:
        """The state as JSON data."""
        return self._settings() | {
            "current": self._current and self._current.to_state(),
            "path": plain(self._path.values),
            "history": self._history.to_state(),
        }

    def _snapshot(self) -> dict[str, Any]:
        return self._settings() | {
            "current": self._current and self._current._snapshot(),
            "path": self._path.prefix(),
            "history": self._history.snapshot(),
        }

    def _settings(self) -> dict[str, Any]:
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
            "current": self._current and self._current._settings(),
        }

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Self:
        """The monitor that `to_state` described."""
        history = History(History.sample_from_state(state["history"]))
        path = Buffer(np.array(state["path"], float).reshape(len(history)))
        self, current = cls._between_cycles(state, history, path), state["current"]
        self._current = current and monitor_class(self.monitor).from_state(current)
        return self

    @classmethod
    def _from_snapshot(cls, snapshot: dict[str, Any]) -> Self:
        history, path = History.from_snapshot(snapshot["history"]), snapshot["path"]
        self = cls._between_cycles(snapshot, history, path)
        if current := snapshot["current"]:
            seen = _from_row(history.buffer, self._start)
            # A cycle's past path is never used again, so it can stay in units of the threshold.
            past = _from_row(path, self._start + current["training_size"])
            self._current = monitor_class(self.monitor)._from_snapshot(current, seen, past)
        return self

    @classmethod
    def _between_cycles(cls, state: dict[str, Any], history: History, path: Buffer) -> Self:
        self = cls.__new__(cls)
        self.monitor = one_of("monitor", state["drives"], cls._drives)
        self.options, self._seed = dict(state["options"]), int(state["seed"])
        self.training_size = whole_number("training_size", state["training_size"], minimum=2)
        self.horizon = check_horizon(state["horizon"])
        self._history, self._path, self._current = history, path, None
        self._start = whole_number("start", state["start"], maximum=len(history))
        self._restore(state)
        self._events = [self._event(e["alarm"], e["position"], e) for e in state["events"]]
        return self

    def _restore(self, state: dict[str, Any]) -> None:
        """Take what a subclass added to the state."""


def _from_row(buffer: Buffer, first: int) -> Buffer:
    """A buffer that begins with another's later rows, and reads them from it."""
    return Buffer.stored(
        len(buffer) - first, buffer[:0], lambda a, b: buffer[first + a : first + b]
    )
