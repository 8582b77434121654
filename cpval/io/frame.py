"""A user's DataFrame as a table, so that it is analysed just as a file is."""

from typing import Any

import numpy as np
import pandas as pd

from cpval.core.dates import as_dates
from cpval.core.errors import InputError
from cpval.core.sample import as_sample, label_text
from cpval.io.notes import quoted
from cpval.io.table import Table

_NAME = "the data"


def frame_table(data: Any) -> Table:
    """One column per series. Rows go by their dates or whole-number labels, or are counted."""
    try:
        frame = pd.DataFrame(data).rename(columns=str)
    except (TypeError, ValueError):
        raise InputError(f"{_NAME} must be a DataFrame, not {type(data).__name__}") from None
    if frame.empty:
        raise InputError(f"{_NAME} are empty: their shape is {frame.shape}")
    if not frame.columns.is_unique:
        twice = frame.columns[frame.columns.duplicated()][0]
        raise InputError(f"{_NAME} have two columns named {quoted(twice)}")
    index, rows = _ordered(frame.index), np.arange(len(frame))
    if pd.api.types.is_integer_dtype(index) and index.is_monotonic_increasing:
        rows = index.to_numpy(np.int64)
    columns, faults = {}, {}
    for name, column in frame.items():
        if column.dtype.kind in "fiu":
            columns[name] = column.to_numpy(float, na_value=np.nan)
        else:
            columns[name] = np.full(len(frame), np.nan)
            faults[name] = f"column {quoted(name)} holds {column.dtype}, not numbers"
    dates = index if isinstance(index, pd.DatetimeIndex) else None
    return Table(_NAME, pd.DataFrame(columns, dates), rows, faults=faults)


def _ordered(index: pd.Index) -> pd.Index:
    """The labels, as timestamps if they are dates. Dates must rise, and no label may repeat."""
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    elif index.inferred_type in ("date", "datetime"):
        index = pd.DatetimeIndex(index)
    elif (
        index.nlevels == 1
        and index.dtype.kind not in "iu"
        and (dates := as_dates(index)) is not None
    ):
        index = dates
    as_sample(pd.Series(0.0, index), name=_NAME)
    if not index.is_unique:
        raise InputError(
            f"{_NAME} have two rows labelled {label_text(index[index.duplicated()][0])}"
        )
    return index
