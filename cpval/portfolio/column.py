"""One column under analysis."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import pandas as pd

from cpval.core.arrays import Floats
from cpval.core.errors import InputError
from cpval.core.sample import Sample, as_returns, label_text
from cpval.io.dates.frequency import periods_per_year
from cpval.io.notes import counted, quoted
from cpval.io.series import SeriesReading
from cpval.sequential.history import History


@dataclass(frozen=True)
class Returns:
    """A column's log returns. If they came from prices, `origin` is the first price's label."""

    history: History
    origin: Hashable | None

    @classmethod
    def of(cls, reading: SeriesReading) -> Self:
        """All the returns of a column as it was read."""
        origin = None if reading.prices is None else reading.prices.index[0]
        return cls.of_series(reading.returns, origin, reading.column)

    @classmethod
    def of_series(cls, returns: pd.Series, origin: Hashable | None, name: str = "") -> Self:
        """The returns in a Series."""
        return cls(History(Sample(returns.to_numpy(), returns.index, (name,))), origin)

    @property
    def name(self) -> str:
        """The column's name."""
        return self.history.names[0] if self.history.names else ""

    @property
    def sample(self) -> Sample:
        """The whole history of returns."""
        return self.history.sample()

    def around(self, label: Any) -> "Returns":
        """The end of the history: at least the returns after `label`, and the one before them."""
        history = self.history
        if (count := history.rows_reaching(label)) == len(history):
            return self
        origin = None if self.origin is None else history.label(-count - 1)
        return Returns(History(history.latest(count)), origin)


@dataclass(frozen=True)
class Column:
    """A column's checked log returns. `periods` is the number per year, or None without dates."""

    reading: SeriesReading
    returns: Sample | History
    periods: float | None
    called: str | None = None

    @classmethod
    def of(cls, reading: SeriesReading, minimum: int) -> Self:
        """Check that the returns are usable, and that there are at least `minimum` of them."""
        name = f"column {quoted(reading.column)}"
        require_returns(name, len(reading.returns), minimum)
        sample = as_returns(reading.returns, name=name, minimum=minimum)
        return cls(reading, sample, reading.periods_per_year)

    @classmethod
    def joining(cls, columns: Sequence["Column"], minimum: int) -> Self:
        """Join columns on their common dates. Where one has a gap, all are summed across it."""
        if len(columns) < 2:
            raise InputError("`joint` needs two usable columns or more; see `columns`")
        if any(column.reading.returns.index.has_duplicates for column in columns):
            raise InputError("`joint` needs each date only once")
        sums = pd.concat(
            {c.name: c.reading.returns.cumsum() for c in columns}, axis=1, join="inner"
        )
        returns = sums.diff().iloc[1:]
        if len({column.sample.label(0) for column in columns}) == 1:
            returns = pd.concat([sums.iloc[:1], returns])
        require_returns("the span that the columns share", len(returns), minimum)
        reading = replace(columns[0].reading, column=" and ".join(returns.columns))
        sample = as_returns(returns, minimum=minimum, columns=True)
        return cls(reading, sample, periods_per_year(returns.index))

    @property
    def name(self) -> str:
        """The column's name in the file."""
        return self.reading.column

    @cached_property
    def sample(self) -> Sample:
        """The returns, which a job may have to read from its store."""
        return self.returns if isinstance(self.returns, Sample) else self.returns.sample()

    @property
    def title(self) -> str:
        """The column's name in a report's sentences."""
        return self.called or self.name

    def latest(self, count: int) -> Sample:
        """The last `count` returns, or all if there are fewer."""
        returns = self.returns
        return returns[-count:] if isinstance(returns, Sample) else returns.latest(count)

    def latest_values(self, count: int) -> Floats:
        """The last `count` returns, without their dates."""
        return (self.returns.values if isinstance(self.returns, Sample) else self.returns.buffer)[
            -count:
        ]

    def annual(self, volatility: float) -> float | None:
        """Annualize a standard deviation; None if the column has no dates."""
        return None if self.periods is None else volatility * math.sqrt(self.periods)


def require_returns(subject: str, count: int, minimum: int) -> None:
    """Refuse a history that is too short."""
    if count < minimum:
        raise InputError(
            f"{subject} has only {counted(count, 'return')}, and this analysis needs at least "
            f"{minimum:,}; use a longer history"
        )


def place(label: Hashable | None) -> str:
    """A label as text: its date, or "row N" if the file has no dates."""
    return label_text(label) if isinstance(label, pd.Timestamp) else f"row {label}"
