"""Which columns are assets."""

import numpy as np
import pandas as pd
import pytest

import cpval
from cpval import DataWarning, InputError
from tests.io.examples import DAYS, MONTHS, assets, bars, walk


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
    ("text", "message"),
    [
        ("Date,Ticker,Close\n2021-03-12,A,10.5\n2021-03-15,B,10.6\n", "several assets"),
        ("Pvm,Close\n16 Machi 2021,10.5\n15 Machi 2021,10.6\n", "not read as a date"),
    ],
)
def test_text_that_puts_the_series_in_doubt_is_pointed_out(write, text, message):
    with pytest.warns(DataWarning, match=message):
        assert cpval.read_prices(write(text)).tolist() == [10.5, 10.6]


@pytest.mark.parametrize(
    "label",
    [
        np.arange(1, 71),
        np.full(70, 99001),
        DAYS.strftime("%Y%m%d").astype(int),
        DAYS.day,
        np.arange(70) // 12 + 2015,
        (np.arange(70) / 12 + 2015).round(3),
    ],
    ids=["counter", "identifier", "date", "day", "year", "fraction of a year"],
)
def test_a_label_is_no_asset_whatever_its_header(write, label):
    table = pd.DataFrame({"AAA": walk(0), "XYZ": label, "BBB": walk(1)}, DAYS)
    assert assets(write(table.to_csv())) == ["AAA", "BBB"]


@pytest.mark.parametrize("order", ["ohlcv", "cohl", "vlhco"])
@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_bars_are_one_asset_under_any_header_or_none(write, order, header, seed):
    table = bars(seed)[list(order)].set_axis(list("甲乙丙丁戊")[: len(order)], axis=1)
    assert cpval.read_prices(write(table.to_csv(header=header))).tolist() == walk(seed).tolist()


def test_assets_that_move_alike_are_not_taken_for_bars(write):
    table = pd.DataFrame({f"F{i}": walk(0) * walk(i, 1.0 + i / 10) for i in range(1, 5)}, DAYS)
    assert assets(write(table.to_csv())) == list(table)


def test_a_column_of_missing_codes_is_empty(write):
    percent = np.random.default_rng(0).normal(1, 5, (70, 2)).round(2)
    table = pd.DataFrame(percent, MONTHS.strftime("%Y%m").rename(None), ["Small", "Big"])
    assert assets(write(table.assign(**{"<= 0": -99.99}).to_csv())) == ["Small", "Big"]


def test_a_count_of_ticks_beside_bars_is_no_asset(write):
    table = bars().assign(v=walk(7, 5000, size=0.1).astype(int), other=walk(8, 70_000).astype(int))
    assert assets(write(table.to_csv(header=False))) == ["5", "7"]


@pytest.mark.parametrize("negative", [5, 40])
def test_the_close_replaces_a_negative_adjusted_close(write, negative):
    adjusted = np.linspace(-negative, 69 - negative, 70) / 10 + 0.01
    path = write(pd.DataFrame({"Close": walk(0, 10), "Adj Close": adjusted}, DAYS).to_csv())
    with pytest.warns(DataWarning, match="'Adj Close' has negative prices.*default is 'Close'"):
        assert cpval.read_prices(path).tolist() == walk(0, 10).tolist()


def test_only_the_asset_with_negative_prices_loses_its_adjusted_close(write):
    columns = {"A Close": walk(0), "B Close": walk(1), "A Adj Close": walk(0) - walk(0).mean()}
    columns |= {"B Adj Close": walk(1) / 2, "A Open": walk(0) + 1, "B Open": walk(1) + 1}
    path = write(pd.DataFrame(columns, DAYS).to_csv())
    assert assets(path) == ["A Close", "B Adj Close"]
