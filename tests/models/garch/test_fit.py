import numpy as np
import pytest
from scipy import stats

import cpval
from cpval.core.compute.lanes import LANES, from_lanes, to_lanes
from cpval.models.garch import resampling
from cpval.models.garch.estimate import estimate


@pytest.mark.parametrize("unit", [1e-6, 0.01, 1e6])
@pytest.mark.parametrize("mean", [False, True])
def test_units_scale_only_the_parameters_that_have_them(returns, unit, mean):
    base, scaled = (cpval.fit_garch(x, mean=mean) for x in (returns, unit * returns))
    for name, value in base.params.items():
        factor = unit ** {"mu": 1, "omega": 2}.get(name, 0)
        assert scaled.params[name] / factor == pytest.approx(value, rel=1e-5)
        assert scaled.std_errors[name] / factor == pytest.approx(base.std_errors[name], rel=1e-3)
    assert scaled.loglik == pytest.approx(base.loglik - len(returns) * np.log(unit))
    np.testing.assert_allclose(scaled.residuals, base.residuals, atol=1e-6)


def test_the_recursion_starts_where_fgarch_does(returns):
    fit = cpval.fit_garch(returns)
    omega, alpha, beta = fit.params.values()
    assert fit.sigma[0] ** 2 == pytest.approx(omega + (alpha + beta) * np.mean(returns**2))
    np.testing.assert_allclose(fit.residuals * fit.sigma, returns)


def test_a_singular_hessian_loses_the_errors_but_not_the_fit():
    with pytest.warns(cpval.FitWarning, match="no standard errors"):
        fit = cpval.fit_garch(np.tile([1.0, -1.0], 50))
    assert np.isnan(list(fit.std_errors.values())).all()
    assert fit.to_dict()["robust_std_errors"]["omega"] is None
    np.testing.assert_allclose(fit.sigma, 1)


def test_other_orders_name_their_terms(returns):
    fit = cpval.fit_garch(returns, order=(2, 1), mean=True)
    assert list(fit.params) == ["mu", "omega", "alpha1", "alpha2", "beta1"]
    assert fit.loglik >= cpval.fit_garch(returns).loglik - 1e-3
    assert len(fit.plot().axes) == 1


@pytest.mark.parametrize("order", [1, (0, 1), (1, -1), (1.5, 1), (1, 1, 1), (99, 1)])
def test_a_bad_order_is_refused(returns, order):
    with pytest.raises(cpval.InputError, match="order"):
        cpval.fit_garch(returns, order=order)


def test_a_lane_does_not_depend_on_its_neighbours(rng):
    squares = np.array([cpval.Garch(0.1, 0.1, 0.8)(200, rng) ** 2 for _ in range(2 * LANES)])
    order = rng.permutation(len(squares))
    first, second = to_lanes(squares), to_lanes(squares[order])
    resampling.refit(first, 200)
    resampling.refit(second, 200)
    np.testing.assert_array_equal(from_lanes(first)[order], from_lanes(second))


def test_draws_are_uniform_and_independent(rng):
    seeds = rng.integers(2**64, size=LANES, dtype=np.uint64)
    draws = from_lanes(resampling.draw_indices(seeds, 20_000, 7)).astype(int)
    for pairs in (7 * draws[:, ::2] + draws[:, 1::2], 7 * draws[::2] + draws[1::2]):
        assert stats.chisquare(np.bincount(pairs.ravel(), minlength=49)).pvalue > 0.001


def test_arch_estimates_come_back_in_the_datas_units(returns):
    small, large = (estimate(unit * returns.to_numpy(), (2, 1)).theta for unit in (1, 100))
    np.testing.assert_allclose(large, small * [1e4, 1, 1, 1], rtol=1e-3, atol=1e-6)


def test_residuals_are_taken_about_the_mean(returns):
    fit = cpval.fit_garch(returns + 0.01, mean=True)
    np.testing.assert_allclose(fit.params["mu"] + fit.residuals * fit.sigma, returns + 0.01)
