"""Monitoring for a change in drift, with the statistics of Kohler and Lerche (1997)."""

import math
from collections.abc import Hashable
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import digamma

from cpval.core.arguments import level, real_number
from cpval.core.arrays import Floats, root_mean_square
from cpval.core.compute.seeding import Seed, generator
from cpval.core.errors import DataWarning, InputError, warn
from cpval.core.sample import Sample, as_returns
from cpval.models.scale import Scaling
from cpval.sequential.drift.chain import MARKOV, chain_run_length
from cpval.sequential.drift.result import DriftModel, DriftResult
from cpval.sequential.drift.statistics import Scheme, check_drift, check_scheme, standardize
from cpval.sequential.drift.thresholds import alarm_chance, score_for_alpha, score_for_arl
from cpval.sequential.monitor import Monitor, check_horizon

MIN_TRAINING = 10
_SCALE_CHECKED_AT = 30
_FLOOR, _MARGIN = 0.8, 1.0


class DriftMonitor(Monitor[DriftModel, DriftResult]):
    """Monitor a mean, such as the drift of a price, by likelihood ratios.

    The null hypothesis is that observations are independent and standard normal or, with
    `training`, independent and normal as they were then. The alarm comes when the statistic
    reaches its threshold. Give one of `threshold`, `arl` and `alpha`; a `horizon` alone stands for
    ``alpha=0.05``.

    Parameters
    ----------
    statistic
        For a known drift, ``"cusum"``, ``"shiryaev-roberts"``, ``"rel-shiryaev-roberts"``,
        ``"lik"``, ``"posterior"`` or ``"rel-posterior"``. For an unknown one, ``"mix-cusum"``,
        ``"mix-shiryaev-roberts"`` or ``"mix-lik"``.
    drift
        The change in mean to look for, in standard deviations; negative for a fall. For a mixture
        it is the mean of the mixing law, and the default of 0 looks both ways.
    threshold
        On the statistic's own scale. With ``math.inf`` there is never an alarm.
    arl
        The average run length to a false alarm, for exactly standardized observations.
    alpha
        The chance of a false alarm within the horizon. It allows for the error of training.
    horizon
        The number of observations to monitor; None for an open end.
    training
        Stable observations, whose mean and standard deviation standardize the later ones. Without
        it, observations must come standardized.
    change_rate
        For LIK, the posteriors and mix.LIK, the prior chance of a change at each observation. By
        default the prior expects the change at the horizon.
    drift_sd
        For a mixture, the standard deviation of the normal mixing law; by default 1.
    window
        For a mixture, the most observations that may follow a candidate change. Without it, an
        update costs as much as there have been observations.
    scaled
        Monitor AR(1) innovations over their volatility as known a day ahead, so that neither a
        storm nor autocorrelation raises an alarm. It needs `training`.
    rng
        Seeds a threshold that has to be simulated.

    Examples
    --------
    >>> z = np.random.default_rng(0).normal(size=400) + np.repeat([0, 1], [300, 100])
    >>> monitor = DriftMonitor("cusum", drift=1, arl=5000)
    >>> result = monitor.update(z)
    >>> 300 < result.alarm < 330, abs(result.position - 300) < 10, result.direction
    (True, True, 'up')
    >>> round(monitor.false_alarm_probability(250), 3)
    0.047
    """

    kind = "drift"
    model_type, result_type = DriftModel, DriftResult

    def __init__(
        self,
        statistic: str = "cusum",
        *,
        drift: float | None = None,
        threshold: float | None = None,
        arl: float | None = None,
        alpha: float | None = None,
        horizon: int | None = None,
        training: Any = None,
        change_rate: float | None = None,
        drift_sd: float | None = None,
        window: int | None = None,
        scaled: bool = False,
        rng: Seed = None,
    ) -> None:
        horizon = None if horizon is None else check_horizon(horizon)
        scheme = check_scheme(statistic, drift, drift_sd, change_rate, window, horizon)
        sample, center, scale, scaling = Sample(np.empty(0)), 0.0, 1.0, None
        if scaled and training is None:
            raise InputError("scaled=True needs training")
        if training is not None:
            sample = as_returns(training, name="training", minimum=MIN_TRAINING)
            values, m = sample.values, len(sample)
            if scaled:
                scaling = Scaling.learn(values, _FLOOR)
                values = scaling.start().advance(values)
            center = float(values.mean())
            scale = root_mean_square(values - center) * math.sqrt(m / (m - 1))
            # Too low an autocorrelation costs more false alarms than one too high saves.
            scale *= 1 + scaled * _MARGIN / math.sqrt(m)
        threshold = _threshold(scheme, threshold, arl, alpha, horizon, len(sample), generator(rng))
        self._begin(sample, horizon, threshold, DriftModel(scheme, center, scale, scaling))

    def false_alarm_probability(self, horizon: int | None = None, *, rng: Seed = None) -> float:
        """The chance of an alarm in the first `horizon` observations, if nothing changes.

        The default is the monitor's own horizon. For the CUSUM, Shiryaev-Roberts and the posterior
        without training it is exact; otherwise it is simulated, with the error of training.
        """
        if horizon is None and self.horizon is None:
            raise InputError("the monitor has an open end, so give the horizon to ask about")
        horizon = check_horizon(self.horizon or 0 if horizon is None else horizon)
        if math.isinf(self.threshold):
            return 0.0
        horizon, scheme = min(horizon, self.horizon or horizon), self.model.scheme
        return alarm_chance(scheme, self._score(), horizon, self.training_size, generator(rng))

    def average_run_length(self, drift: float = 0.0) -> float:
        """The expected number of observations to an alarm, if all have the mean `drift`.

        It is exact, for standardized observations and an open end. At 0 it is the time to a false
        alarm; otherwise it is the delay for a change at the very start.
        """
        if self.model.scheme.statistic not in MARKOV:
            raise InputError(
                f"exact run lengths are for {', '.join(map(repr, MARKOV))}; for "
                f"{self.model.scheme.statistic!r} use false_alarm_probability or simulate_delay"
            )
        drift = check_drift(drift)
        if math.isinf(self.threshold):
            return math.inf
        return chain_run_length(self.model.scheme, self._score(), drift)

    def approximate_delay(self, drift: float | None = None) -> float:
        """The expected delay of LIK by the paper's formula (4), for a change drawn from the prior.

        That is ``2 * (log(b) + K) / drift**2``. We take K from Brownian motion, for which it is
        ``digamma(1 + v) - log(v)`` with ``v = -2 * log(1 - p) / drift**2``. It also serves for
        rel.POST and, more roughly, for mix.LIK, which needs the true `drift`.
        """
        scheme = self.model.scheme
        if scheme.form.score != "ratio":
            raise InputError(
                "formula (4) is for 'lik', 'rel-posterior' and 'mix-lik'; for "
                f"{scheme.statistic!r} use simulate_delay"
            )
        drift = scheme.drift if drift is None else check_drift(drift)
        if not scheme.drift_sd and drift != scheme.drift:
            raise InputError(f"formula (4) holds only at the monitor's drift, {scheme.drift:g}")
        if (information := drift**2 / 2) == 0:
            raise InputError("formula (4) needs the drift after the change, which cannot be 0")
        if math.isinf(self.threshold):
            return math.inf
        v = scheme.discount / information
        return max(0.0, float(self._score() + digamma(1 + v) - math.log(v)) / information)

    def _score(self) -> float:
        return float(self.model.scheme.form.score_of(self.threshold))

    def update(self, new: Any, *, date: Hashable | None = None) -> DriftResult:
        """As `Monitor.update`. Without training, observations far from unit scale get a warning."""
        if self._stopped:
            return self._result
        sample, seen = self._history.check(new, date), self._history.buffer.values
        if not self.training_size and len(seen) < _SCALE_CHECKED_AT <= len(seen) + len(sample):
            _warn_unless_standard(np.append(seen, sample.values[: _SCALE_CHECKED_AT - len(seen)]))
        return self._feed(sample)

    def _start(self, training: Floats) -> None:
        self._evidence = self.model.evidence()
        self._scaler = self.model.scaling.start() if self.model.scaling else None
        if self._scaler:
            self._scaler.advance(training)
        elif len(training):
            self._remedy = "scaled=True"

    def _advance(self, values: Floats) -> Floats:
        values = self._scaler.advance(values) if self._scaler else values
        return self.model.scheme.values(self._evidence.advance(values))

    def _crossed(self, path: Floats) -> NDArray[np.bool_]:
        return path >= self.threshold

    def _explain(self, values: Floats) -> dict[str, Any]:
        z = standardize(
            self.model.monitored(values, self.training_size), self.model.center, self.model.scale
        )
        before = self.model.scheme.likeliest_change(z)
        drift = float(z[before:].mean())
        direction = "up" if drift > 0 else "down"
        return {"position": self.training_size + before, "drift": drift, "direction": direction}

    def _describe(self) -> dict[str, Any]:
        return {"method": f"Drift monitor {self.model.scheme.form.symbol}", "model": self.model}

    def to_state(self) -> dict[str, Any]:
        """The state as JSON data, in which an infinite threshold is null."""
        return super().to_state() | ({"threshold": None} if math.isinf(self.threshold) else {})

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Self:
        """The monitor that `to_state` described."""
        endless = state["threshold"] is None
        return super().from_state(state | {"threshold": math.inf} if endless else state)


