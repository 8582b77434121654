import numpy as np
import pytest
from statsmodels.stats.sandwich_covariance import S_hac_simple

from cpval.core.laws.bridge import bridge_critical_value, bridge_pvalue
from cpval.core.laws.brownian import supremum_pvalue
from cpval.core.laws.long_run import long_run_covariance


@pytest.mark.parametrize("lags", [0, 1, 7])
def test_long_run_covariance_is_statsmodels_hac(rng, lags):
    scores = rng.standard_normal((200, 3)).cumsum(axis=0)
    expected = S_hac_simple(scores - scores.mean(axis=0), nlags=lags) / 200
    np.testing.assert_allclose(long_run_covariance(scores, lags + 1), expected, rtol=1e-12)


@pytest.mark.parametrize("bridges", [1, 2])
@pytest.mark.parametrize("alpha", [1e-30, 1e-4, 0.05, 0.9])
def test_bridge_critical_values_invert_pvalues(alpha, bridges):
    critical = bridge_critical_value(alpha, bridges)
    assert bridge_pvalue(critical, bridges) == pytest.approx(alpha, rel=1e-9, abs=0)


@pytest.mark.parametrize("x", [0.4, 1.0, 3.0])
def test_the_supremums_two_series_agree(x):
    odd = np.arange(1, 400, 2)
    below = 4 / np.pi * np.sum((-1.0) ** (odd // 2) / odd * np.exp(-((odd * np.pi / x) ** 2) / 8))
    assert supremum_pvalue(x) == pytest.approx(1 - below, rel=1e-10)
