"""The null law of a likelihood statistic, from a mixture's table of simulated quantiles."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from cpval.core.arrays import Floats

_FAR = 1000.0


@dataclass(frozen=True)
class NullLaw:
    """A log statistic's quantiles, rising, at falling values of ``log(-log(1 - chance))``."""

    quantiles: Floats
    log_rates: Floats

    @classmethod
    def of(cls, table: Mapping[str, Any], length: int, steady: bool) -> Self:
        """At one length. Beyond the table's lengths, a `steady` chance is one of a constant rate.

        Past its least chance, the log statistic rises by the table's `slope` for each fall of 1 in
        the log chance. Under the mixture itself that slope is 1, by Markov's inequality.
        """
        lengths, rates = np.log(table["lengths"]), np.log(-np.log1p(-np.array(table["chances"])))
        columns = np.transpose(table["quantiles"])
        quantiles = np.array([np.interp(math.log(length), lengths, column) for column in columns])
        if steady:
            rates = rates + math.log(length) - np.clip(math.log(length), lengths[0], lengths[-1])
        return cls(
            np.array([quantiles[0] - 40, *quantiles, quantiles[-1] + table["slope"] * _FAR]),
            np.array([rates[0] + 40, *rates, rates[-1] - _FAR]),
        )

    def critical_value(self, alpha: float) -> float:
        """What the log statistic exceeds with the chance `alpha`."""
        return float(np.interp(-math.log(-math.log1p(-alpha)), -self.log_rates, self.quantiles))

    def pvalue(self, statistic: float) -> float:
        """The chance of a log statistic this high."""
        return -math.expm1(-math.exp(np.interp(statistic, self.quantiles, self.log_rates)))
