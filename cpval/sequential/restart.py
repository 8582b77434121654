"""Monitoring volatility indefinitely, by retraining a monitor whenever it stops."""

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
    """Retrain a monitor after each alarm or horizon; for returns, prefer `VolatilityMonitor`.

    In each cycle, the null hypothesis is that volatility stays as it was in that cycle's training
    sample, and there is a separate probability `alpha` of a false alarm. Each training sample has
    the length of the first. It consists of the latest observations, but none from before the
    estimated change, and monitoring pauses until there are enough of those.

    Parameters
    ----------
    training
        The first training sample: returns with no change, in any units.
    horizon
        The largest number of observations that one cycle monitors.
    monitor
        The monitor of each cycle: ``"variance"``, ``"calibrated"``, ``"garch"`` or ``"svr"``, or
        its class.
    rng
        A seed or generator, from which each cycle's monitor is seeded.
    **options
        Options of that monitor, such as `alpha`. They must be plain values if the monitor is to be
        saved.

    See Also
    --------
    VolatilityMonitor : The recommended monitor for daily returns, which continues by itself.
    monitor_series : Run this monitor over a whole series in one call.

    References
    ----------
    Sivanesan, S., Dette, H. and Ziggel, D. (2021). Some practical aspects of sequential change
    point detection. SFB 823 Discussion Paper 18/2021. Algorithm 1.

    Examples
    --------
    >>> import numpy as np
    >>> x = np.random.default_rng(0).normal(size=1500) * np.repeat([1, 4, 1], 500)
    >>> result = RestartingMonitor(x[:200], 250, alpha=0.01).update(x[200:])
    >>> [(event.alarm, event.position, event.direction) for event in result.events]
    [(502, 500, 'up'), (1084, 999, 'down')]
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
        """Monitor new observations. The result does not depend on how they are batched.

        Parameters
        ----------
        new
            One observation or many, in the units of the training sample.
        date
            The label of a single observation.

        Returns
        -------
        Alarms
            Every alarm so far, including those of earlier updates.
        """
        self._feed(self._history.check(new, date))
        return self.result

    def _create(self, training: Sample, rng: Seed) -> Monitor[Any, Any]:
        create = offering(monitor_class(self.monitor), rng=rng)
        return create(training, self.horizon, **self.options)

    def _event(self, alarm: int, position: int, details: Mapping[str, Any]) -> Alarm:
        return alarm_at(self._history, alarm, position, details["volatility_before"])


def monitor_series(x: Any, training_size: int, horizon: int, **options: Any) -> Alarms:
    """Run a `RestartingMonitor` over a whole series; for returns, prefer `VolatilityMonitor`.

    In each cycle, the null hypothesis is that volatility stays as it was in that cycle's training
    sample.

    Parameters
    ----------
    x
        Returns, in any units.
    training_size
        The number of observations in each training sample. The first is the start of `x`.
    horizon
        The largest number of observations that one cycle monitors.
    **options
        Options of `RestartingMonitor`, such as `monitor` and `rng`, and of the monitor that it
        runs, which by default is `VarianceMonitor`.

    Returns
    -------
    Alarms
        Every alarm, with its estimated change.

    See Also
    --------
    VolatilityMonitor : The recommended monitor for daily returns.
    backtest : Backtest an overlay on these alarms, which is the paper's methodology I.

    References
    ----------
    Sivanesan, S., Dette, H. and Ziggel, D. (2021). Some practical aspects of sequential change
    point detection. SFB 823 Discussion Paper 18/2021. Algorithm 1.

    Examples
    --------
    >>> import numpy as np
    >>> x = np.random.default_rng(0).normal(size=1500) * np.repeat([1, 4, 1], 500)
    >>> result = monitor_series(x, 200, 250, alpha=0.01)
    >>> result.alarms, result.positions
    ([502, 1084], [500, 999])
    """
    size = whole_number("training_size", training_size, minimum=2)
    sample = as_returns(x, minimum=size + 1, columns=None)
    return RestartingMonitor(sample[:size], horizon, **options).update(sample[size:])
