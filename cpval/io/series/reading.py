"""From one column of a table to log returns, with an account of what was done."""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from cpval.core import prices as pricing
from cpval.core.arguments import one_of
from cpval.core.arrays import Floats, Ints
from cpval.core.errors import InputError
from cpval.core.results import INTERNAL, Result, plain
from cpval.core.sample import label_text
from cpval.io.columns.kinds import (
    KINDS,
    has_marked_prices,
    infer_kind,
    missing_codes,
    often_negative,
)
from cpval.io.dates.frequency import periods_per_year
from cpval.io.notes import Notes, about, counted, listed, quoted
from cpval.io.series.quality import bad_prints, jumps, long_gaps
from cpval.io.series.span import rows_between
from cpval.io.series.splits import can_split, is_evident
from cpval.io.table import Table
from cpval.io.words import ADJUSTED

_PLACES_SHOWN = 8
_LARGEST = 1e150  # Beyond this, squares and ratios overflow.


@dataclass(frozen=True, repr=False, eq=False)
class SeriesReading(Result):
    """One column as log returns, and how it was read.

    Attributes
    ----------
    kind
        What the column held: a key of `KINDS`.
    returns
        Log returns in decimals.
    prices
        The prices behind them, from the one before the first return; None if there were none.
    periods_per_year
        None if there are no dates.
    dropped
        The number of rows in the span that are duplicates, or have no usable value.
    provisional
        Whether the file ends in this column's last value, in a way that suggests it is cut short.
    notes
        All that was noticed about the file and the column.
    warnings
        Those notes that could change an answer.
    """

    column: str
    kind: str
    returns: pd.Series = field(metadata=INTERNAL)
    prices: pd.Series | None = field(metadata=INTERNAL)
    periods_per_year: float | None
    dropped: int
    provisional: bool
    notes: list[str]
    warnings: list[str]

    @property
    def _observed(self) -> pd.Series:
        return self.returns if self.prices is None else self.prices

    def summary(self) -> str:
        """One line: the column, its kind, its span and the rows dropped."""
        index = self._observed.index
        dated = isinstance(index, pd.DatetimeIndex)
        span = f"{label_text(index[0])} to {label_text(index[-1])}" if dated else "no dates"
        dropped = counted(self.dropped, "row") if self.dropped else "no rows"
        return f"{self.column}: {len(index):,} {KINDS[self.kind]}, {span}, {dropped} dropped"

    def to_dict(self) -> dict[str, Any]:
        """The reading as strict JSON data, with the count and span of its values but not them."""
        index = self._observed.index
        first, last = index[[0, -1]] if isinstance(index, pd.DatetimeIndex) else (None, None)
        return super().to_dict() | plain({"values": len(index), "first": first, "last": last})


def read_series(
    table: Table,
    column: str,
    *,
    kind: str = "auto",
    start: str | None = None,
    end: str | None = None,
    adjust_splits: bool = False,
) -> SeriesReading:
    """A column's returns, from the one dated `start` to the one dated `end`."""
    one_of("the kind", kind, ("auto", *KINDS))
    with about(table.name):
        notes = Notes(list(table.notes.remarks), list(table.notes.warnings))
        source = _Column(table, column, notes)
        if kind == "auto":
            kind = infer_kind(table, column)
            if kind != "prices":
                notes.add(f"took the column for {KINDS[kind]}; `kind` overrides that")
        span = rows_between(table.frame.index, start, end)
        kept = source.usable(kind, span)
        if kind == "prices":
            prices = source.prices(kept, adjust_splits)
            returns = pricing.log_returns(prices)
        else:
            prices, returns = None, source.returns(kept, kind)
        source.point_out(kept, returns.to_numpy())
        dropped = span.stop - span.start - int(np.sum(kept >= span.start))
        dropped += sum(span.start <= at < span.stop for at in table.repeats)
        provisional = source.is_provisional(kept)
    periods = periods_per_year(table.frame.index[~np.isnan(source.values)])
    return SeriesReading(
        column, kind, returns, prices, periods, dropped, provisional, notes.remarks, notes.warnings
    )


