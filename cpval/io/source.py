"""What an analysis reads from: a file or a DataFrame, and the columns and rows to take."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import pandas as pd

from cpval.core.errors import InputError
from cpval.io.columns import choice
from cpval.io.dates.days import dated_like
from cpval.io.frame import frame_table
from cpval.io.load import load_table
from cpval.io.options import Options
from cpval.io.series import SeriesReading, read_series
from cpval.io.table import Table


@dataclass(frozen=True)
class Source:
    """A file and how to read it. It is read once, when first needed."""

    file: str | Table
    chosen: list[str] | None = None
    all_columns: bool = False
    kind: str = "auto"
    start: str | None = None
    end: str | None = None
    adjust_splits: bool = False
    date_order: str | None = None
    decimal: str | None = None
    separator: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    date_column: str | None = None
    ticker_column: str | None = None
    value_column: str | None = None

    @classmethod
    def of(cls, data: Any, kind: str) -> "Source":
        """The assets of a frame, a Series or an array. A `Source` is left as it is."""
        return data if isinstance(data, Source) else cls(frame_table(data, kind), kind=kind)

    @cached_property
    def table(self) -> Table:
        """The whole file."""
        if isinstance(self.file, Table):
            return self.file
        options = Options(**{field.name: getattr(self, field.name) for field in fields(Options)})
        return load_table(self.file, options)

    def holding(self, kind: str) -> "Source":
        """The same table, with its columns taken for that kind."""
        return replace(self, file=self.table, kind=kind)

    def dated_like(self, seen: pd.Index) -> "Source":
        """The same table, with its rows labelled as those that a job has seen."""
        table = self.table
        if not (table.dated and isinstance(seen, pd.DatetimeIndex)):
            return self
        if (dates := dated_like(table.frame.index, seen)) is table.frame.index:
            return self
        return replace(self, file=replace(table, frame=table.frame.set_axis(dates)))

    @property
    def name(self) -> str:
        """What to call the file."""
        return self.table.name

    @property
    def columns(self) -> list[str]:
        """The names of the numeric columns."""
        return self.table.columns

    def selected(self) -> list[str]:
        """The columns asked for, or else the price column, or else every asset."""
        if isinstance(self.file, Table):
            return list(self.file.assets) or self.columns
        if self.chosen and self.all_columns:
            raise InputError("give `columns` or `all_columns`, not both")
        if self.chosen:
            return list(dict.fromkeys(choice.named_column(self.table, n) for n in self.chosen))
        every = self.all_columns or choice.main_column(self.table) is None
        assets = choice.asset_columns(self.table) if every else []
        return assets or [choice.choose_column(self.table, None)]

    def read(self, column: str, table: Table | None = None) -> SeriesReading:
        """One column, of the file or of a `table` made from it. Undated rows go by their number."""
        table = table or self.table
        reading = read_series(
            table,
            column,
            kind=self.kind,
            start=self.start,
            end=self.end,
            adjust_splits=self.adjust_splits,
        )
        for series in (reading.returns, reading.prices):
            if series is not None and not table.dated:
                series.index = table.rows[series.index]
        return reading
