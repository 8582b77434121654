"""From a study's replications to its figures, each with a 95% Monte Carlo interval."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import betaincinv

from cpval.core.arrays import Floats
from cpval.core.compute.runner import Replications
from cpval.core.results import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, eq=False)
class StudyCell(Result):
    """One detector on one model at one factor. A figure that does not apply is NaN.

    Attributes
    ----------
    errors, error
        How many of the `runs` raised, and the first message. The figures are over the others.
    rate
        The share of runs in which a change was found: the size if there is none, else the power.
    early
        The share in which a monitor's alarm came before the change. `rate` includes them.
    delay, location_error
        Over the other detections, the median number of observations from the change to the alarm,
        and the median distance of the nearest estimated position.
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


@dataclass(frozen=True, repr=False, eq=False)
class Study(Result):
    """The outcome of `study`."""

    n: int
    alpha: float
    cells: list[StudyCell]

    def to_frame(self) -> pd.DataFrame:
        """The cells, one per row."""
        return pd.DataFrame(map(vars, self.cells))

    def __repr__(self) -> str:
        return (
            f"Study(n={self.n}, alpha={self.alpha:g}):\n{self.to_frame().dropna(axis=1, how='all')}"
        )

    def plot(self) -> "Figure":
        """Draw each rate with its interval, against the nominal level."""
        from cpval.plot.rates import plot_rates

        return plot_rates(self.to_frame(), self.alpha)


def summarize(
    detector: str, model: str, factor: float, change: int | None, outcome: Replications
) -> StudyCell:
    """A cell from rows of (found, alarm, location error)."""
    rows = np.delete(outcome.values, list(outcome.errors), axis=0).reshape(-1, 3)
    found, delays = rows[:, 0] > 0, rows[:, 1] - (math.nan if change is None else change)
    timely = found & ~(delays < 0)
    early = float(np.mean(delays < 0)) if np.isfinite(delays).any() else math.nan
    return StudyCell(
        detector,
        model,
        factor,
        len(outcome.values),
        len(outcome.errors),
        *_proportion(int(found.sum()), len(found)),
        early,
        *_median(delays[timely]),
        *_median(rows[timely, 2]),
        next(iter(outcome.errors.values()), None),
    )


def _proportion(hits: int, runs: int) -> tuple[float, float, float]:
    """With Clopper and Pearson's exact interval."""
    if not runs:
        return math.nan, math.nan, math.nan
    low = betaincinv(hits, runs - hits + 1, 0.025) if hits else 0.0
    high = betaincinv(hits + 1, runs - hits, 0.975) if hits < runs else 1.0
    return hits / runs, float(low), float(high)


def _median(values: Floats) -> tuple[float, float, float]:
    """With the interval between two order statistics."""
    values = np.sort(values[np.isfinite(values)])
    if not len(values):
        return math.nan, math.nan, math.nan
    rank = max(0, math.floor(len(values) / 2 - 0.98 * math.sqrt(len(values))) - 1)
    return float(np.median(values)), float(values[rank]), float(values[-1 - rank])
