import numpy as np
import pandas as pd
import pytest
from sklearn.svm import SVR

import cpval
from cpval.models.svr.model import SvrGarch, design_of
from cpval.models.svr.proxy import Proxy, ProxyFilter
from cpval.models.svr.regression import Tuning
from cpval.models.svr.tuning import BOX, tune, validation_error
from cpval.retrospective.svr import svr_cusum_test

TUNING = (2.0, 0.1, 6.0)


@pytest.fixture
def x(rng):
    return cpval.Garch(0.2, 0.2, 0.6)(250, rng)


def test_proxies_are_those_of_pandas(x):
    padded = pd.Series(np.append(np.ones(5), x**2))
    means = {"ewma": padded.ewm(alpha=0.06, adjust=False), "average": padded.rolling(5)}
    for kind, window in means.items():
        lagged, proxies = ProxyFilter(Proxy(kind)).advance(x**2)
        np.testing.assert_allclose(proxies, window.mean()[5:])
        np.testing.assert_allclose(lagged.T, [padded[4:-1], window.mean()[4:-1]])


def test_the_stored_support_vectors_predict_as_scikit_learn_does(x):
    design, model = design_of(x, Proxy()), SvrGarch.fit(x, Proxy(), TUNING)
    theirs = SVR(C=2, epsilon=0.1, gamma=1 / 12, tol=1e-6).fit(design.inputs, design.response)
    h = np.exp(design.center[2] + design.spread[2] * theirs.predict(design.inputs))
    np.testing.assert_allclose(model.squared_residuals(x), x**2 / np.mean(x**2) / h, rtol=1e-6)


def test_the_search_tolerance_hardly_moves_the_error(x):
    design, tuning = design_of(x, Proxy()), Tuning(*TUNING)
    exact = validation_error(design, tolerance=1e-6)(tuning)
    assert validation_error(design)(tuning) == pytest.approx(exact, rel=0.01)


def test_tuning_ends_in_the_box_below_the_error_at_its_centre(x):
    design = design_of(x, Proxy())
    found, error = tune(design, BOX, particles=6, generations=3, rng=0), validation_error(design)
    values = np.array([found.cost, found.epsilon, found.width])
    np.testing.assert_allclose(values, np.clip(values, *np.transpose(BOX)))
    assert error(found) < error(Tuning(*np.sqrt(np.prod(BOX, axis=1))))


def test_runs_of_zero_returns_have_a_logarithm(x):
    x[100:130] = 0
    residuals = SvrGarch.fit(x, Proxy("average"), TUNING).squared_residuals(x)
    assert np.isfinite(residuals).all()


def test_the_retrospective_test_finds_and_dates_a_large_change(rng):
    x = pd.Series(rng.standard_normal(800), pd.bdate_range("2015-01-01", periods=800))
    assert svr_cusum_test(x, tuning=TUNING).pvalue > 0.05
    result = svr_cusum_test(x * np.repeat([20, 1], 400), tuning=TUNING)
    assert result.pvalue < 0.05
    assert abs(result.position - 400) < 10
    assert result.date == x.index[result.position]


@pytest.mark.parametrize("unit", [1e-150, -100, 1e150])
def test_the_retrospective_test_is_free_of_units(x, unit):
    ours, scaled = svr_cusum_test(x, rng=1), svr_cusum_test(unit * x, rng=1)
    np.testing.assert_allclose(scaled.path, ours.path, atol=1e-10)


def test_numpys_global_generator_is_left_alone(x):
    before = np.random.get_state()  # noqa: NPY002
    svr_cusum_test(x, rng=1)
    np.testing.assert_equal(np.random.get_state(), before)  # noqa: NPY002


@pytest.mark.parametrize(
    ("length", "message"), [(99, "the minimum is 100"), (100_000, "maximum for SVR-GARCH is 5,000")]
)
def test_lengths_out_of_range_are_refused(rng, length, message):
    with pytest.raises(cpval.InputError, match=message):
        svr_cusum_test(rng.standard_normal(length))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"proxy": "median"}, "`proxy` must be one of"),
        ({"decay": 1}, "`decay` must be above 0 and below 1"),
        ({"window": 0}, "`window` must be at least 1"),
        ({"tuning": (1, 2)}, "tuning must be three numbers"),
        ({"tuning": (0, 0.1, 1)}, "cost must be above 0"),
        ({"box": "wide"}, "box must be a lower and an upper bound"),
        ({"box": [[2, 1], [0.1, 1], [1, 2]]}, "the lower one first"),
        ({"box": [[1, 1e9], [0.1, 1], [1, 2]]}, "cost must be above 0 and below"),
    ],
)
def test_bad_options_are_refused(x, options, message):
    with pytest.raises(cpval.InputError, match=message):
        svr_cusum_test(x, **options)
