"""Choosing the column, telling its kind, and pointing out its faults."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import cpval
from cpval import DataWarning, InputError
from cpval.io.dates.frequency import periods_per_year


@pytest.fixture
def moves(rng):
    return pd.Series(rng.normal(0, 0.01, 120), pd.bdate_range("2021-01-04", periods=120))


@pytest.fixture
def prices(moves):
    return (100 * np.exp(moves.cumsum())).rename("Close")


@pytest.mark.parametrize(
    ("name", "form", "kind"),
    [
        ("x", lambda r: r, "auto"),
        ("close", lambda r: r, "auto"),
        ("x", lambda r: 100 * np.expm1(r), "auto"),
        ("log return", lambda r: 100 * r, "auto"),
        ("simple return", np.expm1, "auto"),
        ("pct_change", np.expm1, "auto"),
        ("x", lambda r: (100 * np.expm1(r)).map("{}%".format), "auto"),
        ("x", np.expm1, "simple"),
        ("x", lambda r: 100 * r, "log-percent"),
    ],
)
def test_returns_of_every_kind_become_log_returns(write, moves, name, form, kind):
    found = cpval.read_returns(write(form(moves).rename(name).to_csv()), kind=kind)
    assert found.index.equals(moves.index)
    np.testing.assert_allclose(found, moves)


@pytest.mark.parametrize("name", ["Close", "x", "Total Return"])
def test_a_return_has_the_date_of_its_later_price(write, prices, moves, name):
    found = cpval.read_returns(write(prices.rename(name).to_csv()))
    assert found.index.equals(moves.index[1:])
    np.testing.assert_allclose(found, moves[1:])


@pytest.mark.parametrize(
    ("form", "message"),
    [
        (lambda r: 11 * r, "decimals or percent; give `kind='returns'` or `kind='percent'`"),
        (lambda r: 1e4 * r, "too large for returns"),
        (lambda r: 1 + r, r"1 \+ returns"),
        (np.abs, "jumps as prices do not"),
        (lambda r: r.cumsum() - r.cumsum().mean(), "drifts as a level does"),
    ],
)
def test_an_unclear_kind_is_asked_for(write, moves, form, message):
    with pytest.raises(InputError, match=message):
        cpval.read_returns(write(form(moves).rename("x").to_csv()))


def test_returns_are_not_taken_for_prices(write, moves):
    with pytest.raises(InputError, match="holds returns and not prices"):
        cpval.read_prices(write(moves.rename("Close").to_csv()))


def test_a_risk_free_rate_has_the_unit_of_its_neighbours(write, moves, prices):
    path = write(pd.DataFrame({"A": 100 * moves, "RF": 0.015}).to_csv())
    np.testing.assert_allclose(cpval.read_returns(path, "rf"), np.log1p(0.00015))
    with pytest.raises(InputError, match="to show its unit"):
        cpval.read_returns(write(pd.DataFrame({"A": prices, "RF": 0.015}).to_csv()), "rf")


@pytest.mark.parametrize(
    "names", [["AAPL", "LOW"], ["Gold Price", "SPX"], ["Open", "High"], ["Close", "Close"]]
)
def test_no_column_is_chosen_on_a_guess(write, prices, names):
    with pytest.raises(InputError, match="choose with `column`"):
        cpval.read_prices(write(pd.concat([prices] * 2, axis=1).to_csv(header=names)))


def test_a_misspelt_column_gets_a_hint(write, prices):
    with pytest.raises(InputError, match=r"no column 'clsoe' \(did you mean 'Close'\?\)"):
        cpval.read_prices(write(prices.to_csv()), "clsoe")


@pytest.mark.parametrize(
    ("value", "message", "count"),
    [
        (np.nan, "dropped 1 missing price: 2021-02-01", 119),
        (0, "dropped 1 non-positive price: 0 at 2021-02-01", 119),
        (-37.6, "dropped 1 non-positive price: -37.6 at 2021-02-01", 119),
        (125, r"1 likely bad print, left in: 2021-02-01 \(\+", 120),
    ],
)
def test_faulty_prices_are_pointed_out(write, prices, value, message, count):
    prices["2021-02-01"] = value
    with pytest.warns(DataWarning, match=message) as caught:
        assert len(cpval.read_prices(write(prices.to_csv()))) == count
    assert [warning.filename for warning in caught] == [__file__]


def test_a_change_of_unit_is_pointed_out(write, prices):
    path = write(prices.where(prices.index >= "2021-02-01", 1000 * prices).to_csv())
    with pytest.warns(DataWarning, match=r"1 huge move, left in: 2021-02-01 \(-99.9%\)"):
        assert len(cpval.read_prices(path)) == 120


def test_splits_are_pointed_out_or_adjusted_for(write, prices):
    path = write(prices.where(prices.index >= "2021-02-01", 4 * prices).to_csv())
    with pytest.warns(DataWarning, match="4-for-1 at 2021-02-01.*`adjust_splits=True`"):
        cpval.read_returns(path)
    np.testing.assert_allclose(cpval.read_prices(path, adjust_splits=True), prices)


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


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Date,Ticker,Close\n2021-03-12,A,10.5\n2021-03-15,B,10.6\n", "several assets"),
        ("Pvm,Close\n16 Machi 2021,10.5\n15 Machi 2021,10.6\n", "not read as a date"),
    ],
)
def test_text_that_puts_the_series_in_doubt_is_pointed_out(write, text, message):
    with pytest.warns(DataWarning, match=message):
        assert cpval.read_prices(write(text)).tolist() == [10.5, 10.6]


def test_stacked_assets_are_refused(write, prices):
    with pytest.raises(InputError, match="120 rows repeat a date with other values"):
        cpval.read_prices(write(pd.concat([prices, 2 * prices]).to_csv()))


def test_rows_out_of_order_are_sorted(write, prices):
    with pytest.warns(DataWarning, match="out of order at row 62"):
        found = cpval.read_prices(write(pd.concat([prices[60:], prices[:60]]).to_csv()))
    np.testing.assert_allclose(found, prices)


@pytest.mark.parametrize("ending", ["2021-06-2", "2021-06-21,10", '2021-06-21,101.5,"7', "20"])
def test_a_half_written_line_is_dropped(write, prices, ending):
    path = write(prices.to_frame().assign(Volume=700).to_csv() + ending)
    with pytest.warns(DataWarning, match="half-written"):
        np.testing.assert_allclose(cpval.read_prices(path), prices)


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


def test_the_samples():
    assert cpval.load_sample("nasdaq")["2000-03-10"] == pytest.approx(5048.62)
    assert list(cpval.load_sample("indices")) == ["SP500", "NASDAQ"]
    assert cpval.read_prices("sample:sp500").equals(cpval.load_sample())
    with pytest.raises(InputError, match="'sp500', 'nasdaq', 'indices'"):
        cpval.read_table("sample:dax")


def test_a_sample_does_not_import_arch():
    code = "import cpval, sys; cpval.load_sample(); sys.exit('arch' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
