"""Simulated rates: their intervals, and the one rule for whether a detector holds its level."""

import math

import numpy as np
from scipy.special import betaincinv

from cpval.core.arrays import Floats

#: A study says that a nominal level holds if the true rate is at most this multiple of it.
TOLERATED = 1.5
#: The chance that a correct implementation fails some cell of a table or of an assertion.
FAMILY_LEVEL = 0.01


def holds_level(rate: float, runs: float, bound: float, tail: float = 0.025) -> bool | None:
    """Whether the true false-alarm rate is at most `bound`, given the `rate` in so many `runs`.

    It is True if the whole Clopper-Pearson interval is at or below the bound, False if it is wholly
    above it, and None otherwise. Either verdict is wrong with a probability of at most `tail`.
    """
    low, high = interval(rate, runs, tail)
    return True if high <= bound else False if low > bound else None


def interval(rate: float, runs: float, tail: float = 0.025) -> tuple[float, float]:
    """The Clopper-Pearson interval of a rate, with that probability beyond each end."""
    low = betaincinv(rate * runs, (1 - rate) * runs + 1, tail) if rate != 0 else 0.0
    high = betaincinv(rate * runs + 1, (1 - rate) * runs, 1 - tail) if rate != 1 else 1.0
    return float(low), float(high)


def proportion(shares: Floats) -> tuple[float, float, float]:
    """The mean of outcomes between 0 and 1, and its 95% interval.

    The interval is exact if every outcome is 0 or 1, and otherwise uses `effective_runs`.
    """
    rate = float(np.mean(shares)) if len(shares) else math.nan
    return rate, *interval(rate, effective_runs(shares))


def effective_runs(shares: Floats) -> float:
    """The effective sample size of a mean of shares (Korn and Graubard, 1998).

    It is the number of 0-or-1 outcomes whose mean would be as precise. A run that covers several
    horizons has a share between 0 and 1, and counts for more than one such outcome.
    """
    if not (np.any(shares % 1) and np.ptp(shares)):
        return len(shares)
    rate = float(np.mean(shares))
    return len(shares) * max(1.0, rate * (1 - rate) / float(np.var(shares, ddof=1)))


def binomial_band(low: float, high: float, runs: int, level: float) -> tuple[float, float]:
    """The range of observed rates that is consistent with a true rate between `low` and `high`.

    An observed rate falls outside it with a probability of at most `level`.
    """
    from scipy.stats import binom  # It is slow to import, and a study does not need it.

    return (
        float(binom.ppf(level / 2, runs, low)) / runs if low > 0 else 0.0,
        float(binom.isf(level / 2, runs, high)) / runs if high < 1 else 1.0,
    )
