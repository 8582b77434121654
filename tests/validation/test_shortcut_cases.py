"""The golden cases reach the shortcuts of `docs/shortcuts.md`. Seeded tests cover the rest."""

import math

import numpy as np
import pytest

import cpval
from cpval.core.arrays import unit_scale
from cpval.core.compute.lanes import LANES, to_lanes
from cpval.core.laws import first_passage
from cpval.core.sample import Sample
from cpval.models.garch import estimate, fit, orders, posterior
from cpval.models.garch.recursion import variances
from cpval.models.scale import Scaling
from cpval.models.svr import proxy, regression
from cpval.retrospective import calibrated, location
from cpval.sequential.beta import huber
from cpval.sequential.beta.calibrated import scores
from cpval.sequential.beta.regression import with_intercept
from cpval.sequential.drift import chain, kernels
from cpval.sequential.drift.statistics import Scheme
from cpval.testing.golden_file import GoldenFile
from cpval.validation import bundle
from tests import shortcuts


def case(suite, name):
    """A golden case's inputs and R's outputs, together."""
    stored = GoldenFile.read(bundle.GOLDEN / f"{suite}.json").cases[name]
    values = stored["outputs"] | stored["inputs"]
    return {key: np.array(v) if isinstance(v, list) else v for key, v in values.items()}


def leaves_the_range_of_a_product(h):
    return np.abs(np.cumsum(np.log10(h))).max() > 308


@pytest.mark.parametrize("name", ["peg-that-ends", "weak-arch"])
def test_the_first_eight_starts_miss_the_optimum(monkeypatch, name):
    given = case("garch/best-optimum", name)
    monkeypatch.setattr(estimate, "_STARTS", estimate._STARTS[:8])
    assert shortcuts.fitted_loglik(given["x"]) < given["loglik"] - 0.1


def test_one_start_misses_the_optimum_of_another_order():
    given = case("garch/best-optimum", "peg-that-ends-2-1")
    z = unit_scale(given["x"])
    _, theta, _ = orders._local_optimum(z, 2, (0.1, 0.05, 0.05, 0.8))
    assert shortcuts.loglik(z, theta, 2) < shortcuts.fitted_loglik(z, (2, 1)) - 0.1


def test_a_fit_of_another_order_ends_on_the_bound_of_the_sum():
    found = estimate.estimate(case("garch/best-optimum", "peg-that-ends-2-1")["x"], (2, 1))
    assert found.converged
    assert found.theta[1:].sum() == pytest.approx(1, abs=1e-12)


def test_a_fit_ends_on_omegas_bound_and_needs_logarithms_on_the_way():
    z = unit_scale(case("garch/best-optimum", "fading")["x"])
    theta = estimate.estimate(z).theta
    assert theta[0] == pytest.approx(1e-6 * z.var(ddof=1))
    assert leaves_the_range_of_a_product(variances(theta, z))


def test_the_grid_of_means_misses_the_peak_at_zero():
    given = case("garch/best-optimum", "rate-at-zero")
    x = given["x"]
    mu = x.mean() + x.std() * fit._profile_mean((x - x.mean()) / x.std(), (1, 1), 0.0)
    assert shortcuts.fitted_loglik(x - mu) < given["loglik"] - 1


