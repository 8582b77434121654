import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def prices():
    """Closes whose volatility goes from 16% to 64% a year at return 400."""
    returns = np.random.default_rng(1).normal(size=800) * np.repeat([0.01, 0.04], 400)
    values = 100 * np.exp(np.append(0, returns).cumsum())
    return pd.Series(values, pd.bdate_range("2015-01-01", periods=801, name="Date"), name="Close")


@pytest.fixture
def wide(prices):
    """One asset that changes, one that does not, and one that never moves."""
    calm = 50 * np.exp(np.random.default_rng(3).normal(0, 0.01, 801).cumsum())
    return pd.DataFrame({"WILD": prices, "CALM": calm, "FLAT": 7.0})


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def save(data, name="prices.csv", **options):
        data.to_csv(name, **options)
        return name

    return save
