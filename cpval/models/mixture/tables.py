"""The null laws of the likelihood statistics, from tables that ``scripts/null_laws.py`` writes."""

import json
import math
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from cpval.core.arrays import Floats

TABLES = Path(__file__).with_name("null_laws.json")
#: Past the table, the log statistic's rise for a fall of 1 in the log chance. Under the mixture it
#: is 1, by Markov's inequality; more allows for a true model that is not on the grid.
_SLOPE = 1.5
_FAR = 1000.0


@dataclass(frozen=True)
class NullLaw:
    """A log statistic's quantiles, rising, at falling values of ``log(-log(1 - chance))``."""

    quantiles: Floats
    log_rates: Floats

    def critical_value(self, alpha: float) -> float:
        """What the log statistic exceeds with the chance `alpha`."""
        return float(np.interp(-math.log(-math.log1p(-alpha)), -self.log_rates, self.quantiles))

    def pvalue(self, statistic: float) -> float:
        """The chance of a log statistic this high."""
        return -math.expm1(-math.exp(np.interp(statistic, self.quantiles, self.log_rates)))


@cache
def _tables() -> Any:
    return json.loads(TABLES.read_text("utf-8"))


@lru_cache(maxsize=64)
def null_law(name: str, length: int) -> NullLaw:
    """Of ``"regimes"`` in a sample of that length, or of the ``"monitor"`` over that horizon."""
    table = _tables()[name]
    lengths, rates = np.log(table["lengths"]), np.log(-np.log1p(-np.array(_tables()["chances"])))
    columns = np.transpose(table["quantiles"])
    quantiles = np.array([np.interp(math.log(length), lengths, column) for column in columns])
    if name == "monitor":  # Beyond the table's horizons, false alarms come at a steady rate.
        rates = rates + math.log(length) - np.clip(math.log(length), lengths[0], lengths[-1])
    return NullLaw(
        np.array([quantiles[0] - 40, *quantiles, quantiles[-1] + _SLOPE * _FAR]),
        np.array([rates[0] + 40, *rates, rates[-1] - _FAR]),
    )
