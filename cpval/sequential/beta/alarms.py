"""The result of monitoring betas over a long history: every alarm, and the betas between."""

from collections.abc import Hashable
from dataclasses import dataclass, field, fields
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from cpval.core.arrays import Floats
from cpval.core.results import INTERNAL, Result, plain, unread
from cpval.sequential.alarms import Events
from cpval.sequential.beta.calibrated.result import loadings_of
from cpval.sequential.beta.input import Asset, Columns
from cpval.sequential.beta.regression import regress, with_intercept
from cpval.sequential.beta.result import WINDOW, BetaResult, rolling_betas

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from cpval.plot.loadings import Panel


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class BetaAlarm(Result):
    """One alarm, with the fields of a `BetaResult`. Its betas are the loadings on `factor`."""

    alarm: int
    alarm_date: Hashable | None
    position: int
    date: Hashable | None
    moved: list[Asset]
    factor: str
    z_scores: dict[Asset, float]
    betas_before: dict[Asset, float]
    betas_after: dict[Asset, float]


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class BetaPeriod(Result):
    """Huber's fit of one loading on the rows from `start` to just before `stop`.

    1.96 standard errors on each side make a 95% interval, if the loading is constant over the
    period. That allows for clustering and autocorrelation, but not for the choice of the period by
    an alarm, nor for a loading that drifts within it. Both are NaN if the period is too short.
    """

    asset: Asset
    factor: str
    start: int
    stop: int
    first_date: Hashable | None
    last_date: Hashable | None
    beta: float
    standard_error: float


@dataclass(frozen=True)
class FirstCycle:
    """What the first training gave."""

    method: str
    threshold: float
    lags: int
    alphas: Floats
    betas: Floats

    @classmethod
    def of(cls, result: BetaResult) -> Self:
        """From the result of the first monitor."""
        alphas, betas = (np.array([*each.values()]) for each in (result.alphas, result.betas))
        return cls(result.method, result.threshold, result.lags, alphas, betas)


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class BetaAlarms(Events[BetaAlarm]):
    """Every alarm on the betas so far, with the fields of `Alarms`, and the `periods` between."""

    columns: Columns = field(metadata=INTERNAL)
    first: FirstCycle = field(metadata=INTERNAL)

    @cached_property
    def periods(self) -> list[BetaPeriod]:
        """Each loading between its asset's changes, oldest first. The last is today's."""
        return [
            period
            for index, asset in enumerate(self.columns.assets)
            for span in pairwise([0, *self._changes(asset), len(unread(self, "path"))])
            for period in self.fit(index, *span)
        ]

    def _changes(self, asset: Asset) -> list[int]:
        return [event.position for event in self.events if asset in event.moved]

    def fit(self, index: int, start: int, stop: int) -> list[BetaPeriod]:
        """The loadings of the asset with this column number, on any stretch of rows."""
        rows, columns = self.history.buffer[start:stop], self.columns
        betas = errors = np.full(len(columns.factors) + 1, np.nan)
        if fit := regress(with_intercept(rows[:, columns.count :]), rows[:, index]):
            betas, errors = fit.coefficients, fit.standard_errors()
        return [
            BetaPeriod(
                asset=columns.assets[index],
                factor=factor,
                start=start,
                stop=stop,
                first_date=self.history.label(start),
                last_date=self.history.label(stop - 1),
                beta=float(beta),
                standard_error=float(error),
            )
            for factor, beta, error in zip(columns.factors, betas[1:], errors[1:], strict=True)
        ]

    def to_dict(self) -> dict[str, Any]:
        """The result as strict JSON data, with its periods."""
        return super().to_dict() | {"periods": plain(self.periods)}

    def to_frame(self) -> pd.DataFrame:
        """The periods, one per row."""
        return pd.DataFrame(map(vars, self.periods), columns=[f.name for f in fields(BetaPeriod)])

    def plot(self) -> "Figure":
        """Draw each loading: its rolling fit, its periods with their errors, and the alarms."""
        from cpval.plot.loadings import MOST_PANELS, plot_loadings

        shown = range(min(self.columns.count, MOST_PANELS))
        return plot_loadings(self.method, [p for index in shown for p in panels(self, index)])


def panels(result: BetaAlarms, index: int) -> "list[Panel]":
    """What is drawn of one asset."""
    from cpval.plot.loadings import Panel

    columns, sample = result.columns, result.history.sample(0, len(result.path))
    asset, count = columns.assets[index], len(columns.factors)
    rows = sample.values[:, [index, *range(-count, 0)]]
    window = min(WINDOW * (count + 1) // 2, len(rows) // 4)
    rolling = rolling_betas(rows, window, count, lambda part: loadings_of(part, 1)[0])
    return [
        Panel(
            name=f"{asset} on {factor}" if count > 1 else str(asset),
            labels=sample.labels,
            rolling=rolling[:, place],
            periods=[
                (p.start, p.stop, p.beta, p.standard_error)
                for p in result.periods
                if (p.asset, p.factor) == (asset, factor)
            ],
            alarms=[e.alarm for e in result.events if asset in e.moved and e.factor == factor],
        )
        for place, factor in enumerate(columns.factors)
    ]
