"""Reading minute bars, and a wide file, to checked returns, beside ``pandas.read_csv``."""

import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import cpval
from benchmarks.measure import Row, duration, peak_memory, seconds
from cpval.io.source import Source

LAYOUTS = {
    "OHLCV": {},
    "close only": {"columns": ["Close"]},
    "OHLCV, German": {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y %H:%M"},
}


def _bars(n: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    close = 100 * np.exp(np.cumsum(rng.normal(0, 5e-4, n)))
    prices = {"Open": close * 0.9995, "High": close * 1.001, "Low": close * 0.999, "Close": close}
    dates = pd.date_range("2015-01-01", periods=n, freq="min", name="Date")
    return pd.DataFrame(prices | {"Volume": rng.integers(1, 10**6, n)}, dates).round(4)


def _every_column(path: Path) -> None:
    source = Source(str(path), kind="prices")
    for name in source.selected():
        source.read(name)


def _wide(path: Path, n: int) -> Row:
    moves = np.random.default_rng(0).normal(0, 0.01, (n, 500))
    dates = pd.bdate_range("2015-01-05", periods=n, name="Date")
    pd.DataFrame(100 * np.exp(moves.cumsum(axis=0)), dates).add_prefix("A").round(3).to_csv(path)
    return _row("500 assets", n, path, partial(_every_column, path), {})


def _row(layout: str, n: int, path: Path, job: Callable[[], object], options: dict) -> Row:
    marks = {key: options[key] for key in options.keys() & {"sep", "decimal"}}
    ours, theirs = seconds(job), seconds(partial(pd.read_csv, path, **marks))
    dates = {"parse_dates": ["Date"], "date_format": options.get("date_format")}
    dated = seconds(partial(pd.read_csv, path, **marks, **dates))
    return {
        "layout": layout,
        "rows": f"{n:,}",
        "file": f"{path.stat().st_size / 1e6:.3g} MB",
        "cpval": duration(ours),
        "peak memory": peak_memory(job),
        "read_csv": duration(theirs),
        "cpval / read_csv": f"{ours / theirs:.1f}",
        "told the dates' format": f"{duration(dated)} ({ours / dated:.1f})",
    }


def rows() -> Iterator[Row]:
    """One row per layout and length. Unless told, pandas leaves the dates as text."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "bars.csv")
        for layout, options in LAYOUTS.items():
            for n in (100_000, 1_000_000):
                _bars(n).to_csv(path, **options)
                yield _row(layout, n, path, partial(cpval.read_returns, path), options)
        for n in (5, 2500):
            yield _wide(path, n)