class _Column:
    """A column's values, and the notes on them. Positions count the rows of the table."""

    def __init__(self, table: Table, name: str, notes: Notes) -> None:
        self.table, self.name, self.notes = table, name, notes
        self.values = table.values(name)
        self.splits: list[pricing.Split] = []
        self.doubted: list[int] = []
        if np.sum(~np.isnan(self.values) & ~missing_codes(self.values)) < 2:
            raise self._error("has fewer than two values; choose another with `column`")
        sizes = np.abs(self.values)
        if len(wild := np.flatnonzero((sizes > _LARGEST) | ((sizes < 1 / _LARGEST) & (sizes > 0)))):
            raise self._error(f"has {self._value(wild[0])}, which is out of range")

    def usable(self, kind: str, span: slice) -> Ints:
        """The positions in the span that have a value; prices begin with the one before it."""
        missing = np.isnan(self.values)
        if kind == "prices":
            if has_marked_prices(self.values):
                marked = counted(int(np.sum(self.values < 0)), "price")
                self.notes.warn(f"took the minus sign off {marked}, as CRSP marks a mid quote so")
                self.values = np.abs(self.values)
            if often_negative(self.values[~missing]):
                raise self._error("is often negative, so it holds returns and not prices")
            faulty, fault = self.values <= 0, "non-positive price"
        else:
            faulty, fault = missing_codes(self.values), "missing-value code"
        noun = "missing price" if kind == "prices" else "missing return"
        for rows, what, show in ((missing, noun, self._place), (faulty, fault, self._value)):
            if len(found := np.flatnonzero(rows[span]) + span.start):
                self.notes.warn(f"dropped {counted(found, what)}: {listed(found, show, most=5)}")
        kept = np.flatnonzero(~(missing | faulty)[: span.stop])
        lead = kind == "prices"
        kept = kept[max(int(np.searchsorted(kept, span.start)) - lead, 0) :]
        if len(kept) <= lead:
            raise self._error("has too few usable values in this span to give a return")
        return kept

    def prices(self, kept: Ints, adjust: bool) -> pd.Series:
        """The prices, with likely splits pointed out or adjusted for."""
        prices = self._series(self.values[kept], kept)
        if not (splits := pricing.detect_splits(prices)):
            return prices
        possible = can_split(self.table, self.name)
        evident = [s for s in splits if possible and is_evident(s, self.values[kept])]
        self.splits = splits if adjust else evident
        self.doubted = [split.position - 1 for split in splits if split not in self.splits]

        def describe(split: pricing.Split) -> str:
            new, old = Fraction(split.ratio).limit_denominator(100).as_integer_ratio()
            return f"{new}-for-{old} at {self._place(kept[split.position])}"

        places = listed(self.splits, describe, most=_PLACES_SHOWN)
        found = f"{counted(self.splits, 'likely split')}: {places}"
        if adjust:
            self.notes.add(f"adjusted for {found}")
            if doubted := [split for split in splits if split not in evident]:
                self.notes.warn(
                    f"the adjustment may have erased a real move: {listed(doubted, describe)}"
                )
            return pricing.adjust_splits(prices, splits)
        if evident:
            adjusted = [name for name in self.table.columns if ADJUSTED.occur_in(name)]
            remedy = f"use {quoted(adjusted[0])}" if len(adjusted) == 1 else "use adjusted prices"
            self.notes.warn(f"{found}; {remedy}{', or `adjust_splits=True`' * (not adjusted)}")
        return prices

    def returns(self, kept: Ints, kind: str) -> pd.Series:
        """Returns of any kind as log returns in decimals."""
        values = self.values[kept] / (100 if "percent" in kind else 1)
        if kind in ("simple", "percent"):
            if len(ruin := kept[values <= -1]):
                raise self._error(
                    f"has {self._value(ruin[0])}, a loss of 100% or more in {KINDS[kind]}; "
                    "correct it, or give `kind`"
                )
            values = np.log1p(values)
        return self._series(values, kept)

    def point_out(self, kept: Ints, returns: Floats) -> None:
        """Note long gaps, bad prints, and huge moves that are neither those nor splits."""
        dates = self.table.frame.index[kept]
        if self.table.dated and len(gaps := long_gaps(dates)):
            spans = listed(
                gaps, lambda at: f"{dates[at - 1].date()} to {dates[at].date()}", most=_PLACES_SHOWN
            )
            self.notes.add(f"{counted(gaps, 'long gap')}: {spans}")
        positions, prints = kept[-len(returns) :], bad_prints(returns)

        def moves(at: int, count: int) -> str:
            sizes = (f"{size:+,.1%}" for size in np.expm1(returns[at : at + count].clip(max=20)))
            return f"{self._place(positions[at])} ({', then '.join(sizes)})"

        explained = [*prints, *(prints + 1), *(split.position - 1 for split in self.splits)]
        others = np.setdiff1d([*jumps(returns), *self.doubted], explained).astype(int)
        for found, what, count in ((prints, "likely bad print", 2), (others, "huge move", 1)):
            if len(found):
                places = listed(found, partial(moves, count=count), most=_PLACES_SHOWN)
                self.notes.warn(f"{counted(found, what)}, left in: {places}")

    def is_provisional(self, kept: Ints) -> bool:
        """Whether the newest value may be half-written, which is then noted."""
        rows = self.table.rows
        if self.table.cut_short != self.name or rows[kept[-1]] != rows.max():
            return False
        self.notes.warn(
            f"the last value, {self._value(kept[-1])}, may be half-written: it is shorter than "
            "those before it, and has no line end"
        )
        return True

    def _series(self, values: Floats, kept: Ints) -> pd.Series:
        return pd.Series(values, self.table.frame.index[kept], name=self.name)

    def _place(self, at: int) -> str:
        table = self.table
        return label_text(table.frame.index[at]) if table.dated else f"row {table.rows[at]:,}"

    def _value(self, at: int) -> str:
        return f"{self.values[at]:g} at {self._place(at)}"

    def _error(self, text: str) -> InputError:
        return InputError(f"column {quoted(self.name)} {text}")
