import numpy as np
import pytest
from statsmodels.stats.sandwich_covariance import S_hac_simple

from cpval.core.bridge import bridge_critical_value, bridge_pvalue
from cpval.core.long_run import long_run_covariance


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
