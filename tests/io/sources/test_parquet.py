"""Parquet files: their types and their size."""

import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import cpval
from cpval import InputError
from tests.io.examples import DAYS, walk


def test_parquet_and_a_damaged_one(write):
    table = pd.DataFrame({"AAA": walk(0), "BBB": walk(1)}, DAYS)
    content = table.to_parquet()
    assert cpval.read_table(write(content)).to_dict() == table.to_dict()
    with pytest.raises(InputError, match="Parquet file is damaged"):
        cpval.read_table(write(content[:-50]))


@pytest.mark.parametrize("frequency", ["D", "W", "M", "Q", "Y", "min"])
def test_periods_keep_their_dates(write, frequency):
    periods = pd.period_range("2018-10-10", periods=70, freq=frequency)
    path = write(pd.DataFrame({"Close": walk(0)}, periods).to_parquet())
    assert cpval.read_prices(path).index.tolist() == periods.to_timestamp().tolist()


def test_periods_in_a_process_that_has_written_none(write):
    periods = pd.period_range("2018-10-10", periods=70, freq="D")
    path = write(pd.DataFrame({"Close": walk(0)}, periods).to_parquet())
    code = "import cpval, sys; print(cpval.read_prices(sys.argv[1]).index[0].date())"
    assert subprocess.check_output([sys.executable, "-c", code, path], text=True) == "2018-10-10\n"


def test_a_count_of_days_is_not_guessed_to_be_dates(write):
    table = pd.DataFrame({"Date": np.arange(17814, 17884), "Close": walk(0)})
    with pytest.raises(InputError, match="'17814', which counts days from an unknown start"):
        cpval.read_prices(write(table.to_parquet()))


@pytest.mark.parametrize("typed", [True, False])
def test_repeated_text_counts_by_its_unpacked_size(write, typed):
    import pyarrow
    from pyarrow import parquet

    rows = 100_000
    text = pyarrow.DictionaryArray.from_arrays(np.zeros(rows, np.int32), ["x" * 15_000])
    table = pyarrow.table({"Close": np.ones(rows), "Note": text})
    parquet.write_table(table, content := io.BytesIO(), store_schema=typed)
    path = write(content.getvalue())
    code = (
        "import cpval, pyarrow, sys\n"
        "try: cpval.read_table(sys.argv[1])\n"
        "except cpval.InputError as error: print(error, pyarrow.default_memory_pool().max_memory())"
    )
    printed = subprocess.check_output([sys.executable, "-c", code, path], text=True)
    assert "more than the limit of 1,000,000,000 bytes" in printed
    assert int(printed.split()[-1]) < 20e6


def test_more_rows_than_one_batch(write):
    table = pd.DataFrame({"Close": walk(0, n=70_000, size=1e-4), "Ticker": "ACME"})
    assert cpval.read_prices(write(table.to_parquet())).tolist() == table.Close.tolist()
