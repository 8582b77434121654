"""Faulty prices and splits."""

import numpy as np
import pandas as pd
import pytest

import cpval
from cpval import DataWarning
from tests.io.examples import DAYS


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


@pytest.mark.parametrize(
    ("name", "days", "aftershock", "advised"),
    [
        ("ACME", DAYS, 1, True),
        ("ACME", DAYS, 8, False),
        ("Adj Close", DAYS, 1, False),
        ("^VIX", DAYS, 1, False),
        ("EURUSD", DAYS, 1, False),
        ("Brent", DAYS, 1, False),
        ("ACME", pd.date_range("2023-01-01", periods=70, name="Date"), 1, False),
    ],
)
def test_splits_are_advised_only_on_evidence(write, name, days, aftershock, advised):
    moves = np.random.default_rng(0).normal(0, 0.01, 70)
    moves[40], moves[41:46] = np.log(0.5), aftershock * moves[41:46]
    with pytest.warns(DataWarning) as caught:
        cpval.read_returns(write(pd.Series(99 * np.exp(moves.cumsum()), days, name=name).to_csv()))
    assert any("`adjust_splits=True`" in str(each.message) for each in caught) == advised


@pytest.mark.parametrize(
    ("rows", "factor"),
    [
        ([50], 100),
        ([50], 0.1),
        ([20, 22, 23, 90], 0.01),
        (range(30, 60), 1000),
        ([0], 100),
        ([118, 119], 0.01),
    ],
)
def test_prices_in_another_unit_are_converted(write, prices, rows, factor):
    spoilt = prices.copy()
    spoilt.iloc[list(rows)] *= factor
    with pytest.warns(DataWarning, match=f"rescaled {len(rows)} likely bad print") as caught:
        np.testing.assert_allclose(cpval.read_prices(write(spoilt.to_csv())), prices)
    assert len(caught) == 1


def test_a_split_that_is_later_reversed_is_no_error_of_unit(write, prices):
    prices.iloc[30:80] /= 10
    with pytest.warns(DataWarning, match="2 likely splits"):
        np.testing.assert_allclose(cpval.read_prices(write(prices.to_csv())), prices)


@pytest.mark.parametrize("value", [0.37, 450, 99999 / 3])
def test_a_gross_print_is_dropped(write, prices, value):
    prices["2021-02-01"] = value
    with pytest.warns(DataWarning, match=r"dropped 1 likely bad print: \S+ at 2021-02-01"):
        found = cpval.read_prices(write(prices.to_csv()))
    np.testing.assert_allclose(found, prices.drop("2021-02-01"))


@pytest.mark.parametrize(
    ("name", "size", "turmoil", "advised"),
    [
        ("AMD", 0.01, 0, True),
        ("ARS", 0.01, 0, False),
        ("NGN per USD", 0.01, 0, False),
        ("EGP/SAR", 0.01, 0, False),
        ("Exchange rate", 0.01, 0, False),
        ("Close", 0.0003, 0, False),
        ("Close", 0.01, 0.25, False),
    ],
)
def test_a_devaluation_or_a_crash_is_no_split(write, name, size, turmoil, advised):
    moves = np.random.default_rng(0).normal(0, size, 70)
    moves[50] = np.log(0.4)
    moves[45:49] += turmoil * np.array([1, 0.6, 0.2, -1])
    path = write(pd.Series(99 * np.exp(moves.cumsum()), DAYS, name=name).to_csv())
    with pytest.warns(DataWarning, match="likely split" if advised else "huge move") as caught:
        cpval.read_returns(path)
    assert any("split" in str(each.message).rpartition(".csv")[2] for each in caught) == advised
