"""Dates and numbers in their many spellings."""

# ruff: noqa: RUF001

import numpy as np
import pandas as pd
import pytest

import cpval
from cpval import InputError


@pytest.fixture
def read_dates(write):
    def read(cells, **options):
        rows = "".join(f"{cell};{at}.5\n" for at, cell in enumerate(cells))
        return cpval.read_table(write("Date;Close\n" + rows), **options).index

    return read


@pytest.fixture
def read_numbers(write):
    def read(cells, **options):
        rows = "".join(f"2021-03-{day:02};{cell}\n" for day, cell in enumerate(cells, start=1))
        return cpval.read_table(write("Date;Close\n" + rows), **options)["Close"].tolist()

    return read


@pytest.mark.parametrize(
    "form",
    [
        *("%d/%m/%Y", "%m/%d/%Y", "%Y/%m/%d", "%d.%m.%y", "%m/%d/%y", "%y-%m-%d", "%d-%b-%y"),
        *("%Y%m%d", "%Y%m%d.0", "%d%m%Y", "%y%m%d", "%d%m%y", "%B %d, %Y", "%a, %d %b %Y"),
        *("%d%b%Y", "%Y年%m月%d日", "%Y-%m-%d 00:00:00-05:00", "%m/%d/%Y 12:00:00 AM"),
    ],
)
def test_the_whole_column_settles_the_order(read_dates, form):
    dates = pd.bdate_range("1999-11-01", periods=70)
    found = read_dates(dates.strftime(form))
    assert found.equals(dates)
    assert found.dtype == pd.to_datetime(["2000-01-01"]).dtype


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%m/%d/%Y", "%Y%m", "%Y-%m", "%b %Y", "%YM%m"])
def test_months(read_dates, form):
    dates = pd.date_range("2001-01", periods=30, freq="MS")
    assert read_dates(dates.strftime(form)).equals(dates)


@pytest.mark.parametrize(
    ("cell", "meaning"),
    [
        ("3. März 2021", "2021-03-03"),
        ("1er févr. 2021", "2021-02-01"),
        ("5 de enero de 2021", "2021-01-05"),
        ("9 мая 2021 г.", "2021-05-09"),
        ("March 22nd, 2021", "2021-03-22"),
        ("2021Q3", "2021-07-01"),
        ("44270", "2021-03-15"),
        ("1615815000", "2021-03-15 13:30"),
        ("1615815000000", "2021-03-15 13:30"),
        ("20210315 133000", "2021-03-15 13:30"),
        ("202103151330", "2021-03-15 13:30"),
        ("3/15/2021 1:30 PM", "2021-03-15 13:30"),
        ("2021-03-15T13:30:00.25Z", "2021-03-15 13:30:00.25"),
    ],
)
def test_single_dates(read_dates, cell, meaning):
    assert read_dates([cell]).tolist() == [pd.Timestamp(meaning)]


def test_two_digit_years_stay_in_sequence_over_a_century(read_dates):
    dates = pd.date_range("1926-01-01", "2024-12-31", freq="YE")
    assert read_dates(dates.strftime("%m/%d/%y")).equals(dates)


def test_daily_rows_keep_their_local_date_when_the_clocks_change(read_dates):
    dates = pd.date_range("2021-03-26", periods=5, tz="Europe/Berlin")
    assert read_dates(dates).equals(dates.tz_localize(None))


def test_intraday_offsets_become_utc(read_dates):
    dates = pd.date_range("2021-10-31", periods=8, freq="h", tz="Europe/Berlin")
    assert read_dates(dates).equals(dates.tz_convert(None))


def test_a_column_of_times_is_added(write):
    path = write("<DATE>,<TIME>,<CLOSE>\n20210315,500,1.5\n20210315,100500,1.6\n")
    assert cpval.read_table(path).index.strftime("%H:%M").tolist() == ["00:05", "10:05"]


