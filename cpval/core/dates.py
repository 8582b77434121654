"""The dates in an index, whatever their type."""

import datetime
import re
from numbers import Integral

import pandas as pd

_ISO = re.compile(r"\d{4}-\d\d(-\d\d([T ]\d\d:\d\d.*)?)?")
_COMPACT_DATES = range(18000101, 22000101)


def as_dates(labels: pd.Index | None) -> pd.DatetimeIndex | pd.PeriodIndex | None:
    """The labels as dates, if they are dates of any type, ISO text or numbers such as 20210315.

    Of a MultiIndex, the first level that holds dates counts.
    """
    if labels is None or isinstance(labels, pd.DatetimeIndex | pd.PeriodIndex):
        return labels
    if isinstance(labels, pd.MultiIndex):
        levels = (as_dates(labels.get_level_values(at)) for at in range(labels.nlevels))
        return next((dates for dates in levels if dates is not None), None)
    if isinstance(labels, pd.RangeIndex) or not len(known := labels.dropna()):
        return None
    first, form = known[0], "ISO8601"
    if isinstance(first, Integral) and int(first) in _COMPACT_DATES:
        labels, form = labels.astype(str), "%Y%m%d"
    elif not isinstance(first, datetime.date) and not _ISO.fullmatch(str(first)):
        return None
    cells = labels.to_numpy(object, na_value=None)
    try:
        # Offsets differ when the clocks change.
        zoned = pd.to_datetime(cells[:1], format=form).tz is not None
        return pd.to_datetime(cells, format=form, utc=zoned)
    except (ValueError, TypeError, OverflowError):
        return None
