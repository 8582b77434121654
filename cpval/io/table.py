"""A file's numbers in time order, and what was learned in reading them."""

from dataclasses import dataclass, field

import pandas as pd

from cpval.core.arrays import Floats, Ints
from cpval.core.errors import InputError
from cpval.io.notes import Notes


@dataclass(frozen=True, eq=False)
class Table:
    """The numeric columns of a file.

    Attributes
    ----------
    frame
        The numeric columns, oldest row first; the index counts from 0 if there are no dates.
    rows
        The number in the file of each row.
    faults
        Why a column cannot be used. That matters only if it is asked for.
    percent
        The columns whose cells have percent signs.
    repeats
        For each row dropped as a duplicate, the position of the row kept.
    cut_short
        The column whose value in the file's last line may be half-written.
    measure
        If the file was in long format, the header of the values; the columns are then its assets.
    simple
        Whether its vendor is known to give simple returns.
    symbol
        The ticker, if the file has a column with just one.
    """

    name: str
    frame: pd.DataFrame
    rows: Ints
    notes: Notes = field(default_factory=Notes)
    faults: dict[str, str] = field(default_factory=dict)
    percent: frozenset[str] = frozenset()
    repeats: tuple[int, ...] = ()
    cut_short: str | None = None
    measure: str | None = None
    simple: bool = False
    symbol: str = ""

    @property
    def columns(self) -> list[str]:
        """The names of the numeric columns."""
        return list(self.frame.columns)

    @property
    def dated(self) -> bool:
        """Whether the rows have dates."""
        return isinstance(self.frame.index, pd.DatetimeIndex)

    def values(self, column: str) -> Floats:
        """One column, with NaN where a value is missing."""
        if column in self.faults:
            raise InputError(self.faults[column])
        return self.frame[column].to_numpy()
