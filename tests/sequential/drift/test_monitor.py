import json
import math
import sys

import numpy as np
import pandas as pd
import pytest

import cpval
from cpval import DriftMonitor
from cpval.validation.claims.drift.statistics import DESIGNS, parameters


@pytest.fixture(params=DESIGNS)
def statistic(request):
    return request.param


@pytest.fixture
def rising(rng):
    """Dated standard normal observations whose mean rises by 2 at position 60."""
    values = rng.standard_normal(400) + np.repeat([0, 2], [60, 340])
    return pd.Series(values, pd.bdate_range("2020-01-01", periods=400))


def endless(statistic, **options):
    return DriftMonitor(statistic, threshold=math.inf, **parameters(statistic) | options)


def test_finds_and_dates_a_rise_then_stays_stopped(statistic, rising):
    monitor = DriftMonitor(statistic, **DESIGNS[statistic])
    result = monitor.update(rising)
    assert 60 <= result.alarm < 80
    assert abs(result.position - 60) <= 3
    assert [result.date, result.alarm_date] == list(rising.index[[result.position, result.alarm]])
    assert result.path[:-1].max() < result.threshold <= result.path[-1]
    assert result.direction == "up"
    assert monitor.update([50.0]) is result


def test_a_fall_mirrors_a_rise(statistic, rising):
    design = DESIGNS[statistic]
    up = DriftMonitor(statistic, **design).update(rising)
    down = DriftMonitor(statistic, **design | {"drift": -design["drift"]}).update(-rising)
    np.testing.assert_array_equal(down.path, up.path)
    assert (down.position, down.drift, down.direction) == (up.position, -up.drift, "down")


@pytest.mark.parametrize("window", [None, 7])
def test_batches_change_no_bit(statistic, rising, window):
    options = {"training": rising[:20], "window": window if "mix" in statistic else None}
    whole, monitor = (
        endless(statistic, **options).update(rising[20:]),
        endless(statistic, **options),
    )
    for date, value in rising[20:].items():
        monitor.update(value, date=date)
    assert monitor.result == whole
    np.testing.assert_array_equal(monitor.result.log_path, whole.log_path)


@pytest.mark.parametrize("cut", [0, 30, 200])
@pytest.mark.parametrize("stops", [True, False])
def test_a_saved_monitor_carries_on_alike(statistic, rising, cut, stops, tmp_path):
    monitor = DriftMonitor(statistic, **DESIGNS[statistic]) if stops else endless(statistic)
    monitor.update(rising[:cut])
    monitor.save(tmp_path / "state.json")
    json.loads((tmp_path / "state.json").read_text(), parse_constant=pytest.fail)
    loaded = cpval.load_monitor(tmp_path / "state.json")
    assert loaded.threshold == monitor.threshold
    assert loaded.update(rising[cut:]) == monitor.update(rising[cut:])


def test_a_million_observations_after_a_change_stay_finite(statistic, rng):
    window = {"window": 3} if "mix" in statistic else {}
    result = endless(statistic, **window).update(rng.standard_normal(1_000_000) + 1)
    assert (result.alarm, len(result.path)) == (None, 1_000_000)
    assert np.isfinite(result.path).all()
    assert np.isfinite(result.log_path).all()


def test_the_logarithm_keeps_what_the_path_cannot_hold():
    result = DriftMonitor("shiryaev-roberts", drift=1, threshold=math.inf).update(np.ones(5000))
    assert result.path[-1] == sys.float_info.max
    assert result.log_path[-1] == pytest.approx(2500 - math.log(-math.expm1(-0.5)))


@pytest.mark.parametrize("wild", [1e308, -1e308])
def test_extreme_values_give_no_nan(statistic, wild):
    assert np.isfinite(endless(statistic).update([0.1, wild, wild, -wild, 0.2]).path).all()
    assert DriftMonitor(statistic, **DESIGNS[statistic]).update([0.1, 1e308]).position == 1


def test_reaching_the_threshold_is_an_alarm():
    result = DriftMonitor(drift=1, threshold=2).update([0.0, 1.5, 1.5, 1.5])
    assert (result.alarm, result.position, result.drift) == (2, 1, 1.5)
    assert list(result.path) == [0, 1, 2]


