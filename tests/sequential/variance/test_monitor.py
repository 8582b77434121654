import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

import cpval
from cpval.simulation.models import NULL_SUITE
from cpval.simulation.rates import binomial_band


@pytest.fixture
def frame(rng):
    values = rng.standard_normal((400, 2))
    values[250:, 1] = 0.9 * values[250:, 0] + 0.44 * values[250:, 1]
    return pd.DataFrame(values, pd.bdate_range("2020-01-01", periods=400), ["a", "b"])


@pytest.mark.parametrize("mean", [None, 0])
def test_a_change_in_correlation_alone_is_found_row_by_row(frame, tmp_path, mean):
    batch = cpval.VarianceMonitor(frame[:200], 200, mean=mean).update(frame[200:][["b", "a"]])
    assert batch.alarm > 250
    monitor = cpval.VarianceMonitor(frame[:200], 200, mean=mean)
    for _, row in frame[200:].iterrows():
        monitor.update(row)
    monitor.save(tmp_path / "state")
    assert cpval.load_monitor(tmp_path / "state").result == monitor.result == batch


def test_several_series_that_do_not_fit_are_refused(frame):
    with pytest.raises(cpval.InputError, match="collinear"):
        cpval.VarianceMonitor(frame.assign(b=2 * frame["a"]), 10)
    with pytest.raises(cpval.InputError, match="4 series need 20 training rows"):
        cpval.VarianceMonitor(frame.to_numpy().reshape(-1, 4)[:15], 10)
    with pytest.raises(cpval.InputError, match="columns"):
        cpval.VarianceMonitor(frame[:200], 10).update(frame[200:].rename(columns={"a": "c"}))


def test_an_open_end_has_no_horizon(rng):
    monitor = cpval.VarianceMonitor(rng.standard_normal(500), None, mean=0, alpha=1e-6)
    result = monitor.update(rng.standard_normal(100_000))
    assert (result.stopped, len(result.path)) == (False, 100_000)


def test_a_mean_far_from_zero_needs_centring(rng):
    x = rng.standard_normal(200)
    with pytest.warns(cpval.DataWarning, match="demean=True"):
        cpval.VarianceMonitor(x + 2, 10)
    paths = [cpval.VarianceMonitor(y[:99], 99, demean=True).update(y[99:]).path for y in (x, x + 2)]
    np.testing.assert_allclose(*paths)


def test_critical_values_scale_with_the_horizon_and_never_clamp():
    value = cpval.monitor_critical_value
    assert value("Q", periods=1, gamma=0.25) == pytest.approx(value("Q", gamma=0.25) * 0.5**0.25)
    assert value("E", 1e-12) > value("E", 1e-11) > value("Q", 1e-11)
    for statistic, options in ("P", {}), ("E", {"dimension": 3}), ("Q", {"gamma": 0.1}):
        with pytest.raises(cpval.InputError, match="alpha"):
            value(statistic, 1e-12, **options)


@settings(max_examples=6)
@given(
    m=st.integers(1500, 3000),
    horizon=st.integers(300, 1500),
    model=st.sampled_from(["iid", "ma", "arch"]),
    statistic=st.sampled_from("EQP"),
)
def test_long_training_gives_about_the_nominal_level(m, horizon, model, statistic):
    rng, runs = np.random.default_rng(0), 500
    series = (NULL_SUITE[model](m + horizon, rng) for _ in range(runs))
    options = {"statistic": statistic, "bandwidth": "cbrt", "mean": 0}
    alarms = [cpval.VarianceMonitor(x[:m], horizon, **options).update(x[m:]).alarm for x in series]
    low, high = binomial_band(0.04, 0.06, runs, level=0.01 / 6)
    assert 0 < low <= np.mean([alarm is not None for alarm in alarms]) <= high


@pytest.mark.parametrize(("k", "position"), [(11, 109), (12, 101)])
def test_trimming_needs_two_splits_to_choose_from(k, position):
    x = np.tile([1.0, -1.5, 0.5, 1.2], 30)[: 100 + k]
    x[-1] = 1000
    assert cpval.VarianceMonitor(x[:100], 50, estimator="k5").update(x[100:]).position == position
