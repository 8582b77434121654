"""Real exports, which cannot be distributed."""

import csv
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cpval


@pytest.mark.skipif("CPVAL_EXPORTS" not in os.environ, reason="CPVAL_EXPORTS names no folder")
@pytest.mark.filterwarnings("ignore::cpval.DataWarning")
def test_real_exports():
    folder = Path(os.environ["CPVAL_EXPORTS"])
    expectations = list(csv.DictReader((folder / "expected.csv").read_text().splitlines()))
    assert expectations
    for expected in expectations:
        path = folder / expected["file"]
        if expected["kind"] == "prices":
            values = cpval.read_prices(path)
        else:
            values = 100 * np.expm1(cpval.read_returns(path))
        assert (values.name, len(values)) == (expected["column"], int(expected["values"]))
        for end, at in (("first", 0), ("last", -1)):
            assert values.index[at] == pd.Timestamp(expected[f"{end}_date"])
            assert values.iloc[at] == pytest.approx(float(expected[f"{end}_value"]), rel=1e-12)