@pytest.mark.parametrize(
    ("name", "searches"),
    [
        ("persistent", [(np.float32, 1), (np.float64, 1)]),
        ("independent", [(np.float32, 1), (np.float64, 1), (np.float64, 3)]),
    ],
)
def test_a_refit_takes_each_of_its_routes(monkeypatch, name, searches):
    made, descend = [], estimate.descend

    def recorded(squares, days, series, starts, bounds, search):
        made.append((search.precision, len(starts) // LANES))
        return descend(squares, days, series, starts, bounds, search)

    monkeypatch.setattr(estimate, "descend", recorded)
    squares = unit_scale(case("garch/refit", name)["x"]) ** 2
    estimate.estimate_lanes(to_lanes(np.tile(squares, (LANES, 1))), len(squares))
    assert made == searches


def test_omega_is_far_below_the_size_that_sets_its_step():
    z = unit_scale(case("garch/errors-small-omega", "persistent")["x"])
    assert estimate.estimate(z).theta[0] < 0.01


def test_the_posterior_needs_logarithms_on_the_way():
    given = case("calibration/long-products", "peg")
    z, models = unit_scale(given["x"]), posterior.models_at(given["coordinates"])
    assert any(leaves_the_range_of_a_product(variances(model[:3], z)) for model in models)


def test_the_posterior_takes_more_than_one_round(monkeypatch):
    monkeypatch.setattr(posterior, "_MAX_ROUNDS", 1)
    squares = unit_scale(case("calibration/posterior", "persistent")["x"]) ** 2
    weights = posterior.sample_posterior(squares, np.random.default_rng(0)).weights
    assert 1 / (weights @ weights) < posterior._ENOUGH


def test_hubers_scale_takes_hundreds_of_steps(monkeypatch):
    given = case("beta/slow-scale", "stale")
    design, y = with_intercept(given["market"]), given["assets"]
    monkeypatch.setattr(huber, "_RESCALINGS", 200)
    plain = getattr(huber.huber_fit, "py_func", huber.huber_fit)
    line, columns = np.linalg.lstsq(design, y, rcond=None)[0], design.T.copy()
    scale = plain(columns, y, line, huber.HUBER, 0.0, np.arange(len(y)))
    assert scale != pytest.approx(given["scales"], rel=1e-6)


def test_the_errors_scale_falls_to_its_floor():
    given = case("calibration/loadings-peg", "peg")
    rows = np.column_stack([given["assets"], given["market"]])
    running = scores.Scores(scores.Fit.of(Sample(rows[: given["m"]]), 1), scores.Bounds())
    running.advance(rows[:300])
    assert running._scales[0] == scores._LEAST_SCALE
    assert given["m"] + len(given["path"]) > 300


def test_the_drift_monitors_scale_falls_to_its_floor():
    given = case("drift/scaled-monitor", "mix-cusum.storm-and-calm")
    scaler = Scaling.learn(given["training"], 0.8).start()
    scaler.advance(np.append(given["training"], given["x"][: len(given["path"])]))
    assert scaler._state[1] < 0.8


def test_the_svrs_proxy_falls_to_its_floor():
    given = case("svr/svr-monitor", "average-of-zeros")
    squares = unit_scale(given["x"][: given["training_size"]]) ** 2
    proxies = proxy.ProxyFilter(proxy.Proxy("average", window=given["window"])).advance(squares)[1]
    assert proxies.min() < regression.FLOOR


def test_a_mixtures_sum_leaves_out_terms():
    given = case("drift/monitor", "mix-shiryaev-roberts.long-after")
    terms = kernels.mixture_terms(np.cumsum(given["x"][::-1]), given["drift"], given["drift_sd"])
    assert len(given["path"]) == len(given["x"])
    assert np.ptp(terms) > kernels._NEGLIGIBLE


@pytest.mark.filterwarnings("ignore::cpval.DataWarning")
def test_the_least_variance_does_not_move_the_end_of_a_peg(rng):
    x = np.append(np.zeros(100), rng.standard_normal(200))
    assert location.likeliest_position(x) == 100
    assert shortcuts.least_variance(x) == 0


def test_the_pool_of_quantiles_keeps_the_monitors_promise_under_heavy_tails(rng):
    assert 0 < shortcuts.quantile_pool(cpval.Garch(0.01, 0.1, 0.89, df=3)(500, rng)) < 0.02


def test_a_longer_burn_in_leaves_the_calibrated_tests_critical_value(rng):
    theta = calibrated.null_model(calibrated.default_max_clustering(250))
    days = math.ceil(3 / theta[0])
    draws = rng.integers(4096, size=(500, 10 * days + 250, LANES), dtype=np.uint32)
    ours = calibrated.null_statistics(theta, draws[:, 9 * days :].copy(), days)
    plain = calibrated.null_statistics(theta, draws, 10 * days)
    assert np.quantile(ours, 0.95) == pytest.approx(np.quantile(plain, 0.95), rel=0.01)


def test_the_beta_bootstrap_extrapolates_to_a_long_horizon(rng):
    assets, market = cpval.Capm((1.0,), df=4)(300, rng)
    # The extrapolation adds 6.5%.
    assert 0 < shortcuts.bootstrap_periods(assets[:, 0], market, 3999) < 0.04


@pytest.mark.filterwarnings("ignore::cpval.DataWarning")
def test_running_sums_survive_a_peg_after_a_crash(rng):
    x = rng.standard_normal(1500) * np.repeat([1, 1e3, 1, 1e-4], [400, 1, 99, 1000])
    assert shortcuts.running_sums(x) < 1e-8


def test_a_finer_grid_leaves_the_first_passage_law(monkeypatch):
    def values():
        return [first_passage.passage_critical_value(a, 0.49, 2) for a in (1e-8, 0.05)]

    ours = values()
    monkeypatch.setattr(first_passage, "_tail_curve", first_passage._tail_curve.__wrapped__)
    for name, value in {"_CELLS": 3000, "_STEPS": 3000, "_NEGLIGIBLE": 2e-16}.items():
        monkeypatch.setattr(first_passage, name, value)
    assert ours == pytest.approx(values(), rel=5e-4)


@pytest.mark.parametrize("statistic", ["cusum", "shiryaev-roberts"])
@pytest.mark.parametrize("drift", [0.1, 1.0, 8.0])
def test_more_nodes_leave_a_run_length(monkeypatch, statistic, drift):
    scheme, nodes = Scheme(statistic, drift), chain.roots_legendre
    ours = chain.chain_run_length(scheme, 6.0)
    monkeypatch.setattr(chain, "roots_legendre", lambda count: nodes(2 * count))
    assert ours == pytest.approx(chain.chain_run_length(scheme, 6.0), rel=1e-6)
