"""What every registered monitor promises, whatever its method."""

import copy
import dataclasses
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

import cpval
from cpval.core.arguments import offering
from cpval.simulation.registry import SEQUENTIAL

M, HORIZON = 300, 250
pytestmark = pytest.mark.filterwarnings("ignore::cpval.FitWarning")


@pytest.fixture(params=SEQUENTIAL, scope="module")
def create(request):
    return offering(SEQUENTIAL[request.param], rng=1)


@pytest.fixture(scope="module")
def x():
    """Dated returns whose mean and volatility both jump at position 400."""
    values = cpval.Garch(1e-5, 0.1, 0.8)(700, 3)
    values[400:] = 0.02 + 5 * values[400:]
    return pd.Series(values, pd.bdate_range("2015-01-01", periods=700, tz="Europe/Berlin"))


@pytest.fixture(scope="module")
def trained(create, x):
    monitor = create(x[:M], HORIZON)
    return lambda: copy.deepcopy(monitor)


def test_the_alarm_is_the_first_crossing_counted_from_training(trained, x):
    result = trained().update(x[M:])
    assert M <= result.position <= result.alarm == M + len(result.path) - 1
    assert (result.date, result.alarm_date) == (x.index[result.position], x.index[result.alarm])
    assert result.path[:-1].max() <= result.threshold <= result.path[-1]
    assert result.stopped


def test_one_at_a_time_equals_one_batch(trained, x):
    monitor = trained()
    for date, value in x[M:].items():
        monitor.update(value, date=date)
    assert monitor.result == trained().update(x[M:])


@settings(max_examples=8)
@given(cuts=st.lists(st.integers(M, 450), max_size=4).map(sorted))
def test_any_batches_and_a_save_between_them_change_nothing(trained, x, tmp_path_factory, cuts):
    monitor, path = trained(), tmp_path_factory.mktemp("state") / "monitor.json"
    for start, stop in zip([M, *cuts], [*cuts, None], strict=True):
        monitor.update(x[start:stop])
        monitor.save(path)
        monitor = cpval.load_monitor(path)
    assert monitor.result == trained().update(x[M:])
    assert monitor.result.date.tz is not None


def test_the_future_does_not_change_the_past(trained, x):
    other = x.where(x.index < x.index[350], 0.5 * x)
    np.testing.assert_array_equal(*(trained().update(y[M:]).path[:50] for y in (x, other)))


def test_after_the_alarm_or_the_horizon_it_stays_put(trained, create, x):
    monitor = trained()
    assert monitor.update(x[M:]) is monitor.update([100.0] * 50)
    monitor = create(x[:M], 5)
    result = monitor.update(0.5 * x[M:])
    assert (result.alarm, result.position, result.stopped, len(result.path)) == (
        None,
        None,
        True,
        5,
    )
    assert monitor.update(1e9) is result


@pytest.mark.parametrize("unit", [1e-6, 100])
def test_units_do_not_matter(trained, create, x, unit):
    base, scaled = trained().update(x[M:]), create(unit * x[:M], HORIZON).update(unit * x[M:])
    assert (scaled.alarm, scaled.position) == (base.alarm, base.position)
    np.testing.assert_allclose(scaled.path, base.path, rtol=1e-5, atol=1e-7)


def test_refused_input_leaves_it_as_it_was(trained, x):
    monitor = trained()
    before = monitor.update(x[M : M + 5])
    for new, message in [
        ([0.01, np.nan], "NaN at position 1"),
        (x[M + 4 : M + 9], "has already seen 2016-03-02"),
        (np.ones((3, 2)), "one series"),
        ("soon", "must hold numbers"),
    ]:
        with pytest.raises(cpval.InputError, match=message):
            monitor.update(new)
    assert monitor.update([]) == before
    assert monitor.update(x[M + 5 :]) == trained().update(x[M:])


def test_an_absurd_value_raises_an_alarm_that_can_be_saved(trained, tmp_path):
    monitor = trained()
    assert monitor.update([0.0, *[1e200] * 100]).alarm is not None
    monitor.save(tmp_path / "state")
    assert cpval.load_monitor(tmp_path / "state").result == monitor.result


@pytest.mark.parametrize(
    ("training", "message"),
    [([0.1, -0.2, 0.3], "the minimum is"), ([0.1] * M, "constant"), ([np.nan] * M, "position 0")],
)
def test_unusable_training_is_refused(create, training, message):
    with pytest.raises(cpval.InputError, match=message):
        create(training, HORIZON)


@pytest.mark.parametrize(("horizon", "alpha"), [(0, 0.05), (2.5, 0.05), (10, 0), (10, 5)])
def test_bad_arguments_are_refused(create, x, horizon, alpha):
    with pytest.raises(cpval.InputError, match=r"horizon|alpha"):
        create(x[:M], horizon, alpha=alpha)


def test_result_is_frozen_plain_and_plots(trained, x):
    monitor = trained()
    early, result = monitor.update(x[M : M + 9]), monitor.update(x[M + 9 :])
    assert len(early.path) == 9
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.alarm = 0
    with pytest.raises(ValueError, match="read-only"):
        result.path[0] = 0
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["alarm"] == result.alarm
    np.testing.assert_array_equal(result.plot().axes[1].lines[0].get_ydata(), result.path)


def test_a_day_is_taken_once_under_any_type_of_date(create, x, relabelled):
    x = relabelled(x)
    monitor = create(x.iloc[:M], HORIZON)
    monitor.update(x.iloc[M : M + 1])
    with pytest.raises(cpval.InputError, match="has already seen"):
        monitor.update(x.iloc[M : M + 1])
    with pytest.raises(cpval.InputError, match="go backwards"):
        monitor.update(x.iloc[M + 9 : M + 1 : -1])
