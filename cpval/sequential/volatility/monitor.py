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
from cpval.models.mixture.innovations import FEWEST, Innovations, non_stale, non_stale_days
from cpval.models.mixture.mixture import check_version, load_mixture, null_law
from cpval.models.mixture.outliers import as_reported
from cpval.sequential.alarms import Alarm, alarm_at
from cpval.sequential.history import History
from cpval.sequential.monitor import check_horizon
from cpval.sequential.result import volatility_change
from cpval.sequential.state import Saveable
from cpval.sequential.volatility.filter import ChangeFilter
from cpval.sequential.volatility.result import Jump, VolatilityAlarms
from cpval.sequential.volatility.storms import StormCusum

#: In days: the most that a new level is learnt from, and the most and least behind a volatility.
_RELEARNT, _LONGEST, _SHORTEST = 500, 250, 10
_USUAL = 1250
#: A jump is an innovation of more than so many forecast standard deviations.
JUMP = 6.0


class VolatilityMonitor(Saveable):
    """Raises an alarm when volatility moves by more than its clustering explains. It never stops.

    The null hypothesis is that returns, less their mean and autocorrelation, follow one of a
    mixture of GARCH models, with leverage and long memory. The statistic is Shiryaev and Roberts's,
    for a change in their long-run level. After an alarm the monitor keeps what it knows of the
    dynamics, learns the new level from the days since the change, and goes straight on.

    Clustering explains most crises, so they raise no alarm. Two other signals report them, whatever
    the cause: a *jump* is one return of over six forecast standard deviations, and a *storm notice*
    says that volatility has about tripled. Stale prices are passed over. Nothing is random.

    Parameters
    ----------
    training
        Returns to learn from first; at least 20, and better 250.
    alpha, horizon
        With no change, the chance of an alarm in the first `horizon` returns is about `alpha` or
        less on series like real daily returns, and so is the rate ever after.
    mixture
        The version of the models and tables. Version 1 repeats the results of cpval 0.2, and raises
        too many alarms on real returns.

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

    def __init__(
        self, training: Any, *, alpha: float = 0.05, horizon: int = 250, mixture: int = 2
    ) -> None:
        self.alpha, self.horizon = level(alpha), check_horizon(horizon)
        self.mixture = check_version(mixture)
        self._law = null_law(self.mixture, "monitor", self.horizon)
        self.threshold = math.exp(min(self._law.critical_value(self.alpha), 300))
        sample = as_returns(training, name="training", minimum=FEWEST)
        days = non_stale_days(sample, "training")
        self.training_size, self._history = len(sample), History(sample)
        self._whitening, innovations = Innovations.learn(sample.values[days])
        models = load_mixture(self.mixture)
        self._filter = ChangeFilter.trained(models, innovations)
        self._storm_cusum = StormCusum(innovations, models.monitor.storm_threshold)
        # These three have a row for each non-stale return, and `_since` counts in those rows.
        self._days, self._innovations = Buffer(days.astype(float)), Buffer(innovations)
        self._forecasts = Buffer(np.sqrt(self._filter.variances) * self._whitening.unit)
        self._path, self._evidence, self._since = Buffer(np.full(len(sample), np.nan)), 0.0, 0
        self._events: list[Alarm] = []
        self._storms: list[Alarm] = []
        self._jumps: list[Jump] = []

    @property
    def result(self) -> VolatilityAlarms:
        """Every signal so far, and where things stand."""
        forecasts = self._forecasts.values
        return VolatilityAlarms(
            method="Likelihood monitor",
            events=list(self._events),
            storm_events=list(self._storms),
            jump_events=list(self._jumps),
            mixture=self.mixture,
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
        seen, first = len(self._history), len(self._innovations)
        (fresh,) = non_stale(new.values, self._history.buffer.values[-1]).nonzero()
        self._history.append(new)
        self._days.extend(seen + fresh.astype(float))
        self._innovations.extend(innovations := self._whitening.advance(new.values[fresh]))
        for at, lasted in self._storm_cusum.advance(innovations):
            self._storms.append(self._event(first + at, first + at + 1 - lasted, 0))
        path = np.full(len(new), np.nan)
        while (done := len(self._forecasts) - first) < len(innovations):
            statistics, variances = self._filter.advance(innovations[done:], self.threshold)
            path[fresh[done : done + len(statistics)]] = statistics / self.threshold
            self._forecasts.extend(np.sqrt(variances) * self._whitening.unit)
            self._evidence = float(statistics[-1]) / self.threshold
            if statistics[-1] > self.threshold:
                self._alarm(len(self._forecasts))
        self._path.extend(path)
        forecasts = self._forecasts.values[first - 1 : -1]
        sizes = innovations * self._whitening.unit / forecasts
        for at in np.flatnonzero(np.abs(sizes) > JUMP).tolist():
            self._jumps.append(self._jump(seen + int(fresh[at]), forecasts[at], sizes[at]))

    def _jump(self, day: int, forecast: float, size: float) -> Jump:
        return Jump(
            jump=day,
            date=self._history.label(day),
            value=float(self._history.buffer.values[day]),
            forecast=float(forecast),
            size=float(size),
        )

    def _alarm(self, stop: int) -> None:
        """Place the change, and learn the new level from there."""
        change = self._filter.likeliest_start()
        self._events.append(self._event(stop - 1, change, self._since))
        since = self._innovations.values[max(change, stop - _RELEARNT) : stop]
        self._filter, self._since = self._filter.after_change(since), change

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
            "mixture": self.mixture,
            "threshold": self.threshold,
            "history": self._history.to_state(),
        }

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Self:
        """The monitor that `to_state` described."""
        seen = History.sample_from_state(state["history"])
        size = whole_number("training_size", state["training_size"], maximum=len(seen))
        options = {"alpha": state["alpha"], "horizon": state["horizon"]}
        self = cls(seen[:size], **options, mixture=state.get("mixture", 1))
        self.threshold = real_number("threshold", state["threshold"], above=0)
        self._feed(seen[size:])
        return self
