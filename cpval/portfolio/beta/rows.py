"""One row of returns for each span of time that the assets and the factors share."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Self

import numpy as np
import pandas as pd

from cpval.io.series import SeriesReading


@dataclass(frozen=True)
class Returns:
    """Log returns. If they came from prices, `origin` is the label of the first price."""

    values: pd.Series
    origin: Hashable | None

    @classmethod
    def of(cls, reading: SeriesReading) -> Self:
        """All those of a reading."""
        return cls(reading.returns, None if reading.prices is None else reading.prices.index[0])


def aligned(series: Sequence[Returns]) -> pd.DataFrame:
    """A column for each. Where one has no price, all returns are summed up to the next shared day.

    Examples
    --------
    >>> daily, gappy = pd.Series([1.0, 2, 3], [1, 2, 3]), pd.Series([10.0, 50], [1, 3])
    >>> aligned([Returns(daily, 0), Returns(gappy, 0)]).to_numpy().tolist()
    [[1.0, 10.0], [5.0, 50.0]]
    """
    priced = [s.values.index.insert(0, s.origin) for s in series if s.origin is not None]
    if not priced:
        return pd.concat([s.values for s in series], axis=1, join="inner", ignore_index=True)
    calendar = reduce(pd.Index.intersection, priced)
    rows, whole = np.zeros((len(calendar[1:]), len(series))), np.ones(len(calendar[1:]), bool)
    for column, each in enumerate(series if len(rows) else ()):
        ends = each.values.index.searchsorted(calendar, side="right")
        rows[:, column] = np.add.reduceat(np.append(each.values.to_numpy(), 0), ends)[:-1]
        whole &= each.values.index.get_indexer(calendar[1:]) >= 0
    return pd.DataFrame(rows[whole], calendar[1:][whole])