def _threshold(
    scheme: Scheme,
    threshold: float | None,
    arl: float | None,
    alpha: float | None,
    horizon: int | None,
    training_size: int,
    rng: np.random.Generator,
) -> float:
    options = {"threshold": threshold, "arl": arl, "alpha": alpha}
    given, form = [name for name, value in options.items() if value is not None], scheme.form
    if len(given) > 1:
        raise InputError(f"give only one of threshold, arl and alpha, not {' and '.join(given)}")
    if not given and horizon is None:
        raise InputError(
            "say when to raise the alarm: give a horizon (with alpha, the chance of a false alarm "
            "within it; 0.05 by default), or arl (the average run length), or a threshold"
        )
    if isinstance(threshold, float) and threshold == math.inf:
        return math.inf
    if threshold is not None:
        return real_number("threshold", threshold, above=form.above, below=form.below)
    if arl is not None:
        score = score_for_arl(scheme, real_number("arl", arl, above=1, below=1e100), rng)
    else:
        alpha = level(0.05 if alpha is None else alpha)
        score = score_for_alpha(scheme, alpha, horizon, training_size, rng)
    with np.errstate(over="ignore"):
        threshold = float(form.value_of(score))
    if not form.above < threshold < form.below:
        raise InputError(
            f"no threshold of {scheme.statistic!r} gives this rate of false alarms: it would be "
            f"{threshold:g}, the end of the statistic's range"
        )
    return threshold


def _warn_unless_standard(first: Floats) -> None:
    # Between standard normal neighbours the median distance is 0.95, whatever their mean.
    spread = float(np.median(np.abs(np.diff(standardize(first, 0, 1)))))
    if spread and not 0.1 < spread < 10:
        warn(
            f"the observations vary by about {spread:.2g}, but standardized ones are expected; "
            "pass training= to have them standardized",
            DataWarning,
        )