def test_the_horizon_stops_it():
    result = DriftMonitor(drift=1, horizon=10).update(np.repeat([0.0, 9.0], 10))
    assert (result.alarm, result.stopped, len(result.path)) == (None, True, 10)


@pytest.mark.parametrize("unit", [1e-150, 0.01, 1e150])
def test_training_removes_the_units_and_counts_in_the_indices(rising, unit):
    results = [
        DriftMonitor(drift=1, threshold=6, training=x[:40]).update(x[40:])
        for x in (rising, unit * (rising - 1))
    ]
    np.testing.assert_allclose(results[0].path, results[1].path, atol=1e-9)
    assert results[0].alarm == results[1].alarm == 39 + len(results[0].path)
    assert abs(results[1].position - 60) <= 3


@pytest.mark.parametrize("unit", [0.01, 100])
def test_unstandardized_input_gets_one_warning(rising, unit):
    monitor = endless("cusum")
    with pytest.warns(cpval.DataWarning, match="pass training") as caught:
        results = [monitor.update(part) for part in np.split(unit * rising.to_numpy(), 20)]
    assert (len(caught), len(results[-1].path)) == (1, 400)


def test_a_bad_value_is_refused_and_changes_nothing():
    monitor = endless("cusum")
    before = monitor.update([1.0])
    with pytest.raises(cpval.InputError, match="NaN at position 1"):
        monitor.update([1.0, np.nan])
    assert monitor.result is before


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "'cusum' needs drift"),
        ({"drift": 1}, "give a horizon .* or arl .* or a threshold"),
        ({"statistic": "ewma"}, "`statistic` must be one of 'cusum'"),
        ({"drift": 0, "arl": 100}, "drift must not be 0"),
        ({"drift": 1, "arl": 100, "threshold": 3}, "not threshold and arl"),
        ({"drift": 1, "alpha": 0.05}, "alpha needs a horizon"),
        ({"drift": 1, "threshold": -1}, "`threshold` must be above 0"),
        ({"drift": 1, "threshold": math.nan}, "`threshold` must be a finite number"),
        ({"drift": 1, "arl": 100, "window": 5}, "for the mixtures"),
        ({"drift": 1, "arl": 100, "change_rate": 0.1}, "with a prior"),
        ({"drift": 6, "arl": 10}, "so many false alarms"),
        ({"drift": 1, "arl": 100, "training": [1, 2, 3]}, "the minimum is 10"),
        ({"drift": 1, "arl": 100, "training": [1] * 30}, "training is constant"),
        ({"statistic": "lik", "drift": 1, "threshold": 4}, "needs change_rate"),
        ({"statistic": "lik", "drift": 1, "horizon": 9, "arl": 9}, "no finite average run"),
        ({"statistic": "posterior", "drift": 1, "horizon": 9, "threshold": 1}, "below 1"),
        ({"statistic": "posterior", "drift": 1, "change_rate": 0.9, "arl": 99}, "end of the"),
        ({"statistic": "mix-cusum", "drift_sd": 0, "threshold": 9}, "`drift_sd` must be above 0"),
    ],
)
def test_options_that_cannot_work_are_refused(options, message):
    with pytest.raises(cpval.InputError, match=message):
        DriftMonitor(**options)


@pytest.mark.parametrize("statistic", ["cusum", "posterior", "rel-shiryaev-roberts"])
@pytest.mark.parametrize("stops", [True, False])
def test_the_plot_puts_path_and_threshold_on_one_scale(statistic, rising, stops):
    monitor = DriftMonitor(statistic, **DESIGNS[statistic]) if stops else endless(statistic)
    figure = monitor.update(rising).plot()
    figure.canvas.draw()
    path, threshold = (line.get_ydata() for line in figure.axes[1].lines[:2])
    assert np.isfinite(path).all()
    assert path[-2] < threshold[0] <= path[-1] if stops else np.isnan(threshold[0])


def test_the_default_prior_expects_the_change_at_the_horizon(rng):
    z, options = rng.standard_normal(20), {"drift": 0.5, "threshold": 1e9, "horizon": 99}
    default = cpval.DriftMonitor("lik", **options).update(z)
    assert default == cpval.DriftMonitor("lik", change_rate=0.01, **options).update(z)
