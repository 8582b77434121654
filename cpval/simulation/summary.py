"""From a study's replications to its figures, each with a 95% Monte Carlo interval."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import betaincinv

from cpval.core.arrays import Floats
from cpval.core.compute.runner import Replications
from cpval.core.results import INTERNAL, Result, shown_fields

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: An approximate level holds if the true one is at most so many times the nominal one.
TOLERATED = 1.5


@dataclass(frozen=True, repr=False, eq=False)
class StudyCell(Result):
    """One detector on one model at one factor. A figure that does not apply is NaN.

    Attributes
    ----------
    errors, error
        How many of the `runs` raised, and the first message. The figures are over the others.
    rate
        The share of runs in which a change was found: the size if there is none, else the power.
        With a `horizon`, a monitor's size is the share of its horizons that have an alarm.
    early
        The share in which a monitor's alarm came before the change. `rate` includes them.
    delay, location_error
        Over the other detections, the median number of observations from the change to the alarm,
        and the median distance of the nearest estimated position.
    holds
        With no change, whether the level holds: True if the whole interval of `rate` is at most
        1.5 times the nominal level, False if all of it is above that, and else None.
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
    """The outcome of `study`. `horizon` is None unless it was given."""

    n: int
    alpha: float
    cells: list[StudyCell]
    horizon: int | None = None

    def to_frame(self) -> pd.DataFrame:
        """The cells, one per row."""
        return pd.DataFrame(map(shown_fields, self.cells))

    def __repr__(self) -> str:
        return (
            f"Study(n={self.n}, alpha={self.alpha:g}):\n{self.to_frame().dropna(axis=1, how='all')}"
        )

    def plot(self) -> "Figure":
        """Draw each rate with its interval, against the nominal level."""
        from cpval.plot.rates import plot_rates

        return plot_rates(self.to_frame(), self.alpha)


def summarize(
    cell: tuple[str, str, float],
    change: int | None,
    outcome: Replications,
    alpha: float,
    per_horizon: bool,
) -> StudyCell:
    """A detector, model and factor, from rows of (found, alarm, location error)."""
    rows = np.delete(outcome.values, list(outcome.errors), axis=0).reshape(-1, 3)
    found, delays = rows[:, 0] > 0, rows[:, 1] - (math.nan if change is None else change)
    timely = found & ~(delays < 0)
    early = float(np.mean(delays < 0)) if np.isfinite(delays).any() else math.nan
    rate, low, high = proportion(rows[:, 0])
    decided = change is None and (high <= TOLERATED * alpha or low > TOLERATED * alpha)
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
        holds=high <= TOLERATED * alpha if decided else None,
        changed=change is not None,
        per_horizon=per_horizon,
    )


def effective_runs(shares: Floats) -> float:
    """How many outcomes of 0 and 1 would have a mean as precise (Korn and Graubard, 1998).

    A run that covers several horizons has a share between 0 and 1, and counts for more than one.
    """
    if not (np.any(shares % 1) and np.ptp(shares)):
        return len(shares)
    rate = float(np.mean(shares))
    return len(shares) * max(1.0, rate * (1 - rate) / float(np.var(shares, ddof=1)))


def proportion(shares: Floats) -> tuple[float, float, float]:
    """The mean of outcomes between 0 and 1, with Clopper and Pearson's 95% interval.

    That is exact for outcomes of 0 and 1.
    """
    if not len(shares):
        return math.nan, math.nan, math.nan
    rate, runs = float(np.mean(shares)), effective_runs(shares)
    low = betaincinv(rate * runs, (1 - rate) * runs + 1, 0.025) if rate > 0 else 0.0
    high = betaincinv(rate * runs + 1, (1 - rate) * runs, 0.975) if rate < 1 else 1.0
    return rate, float(low), float(high)


def _median(values: Floats) -> tuple[float, float, float]:
    """With the interval between two order statistics."""
    values = np.sort(values[np.isfinite(values)])
    if not len(values):
        return math.nan, math.nan, math.nan
    rank = max(0, math.floor(len(values) / 2 - 0.98 * math.sqrt(len(values))) - 1)
    return float(np.median(values)), float(values[rank]), float(values[-1 - rank])
