"""Prices or returns, and in which unit."""

import numpy as np
import pandas as pd
import pytest

import cpval
from cpval import DataWarning, InputError
from tests.io.examples import MONTHS, assets, walk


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


def test_crsp_marks_prices_with_a_minus_and_returns_with_letters(write):
    price = walk(0, 27, size=0.05)
    simple = ["C", *pd.Series(price).pct_change().round(6)[1:]]
    signed = np.where(np.arange(70) % 3 == 1, -price, price)
    table = {"DATE": MONTHS.strftime("%Y%m%d"), "PERMNO": 99001, "PRC": signed, "RET": simple}
    path = write(pd.DataFrame(table).to_csv(index=False))
    assert assets(path) == ["PRC"]
    with pytest.warns(DataWarning, match="minus sign"):
        assert cpval.read_prices(path).tolist() == price.tolist()
    with pytest.warns(DataWarning, match="dropped 1 missing return"):
        returns = cpval.read_returns(path, column="RET")
    np.testing.assert_allclose(returns, np.diff(np.log(price)), atol=1e-6)


def test_an_unclear_unit_follows_the_neighbours(write):
    simple = np.random.default_rng(0).normal(0, [0.04, 0.05, 0.11], (70, 3)).round(3)
    path = write(pd.DataFrame(simple, columns=list("ABC")).to_csv(index=False))
    np.testing.assert_allclose(cpval.read_returns(path, column="C"), simple[:, 2])
