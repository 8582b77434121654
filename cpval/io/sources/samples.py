"""The index series that the arch package ships, for trying cpval without a download."""

from importlib.util import find_spec
from pathlib import Path

import pandas as pd

from cpval.core.arguments import one_of
from cpval.core.errors import CpvalError

PREFIX = "sample:"
_SAMPLES = {"sp500": ["sp500"], "nasdaq": ["nasdaq"], "indices": ["sp500", "nasdaq"]}


def sample_frame(name: str) -> pd.DataFrame:
    """The adjusted closes of a sample, one column per index."""
    indices = _SAMPLES[one_of("the sample", name, _SAMPLES)]
    return pd.DataFrame({index.upper(): _closes(index) for index in indices})


def _closes(index: str) -> pd.Series:
    package = find_spec("arch")  # Importing it would take seconds.
    if package is None or package.origin is None:
        raise CpvalError("the samples come with the package arch, which is not installed")
    table = pd.read_csv(Path(package.origin).parent / "data" / index / f"{index}.csv.gz")
    dates = pd.DatetimeIndex(pd.to_datetime(table["Date"], format="%m/%d/%Y"), name="date")
    return table["Adj Close"].set_axis(dates)
