"""The files that a validation needs from outside the package."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cpval.core.documents import digest
from cpval.core.errors import InputError
from cpval.testing.golden_file import Data, as_arrays
from cpval.validation.market import Market
from cpval.validation.suites import Suite


@dataclass(frozen=True)
class Materials:
    """The market data and the thesis's R listing, which cannot be distributed with cpval."""

    market: Market
    listing: Path | None

    @classmethod
    def at(cls, data: Path | None, listing: Path | None) -> "Materials":
        """The materials at these paths. A path that is given must exist."""
        if listing is not None and not listing.is_file():
            raise InputError(f"the thesis code {listing} does not exist")
        return cls(Market(data), listing)

    def load(self, suite: Suite, inputs: Data) -> tuple[Data, Data]:
        """A case's full arguments, and the hashes that are stored in place of market data."""
        if suite.load is None:
            return as_arrays(inputs), {}
        with self.market.recording() as files:
            arguments = suite.load(self.market, as_arrays(inputs))
        return arguments, {"files": files, "data": _data_hash(arguments)}


def _data_hash(arguments: Data) -> str:
    """A hash of market data, rounded so that platforms whose logarithms differ slightly agree."""
    numbers = [value for value in arguments.values() if np.ndim(value)]
    return digest([(np.round(np.asarray(value, float), 6) + 0.0).tolist() for value in numbers])