def test_an_open_order_is_asked_for(read_dates):
    cells = ["01/02/2021", "01/03/2021", "01/04/2021"]
    with pytest.raises(InputError, match=r"row 2 .* 2021-02-01 or 2021-01-02; give `date_order"):
        read_dates(cells)
    assert read_dates(cells, date_order="dmy").month.tolist() == [2, 3, 4]
    assert read_dates(cells, date_order="mdy").day.tolist() == [2, 3, 4]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["2021-02-27", "2021-02-30", "2021-03-01"], "row 3 .* '2021-02-30', which is not a date"),
        (["2021-02-25", "2021-02-26", "2021-02-3x"], "row 4 .* '2021-02-3x', which is not a date"),
        (["soon", "2021-02-26", "2021-02-27"], "row 2 .* 'soon', which is not a date"),
        (["13/01/2021", "14/01/2021", "01/15/2021"], "row 4 .* not a date"),
        (["2021-02-25", "", "2021-02-27"], "row 3 has no date"),
        (["2021-02-25 10:00", "2021-02-25 10:75"], "row 3 .* not a time of day"),
        (["2021-11-01", "2021-12-01", "13/01/2021"], "row 4 .* swaps some days and months"),
        (["28/01/21", "29/01/21", "30/02/21", "01/02/21"], "`date_order`"),
    ],
)
def test_faulty_dates_are_refused(read_dates, cells, message):
    with pytest.raises(InputError, match=message):
        read_dates(cells)


def test_assets_with_dates_of_their_own_are_refused(write):
    path = write("Date,A,Date,B\n2021-03-12,1.5,2021-03-12,2.5\n2021-03-15,1.6,2021-03-16,2.6\n")
    with pytest.raises(InputError, match=r"`date_column`: 'Date \(1\)', 'Date \(3\)'"):
        cpval.read_table(path)
    assert cpval.read_prices(path, "B", date_column="Date (3)").index.day.tolist() == [12, 16]


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,234.5", "1,234", "998"], [1234.5, 1234, 998]),
        (["1.234,5", "1.234", "998"], [1234.5, 1234, 998]),
        (["1 234,5", "1\u202f234,5", "1’234"], [1234.5, 1234.5, 1234]),
        (["$5.25", "-$5.25", "($5.25)", "5.25 EUR", "−5.25"], [5.25, -5.25, -5.25, 5.25, -5.25]),
        (["1.5K", "2M", "1e-3", "1,23,456.5"], [1500, 2e6, 0.001, 123456.5]),
        (["0,125", "1,250"], [0.125, 1.25]),
        (["1.5", "null", "#N/A", ".", "-", "", "н/д", "2.5"], [1.5, *[np.nan] * 6, 2.5]),
    ],
)
def test_numbers(read_numbers, cells, values):
    np.testing.assert_array_equal(read_numbers(cells), values)


@pytest.mark.parametrize(("mark", "other"), [".,", ",."])
def test_an_open_decimal_mark_is_asked_for(read_numbers, mark, other):
    cells = ["998", f"1{mark}002"]
    with pytest.raises(InputError, match=r"row 3 .* decimals or for thousands; give `decimal"):
        read_numbers(cells)
    assert read_numbers(cells, decimal=mark) == [998, 1.002]
    assert read_numbers(cells, decimal=other) == [998, 1002]


def test_three_decimals_are_not_doubted_between_commas(write):
    path = write("Date,Close,Volume\n2021-03-12,1.125,500\n2021-03-15,1.126,600\n")
    assert cpval.read_prices(path).tolist() == [1.125, 1.126]


@pytest.mark.parametrize("cell", ["about 5", "inf", "1e999", "1,5", "1.2.3", "1_000"])
@pytest.mark.parametrize("row", [2, 300])
@pytest.mark.parametrize("dated", [True, False])
def test_a_faulty_number_is_refused_wherever_it_is(write, cell, row, dated):
    cells = ["10.25"] * 310
    cells[row - 2] = cell
    frame = pd.DataFrame({"Close": cells}, pd.bdate_range("2020", periods=310, name="Date"))
    with pytest.raises(InputError, match=f"row {row} of column 'Close' has '{cell}'"):
        cpval.read_prices(write(frame.to_csv(sep=";", index=dated)))
