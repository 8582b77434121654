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
from cpval.simulation.rates import (
    FAMILY_LEVEL as FAMILY_LEVEL,
    TOLERATED,
    binomial_band,
    effective_runs,
    holds_level,
    proportion,
)
from cpval.testing.verdicts import Check, Limit, Simulation, close, skipped, within

#: The nominal level of every size check.
NOMINAL = 0.05
#: The range of true false-alarm rates within which an approximate 5% level is said to hold.
NEAR_LEVEL = 0.025, 0.075
_FEWEST, _MOST_SEARCHED = 20, 10_000


@dataclass(frozen=True)
class Table:
    """A table of simulated figures, whose checks share one family-wise error rate.

    Attributes
    ----------
    cells
        The number of figures among which `FAMILY_LEVEL` is divided (Bonferroni).
    runs
        The number of replications from which the source computed each figure.
    rounding
        Half a unit in the last printed digit.
    """

    cells: int
    runs: int
    rounding: float = 0.0

    @property
    def _tail(self) -> float:
        return FAMILY_LEVEL / (2 * self.cells)

    def rate(self, name: str, expected: float, outcomes: ArrayLike, note: str = "") -> Check:
        """Compare the share of true `outcomes` with an expected rate, by Fisher's exact test."""
        hits, ours = int(np.sum(outcomes)), np.size(outcomes)
        below, above = self._fisher(hits, ours, expected)
        gap = above if hits / ours > expected else below
        # Whether the check is too noisy depends on the numbers of runs, not on our outcomes. Near 0
        # or 1 the acceptance region is asymmetric, so its wider side is used.
        noise = max(self._fisher(round(expected * ours), ours, expected))
        check = self._judge(name, expected, hits / ours, gap, f"{ours:,} runs. {note}")
        check = self._with_simulation(check, expected, outcomes, Table.rate)
        return check.unless_noisy(noise > _material_rate(expected))

    def mean(
        self, name: str, expected: float, values: ArrayLike, share: float = 1.0, note: str = ""
    ) -> Check:
        """Compare the mean of `values` with an expected mean.

        `share` is the share of runs in which the value is defined, such as those with an alarm. The
        source's figure is taken to come from the same share of its runs.
        """
        sample = np.asarray(values, float)
        if len(sample) < _FEWEST:
            return _too_few(name, expected, len(sample))
        error = sample.std(ddof=1) * self._unit_error(len(sample), share)
        gap = stats.norm.isf(self._tail) * error
        note = f"Mean of {len(sample):,} runs. {note}"
        check = self._judge(name, expected, sample.mean(), gap, note)
        check = self._with_simulation(check, expected, sample, Table.mean)
        return check.unless_noisy(gap > _material(expected))

    def median(
        self, name: str, expected: float, values: ArrayLike, share: float = 1.0, note: str = ""
    ) -> Check:
        """As `mean`, for a median, with a distribution-free tolerance from order statistics."""
        sample = np.asarray(values, float)
        if len(sample) < _FEWEST:
            return _too_few(name, expected, len(sample))
        reach = min(0.5, stats.norm.isf(self._tail) * self._unit_error(len(sample), share) / 2)
        middle = float(np.quantile(sample, 0.5, method="inverted_cdf"))
        side = 0.5 + reach if expected > middle else 0.5 - reach
        gap = abs(np.quantile(sample, side, method="inverted_cdf") - middle)
        check = self._judge(name, expected, middle, gap, f"Median of {len(sample):,} runs. {note}")
        check = self._with_simulation(check, expected, sample, Table.median)
        return check.unless_noisy(gap > _material(expected))

    def _fisher(self, hits: int, ours: int, expected: float) -> tuple[float, float]:
        """How far below and above the expected rate ours may lie before Fisher's test rejects."""
        total = hits + round(expected * self.runs)
        law = stats.hypergeom(ours + self.runs, total, ours)
        # Half a count is added, so that no possible outcome lies exactly on the boundary.
        below, above = (
            abs(count / ours - (total - count) / self.runs) + 0.5 / max(ours, self.runs)
            for count in (law.ppf(self._tail), law.isf(self._tail))
        )
        return below, above

    def _unit_error(self, ours: int, share: float) -> float:
        """The standard error of our mean minus the source's, for values of unit variance."""
        return math.sqrt(1 / ours + 1 / max(1.0, share * self.runs))

    def _judge(self, name: str, expected: float, actual: float, gap: float, note: str) -> Check:
        return close(name, expected, actual, absolute=gap + self.rounding, note=note.strip())

    def _with_simulation(
        self, check: Check, printed: Any, values: ArrayLike, judge: Callable[..., Check]
    ) -> Check:
        """Attach the replications to a check, for comparison with a listed difference."""

        def fits(value: float, runs: int) -> bool:
            return judge(replace(self, runs=runs), "", value, values).verdict != "fails"

        return replace(check, simulation=Simulation(printed, np.size(values), fits))

    def backing(self, check: Check, printed: Any, outcomes: ArrayLike) -> Check:
        """Attach true-or-false `outcomes` to a check of their share, so that it can be listed."""
        return self._with_simulation(check, printed, outcomes, Table.rate)


