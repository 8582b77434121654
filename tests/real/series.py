"""Whole real series, which cannot be distributed. `docs/architecture.md` describes their folders.

A series is named by its file and column, as ``"sp500:close"``.
"""

import os
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

_FOLDERS = [Path(os.environ[name]) for name in ("CPVAL_DATA", "CPVAL_SERIES") if name in os.environ]

needs_series = pytest.mark.skipif(
    len(_FOLDERS) < 2, reason="CPVAL_DATA and CPVAL_SERIES must each name a folder"
)


@cache
def every_series():
    """The returns of each dated column of each file, by name."""
    series = {}
    for path in sorted(path for folder in _FOLDERS for path in folder.glob("*.csv")):
        table = pd.read_csv(path)
        if table.columns[0] == "date":
            table.index = pd.to_datetime(table.pop("date"), format="ISO8601")
            for column, values in table.items():
                series[f"{path.stem}:{column}"] = _returns(path.stem, values.dropna())
    return series


def chosen(*names):
    """These series, or all of them in the deep run, for which ``CPVAL_DEEP`` is set."""
    series = every_series()
    return series if "CPVAL_DEEP" in os.environ else {name: series[name] for name in names}


def _returns(file, values):
    if file.endswith("returns_pct"):
        return np.log1p(values / 100)
    changes = values if file == "yields" else np.log(values[values > 0])
    return changes.diff().iloc[1:]
