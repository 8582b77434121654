"""The result of a search for breaks: the breaks, and the regimes between them."""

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
    """One regime of a series, ``x[start:stop]``, as a search for breaks reports it.

    Attributes
    ----------
    start
        The index of its first observation.
    stop
        The index after its last observation.
    length
        Its number of observations.
    first_date
        The label of its first observation; None if the data have no labels.
    last_date
        The label of its last observation.
    volatility
        Its standard deviation per observation, in the data's units; for one return, its size.
    garch
        A GARCH fit to this regime alone, if one was requested and the regime is long enough.

    Examples
    --------
    >>> from cpval import find_breaks
    >>> x = np.random.default_rng(0).normal(size=600) * np.repeat([1, 3], 300)
    >>> last = find_breaks(x, test="cusum").segments[-1]
    >>> last.start, last.stop, round(last.volatility, 1)
    (300, 600, 2.9)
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
    """The breaks that a search found in a sample, and the regimes between them.

    Attributes
    ----------
    test
        The name of the test that the search used.
    alpha
        The significance level of the search.
    pvalue
        The p-value of the null hypothesis that the whole sample has no break.
    positions
        For each break, the number of observations before it.
    dates
        For each break, the label of the first observation after it; None if the data have no
        labels.
    pvalues
        The p-value of each break, tested between its neighbours. They do not allow for the search.
    confidence
        The confidence level of the intervals.
    intervals
        For each break, the first and the last position in its confidence interval.
    date_intervals
        The same intervals as labels.
    segments
        The regimes, each a `Segment`; one more than there are breaks.

    Examples
    --------
    >>> from cpval import find_breaks
    >>> x = np.random.default_rng(0).normal(size=600) * np.repeat([1, 3], 300)
    >>> found = find_breaks(x, test="cusum")
    >>> found.positions, found.intervals
    ([300], [(293, 337)])
    >>> found.to_frame()[["start", "stop", "volatility"]].round(1)
       start  stop  volatility
    0      0   300         1.0
    1    300   600         2.9
    >>> figure = found.plot()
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
        """Tabulate the regimes.

        Returns
        -------
        pandas.DataFrame
            One row per regime, with the fields of `Segment` other than ``garch``.
        """
        return pd.DataFrame(map(vars, self.segments)).drop(columns="garch")

    def _summary(self) -> str:
        count = len(self.positions) or "none"
        return f"Breaks at the level {self.alpha:g}: {count} (p = {self.pvalue:.3g}). The regimes:"

    def plot(self) -> "Figure":
        """Plot the series with its regimes, and its volatility.

        Returns
        -------
        matplotlib.figure.Figure
            The series with the regimes and the breaks' confidence intervals; and the GARCH
            volatility, fitted to the whole sample and to each regime.
        """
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
