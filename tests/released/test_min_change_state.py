"""A saved beta monitor keeps its smallest change."""

from pathlib import Path

import pandas as pd
import pytest

import cpval

HERE = Path(__file__).parent


def test_it_goes_on_as_it_would_have():
    rest = pd.read_csv(HERE / "series.csv", index_col="date", parse_dates=True)[150:]
    monitor = cpval.load_monitor(HERE / "monitor-v2-calibrated-beta-min-change.json")
    result = monitor.update(rest[["a", "b"]], rest["market"])
    assert (result.alarm, result.position, result.moved) == (197, 150, ["a"])
    assert result.path[-1] == pytest.approx(5687.769692755992)
