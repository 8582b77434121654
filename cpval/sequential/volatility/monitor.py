"""Monitoring volatility without end, by likelihood."""

import math
from collections.abc import Hashable
from typing import Any, Self

import numpy as np

from cpval.core.arguments import level, real_number, whole_number
from cpval.core.arrays import Floats
from cpval.core.buffer import Buffer
from cpval.core.errors import DataWarning, warn
from cpval.core.sample import FLAT_RUN, Sample, as_returns
from cpval.models.mixture.innovations import FEWEST, Innovations, moving, moving_days
from cpval.models.mixture.tables import null_law
from cpval.models.mixture.wild import as_reported
from cpval.sequential.alarms import Alarm, alarm_at
from cpval.sequential.history import History
from cpval.sequential.monitor import check_horizon
from cpval.sequential.result import volatility_change
from cpval.sequential.state import Saveable
from cpval.sequential.volatility.filter import ChangeFilter
from cpval.sequential.volatility.result import VolatilityAlarms
from cpval.sequential.volatility.storms import StormWatch

#: In days: the most that a new level is learnt from, and the most and least behind a volatility.
_RELEARNT, _LONGEST, _SHORTEST = 500, 250, 10
_USUAL = 1250


class VolatilityMonitor(Saveable):
    """Raises an alarm when volatility moves by more than its clustering explains. It never stops.

    The null hypothesis is that returns, less their mean and autocorrelation, follow one of a grid
    of GARCH(1,1) models, whose level may drift slowly. The statistic is Shiryaev and Roberts's, for
    a jump in that level. After an alarm the monitor keeps what it knows of the dynamics, learns the
    new level from the days since the change, and goes straight on.

    It also gives a *storm notice* when volatility has about tripled, whatever the cause: some five
    a decade on daily market returns. Stale prices are passed over. Nothing is random.

    Parameters
    ----------
    training
        Returns to learn from first; at least 20, and better 250.
    alpha, horizon
        With no change, the chance of an alarm in the first `horizon` returns is at most `alpha` on
        each of ten simulated null models, and the rate stays about that ever after.

    Examples
    --------
    >>> x = np.random.default_rng(0).normal(size=1500) * np.repeat([1, 4, 1], 500)
    >>> result = VolatilityMonitor(x[:250]).update(x[250:])
    >>> [(round(event.position, -1), event.direction) for event in result.events]
    [(500, 'up'), (1000, 'down')]
    """

    kind = "volatility"
    #: The returns that retraining still needs: there is no such pause.
    waiting = 0

    def __init__(self, training: Any, *, alpha: float = 0.05, horizon: int = 250) -> None:
        self.alpha, self.horizon = level(alpha), check_horizon(horizon)
        self._law = null_law("monitor", self.horizon)
        self.threshold = math.exp(min(self._law.critical_value(self.alpha), 300))
        sample = as_returns(training, name="training", minimum=FEWEST)
        days = moving_days(sample, "training")
        self.training_size, self._history = len(sample), History(sample)
        self._innovations, squares = Innovations.learn(sample.values[days])
        self._filter, self._watch = ChangeFilter.trained(squares), StormWatch(squares)
        # These three have a row for each moving return, and `_since` counts in those rows.
        self._days, self._squares = Buffer(days.astype(float)), Buffer(squares)
        self._forecasts = Buffer(np.sqrt(self._filter.variances) * self._innovations.unit)
        self._path, self._evidence, self._since = Buffer(np.full(len(sample), np.nan)), 0.0, 0
        self._events: list[Alarm] = []
        self._storms: list[Alarm] = []

    @property
    def result(self) -> VolatilityAlarms:
        """Every alarm and notice so far, and where things stand."""
        forecasts = self._forecasts.values
        return VolatilityAlarms(
            method="Likelihood monitor",
            events=list(self._events),
            storm_events=list(self._storms),
            volatility=float(forecasts[-1]),
            usual_volatility=float(forecasts[-_USUAL:].sum()) / min(len(forecasts), _USUAL),
            evidence=self._evidence,
            pvalue=self._law.pvalue(math.log(self._evidence * self.threshold + 1e-300)),
            path=self._path.values,
            history=self._history,
            forecasts=(self._days.values, forecasts),
        )

    def update(self, new: Any, *, date: Hashable | None = None) -> VolatilityAlarms:
        """Take one observation or many; the result is the same either way.

        Input that is refused leaves the monitor as it was. `date` labels a single observation.
        """
        seen, last = len(self._history), len(self._days) - 1
        self._feed(self._history.check(new, date))
        if len(self._history) - self._days.values[last] > FLAT_RUN:
            self._name_flat_run(seen, last)
        return self.result

    def _feed(self, new: Sample) -> None:
        seen, first = len(self._history), len(self._squares)
        (fresh,) = moving(new.values, self._history.buffer.values[-1]).nonzero()
        self._history.append(new)
        self._days.extend(seen + fresh.astype(float))
        self._squares.extend(squares := self._innovations.squares(new.values[fresh]))
        for at, lasted in self._watch.advance(squares):
            self._storms.append(self._event(first + at, first + at + 1 - lasted, 0))
        path = np.full(len(new), np.nan)
        while (done := len(self._forecasts) - first) < len(squares):
            statistics, variances = self._filter.advance(squares[done:], self.threshold)
            path[fresh[done : done + len(statistics)]] = statistics / self.threshold
            self._forecasts.extend(np.sqrt(variances) * self._innovations.unit)
            self._evidence = float(statistics[-1]) / self.threshold
            if statistics[-1] > self.threshold:
                self._alarm(len(self._forecasts))
        self._path.extend(path)

    def _alarm(self, stop: int) -> None:
        """Place the change, and learn the new level from there."""
        change = self._filter.likeliest_start()
        self._events.append(self._event(stop - 1, change, self._since))
        squares = self._squares.values[max(change, stop - _RELEARNT) : stop]
        self._filter, self._since = self._filter.after_change(squares), change

    def _event(self, signal: int, change: int, since: int) -> Alarm:
        first = max(0, change - _LONGEST, min(since, change - _SHORTEST))
        days = self._days.values[first : signal + 1].astype(int)
        values: Floats = self._history.buffer.values[days]
        values[: change - first] = as_reported(values[: change - first])
        details = volatility_change(values, change - first, change - first)
        return alarm_at(self._history, int(days[-1]), int(days[change - first]), details)

    def _name_flat_run(self, seen: int, last: int) -> None:
        """Warn of a run that has reached its length since `seen` observations."""
        edges = np.append(self._days.values[last:], len(self._history)).astype(int)
        for start in edges[:-1][np.diff(edges) > FLAT_RUN] + 1:
            if start + FLAT_RUN > seen:
                place = self._history.sample().place(start)
                warn(f"the series is flat from {place}; those days are passed over", DataWarning)

    def to_state(self) -> dict[str, Any]:
        """The state as JSON data. Loading replays the observations."""
        return {
            "monitor": self.kind,
            "training_size": self.training_size,
            "alpha": self.alpha,
            "horizon": self.horizon,
            "threshold": self.threshold,
            "history": self._history.to_state(),
        }

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Self:
        """The monitor that `to_state` described."""
        seen = History.sample_from_state(state["history"])
        size = whole_number("training_size", state["training_size"], maximum=len(seen))
        self = cls(seen[:size], alpha=state["alpha"], horizon=state["horizon"])
        self.threshold = real_number("threshold", state["threshold"], above=0)
        self._feed(seen[size:])
        return self
