"""Which column dates the rows, and their order."""

import numpy as np
import pandas as pd
import pytest

import cpval
from cpval import DataWarning, InputError
from cpval.io.dates.frequency import periods_per_year
from tests.io.examples import DAYS, MONTHS, walk


def test_a_column_of_times_is_added(write):
    path = write("<DATE>,<TIME>,<CLOSE>\n20210315,500,1.5\n20210315,100500,1.6\n")
    assert cpval.read_table(path).index.strftime("%H:%M").tolist() == ["00:05", "10:05"]


def test_assets_with_dates_of_their_own_are_refused(write):
    path = write("Date,A,Date,B\n2021-03-12,1.5,2021-03-12,2.5\n2021-03-15,1.6,2021-03-16,2.6\n")
    with pytest.raises(InputError, match=r"`date_column`: 'Date \(1\)', 'Date \(3\)'"):
        cpval.read_table(path)
    assert cpval.read_prices(path, "B", date_column="Date (3)").index.day.tolist() == [12, 16]


@pytest.mark.parametrize("step", [1, -1])
def test_the_later_of_two_rows_with_one_date_is_kept(write, prices, step):
    doubled = pd.concat([prices[:21], prices[20:21] + 1, prices[21:]])
    with pytest.warns(DataWarning, match=r"duplicate date.*2021-02-01 \(rows \d+ and \d+\)"):
        found = cpval.read_prices(write(doubled[::step].to_csv()))
    assert len(found) == 120
    assert found["2021-02-01"] == pytest.approx(prices["2021-02-01"] + 1)


def test_an_empty_duplicate_hides_no_price(write, prices):
    with pytest.warns(DataWarning, match="1 row with a duplicate date: 2021-06-18"):
        found = cpval.read_prices(write(prices.to_csv() + "2021-06-18,\n"))
    np.testing.assert_allclose(found, prices)


def test_stacked_assets_are_refused(write, prices):
    with pytest.raises(InputError, match="120 rows repeat a date with other values"):
        cpval.read_prices(write(pd.concat([prices, 2 * prices]).to_csv()))


def test_rows_out_of_order_are_sorted(write, prices):
    with pytest.warns(DataWarning, match="out of order at row 62"):
        found = cpval.read_prices(write(pd.concat([prices[60:], prices[:60]]).to_csv()))
    np.testing.assert_allclose(found, prices)


@pytest.mark.parametrize(
    ("dates", "periods"),
    [
        (pd.bdate_range("2021", periods=99), 252),
        (pd.bdate_range("2021", periods=99, freq="C", weekmask="Sun Mon Tue Wed Thu"), 252),
        (pd.date_range("2021", periods=99), 365),
        (pd.date_range("2021", periods=99, freq="W"), 52),
        (pd.date_range("2021", periods=99, freq="BME"), 12),
        (pd.date_range("2021", periods=99, freq="QE"), 4),
        (pd.date_range("2021", periods=999, freq="h"), 24 * 365),
        (pd.date_range("2021", periods=99, freq="bh"), 8 * 252),
        (pd.RangeIndex(99), None),
    ],
)
def test_periods_per_year(dates, periods):
    assert periods_per_year(dates) == periods


def test_years_under_no_header_are_dates(write):
    percent = np.random.default_rng(0).normal(5, 18, (70, 2)).round(2)
    table = pd.DataFrame(percent, range(1950, 2020), ["Mkt-RF", "SMB"])
    returns = cpval.read_returns(write(table.to_csv()))
    assert returns.index.year.tolist() == list(range(1950, 2020))
    np.testing.assert_allclose(100 * np.expm1(returns), percent[:, 0])


def test_of_two_date_columns_that_agree_the_finer_one_counts(write):
    table = pd.DataFrame({"TIME PERIOD": MONTHS.strftime("%Y%b"), "Close": walk(0)}, MONTHS)
    assert cpval.read_prices(write(table.to_csv())).index.tolist() == MONTHS.tolist()


@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize("tickers", ["A", "AB"])
def test_the_times_of_high_and_low_are_not_the_rows(write, rng, header, tickers):
    def clocks():
        return [f"{hour}:{minute}" for hour, minute in rng.integers(10, [24, 60], (70, 2))]

    table = pd.concat(
        pd.DataFrame({"Close": walk(0), "A": clocks(), "B": clocks(), "Ticker": name}, DAYS)
        for name in tickers
    )
    read = cpval.read_table(write(table.to_csv(header=header)))
    assert read.index.equals(DAYS)
    assert read.shape == (70, len(tickers))


@pytest.mark.parametrize("form", ["%Y%m", "%Y-%m-%d"])
def test_a_date_of_update_does_not_date_the_rows(write, form):
    months = pd.date_range("2010-01", periods=70, freq="MS")
    table = pd.concat(
        pd.DataFrame(
            {"DT": walk(at), "PRD": months.strftime(form), "CHN": "2024-01-19", "NM": name}
        )
        for at, name in enumerate(["Main", "Small"])
    )
    prices = cpval.read_prices(write(table.to_csv(index=False)), "Small")
    assert prices.to_dict() == pd.Series(walk(1), months).to_dict()
