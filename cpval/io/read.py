"""The public readers."""

from collections.abc import Iterable

import pandas as pd

from cpval.core.errors import DataWarning, InputError, warn
from cpval.io.columns import choose_column
from cpval.io.load import FilePath, load_table
from cpval.io.options import Options
from cpval.io.series import SeriesReading, read_series
from cpval.io.sources.samples import sample_frame


def read_table(
    path: FilePath,
    *,
    date_order: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    date_column: str | None = None,
    ticker_column: str | None = None,
    value_column: str | None = None,
) -> pd.DataFrame:
    """Read the numeric columns of a CSV, TSV, Excel or Parquet file, oldest row first.

    No option is needed unless the file is ambiguous, and then the error names it.

    Parameters
    ----------
    path
        A file, ``"-"`` for standard input, or ``"sample:NAME"`` for a sample of `load_sample`.
    date_order : {"dmy", "mdy", "ymd", "ym"}, optional
        How to read a date such as 01/02/03; "ym" is for months such as 200102.
    decimal : {".", ","}, optional
        The decimal mark.
    separator
        One sign, "tab" or "space".
    encoding
        The name of a Python codec, such as "cp1251".
    sheet
        A sheet's name, or its number from 1.
    date_column
        The name of the column of dates, or "none" to take the rows as they come.
    ticker_column, value_column
        In a file with a row for each date and asset, the column that names the asset (or "none"),
        and the one with its values. Each asset becomes a column.

    Returns
    -------
    pandas.DataFrame
        Floats as the file has them, NaN where one is missing, indexed by date if there are dates.

    Raises
    ------
    InputError
        If the file cannot be read, or can be read in more than one way.

    Warns
    -----
    DataWarning
        If rows were dropped or sorted.

    Examples
    --------
    >>> read_table("sample:indices").shape
    (5031, 2)
    """
    table = load_table(
        path,
        Options(
            date_order,
            decimal,
            separator,
            encoding,
            sheet,
            date_column,
            ticker_column,
            value_column,
        ),
    )
    for fault in table.faults.values():
        raise InputError(f"{table.name}: {fault}")
    _warn(table.name, table.notes.warnings)
    return table.frame


def read_prices(
    path: FilePath,
    column: str | None = None,
    *,
    adjust_splits: bool = False,
    date_order: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    date_column: str | None = None,
    ticker_column: str | None = None,
    value_column: str | None = None,
) -> pd.Series:
    """Read a file's prices, without the missing and non-positive ones.

    Parameters
    ----------
    path, date_order, decimal, separator, encoding, sheet, date_column, ticker_column, value_column
        As for `read_table`.
    column
        A name, in any case. The default is the adjusted close, the close or the only column.
    adjust_splits
        Whether to restate the prices before each likely split.

    Warns
    -----
    DataWarning
        Of dropped prices, duplicate dates, likely splits and bad prints.
    """
    options = Options(
        date_order, decimal, separator, encoding, sheet, date_column, ticker_column, value_column
    )
    return _read(path, column, "prices", adjust_splits, options).prices


def read_returns(
    path: FilePath,
    column: str | None = None,
    *,
    kind: str = "auto",
    adjust_splits: bool = False,
    date_order: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    date_column: str | None = None,
    ticker_column: str | None = None,
    value_column: str | None = None,
) -> pd.Series:
    """Read a file of prices or returns as log returns in decimals.

    Parameters
    ----------
    path, column
        As for `read_prices`, whose other options it takes and whose warnings it gives.
    kind : {"auto", "prices", "returns", "simple", "percent", "log-percent"}
        What the column holds. "returns" are log returns and "simple" are simple returns, both in
        decimals; "percent" are simple returns in percent.

    Examples
    --------
    >>> read_returns("sample:sp500").idxmin()
    Timestamp('2008-10-15 00:00:00')
    """
    options = Options(
        date_order, decimal, separator, encoding, sheet, date_column, ticker_column, value_column
    )
    return _read(path, column, kind, adjust_splits, options).returns


def load_sample(name: str = "sp500") -> pd.Series | pd.DataFrame:
    """Daily closes from 1999 to 2018, as the arch package ships them.

    Parameters
    ----------
    name : {"sp500", "nasdaq", "indices"}
        "indices" gives a DataFrame of both, with the columns SP500 and NASDAQ; the others a Series.
    """
    return sample_frame(name).squeeze("columns")


def _read(
    path: FilePath, column: str | None, kind: str, adjust_splits: bool, options: Options
) -> SeriesReading:
    table = load_table(path, options)
    name = choose_column(table, column)
    reading = read_series(table, name, kind=kind, adjust_splits=adjust_splits)
    _warn(table.name, reading.warnings)
    return reading


def _warn(name: str, warnings: Iterable[str]) -> None:
    for text in warnings:
        warn(f"{name}: {text}", DataWarning)
