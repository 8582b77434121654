import numpy as np
import pandas as pd
import pytest
from scipy import stats

import cpval
from cpval.retrospective.mean_shift import mean_shift_test, miller_siegmund_pvalue


def test_t_is_the_two_sample_statistic(rng):
    x = rng.standard_normal(30)
    expected = [abs(stats.ttest_ind(x[:k], x[k:]).statistic) for k in range(2, 29)]
    np.testing.assert_allclose(mean_shift_test(x).t[1:-2], expected)


@pytest.mark.filterwarnings("ignore:x is flat")
@pytest.mark.parametrize("noise", [0, 1e-9, 0.1])
def test_fourteen_low_values_then_high_ones(rng, noise):
    result = mean_shift_test(np.repeat([-1, 5], [14, 26]) + noise * rng.standard_normal(40))
    assert (result.position, result.pvalue < 1e-10) == (14, True)
    assert np.isfinite([*result.path, result.drift, *result.standardized()]).all()


def test_trimming_keeps_the_search_from_the_ends(rng):
    x = np.append(rng.standard_normal(98), [9, 9])
    positions = [mean_shift_test(x, trim=trim).position for trim in (0, 0.07, 0.499)]
    assert positions == [98, 93, 50]
    assert mean_shift_test(x[:11], trim=0.499).position in (5, 6)
    with pytest.raises(cpval.InputError, match=r"`trim` must be at least 0 and below 0\.5"):
        mean_shift_test(x, trim=0.5)


@pytest.mark.parametrize("trim", [1e-6, 0.05, 0.1, 0.13, 0.15, 0.3, 0.49])
def test_the_pvalue_falls_from_one_and_is_never_below_a_single_tests(trim):
    statistics = np.linspace(0, 8, 400)
    pvalues = np.array([miller_siegmund_pvalue(b, trim) for b in statistics])
    assert pvalues[0] == 1
    assert (np.diff(pvalues) <= 0).all()
    assert (pvalues >= 2 * stats.norm.sf(statistics)).all()


def test_the_plotted_critical_value_has_a_pvalue_of_five_percent(rng):
    result = mean_shift_test(rng.standard_normal(100), trim=0.2)
    assert miller_siegmund_pvalue(result.critical_value_5, 0.2) == pytest.approx(0.05)


def test_standardizing_keeps_dates_and_leaves_the_posterior_drift(returns):
    result = mean_shift_test(returns + np.repeat([0, 0.05], [300, 500]))
    z = result.standardized()
    pd.testing.assert_index_equal(z.index, returns.index)
    assert z[: result.position].mean() == pytest.approx(0, abs=1e-12)
    assert z[result.position :].mean() == pytest.approx(result.drift)
    assert result.standardized(100)[:100].mean() == pytest.approx(0, abs=1e-12)
    with pytest.raises(cpval.InputError, match="`position` must be at most 799"):
        result.standardized(800)


def test_absolute_residuals_of_a_long_series(rng):
    x = rng.standard_normal(100_000)
    direct = sum(np.abs(part - part.mean()).sum() for part in np.split(x, [70_001]))
    assert mean_shift_test(x).abs_res[70_000] == pytest.approx(direct, rel=1e-10)
