"""Observations' labels as JSON data, and back."""

import datetime
from collections.abc import Hashable
from typing import Any

import pandas as pd

from cpval.core.results import plain


def encode_label(label: Hashable | None) -> Any:
    """Times, dates and periods keep their type; other labels become numbers or text."""
    if isinstance(label, datetime.datetime):
        zone = getattr(label.tzinfo, "key", None) or getattr(label.tzinfo, "zone", None)
        return {"time": label.isoformat(), **({"zone": zone} if zone else {})}
    if isinstance(label, datetime.date):
        return {"date": label.isoformat()}
    if isinstance(label, pd.Period):
        return {"period": str(label), "frequency": label.freqstr}
    return plain(label)


def decode_label(data: Any) -> Hashable | None:
    """The inverse of `encode_label`."""
    if isinstance(data, list):
        return tuple(data)
    if not isinstance(data, dict):
        return data
    if "time" in data:
        time = pd.Timestamp(data["time"])
        return time.tz_convert(data["zone"]) if "zone" in data else time
    if "date" in data:
        return datetime.date.fromisoformat(data["date"])
    return pd.Period(data["period"], data["frequency"])
