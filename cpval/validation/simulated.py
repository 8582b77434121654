"""Verdicts on simulated figures, with tolerances derived from the Monte Carlo errors."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from cpval.core.arrays import Floats
from cpval.simulation.summary import TOLERATED, effective_runs, proportion
from cpval.validation.verdicts import Check, Limit, Simulation, close, skipped, within

#: The chance that a correct implementation fails some cell of a table.
FAMILY_LEVEL = 0.01
#: The nominal level of every size check.
NOMINAL = 0.05
#: An approximate level holds if the true one is within half of the nominal one.
NEAR_LEVEL = 0.025, 0.075
_FEWEST, _MOST_SEARCHED = 20, 10_000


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
        """Hold the share of true `outcomes` against a rate, by Fisher's exact test."""
        hits, ours = int(np.sum(outcomes)), np.size(outcomes)
        below, above = self._fisher(hits, ours, expected)
        gap = above if hits / ours > expected else below
        # The noise is that of the design, whatever our outcomes were. A rate near 0 or 1 can be
        # blind on one side only, so it is that of the wider side.
        noise = max(self._fisher(round(expected * ours), ours, expected))
        check = self._judge(name, expected, hits / ours, gap, f"{ours:,} runs. {note}")
        check = self._behind(check, expected, outcomes, Table.rate)
        return check.unless_noisy(noise > _material_rate(expected))

    def mean(
        self, name: str, expected: float, values: ArrayLike, share: float = 1.0, note: str = ""
    ) -> Check:
        """Hold a mean against a figure that rests on the `share` of runs in which it is defined."""
        sample = np.asarray(values, float)
        if len(sample) < _FEWEST:
            return _too_few(name, expected, len(sample))
        error = sample.std(ddof=1) * self._root_weight(len(sample), share)
        gap = stats.norm.isf(self._tail) * error
        note = f"Mean of {len(sample):,} runs. {note}"
        check = self._judge(name, expected, sample.mean(), gap, note)
        check = self._behind(check, expected, sample, Table.mean)
        return check.unless_noisy(gap > _material(expected))

    def median(
        self, name: str, expected: float, values: ArrayLike, share: float = 1.0, note: str = ""
    ) -> Check:
        """As `mean`; the tolerance comes from order statistics, so it assumes no distribution."""
        sample = np.asarray(values, float)
        if len(sample) < _FEWEST:
            return _too_few(name, expected, len(sample))
        reach = min(0.5, stats.norm.isf(self._tail) * self._root_weight(len(sample), share) / 2)
        middle = float(np.quantile(sample, 0.5, method="inverted_cdf"))
        side = 0.5 + reach if expected > middle else 0.5 - reach
        gap = abs(np.quantile(sample, side, method="inverted_cdf") - middle)
        check = self._judge(name, expected, middle, gap, f"Median of {len(sample):,} runs. {note}")
        check = self._behind(check, expected, sample, Table.median)
        return check.unless_noisy(gap > _material(expected))

    def _fisher(self, hits: int, ours: int, expected: float) -> tuple[float, float]:
        """How far below and above the expected rate ours may lie."""
        total = hits + round(expected * self.runs)
        law = stats.hypergeom(ours + self.runs, total, ours)
        # Half a count keeps the boundary off the lattice of possible outcomes.
        below, above = (
            abs(count / ours - (total - count) / self.runs) + 0.5 / max(ours, self.runs)
            for count in (law.ppf(self._tail), law.isf(self._tail))
        )
        return below, above

    def _root_weight(self, ours: int, share: float) -> float:
        return math.sqrt(1 / ours + 1 / max(1.0, share * self.runs))

    def _judge(self, name: str, expected: float, actual: float, gap: float, note: str) -> Check:
        return close(name, expected, actual, absolute=gap + self.rounding, note=note.strip())

    def _behind(
        self, check: Check, printed: Any, values: ArrayLike, judge: Callable[..., Check]
    ) -> Check:
        def fits(value: float, runs: int) -> bool:
            return judge(replace(self, runs=runs), "", value, values).verdict != "fails"

        return replace(check, simulation=Simulation(printed, np.size(values), fits))

    def backing(self, check: Check, printed: Any, outcomes: ArrayLike) -> Check:
        """A check of the share of true `outcomes`, with what a list of differences needs of it."""
        return self._behind(check, printed, outcomes, Table.rate)