def _too_few(name: str, expected: float, count: int) -> Check:
    return skipped(name, f"Only {count} runs give a value.", expected, needs="more runs")


def _material_rate(rate: float) -> float:
    """The error in a rate that counts as material, and that a check must be able to detect.

    It is 0.3 standard deviations of one outcome, and at least 0.05. That is 0.15 at a rate of 50%,
    and 0.065 at a rate of 5%.
    """
    return max(0.3 * math.sqrt(rate * (1 - rate)), 0.05)


def _material(expected: float) -> float:
    """The material error in a delay or a location error: a third of it, and at least three days."""
    return max(abs(expected) / 3, 3.0)


def rate_within(
    name: str, outcomes: ArrayLike, low: float, high: float, *, cells: int = 1, note: str = ""
) -> Check:
    """Check that the true rate can lie between `low` and `high`, given the binomial error."""
    check = _banded(name, outcomes, low, high, cells, note)
    return check.unless_noisy(_misses_a_wrong_rate(low, high, *check.expected))


def _misses_a_wrong_rate(low: float, high: float, lowest: float, highest: float) -> bool:
    """Whether the accepted range, `lowest` to `highest`, includes a materially wrong rate."""
    return low - lowest > _material_rate(low) or highest - high > _material_rate(high)


def size_within(
    name: str, outcomes: ArrayLike, low: float, high: float, *, cells: int = 1, note: str = ""
) -> Check:
    """As `rate_within`, for a false-alarm rate at a nominal 5%, with `_deciding_level`'s rule."""
    if high > NEAR_LEVEL[1]:
        raise ValueError(f"a rate of {high} is not a level of {NOMINAL}")
    check = _banded(name, outcomes, low, high, cells, note)
    return _deciding_level(check, check.expected[1], NOMINAL)


def level_check(
    name: str, outcomes: Floats, cells: int, alpha: float = NOMINAL, most: float = 1.4
) -> Check:
    """Check that the true mean of `outcomes` is at most `most` times `alpha`.

    Unlike `size_within`, it takes any level, and outcomes that may be counts of alarms.
    """
    runs = round(effective_runs(outcomes))
    highest = binomial_band(0, most * alpha, runs, 2 * FAMILY_LEVEL / cells)[1]
    note = f"True rate at most {most * alpha:.3g}, with the error of {len(outcomes):,} runs."
    rate = float(np.mean(outcomes))
    counted = min(1.0, math.ceil(round(rate * runs, 6)) / runs)
    broken = holds_level(counted, runs, most * alpha, FAMILY_LEVEL / cells) is False
    check = Check(name, "fails" if broken else "agrees", [None, highest], rate, None, note)
    return _deciding_level(check, highest, alpha)


def _deciding_level(check: Check, highest: float, alpha: float) -> Check:
    """Turn an agreement on a level into a skip, unless the evidence for it is strong enough.

    The observed rate must be at most `TOLERATED` times `alpha`. And `highest`, the highest rate
    that would have passed, must be below a materially wrong one: twice `alpha`, and at least 0.002
    above it.
    """
    too_wide = highest >= max(2 * alpha, alpha + 0.002)
    return check.unless_noisy(too_wide or check.actual > TOLERATED * alpha)


@cache
def rate_runs(low: float, high: float, *, cells: int = 1) -> int:
    """The fewest runs, a multiple of ten, at which `rate_within` is never too noisy to decide."""
    return _fewest_runs(low, high, cells, lambda *band: not _misses_a_wrong_rate(low, high, *band))


@cache
def size_runs(high: float, *, cells: int = 1) -> int:
    """The fewest runs, a multiple of ten, at which `size_within` can agree."""
    return _fewest_runs(0, high, cells, lambda _, highest: highest < 2 * NOMINAL)


def _fewest_runs(
    low: float, high: float, cells: int, decides: Callable[[float, float], bool]
) -> int:
    for runs in range(_FEWEST, _MOST_SEARCHED, 10):
        if decides(*binomial_band(low, high, runs, FAMILY_LEVEL / cells)):
            return runs
    raise ValueError(f"{_MOST_SEARCHED:,} runs cannot decide a rate of {low} to {high}")


def limit(name: str, outcomes: ArrayLike, note: str = "") -> Limit:
    """Report the share of true `outcomes` as a `Limit`, for conditions that no promise covers."""
    return Limit(name, *proportion(np.ravel(outcomes).astype(float)), np.size(outcomes), note)


def _banded(
    name: str, outcomes: ArrayLike, low: float, high: float, cells: int, note: str
) -> Check:
    """Check that the share of true `outcomes` is in the `binomial_band` of `low` and `high`."""
    runs = np.size(outcomes)
    lowest, highest = binomial_band(low, high, runs, FAMILY_LEVEL / cells)
    target = f"{low:.3g}" if low == high else f"{low:.3g} to {high:.3g}"
    note = f"True rate {target}, with the binomial error of {runs:,} runs. {note}".strip()
    check = within(name, float(np.sum(outcomes)) / runs, low=lowest, high=highest, note=note)
    return Table(cells, runs).backing(check, [low, high], outcomes)
