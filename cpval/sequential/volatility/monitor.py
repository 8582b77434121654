"""Monitoring volatility without end, by likelihood."""

import math
from collections.abc import Hashable
from functools import lru_cache
from typing import Any, Self

import numpy as np

from cpval.core.arguments import level, real_number, whole_number
from cpval.core.arrays import Floats, Ints, root_mean_square
from cpval.core.buffer import Buffer
from cpval.core.compute.compiled import kernel
from cpval.core.errors import DataWarning, keeping_warnings, warn
from cpval.core.sample import FLAT_RUN, Sample, as_returns
from cpval.models.mixture.innovations import FEWEST, Innovations, non_stale_days
from cpval.models.mixture.mixture import check_version, load_mixture, null_law
from cpval.models.realized import without_bad_prints
from cpval.sequential.alarms import Alarm, alarm_at, decode_event, encode_event
from cpval.sequential.history import History
from cpval.sequential.monitor import check_horizon
from cpval.sequential.state import Saveable
from cpval.sequential.volatility.filter import ChangeFilter
from cpval.sequential.volatility.result import Jump, VolatilityAlarms
from cpval.sequential.volatility.storms import StormCusum

#: After an alarm, the new level is estimated from at most so many days.
_RELEARNT = 500
#: The volatility before a change is reported over at most and at least so many days.
_LONGEST, _SHORTEST = 250, 10
#: A jump is an innovation of more than so many forecast standard deviations.
JUMP = 6.0
_BUFFERS = "days", "innovations", "forecasts", "path"
_SIGNALS = {"events": Alarm, "storms": Alarm, "jumps": Jump}


@lru_cache(maxsize=4096)
def _threshold(mixture: int, horizon: int, alpha: float) -> float:
    return math.exp(min(null_law(mixture, "monitor", horizon).critical_value(alpha), 300))


@kernel
def _standardize(
    innovations: Floats,
    statistics: Floats,
    variances: Floats,
    days: Ints,
    first_day: int,
    threshold: float,
    unit: float,
    forecast: float,
) -> tuple[Floats, Floats, list[int]]:
    """From the filter's output: the path since `first_day`, the forecasts, and the jumps' rows."""
    path = np.empty(days[len(statistics) - 1] + 1 - first_day)
    path.fill(np.nan)
    forecasts, jumps = np.empty(len(statistics)), []
    for row in range(len(statistics)):
        path[days[row] - first_day] = statistics[row] / threshold
        if abs(innovations[row] * unit / forecast) > JUMP:
            jumps.append(row)
        forecasts[row] = forecast = math.sqrt(variances[row]) * unit
    return path, forecasts, jumps