def _too_few(name: str, expected: float, count: int) -> Check:
    return skipped(name, f"Only {count} runs give a value.", expected, needs="more runs")


def _material_rate(rate: float) -> float:
    """0.3 standard deviations of one outcome, and at least 0.05: 0.15 at a half, 0.065 at 5%."""
    return max(0.3 * math.sqrt(rate * (1 - rate)), 0.05)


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
    check = _banded(name, outcomes, low, high, cells, note)
    return check.unless_noisy(_misses_a_wrong_rate(low, high, *check.expected))


def _misses_a_wrong_rate(low: float, high: float, lowest: float, highest: float) -> bool:
    return low - lowest > _material_rate(low) or highest - high > _material_rate(high)


def size_within(
    name: str, outcomes: ArrayLike, low: float, high: float, *, cells: int = 1, note: str = ""
) -> Check:
    """As `rate_within`, for false alarms at the nominal level."""
    if high > NEAR_LEVEL[1]:
        raise ValueError(f"a rate of {high} is not a level of {NOMINAL}")
    check = _banded(name, outcomes, low, high, cells, note)
    return _deciding_level(check, check.expected[1], NOMINAL)


def level_check(
    name: str, outcomes: Floats, cells: int, alpha: float = NOMINAL, most: float = 1.4
) -> Check:
    """As `size_within` at any level, for outcomes that may be counts of alarms.

    Their true mean is at most `most` times alpha.
    """
    runs = round(effective_runs(outcomes))
    highest = binomial_band(0, most * alpha, runs, 2 * FAMILY_LEVEL / cells)[1]
    note = f"True rate at most {most * alpha:.3g}, with the error of {len(outcomes):,} runs."
    check = within(name, float(np.mean(outcomes)), high=highest, note=note)
    return _deciding_level(check, highest, alpha)


def _deciding_level(check: Check, highest: float, alpha: float) -> Check:
    """A level agrees only if the rate is near it, and a materially wrong rate would have failed.

    That is one that is twice the level, and at least 0.002 more.
    """
    blind = highest >= max(2 * alpha, alpha + 0.002)
    return check.unless_noisy(blind or check.actual > TOLERATED * alpha)


@cache
def rate_runs(low: float, high: float, *, cells: int = 1) -> int:
    """The fewest runs, in tens, at which `rate_within` gives a verdict whatever their outcomes."""
    return _fewest_runs(low, high, cells, lambda *band: not _misses_a_wrong_rate(low, high, *band))


@cache
def size_runs(high: float, *, cells: int = 1) -> int:
    """The fewest runs, in tens, at which `size_within` can agree."""
    return _fewest_runs(0, high, cells, lambda _, highest: highest < 2 * NOMINAL)


def _fewest_runs(
    low: float, high: float, cells: int, decides: Callable[[float, float], bool]
) -> int:
    for runs in range(_FEWEST, _MOST_SEARCHED, 10):
        if decides(*binomial_band(low, high, runs, FAMILY_LEVEL / cells)):
            return runs
    raise ValueError(f"{_MOST_SEARCHED:,} runs cannot decide a rate of {low} to {high}")


def limit(name: str, outcomes: ArrayLike, note: str = "") -> Limit:
    """Report the share of true `outcomes` where nothing is promised of it."""
    return Limit(name, *proportion(np.ravel(outcomes).astype(float)), np.size(outcomes), note)


def _banded(
    name: str, outcomes: ArrayLike, low: float, high: float, cells: int, note: str
) -> Check:
    runs = np.size(outcomes)
    lowest, highest = binomial_band(low, high, runs, FAMILY_LEVEL / cells)
    target = f"{low:.3g}" if low == high else f"{low:.3g} to {high:.3g}"
    note = f"True rate {target}, with the binomial error of {runs:,} runs. {note}".strip()
    check = within(name, float(np.sum(outcomes)) / runs, low=lowest, high=highest, note=note)
    return Table(cells, runs).backing(check, [low, high], outcomes)
