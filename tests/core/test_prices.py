import numpy as np
import pandas as pd
import pytest

import cpval


@pytest.fixture
def prices(returns):
    return 100 * np.exp(returns[:400].cumsum())


def test_a_return_carries_the_date_of_its_later_price(prices, returns):
    pd.testing.assert_series_equal(cpval.log_returns(prices), returns[1:400], atol=1e-12)
    assert cpval.log_returns(pd.DataFrame({"a": prices, "b": prices})).shape == (399, 2)


def test_a_price_that_is_not_positive_is_named(prices):
    prices.iloc[3] = 0
    with pytest.raises(cpval.InputError, match=r"0 at position 3 \(2015-01-06\)"):
        cpval.log_returns(prices)


@pytest.mark.parametrize("ratio", [1.5, 2, 7, 20, 0.1])
def test_a_split_is_found_and_undone(prices, ratio):
    quoted = prices.copy()
    quoted.iloc[:150] *= ratio
    assert cpval.detect_splits(quoted) == [cpval.Split(150, ratio, prices.index[150])]
    pd.testing.assert_series_equal(cpval.adjust_splits(quoted), prices)
    assert quoted.iloc[0] == ratio * prices.iloc[0]


def test_a_bad_print_and_a_crash_of_no_usual_ratio_are_not_splits(prices):
    prices.iloc[100] /= 10
    prices.iloc[300:] /= 1.73
    assert cpval.detect_splits(prices) == []
