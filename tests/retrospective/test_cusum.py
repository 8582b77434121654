from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import cpval
from cpval.simulation.rates import binomial_band


def test_verdict_and_position_come_from_the_path(returns):
    result = cpval.cusum_test(returns)
    assert result.statistic == result.path[result.position - 1] == result.path.max()
    assert cpval.cusum_critical_value(result.pvalue) == pytest.approx(result.statistic)


def test_one_break_is_the_larger_statistic_of_the_two_sides(returns):
    result = cpval.cusum_test(returns, breaks=1)
    sides = returns[: result.position], returns[result.position :]
    assert result.statistic == pytest.approx(max(cpval.cusum_test(x).statistic for x in sides))


@pytest.mark.parametrize("test", [cpval.cusum_test, partial(cpval.residual_cusum_test, rng=1)])
@pytest.mark.parametrize("position", [1, 3, 99])
@pytest.mark.filterwarnings("ignore:.*most of the sum of squares")
def test_one_break_survives_a_regime_too_short_to_fit(rng, test, position):
    x = rng.standard_normal(100)
    x[slice(position) if position < 50 else slice(position, None)] = 50
    result = test(x, breaks=1)
    assert result.position == position
    assert 0 < result.pvalue <= 1


@pytest.mark.parametrize(
    "options", [{"breaks": 2}, {"n_resamples": -1}, {"rng": "x"}, {"start": 0}, {"draws": [[0]]}]
)
def test_a_bad_argument_is_named(returns, options):
    with pytest.raises(cpval.InputError, match=next(iter(options))):
        cpval.residual_cusum_test(returns, **options)


def test_resamples_depend_on_the_seed_alone(returns):
    run = partial(cpval.residual_cusum_test, returns, breaks=1, rng=5)
    one, three = run(n_resamples=301, workers=1), run(n_resamples=301, workers=3)
    np.testing.assert_array_equal(one.resampled, three.resampled)
    np.testing.assert_array_equal(one.resampled[:13], run(n_resamples=13).resampled)
    assert len(set(one.resampled)) == 301
    assert one.pvalue == (1 + np.sum(one.resampled >= one.statistic)) / 302
    assert not np.allclose(one.resampled, run(n_resamples=301, pooled=False).resampled)


def test_other_orders_bootstrap_like_the_compiled_one(rng):
    x = cpval.Garch(0.1, 0.2, 0.7)(1500, rng)
    run = partial(cpval.residual_cusum_test, x, n_resamples=8, rng=1)
    assert np.corrcoef(run(order=(2, 1)).resampled, run().resampled)[0, 1] > 0.9


@settings(max_examples=6)
@given(alpha=st.floats(0.05, 0.2), beta=st.floats(0.3, 0.75), df=st.sampled_from([None, 8]))
def test_the_bootstrap_holds_its_level(alpha, beta, df):
    rng, model, runs = np.random.default_rng(0), cpval.Garch(1, alpha, beta, df=df), 600
    test = partial(cpval.residual_cusum_test, n_resamples=19, rng=rng)
    rate = np.mean([test(model(500, rng)).pvalue <= 0.05 for _ in range(runs)])
    low, high = binomial_band(0.05, 0.05, runs, level=0.01 / 6)
    assert 0 < low <= rate <= high


@pytest.mark.parametrize("index", [-1, 800])
def test_a_draw_outside_the_sample_is_refused(returns, index):
    draws = np.zeros((2, 800), int)
    draws[1, 5] = index
    with pytest.raises(cpval.InputError, match="from 0 to 799"):
        cpval.residual_cusum_test(returns, draws=draws)


def test_lags_stop_short_of_the_length(returns):
    assert cpval.cusum_test(returns, lags=799).statistic > 0
    with pytest.raises(cpval.InputError, match="`lags` must be at most 799"):
        cpval.cusum_test(returns, lags=800)


@pytest.mark.parametrize(("n", "cap"), [(500, 2.25), (1000, 4)])
def test_the_default_cap_on_clustering(n, cap):
    x = cpval.Garch(0.01, 0.12, 0.87)(n, 1)
    run = partial(cpval.calibrated_cusum_test, x, rng=1, n_resamples=50)
    np.testing.assert_array_equal(run().resampled, run(max_clustering=cap).resampled)
    assert run().resampled.mean() < run(max_clustering=cap + 1).resampled.mean()
