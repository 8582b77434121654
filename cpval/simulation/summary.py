"""The figures of a study, each with a 95% Monte Carlo interval, computed from its replications."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from cpval.core.arrays import Floats
from cpval.core.compute.runner import Replications
from cpval.core.results import INTERNAL, Result, shown_fields
from cpval.simulation.rates import TOLERATED, effective_runs, holds_level, proportion

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, eq=False)
class StudyCell(Result):
    """The outcome of a study for one detector, one model and one size of change.

    A figure that does not apply, such as the delay of a retrospective test, is NaN.

    Attributes
    ----------
    detector, model
        The names or labels of the detector and of the model.
    factor
        The factor by which the volatility changed; 1 is no change.
    runs
        The number of simulated series.
    errors
        The number of runs that raised an exception. The figures below leave them out.
    rate
        The share of runs in which a change was found: the size if there was none, and otherwise the
        power. If the study has a `horizon`, a monitor's size is the share of its horizons that have
        an alarm.
    rate_low, rate_high
        The 95% Clopper-Pearson interval of `rate`.
    early
        The share of runs in which a monitor's alarm came before the change. `rate` includes them.
    delay
        The median number of observations from the change to the alarm, early alarms aside. An alarm
        on the first changed observation has a delay of 0.
    delay_low, delay_high
        The 95% interval of `delay`.
    location_error
        The median distance between the change and the nearest estimated position, over the runs
        that found a change, early alarms aside.
    location_error_low, location_error_high
        The 95% interval of `location_error`.
    error
        The message of the first exception, or None.
    holds
        Whether the nominal level holds: True if the whole interval of `rate` is at most 1.5 times
        that level, and False if the whole interval is above that. It is None if the interval
        contains that bound, or if the series had a change.

    Examples
    --------
    Inclán and Tiao's test assumes independent returns, and fails when volatility clusters.

    >>> from cpval import study
    >>> (cell,) = study("inclan-tiao", "garch", runs=200, rng=1, workers=1).cells
    >>> print(f"{cell.rate:.0%} ({cell.rate_low:.0%} to {cell.rate_high:.0%}), holds: {cell.holds}")
    54% (47% to 61%), holds: False
    """

    detector: str
    model: str
    factor: float
    runs: int
    errors: int
    rate: float
    rate_low: float
    rate_high: float
    early: float
    delay: float
    delay_low: float
    delay_high: float
    location_error: float
    location_error_low: float
    location_error_high: float
    error: str | None
    holds: bool | None = None
    changed: bool = field(default=False, metadata=INTERNAL)
    per_horizon: bool = field(default=False, metadata=INTERNAL)


@dataclass(frozen=True, repr=False, eq=False)
class Study(Result):
    """The outcome of `study`: the figures of each detector on each model at each size of change.

    Attributes
    ----------
    n
        The length of each simulated series.
    alpha
        The nominal level.
    cells
        A `StudyCell` for each detector, model and factor, with the factor varying fastest.
    horizon
        The monitors' horizon, or None if `study` was not given one.

    Examples
    --------
    >>> from cpval import study
    >>> result = study("inclan-tiao", ["iid", "garch"], runs=200, rng=1, workers=1)
    >>> result.to_frame()[["detector", "model", "rate", "holds"]]
          detector  model  rate  holds
    0  inclan-tiao    iid  0.03   True
    1  inclan-tiao  garch  0.54  False
    >>> figure = result.plot()
    """

    n: int
    alpha: float
    cells: list[StudyCell]
    horizon: int | None = None

    def to_frame(self) -> pd.DataFrame:
        """Return the cells as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each cell, and a column for each attribute of `StudyCell`.
        """
        return pd.DataFrame(map(shown_fields, self.cells))

    def __repr__(self) -> str:
        return f"Study(n={self.n}, alpha={self.alpha:g}):\n{self._table()}"

    def _summary(self) -> str:
        return f"Rates of detection in series of {self.n:,} returns, at the level {self.alpha:g}"

    def _table(self) -> pd.DataFrame:
        return self.to_frame().dropna(axis=1, how="all")

    def plot(self) -> "Figure":
        """Draw each cell's detection rate with its 95% interval, and a line at the nominal level.

        Returns
        -------
        matplotlib.figure.Figure
            The figure, which is neither shown nor saved.
        """
        from cpval.plot.rates import plot_rates

        return plot_rates(self.to_frame(), self.alpha)


def summarize(
    cell: tuple[str, str, float],
    change: int | None,
    outcome: Replications,
    alpha: float,
    per_horizon: bool,
) -> StudyCell:
    """The figures of one cell, from a row of (found, alarm, location error) for each run."""
    rows = np.delete(outcome.values, list(outcome.errors), axis=0).reshape(-1, 3)
    found, delays = rows[:, 0] > 0, rows[:, 1] - (math.nan if change is None else change)
    timely = found & ~(delays < 0)
    early = float(np.mean(delays < 0)) if np.isfinite(delays).any() else math.nan
    rate, low, high = proportion(rows[:, 0])
    holds = holds_level(rate, effective_runs(rows[:, 0]), TOLERATED * alpha)
    return StudyCell(
        *cell,
        len(outcome.values),
        len(outcome.errors),
        rate,
        low,
        high,
        early,
        *_median(delays[timely]),
        *_median(rows[timely, 2]),
        next(iter(outcome.errors.values()), None),
        holds=holds if change is None else None,
        changed=change is not None,
        per_horizon=per_horizon,
    )


def _median(values: Floats) -> tuple[float, float, float]:
    """The median of the finite values, and its 95% interval from two order statistics."""
    values = np.sort(values[np.isfinite(values)])
    if not len(values):
        return math.nan, math.nan, math.nan
    rank = max(0, math.floor(len(values) / 2 - 0.98 * math.sqrt(len(values))) - 1)
    return float(np.median(values)), float(values[rank]), float(values[-1 - rank])
