"""Monitoring betas without end, by retraining."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from cpval.core.compute.seeding import Seed
from cpval.core.results import plain
from cpval.core.sample import Sample
from cpval.sequential.beta.alarms import BetaAlarm, BetaAlarms, FirstCycle
from cpval.sequential.beta.input import Columns, training_rows
from cpval.sequential.beta.result import by_asset
from cpval.sequential.cycles import Cycles
from cpval.sequential.monitor import Monitor
from cpval.sequential.state import decode, monitor_class


class RestartingBetaMonitor(Cycles[BetaAlarm]):
    """A beta monitor that retrains after each alarm, and so never stops.

    It retrains on the latest rows, but none from before the estimated change. `BetaMonitor` waits
    for as many as it first had, and also retrains after each horizon. `CalibratedBetaMonitor` waits
    for 60, and goes on past its horizon at the same rate of false alarms. An alarm restarts all the
    assets, so give each its own monitor if their histories should stay apart.

    Parameters
    ----------
    assets, market, horizon, risk_free
        As for the monitor that it drives.
    monitor
        ``"calibrated-beta"`` or ``"beta"``, or the class itself.
    rng
        Seeds each cycle's monitor.
    **options
        The monitor's own, as plain values so that they can be saved.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> market = rng.normal(size=1500)
    >>> asset = np.repeat([1, 2, 0], 500) * market + rng.normal(size=1500)
    >>> monitor = RestartingBetaMonitor(asset[:250], market[:250], 250, alpha=0.01)
    >>> [round(period.beta) for period in monitor.update(asset[250:], market[250:]).periods]
    [1, 2, 0]
    """

    kind = "restarting-beta"
    _drives = ("calibrated-beta", "beta")

    def __init__(
        self,
        assets: Any,
        market: Any,
        horizon: int,
        *,
        monitor: str | type[Monitor[Any, Any]] = "calibrated-beta",
        risk_free: Any = None,
        rng: Seed = None,
        **options: Any,
    ) -> None:
        self._choose(monitor, options)
        self.columns, rows = training_rows(assets, market, risk_free)
        self._first_rng = rng
        self._begin(rows, horizon, rng)

    @property
    def result(self) -> BetaAlarms:
        """Every alarm so far, and the betas between them."""
        return BetaAlarms(
            method=self._first.method,
            events=list(self._events),
            path=self._path.lazily(),
            history=self._history,
            columns=self.columns,
            first=self._first,
        )

    def update(
        self, assets: Any, market: Any, *, risk_free: Any = None, date: Hashable | None = None
    ) -> BetaAlarms:
        """Take one row of returns or many; the result is the same either way."""
        self._feed(self._history.later(self.columns.rows(assets, market, risk_free), date))
        return self.result

    def _create(self, training: Sample, rng: Seed) -> Monitor[Any, Any]:
        # The first cycle is the very monitor that the same arguments would give.
        if first := not self._start and len(training) == len(self._history):
            training, rng = self._history.sample(), self._first_rng
        create = monitor_class(self.monitor)
        monitor = create(*self._parts(training), self.horizon, rng=rng, **self.options)
        if first:
            self._first = FirstCycle.of(monitor.result)
        return monitor

    def _parts(self, rows: Sample) -> tuple[Sample, Sample]:
        d, columns = self.columns.count, self.columns
        return (
            Sample(rows.values[:, :d], rows.labels, columns.names),
            Sample(rows.values[:, d:], rows.labels, columns.factors),
        )

    def _event(self, alarm: int, position: int, details: Mapping[str, Any]) -> BetaAlarm:
        assets, factor = self.columns.assets, details.get("factor", self.columns.factors[0])

        def values(name: str) -> dict[Any, float]:
            loadings = details.get(name.replace("betas", "loadings")) if "betas" in name else None
            found = [row[factor] for row in loadings.values()] if loadings else None
            return by_asset(assets, np.array(found or [*details[name].values()], float))

        return BetaAlarm(
            alarm=alarm,
            alarm_date=self._history.label(alarm),
            position=position,
            date=self._history.label(position),
            moved=[assets[assets.index(asset)] for asset in details["moved"]],
            factor=factor,
            **{name: values(name) for name in ("z_scores", "betas_before", "betas_after")},
        )

    def _settings(self) -> dict[str, Any]:
        return super()._settings() | {"columns": plain(self.columns), "first": plain(self._first)}

    def _restore(self, state: dict[str, Any]) -> None:
        self.columns = columns = decode(Columns, state["columns"])
        self._first = decode(FirstCycle, state["first"])
        if self._history.buffer[:0].shape[1:] != (columns.count + len(columns.factors),):
            raise ValueError("the history does not have a column for each asset and factor")
