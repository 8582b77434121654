"""The result of `find_regimes`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from cpval.core.arrays import Floats
from cpval.retrospective.regimes import Breaks, Segment

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, eq=False)
class Regimes(Breaks):
    """The breaks that volatility clustering does not explain, and the spells whatever their cause.

    A break's `pvalues` entry is one over its Bayes factor between its neighbours, and never less
    than the whole sample's p-value.

    Attributes
    ----------
    spells
        The calm and turbulent stretches. Every break begins one.
    probability
        For each observation, that a break lies just before it.
    log_bayes_factor
        The statistic behind `pvalue`.
    """

    spells: list[Segment]
    probability: Floats
    log_bayes_factor: float

    def plot(self) -> "Figure":
        """Draw the series with its breaks, the spells' volatilities, and the chance of a break."""
        from cpval.plot.regimes import plot_spells

        regimes, spells = (
            [(part.start, part.stop, part.volatility) for part in parts]
            for parts in (self.segments, self.spells)
        )
        return plot_spells(
            self.sample, regimes, self.intervals, self.confidence, spells, self.probability
        )
