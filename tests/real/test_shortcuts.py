"""Each shortcut of `docs/shortcuts.md` on whole real series. CI takes the hardest of them."""

import pandas as pd
import pytest

from tests import shortcuts
from tests.real.series import chosen, every_series, needs_series

pytestmark = [needs_series, pytest.mark.filterwarnings("ignore::cpval.CpvalWarning")]

# The largest effect that leaves a result as it is, and the series for CI.
ROUNDING = 1e-8
ON_RETURNS = {
    # A twentieth of the gain, 1.92, that one parameter needs to be significant.
    "garch_starts": (0.1, "fx:CZK", "fx_usd:NZD"),
    "order_starts": (0.1, "crypto:XRP", "crypto:DOGE"),
    "mean_grid": (0.1, "industry_returns_pct:RF"),
    "error_steps": (0.01, "fx_usd:MYR", "industry_returns_pct:RF"),
    "single_precision": (1e-4, "special:TSLL", "crypto:USDC"),
    # The standard error of a p-value from 99 resamples is up to 0.05.
    "refit_starts": (0.05, "crypto:USDT"),
    "posterior_products": (ROUNDING, "fx_cross:NOK_per_DKK", "fx_usd:CNY"),
    # A 98.5% quantile from 400 effective draws rests on six of them.
    "posterior_draws": (0.2, "us_stocks:MSFT"),
    "most_steps": (0, "fx:SIT"),
    "least_variance": (0, "fx_usd:THB"),
    # The monitor promises a rate of at most 7%.
    "quantile_pool": (0.02, "fx:RON"),
    "svr_tolerance": (1e-4, "fx:RON"),
    "svr_search": (0.01, "us_stocks:AAPL"),
    "running_sums": (ROUNDING, "fx_usd:TWD"),
    "drift_terms": (ROUNDING, "industry_returns_pct:RF", "special:GME"),
}
ON_THE_MARKET = {
    "huber_steps": (1e-4, "fx_usd:CNY", "industry_returns_pct:RF"),
    "l1_pivots": (ROUNDING, "yields:DGS2"),
    # Two thresholds from 199 resamples each differ by chance, with a deviation of about 6%.
    "bootstrap_periods": (0.3, "fx:RON"),
}


@pytest.mark.parametrize("shortcut", ON_RETURNS)
def test_a_shortcut_on_returns_changes_little(shortcut):
    most, *names = ON_RETURNS[shortcut]
    effect = getattr(shortcuts, shortcut)
    found = {name: effect(x.to_numpy()) for name, x in chosen(*names).items()}
    assert {name: size for name, size in found.items() if not size <= most} == {}


def on_the_market(effect, names):
    market, found = every_series()["sp500:close"], {}
    for name, asset in chosen(*names).items():
        rows = pd.concat([asset, market], axis=1, join="inner").to_numpy()
        if asset is not market and len(rows) > 400:
            found[name] = effect(*rows.T.copy())
    assert found
    return found


@pytest.mark.parametrize("shortcut", ON_THE_MARKET)
def test_a_shortcut_on_an_asset_and_the_market_changes_little(shortcut):
    most, *names = ON_THE_MARKET[shortcut]
    found = on_the_market(getattr(shortcuts, shortcut), names)
    assert {name: size for name, size in found.items() if not size <= most} == {}


def test_the_least_scale_moves_alarms_only_for_a_rate_that_stays_at_zero_for_years():
    found = on_the_market(shortcuts.least_scale, ["industry_returns_pct:RF", "fx_usd:CNY"])
    assert [name for name, moved in found.items() if moved] == ["industry_returns_pct:RF"]