class VolatilityMonitor(Saveable):
    """Raise an alarm when volatility changes by more than its clustering explains.

    The null hypothesis is that the returns, less their mean and autocorrelation, follow one model
    of a mixture of GARCH models with heavy tails, leverage and long memory. The alternative is a
    change in their long-run level, and the statistic is that of Shiryaev and Roberts. The monitor
    never stops: after an alarm, it keeps what it has learnt of the dynamics, estimates the new
    level from the days since the change, and monitors the next day.

    Clustering explains most crises, so they raise no alarm. Two other signals report them, whatever
    their cause. A *jump* is one return of over six forecast standard deviations, and a *storm
    notice* says that volatility has about tripled. A return that is zero or repeats the last one is
    taken for a stale price, and is skipped. Nothing is random.

    Parameters
    ----------
    training
        Returns to learn from before monitoring begins, in any units: at least 20, and preferably
        250. The dates of a Series are kept.
    alpha
        The probability of a false alarm within `horizon` returns. It holds, as an upper bound, on
        series like real daily returns, both at first and as a rate ever after.
    horizon
        The number of returns to which `alpha` refers. It does not end the monitoring.
    mixture
        The version of the models and of the thresholds. Version 1 gives the results of cpval 0.2,
        and raises too many false alarms on real returns.

    See Also
    --------
    find_regimes : Find the changes in a whole history, with hindsight.
    portfolio_alarms : Monitor many series at a shared level.
    study : Measure the false alarms on series like your own, with `twin`.
    load_monitor : Continue a monitor that was saved.

    References
    ----------
    The method is cpval's own; the manual's page "The likelihood methods" gives its measured rates.

    Kohler, O. and Lerche, H. R. (1997). An empirical study concerning the detection of trend
    changes in some financial time series. Preprint 36, Universität Freiburg. It describes the
    Shiryaev-Roberts statistic, for a change in the mean.

    Examples
    --------
    >>> x = np.random.default_rng(0).normal(size=1500) * np.repeat([1, 4, 1], 500)
    >>> result = VolatilityMonitor(x[:250]).update(x[250:])
    >>> [(round(event.position, -1), event.direction) for event in result.events]
    [(500, 'up'), (1000, 'down')]
    """

    kind = "volatility"
    #: The number of returns that retraining still needs. This monitor never pauses to retrain.
    waiting = 0

    def __init__(
        self, training: Any, *, alpha: float = 0.05, horizon: int = 250, mixture: int = 2
    ) -> None:
        self._configure(alpha, horizon, mixture)
        sample = as_returns(training, name="training", minimum=FEWEST)
        days = non_stale_days(sample, "training")
        self.training_size, self._history = len(sample), History(sample)
        self._whitening, innovations = Innovations.learn(sample.values[days])
        models = load_mixture(self.mixture)
        self._filter = ChangeFilter.trained(models, innovations)
        self._storm_cusum = StormCusum.trained(innovations, models.monitor.storm_threshold)
        # These three have a row for each non-stale return, and `_since` counts in those rows.
        self._days, self._innovations = Buffer(days, np.int64), Buffer(innovations)
        self._forecasts = Buffer(np.sqrt(self._filter.variances) * self._whitening.unit)
        self._path, self._since = Buffer(np.full(len(sample), np.nan)), 0
        self._statistic = self._evidence = 0.0
        self._events: list[Alarm] = []
        self._storms: list[Alarm] = []
        self._jumps: list[Jump] = []

    def _configure(self, alpha: float, horizon: int, mixture: int) -> None:
        self.alpha, self.horizon = level(alpha), check_horizon(horizon)
        self.mixture = check_version(mixture)
        self._law = null_law(self.mixture, "monitor", self.horizon)
        self.threshold = _threshold(self.mixture, self.horizon, self.alpha)
        # Where a job changed the threshold: each earlier one, and the row before which it held.
        self._earlier: list[tuple[int, float]] = []

    @property
    def result(self) -> VolatilityAlarms:
        """Every signal so far, and the present volatility."""
        return VolatilityAlarms(
            method="Likelihood monitor",
            events=list(self._events),
            storm_events=list(self._storms),
            jump_events=list(self._jumps),
            mixture=self.mixture,
            evidence=self._evidence,
            statistic=self._statistic,
            law=self._law,
            path=self._path.lazily(),
            history=self._history,
            forecasts=(self._days.prefix(), self._forecasts.prefix()),
        )

    def update(self, new: Any, *, date: Hashable | None = None) -> VolatilityAlarms:
        """Monitor new returns. The result does not depend on how they are batched.

        If the input is refused, the monitor is left as it was.

        Parameters
        ----------
        new
            One return or many, in the units of the training sample.
        date
            The label of a single return.

        Returns
        -------
        VolatilityAlarms
            Every signal so far, including those of earlier updates, and the present volatility.
        """
        self._take(self._history.check(new, date))
        self._advance(None)
        return self.result

    def _take(self, new: Sample) -> None:
        """Keep the new returns and their innovations, and give any storm notice."""
        seen, first = len(self._history), len(self._innovations)
        days, innovations = self._whitening.of_non_stale(new.values, self._history.buffer.at(-1))
        self._history.append(new)
        self._days.extend(days + seen)
        self._innovations.extend(innovations)
        for at, lasted in self._storm_cusum.advance(innovations):
            self._storms.append(self._event(first + at, first + at + 1 - lasted, 0))
        if len(days) < len(new):
            self._name_flat_run(seen, first - 1)

    def _advance(self, level: float | None) -> int | None:
        limit = self.threshold if level is None else _threshold(self.mixture, self.horizon, level)
        while (first := len(self._forecasts)) < len(self._innovations):
            innovations = self._innovations[first:]
            statistics, variances = self._filter.advance(innovations, limit)
            path, forecasts, jumps = _standardize(
                *(innovations, statistics, variances, self._days[first:], len(self._path)),
                *(self.threshold, self._whitening.unit, self._forecasts.at(-1)),
            )
            self._path.extend(path)
            self._forecasts.extend(forecasts)
            self._jumps += [self._jump(first + at) for at in jumps]
            self._statistic, self._evidence = float(statistics[-1]), float(path[-1])
            if self._statistic > limit:
                if level is not None:
                    return len(self._path) - 1
                self._restart()
        if stale := len(self._history) - len(self._path):
            self._path.extend(np.full(stale, np.nan))
        return None

    def _passes(self, level: float) -> bool:
        return self._statistic > _threshold(self.mixture, self.horizon, level)

    def _alarm(self, level: float) -> None:
        threshold, row = _threshold(self.mixture, self.horizon, level), len(self._path) - 1
        if threshold != self.threshold:
            self._earlier += [(row, self.threshold), (row + 1, threshold)]
        self._evidence = self._statistic / threshold
        self._path.replace_last(self._evidence)
        self._restart()

    def _set_level(self, level: float, options: dict[str, Any]) -> None:
        if level != self.alpha:
            self._earlier.append((len(self._history), self.threshold))
            self.alpha, self.threshold = level, _threshold(self.mixture, self.horizon, level)

    def _jump(self, row: int) -> Jump:
        day, forecast = int(self._days.at(row)), self._forecasts.at(row - 1)
        return Jump(
            jump=day,
            date=self._history.label(day),
            value=float(self._history.buffer.at(day)),
            forecast=float(forecast),
            size=float(self._innovations.at(row) * self._whitening.unit / forecast),
        )

    def _restart(self) -> None:
        """Raise an alarm: place the change, and learn the new level from there."""
        change, stop = self._filter.likeliest_start(), len(self._forecasts)
        self._events.append(self._event(stop - 1, change, self._since))
        since = self._innovations[max(change, stop - _RELEARNT) : stop]
        self._filter, self._since = self._filter.after_change(since), change

    def _event(self, signal: int, change: int, since: int) -> Alarm:
        """The signal, from rows of non-stale returns. A `since` of 0 is the series' start."""
        day = self._days.at
        return self._described(int(day(signal)), int(day(change)), since and int(day(since)))

    def _described(self, signal: int, change: int, since: int) -> Alarm:
        """The signal, from indices of the series. `since` is that of the previous change."""
        count = min(_LONGEST, max(change - since, _SHORTEST))
        # The returns on either side tell whether the first and the last are half of a bad print.
        first = max(0, change - _LONGEST - 1)
        earlier = without_bad_prints(self._history.buffer[first : signal + 1])[: change - first]
        before = root_mean_square(earlier[-count:] - earlier[-count:].mean())
        return alarm_at(self._history, signal, change, before)

    def _name_flat_run(self, seen: int, last: int) -> None:
        """Warn of any run of stale prices that became long after the first `seen` observations."""
        edges = np.append(self._days[last:], len(self._history))
        for start in edges[:-1][np.diff(edges) > FLAT_RUN] + 1:
            if start + FLAT_RUN > seen:
                place = self._history.sample().place(start)
                warn(f"the series is flat from {place}; those days are passed over", DataWarning)

    def to_state(self) -> dict[str, Any]:
        """The state as JSON data. Loading replays the observations."""
        return self._settings() | {"history": self._history.to_state()}

    def _settings(self) -> dict[str, Any]:
        names = "training_size", "alpha", "horizon", "mixture", "threshold"
        settings = {"monitor": self.kind, **{name: getattr(self, name) for name in names}}
        return settings | {"earlier_thresholds": list(self._earlier)}

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Self:
        """The monitor that `to_state` described."""
        seen = History.sample_from_state(state["history"])
        size = whole_number("training_size", state["training_size"], maximum=len(seen))
        options = {"alpha": state["alpha"], "horizon": state["horizon"]}
        self = cls(seen[:size], **options, mixture=state.get("mixture", 1))
        self._earlier = list(state.get("earlier_thresholds", ()))
        with keeping_warnings():  # They were given when the observations were new.
            for stop, threshold in *self._earlier, (len(seen), state["threshold"]):
                self.threshold = real_number("threshold", threshold, above=0)
                self._take(seen[len(self._history) : stop])
                self._advance(None)
        return self

    def _snapshot(self) -> dict[str, Any]:
        return self._settings() | {
            **{name: getattr(self, f"_{name}").prefix() for name in _BUFFERS},
            **{name: list(map(encode_event, getattr(self, f"_{name}"))) for name in _SIGNALS},
            "history": self._history.snapshot(),
            "unit": self._whitening.unit,
            "whitening": self._whitening.state.copy(),
            "filter": self._filter.snapshot(),
            "storm_cusum": self._storm_cusum.state.copy(),
            "statistic": self._statistic,
            "evidence": self._evidence,
            "since": self._since,
            "realized": True,
        }

    @classmethod
    def _from_snapshot(cls, snapshot: dict[str, Any]) -> Self:
        self = cls.__new__(cls)
        self._configure(snapshot["alpha"], snapshot["horizon"], snapshot["mixture"])
        self.training_size, self.threshold = snapshot["training_size"], snapshot["threshold"]
        self._days, self._innovations, self._forecasts, self._path = (snapshot[b] for b in _BUFFERS)
        self._history, models = (
            History.from_snapshot(snapshot["history"]),
            load_mixture(self.mixture),
        )
        self._whitening = Innovations(snapshot["unit"], snapshot["whitening"])
        self._filter = ChangeFilter.from_snapshot(models, snapshot["filter"])
        self._storm_cusum = StormCusum(snapshot["storm_cusum"], models.monitor.storm_threshold)
        self._statistic, self._evidence = snapshot["statistic"], snapshot["evidence"]
        self._since, self._earlier = snapshot["since"], list(snapshot["earlier_thresholds"])
        self._events, self._storms, self._jumps = (
            [decode_event(kind, each) for each in snapshot[name]] for name, kind in _SIGNALS.items()
        )
        if "realized" not in snapshot:  # An earlier release stored it, with wrong volatilities.
            self._describe_again()
        return self

    def _describe_again(self) -> None:
        changes = zip(self._events, [0, *(each.position for each in self._events)], strict=False)
        self._events = [self._described(e.alarm, e.position, since) for e, since in changes]
        self._storms = [self._described(e.alarm, e.position, 0) for e in self._storms]
