import numpy as np
import pytest
from arch.univariate import APARCH, EGARCH, FIGARCH, GARCH, SkewStudent
from scipy import stats

import cpval
from cpval import NullModel
from cpval.simulation.nulls.dynamics import FORMS
from cpval.simulation.nulls.family import DAILY, DIMENSIONS, TYPICAL
from cpval.simulation.twins.market import market_twins
from cpval.simulation.twins.twin import FITS
from cpval.testing import find_worst_null

CONSTANT = {"omega": 1.0, "alpha": 0.0, "beta": 0.0}


@pytest.mark.parametrize(
    ("form", "process", "params"),
    [
        ("garch", GARCH(), {"omega": 0.1, "alpha": 0.1, "beta": 0.8}),
        ("gjr", GARCH(o=1), {"omega": 0.1, "alpha": 0.02, "gamma": 0.2, "beta": 0.8}),
        ("egarch", EGARCH(o=1), {"omega": 0.1, "alpha": 0.2, "gamma": -0.1, "beta": 0.9}),
        ("figarch", FIGARCH(), {"omega": 0.1, "phi": 0.1, "d": 0.3, "beta": 0.2}),
        (
            "aparch",
            APARCH(o=1),
            {"omega": 0.1, "alpha": 0.1, "gamma": 0.5, "beta": 0.8, "delta": 1.2},
        ),
    ],
)
def test_each_form_has_the_variances_that_arch_filters_from_it(form, process, params, rng):
    z = rng.standard_normal(2500)
    x, variances = FORMS[form](z, rng, **params), np.empty(2500)
    bounds = np.tile([1e-9, 1e9], (2500, 1))
    process.compute_variance(np.array([*params.values()]), x, variances, 1.0, bounds)
    np.testing.assert_allclose(((x / z) ** 2)[1500:], variances[1500:], rtol=1e-9)


def test_component_garch_without_a_slow_component_is_garch(rng):
    z = rng.standard_normal(300)
    x = FORMS["component"](z, rng, alpha=0.1, beta=0.8, phi=0.0, rho=0.9)
    np.testing.assert_allclose(
        x[200:], FORMS["garch"](z, rng, omega=0.1, alpha=0.1, beta=0.8)[200:]
    )


def test_stochastic_volatility_has_its_spread_and_memory(rng):
    logs = np.log(FORMS["sv"](np.ones(100_000), rng, phi=0.9, sigma=0.7) ** 2)
    assert logs.std() == pytest.approx(0.7, abs=0.02)
    assert np.corrcoef(logs[1:], logs[:-1])[0, 1] == pytest.approx(0.9, abs=0.01)


def test_innovations_follow_hansens_skewed_t(rng):
    z = NullModel("garch", CONSTANT, df=5, skew=-0.3)(50_000, rng)
    assert stats.kstest(z, lambda x: SkewStudent().cdf(x, [5, -0.3])).pvalue > 0.01


def test_mean_autocorrelation_and_stale_days(rng):
    x = NullModel("garch", CONSTANT, mean=3, autocorrelation=0.4)(50_000, rng)
    assert x.mean() == pytest.approx(3, abs=0.03)
    assert np.corrcoef(x[1:], x[:-1])[0, 1] == pytest.approx(0.4, abs=0.02)
    stale = NullModel("garch", CONSTANT, stale=0.2)(50_000, rng)
    assert np.mean(stale == 0) == pytest.approx(0.2, abs=0.01)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: NullModel("tarch", {}), "`form` must be one of"),
        (lambda: NullModel("sv", {"phi": 0.9}), "do not suit sv.*sigma"),
        (lambda: NullModel("garch", CONSTANT, skew=1), "`skew` must be"),
        (lambda: NullModel("sv", {"phi": 1.5, "sigma": 1})(9), "`phi` must be"),
        (lambda: NullModel("egarch", {**CONSTANT, "gamma": 0, "beta": 2})(9), "not a stationary"),
    ],
)
def test_a_bad_model_is_refused(make, message):
    with pytest.raises(cpval.InputError, match=message):
        make()


@pytest.mark.parametrize("family", [DAILY, TYPICAL], ids=lambda family: family.name)
def test_every_corner_of_a_family_gives_returns(family, rng):
    for _ in range(150):
        point = np.append(rng.random(), rng.integers(2, size=DIMENSIONS - 1))
        assert 0 < family.model(point)(50, rng).std() < np.inf


@pytest.mark.parametrize("form", FITS)
def test_the_stored_twins_have_about_the_size_of_daily_returns_in_percent(form, rng):
    sizes = [np.median(np.abs(twin(2500, rng))) for twin in market_twins(form).values()]
    assert len(sizes) == 39
    assert 0.2 < min(sizes) <= max(sizes) < 2.5


def test_the_searched_family_spans_the_stored_fits():
    twins = {form: market_twins(form).values() for form in FITS}
    garch, egarch = DAILY.forms["GARCH"], DAILY.forms["EGARCH"]
    for p in (twin.params for twin in [*twins["garch"], *twins["gjr"]]):
        assert round(p["alpha"] + p.get("gamma", 0) / 2 + p["beta"], 3) <= garch["persistence"][1]
    for p in (twin.params for twin in twins["egarch"]):
        assert round(p["beta"], 3) <= egarch["persistence"][1]
        assert p["alpha"] <= egarch["alpha"][1]
        assert p["gamma"] >= egarch["gamma"][1]
    assert max(twin.params["d"] for twin in twins["figarch"]) <= DAILY.forms["FIGARCH"]["d"][1]
    assert min(twin.df for each in twins.values() for twin in each) >= DAILY.df


def fooled_by_stale_and_autocorrelated_returns(x, rng):
    """Its rate passes 50% on about a thirtieth of the family."""
    stale, correlation = np.mean(x == 0), np.corrcoef(x[1:], x[:-1])[0, 1]
    return bool(rng.random() < (0.9 if stale > 0.08 and correlation > 0.12 else 0.02))


def test_the_search_finds_a_small_region_of_high_rates():
    worst = find_worst_null(fooled_by_stale_and_autocorrelated_returns, rng=1, runs=3000, workers=1)
    assert worst.model.stale > 0.08
    assert worst.model.autocorrelation > 0.12
    assert 0.5 < worst.rate_low < worst.rate < worst.rate_high
    assert eval(repr(worst.model)) == worst.model
    assert worst.to_dict()["model"]["stale"] == worst.model.stale


def coin(x, rng):
    return rng.random()


def test_the_search_does_not_inflate_the_rate_and_workers_do_not_change_it():
    worst = find_worst_null(coin, n=20, alpha=0.1, rng=2, runs=2500, workers=1)
    assert worst.rate_low < 0.1 < worst.rate_high
    assert worst == find_worst_null(coin, n=20, alpha=0.1, rng=2, runs=2500, workers=2)


def test_a_detector_that_is_silent_has_no_false_alarms_and_one_that_raises_is_reported():
    assert find_worst_null(lambda x: None, n=20, rng=1, runs=200, workers=1).rate == 0
    with pytest.raises(cpval.CpvalError, match="ZeroDivisionError"):
        find_worst_null(lambda x: 1 / 0, runs=200, workers=1)
