"""The result of a search for breaks: the regimes, and what each was like."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from cpval.core.arrays import Floats, root_mean_square
from cpval.core.errors import InputError
from cpval.core.results import INTERNAL, Result
from cpval.core.sample import Sample
from cpval.models.garch.estimate import Order
from cpval.models.garch.fit import GarchFit, fit_garch
from cpval.models.garch.recursion import variances
from cpval.retrospective.residual import Regime

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, eq=False)
class Segment(Result):
    """One regime, ``x[start:stop]``.

    Attributes
    ----------
    first_date, last_date
        The labels of its first and last observations.
    volatility
        Its standard deviation per observation, in the data's units.
    garch
        Its own fit, if that was asked for and the regime is long enough.
    """

    start: int
    stop: int
    length: int
    first_date: Hashable | None
    last_date: Hashable | None
    volatility: float
    garch: GarchFit | None = None


@dataclass(frozen=True, repr=False, eq=False)
class Breaks(Result):
    """The breaks in a sample.

    Attributes
    ----------
    pvalue
        Of the hypothesis that the whole sample has no break.
    positions, dates
        For each break, the number of observations before it and the label of the next one.
    pvalues
        Of each break, tested between its neighbours. They take no account of the search.
    intervals, date_intervals
        For each break, the first and the last position, and label, in its `confidence` interval.
    segments
        The regimes; one more than there are breaks.
    """

    test: str
    alpha: float
    pvalue: float
    positions: list[int]
    dates: list[Hashable | None]
    pvalues: list[float]
    confidence: float
    intervals: list[tuple[int, int]]
    date_intervals: list[tuple[Hashable | None, Hashable | None]]
    segments: list[Segment]
    sample: Sample = field(metadata=INTERNAL)

    def to_frame(self) -> pd.DataFrame:
        """The regimes, one per row."""
        return pd.DataFrame(map(vars, self.segments)).drop(columns="garch")

    def plot(self) -> "Figure":
        """Draw the series with its regimes and intervals, and the volatility within the regimes."""
        from cpval.plot.regimes import plot_regimes

        spans = [(segment.start, segment.stop, segment.volatility) for segment in self.segments]
        x = self.sample.values
        by_regime = np.concatenate([_sigma(x[start:stop]) for start, stop, _ in spans])
        return plot_regimes(
            self.sample, spans, self.intervals, self.confidence, _sigma(x), by_regime
        )


def _sigma(x: Floats) -> Floats:
    regime = Regime.fit(x, (1, 1))
    h = np.ones(len(x)) if regime.theta is None else variances(regime.theta, regime.returns)
    return regime.scale * np.sqrt(h)


def describe_segment(sample: Sample, start: int, stop: int, order: Order | None) -> Segment:
    """Describe ``sample[start:stop]``, with a GARCH fit if an order is given."""
    part = sample[start:stop]
    n = len(part)
    spread = root_mean_square(part.values - part.values.mean())
    try:
        fit = None if order is None else fit_garch(part, order=order)
    except InputError:
        fit = None
    return Segment(
        start=start,
        stop=stop,
        length=n,
        first_date=part.label(0),
        last_date=part.label(-1),
        volatility=float(spread * np.sqrt(n / (n - 1)) if n > 1 else abs(part.values[0])),
        garch=fit,
    )
