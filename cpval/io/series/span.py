"""The part of a table between two dates."""

import re

import pandas as pd

from cpval.core.errors import InputError
from cpval.io.notes import quoted

_ISO = re.compile(r"\d{4}(-\d\d(-\d\d([ T]\d\d:\d\d(:\d\d)?)?)?)?")


def rows_between(index: pd.Index, start: str | None, end: str | None) -> slice:
    """The positions from `start` to `end`; a year, month or day is included whole."""
    if start is None and end is None:
        return slice(0, len(index))
    if not isinstance(index, pd.DatetimeIndex):
        raise InputError("`start` and `end` need dates, and it has none")
    first = 0 if start is None else (index < _period(start, "`start`").start_time).sum()
    stop = len(index) if end is None else (index <= _period(end, "`end`").end_time).sum()
    if first >= stop:
        raise InputError(
            f"no row lies within `start` and `end`; the dates run from {index[0].date()} to "
            f"{index[-1].date()}"
        )
    return slice(int(first), int(stop))


def _period(text: str, parameter: str) -> pd.Period:
    try:
        if _ISO.fullmatch(text) and (period := pd.Period(text)).start_time < period.end_time:
            return period
    except (ValueError, OverflowError):
        pass
    raise InputError(f"{parameter} must be like 2020, 2020-03 or 2020-03-31, not {quoted(text)}")
