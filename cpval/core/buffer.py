"""An array that grows at constant cost per row."""

import numpy as np

from cpval.core.arrays import Floats


class Buffer:
    """Rows are only ever appended, so a view of those so far stays valid."""

    def __init__(self, first: Floats) -> None:
        self._store = np.array(first, dtype=float)
        self._length = len(first)

    def __len__(self) -> int:
        return self._length

    @property
    def values(self) -> Floats:
        """A view of the rows so far."""
        return self._store[: self._length]

    def reserve(self, extra: int) -> None:
        """Make room for `extra` more rows."""
        if self._length + extra > len(self._store):
            capacity = max(self._length + extra, 2 * len(self._store))
            old, self._store = self.values, np.empty((capacity, *self._store.shape[1:]))
            self._store[: self._length] = old

    def extend(self, rows: Floats) -> None:
        """Append rows."""
        self.reserve(len(rows))
        self._store[self._length : self._length + len(rows)] = rows
        self._length += len(rows)

    def accumulate(self, rows: Floats) -> None:
        """Append running totals, adding in an order that does not depend on the batches."""
        self.extend(np.cumsum(np.concatenate([self.values[-1:], rows]), axis=0)[1:])
