"""What a drift monitor has learnt, and what it knows after an update."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from cpval.core.arrays import Floats, read_only
from cpval.core.results import INTERNAL
from cpval.models.scale import Scaling
from cpval.sequential.drift.statistics import Evidence, Scheme
from cpval.sequential.result import MonitorResult

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class DriftModel:
    """The statistic, and what training gave: data are taken less `center`, over `scale`.

    With a `scaling`, that applies to what it makes of them.
    """

    scheme: Scheme
    center: float
    scale: float
    scaling: Scaling | None = None

    def monitored(self, values: Floats, training_size: int) -> Floats:
        """What the statistic takes of all the observations."""
        return (self.scaling.start().advance(values) if self.scaling else values)[training_size:]

    def evidence(self) -> Evidence:
        """The running state before any observation."""
        return Evidence(self.scheme, self.center, self.scale)


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class DriftResult(MonitorResult):
    """The state of a drift monitor.

    Attributes
    ----------
    path
        The statistic as Kohler and Lerche define it. Where that is beyond floating point, the path
        stays at the largest float, and `log_path` has the true size.
    direction
        After an alarm, ``"up"`` or ``"down"``.
    drift
        After an alarm, the mean since the change, in standard deviations. It tends to overstate
        the change, as it set off the alarm.
    """

    direction: str | None = None
    drift: float | None = None
    model: DriftModel = field(metadata=INTERNAL)

    @cached_property
    def log_path(self) -> Floats:
        """The path in logarithms, which never overflow.

        For the CUSUM it is the path itself, for POST the log odds, for rel.POST ``log(LIK)``, and
        for rel.SR ``log(SR / k)``.
        """
        values = self.model.monitored(self.sample.values, self.training_size)
        return read_only(self.model.evidence().advance(values)) if len(values) else self.path

    @property
    def prior(self) -> Floats | None:
        """The prior chance of a change by each observation; None if the statistic has no prior."""
        discount = self.model.scheme.discount
        return -np.expm1(-discount * np.arange(2, len(self.path) + 2)) if discount else None

    def plot(self) -> "Figure":
        """Draw the series, and below it the path; likelihood ratios are drawn in logarithms."""
        from cpval.plot.statistic import plot_statistic

        scheme = self.model.scheme
        path, threshold, name = self.path, self.threshold, scheme.form.symbol
        endless = math.isinf(threshold)
        threshold = math.nan if endless else threshold
        if scheme.statistic not in ("cusum", "posterior"):
            path, threshold = self.log_path, scheme.form.score_of(threshold)
            name = {"rel.POST": "log LIK", "rel.SR": "log (SR / k)"}.get(name, f"log {name}")
        figure = plot_statistic(
            self.sample,
            path,
            title=f"{self.method}: {'no alarm' if self.alarm is None else 'alarm'}",
            threshold=threshold,
            threshold_name="" if endless else "threshold",
            name=name,
            position=self.position,
            alarm=self.alarm,
        )
        if scheme.statistic == "posterior":
            below = figure.axes[1]
            below.plot(below.lines[0].get_xdata(), np.asarray(self.prior), ":", color="grey")
            below.set_ylabel("POST, and PRIOR dotted")
        return figure
