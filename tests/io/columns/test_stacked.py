"""Long format."""

import pandas as pd
import pytest

import cpval
from cpval import InputError
from tests.io.examples import DAYS, walk


@pytest.fixture
def long():
    wide = pd.DataFrame({"AAA": walk(0, 50), "BBB": walk(1, 200)}, DAYS)
    return wide, wide.melt(var_name="who", value_name="close", ignore_index=False).reset_index()


@pytest.mark.parametrize("columns", [(0, 1, 2), (1, 0, 2), (2, 1, 0)])
@pytest.mark.parametrize("by", ["who", "Date"])
def test_long_format_in_any_order(write, long, columns, by):
    wide, rows = long
    read = cpval.read_table(write(rows.sort_values(by).iloc[:, list(columns)].to_csv(index=False)))
    assert read[list(wide)].to_dict() == wide.to_dict()


def test_an_unclear_long_file_names_the_flag_that_settles_it(write, long):
    wide, rows = long
    path = write(rows.rename(columns={"close": "x"}).assign(y=walk(5, n=140)).to_csv(index=False))
    with pytest.raises(InputError, match="`value_column`"):
        cpval.read_table(path)
    assert cpval.read_table(path, value_column="x").to_dict() == wide.to_dict()


@pytest.mark.parametrize("tickers", [["000001", "000300"], ["399001", "000300"]])
@pytest.mark.parametrize("first", [True, False])
def test_tickers_keep_their_leading_zeros(write, long, tickers, first):
    wide, rows = long
    rows["who"] = rows["who"].map(dict(zip(wide, tickers, strict=True)))
    text = rows[["who", "Date", "close"] if first else ["Date", "close", "who"]].to_csv(index=False)
    assert cpval.read_table(write(text)).to_dict() == wide.set_axis(tickers, axis=1).to_dict()


@pytest.mark.parametrize("by", ["who", "Trddt"])
def test_serial_dates_under_an_unknown_header(write, long, by):
    wide, rows = long
    rows["Trddt"] = (rows.pop("Date") - pd.Timestamp("1899-12-30")).dt.days
    text = rows.sort_values([by, "Trddt"]).to_csv(index=False)
    assert cpval.read_table(write(text)).to_dict() == wide.to_dict()
