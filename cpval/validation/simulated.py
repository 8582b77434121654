"""Verdicts on simulated figures, with tolerances derived from the Monte Carlo errors."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from cpval.validation.verdicts import Check, close, skipped, within

#: The chance that a correct implementation fails some cell of a table.
FAMILY_LEVEL = 0.01
_FEWEST = 20


@dataclass(frozen=True)
class Table:
    """Simulated figures that share one family-wise level.

    Attributes
    ----------
    cells
        How many figures share it (Bonferroni).
    runs
        The replications behind each expected figure.
    rounding
        Half of the last printed digit.
    """

    cells: int
    runs: int
    rounding: float = 0.0

    @property
    def _tail(self) -> float:
        return FAMILY_LEVEL / (2 * self.cells)

    def rate(self, name: str, expected: float, outcomes: ArrayLike, note: str = "") -> Check:
        """Hold the share of true `outcomes` against a rate, by Fisher's exact test.

        An error is material at 0.3 standard deviations of one outcome, and at least 0.05: that is
        0.15 at a rate of a half, and 0.065 at 5%.
        """
        hits, ours = int(np.sum(outcomes)), np.size(outcomes)
        total = hits + round(expected * self.runs)
        law = stats.hypergeom(ours + self.runs, total, ours)
        # Half a count keeps the boundary off the lattice of possible outcomes.
        below, above = (
            abs(limit / ours - (total - limit) / self.runs) + 0.5 / max(ours, self.runs)
            for limit in (law.ppf(self._tail), law.isf(self._tail))
        )
        gap = above if hits / ours > expected else below
        pooled = total / (ours + self.runs)
        material = max(0.3 * math.sqrt(pooled * (1 - pooled)), 0.05)
        # A rate near 0 or 1 can be blind on one side only, so the noise is that of the wider side.
        noisy = max(below, above) > material
        return self._judge(name, expected, hits / ours, gap, noisy, f"{ours:,} runs. {note}")

    def mean(
        self, name: str, expected: float, values: ArrayLike, share: float = 1.0, note: str = ""
    ) -> Check:
        """Hold a mean against a figure that rests on the `share` of runs in which it is defined."""
        sample = np.asarray(values, float)
        if len(sample) < _FEWEST:
            return skipped(name, f"Only {len(sample)} runs give a value.", expected)
        error = sample.std(ddof=1) * self._root_weight(len(sample), share)
        gap = stats.norm.isf(self._tail) * error
        note = f"Mean of {len(sample):,} runs. {note}"
        return self._judge(name, expected, sample.mean(), gap, gap > _material(expected), note)

    def median(
        self, name: str, expected: float, values: ArrayLike, share: float = 1.0, note: str = ""
    ) -> Check:
        """As `mean`; the tolerance comes from order statistics, so it assumes no distribution."""
        sample = np.asarray(values, float)
        if len(sample) < _FEWEST:
            return skipped(name, f"Only {len(sample)} runs give a value.", expected)
        reach = min(0.5, stats.norm.isf(self._tail) * self._root_weight(len(sample), share) / 2)
        middle = float(np.quantile(sample, 0.5, method="inverted_cdf"))
        side = 0.5 + reach if expected > middle else 0.5 - reach
        gap = abs(np.quantile(sample, side, method="inverted_cdf") - middle)
        note = f"Median of {len(sample):,} runs. {note}"
        return self._judge(name, expected, middle, gap, gap > _material(expected), note)

    def _root_weight(self, ours: int, share: float) -> float:
        return math.sqrt(1 / ours + 1 / max(1.0, share * self.runs))

    def _judge(
        self, name: str, expected: float, actual: float, gap: float, noisy: bool, note: str
    ) -> Check:
        check = close(name, expected, actual, absolute=gap + self.rounding, note=note.strip())
        if check.verdict == "agrees" and noisy:
            return replace(check, verdict="skipped").noting(
                "Too noisy to tell the expected value from a materially wrong one."
            )
        return check


def _material(expected: float) -> float:
    """A delay or an error in days is materially wrong by a third, and by at least three days."""
    return max(abs(expected) / 3, 3.0)


def binomial_band(low: float, high: float, runs: int, level: float) -> tuple[float, float]:
    """Where an observed rate falls, but for a chance of `level`, if the true one is in bounds."""
    return (
        float(stats.binom.ppf(level / 2, runs, low)) / runs if low > 0 else 0.0,
        float(stats.binom.isf(level / 2, runs, high)) / runs if high < 1 else 1.0,
    )


def rate_within(
    name: str, outcomes: ArrayLike, low: float, high: float, *, cells: int = 1, note: str = ""
) -> Check:
    """Check that the true rate can lie between `low` and `high`, given the binomial error."""
    runs = np.size(outcomes)
    lowest, highest = binomial_band(low, high, runs, FAMILY_LEVEL / cells)
    target = f"{low:.3g}" if low == high else f"{low:.3g} to {high:.3g}"
    note = f"True rate {target}, with the binomial error of {runs:,} runs. {note}".strip()
    return within(name, float(np.sum(outcomes)) / runs, low=lowest, high=highest, note=note)
