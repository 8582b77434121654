"""What every monitor promises, whatever its method: those that stop, and the endless ones."""

import copy
import dataclasses
import json
from functools import cache, partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

import cpval
from cpval.core.arguments import offering
from cpval.simulation import registry

M, HORIZON, N = 300, 250, 800
pytestmark = pytest.mark.filterwarnings("ignore::cpval.FitWarning")

#: Options that shorten a training, which a restarting monitor repeats in every test.
QUICK = {"svr": {"particles": 4, "generations": 2}, "calibrated": {"n_resamples": 200}}
STOPPING = {name: offering(create, rng=1) for name, create in registry.SEQUENTIAL.items()}
ENDLESS = registry.ENDLESS | {
    f"restarting-{kind}": partial(restarting, monitor=kind, rng=1, **QUICK.get(kind, {}))
    for restarting in (cpval.RestartingMonitor, cpval.RestartingBetaMonitor)
    for kind in restarting._drives
}
ENDLESS["restarting-min-change-beta"] = partial(cpval.RestartingBetaMonitor, min_change=0.2)
MONITORS = STOPPING | ENDLESS

every = pytest.mark.parametrize("name", MONITORS)
stopping = pytest.mark.parametrize("name", STOPPING)
endless = pytest.mark.parametrize("name", ENDLESS)


@cache
def returns(name):
    """Dated returns whose mean and volatility jump at 400; or an asset whose beta does."""
    values = cpval.Garch(1e-5, 0.1, 0.8)(N, 3)
    dates = pd.bdate_range("2015-01-01", periods=N, tz="Europe/Berlin")
    if name.endswith("beta"):
        asset = np.where(np.arange(N) < 400, 1, 3) * values + cpval.Garch(1e-5, 0.1, 0.8)(N, 4)
        return pd.DataFrame({"asset": asset, "market": values}, dates)
    values[400:] = 0.02 + 5 * values[400:]
    return pd.Series(values, dates)


@pytest.fixture
def x(name):
    return returns(name)


def arguments(rows):
    return (rows[["asset"]], rows["market"]) if isinstance(rows, pd.DataFrame) else (rows,)


def create(name, rows, horizon=HORIZON, **options):
    return MONITORS[name](*arguments(rows), horizon=horizon, **options)


def feed(monitor, rows):
    return monitor.update(*arguments(rows))


@cache
def _trained(name):
    return create(name, returns(name)[:M])


def trained(name):
    return copy.deepcopy(_trained(name))


@cache
def in_one_batch(name):
    return feed(trained(name), returns(name)[M:])


def first_alarm(result):
    """The result itself if the monitor stops, and else its first event."""
    return result.events[0] if hasattr(result, "events") else result


def monitored_path(result):
    """An endless monitor's path also has a place for each observation of its training."""
    return result.path[M:] if hasattr(result, "events") else result.path


def filled(x, start, values):
    """The rows from `start`, with these values for the returns or the asset's."""
    rows = x[start : start + len(values)].copy()
    rows.loc[(slice(None), "asset") if rows.ndim > 1 else slice(None)] = values
    return rows


@stopping
def test_the_alarm_is_the_first_crossing_counted_from_training(name, x):
    result = in_one_batch(name)
    assert M <= result.position <= result.alarm == M + len(result.path) - 1
    assert (result.date, result.alarm_date) == (x.index[result.position], x.index[result.alarm])
    assert result.path[:-1].max() <= result.threshold <= result.path[-1]
    assert result.stopped


@stopping
def test_after_the_alarm_or_the_horizon_it_stays_put(name, x):
    monitor = trained(name)
    assert monitor.update(x[M:]) is monitor.update([100.0] * 50)
    monitor = create(name, x[:M], 5)
    result = monitor.update(0.5 * x[M:])
    assert (result.alarm, result.position, result.stopped) == (None, None, True)
    assert len(result.path) == 5
    assert monitor.update(1e9) is result


@endless
def test_each_alarm_is_a_crossing_and_monitoring_goes_on_after_it(name, x):
    result = in_one_batch(name)
    assert result.alarms == np.flatnonzero(result.path > 1).tolist() != []
    assert all(event.position <= event.alarm for event in result.events)
    assert result.alarm_dates == list(x.index[result.alarms])
    assert result.dates == list(x.index[result.positions])
    assert len(result.path) == N
    assert np.isnan(result.path[:M]).all()
    assert np.isfinite(result.path[result.alarms[0] + 1 :]).any()


@endless
def test_monitoring_goes_on_after_the_horizon(name, x):
    result = feed(create(name, x[:M], 20, alpha=0.03), x[M:350])
    assert np.isfinite(result.path[M:]).tolist() == [True] * 50


@every
def test_one_at_a_time_equals_one_batch(name, x):
    monitor = trained(name)
    for date, row in zip(x.index[M:], x[M:].to_numpy(), strict=True):
        monitor.update(*np.atleast_1d(row), date=date)
    assert monitor.result == in_one_batch(name)


@every
@settings(max_examples=8)
@given(cuts=st.lists(st.integers(M, 450) | st.integers(M, N), max_size=4).map(sorted))
def test_any_batches_and_a_save_between_them_change_nothing(name, x, tmp_path_factory, cuts):
    monitor, path = trained(name), tmp_path_factory.mktemp("state") / "monitor.json"
    for start, stop in zip([M, *cuts], [*cuts, None], strict=True):
        feed(monitor, x[start:stop])
        monitor.save(path)
        monitor = cpval.load_monitor(path)
    assert monitor.result == in_one_batch(name)
    assert first_alarm(monitor.result).date.tz is not None


@every
def test_the_future_does_not_change_the_past(name, x):
    other = feed(trained(name), pd.concat([x[M:350], 0.5 * x[350:]]))
    np.testing.assert_array_equal(*(monitored_path(r)[:50] for r in (other, in_one_batch(name))))


@every
@pytest.mark.parametrize("unit", [1e-6, 100])
def test_units_do_not_matter(name, x, unit):
    base, scaled = in_one_batch(name), feed(create(name, unit * x[:M]), unit * x[M:])
    assert len({(first_alarm(r).alarm, first_alarm(r).position) for r in (base, scaled)}) == 1
    np.testing.assert_allclose(scaled.path, base.path, rtol=1e-5, atol=1e-7)


@every
def test_refused_input_leaves_it_as_it_was(name, x):
    monitor = trained(name)
    before, market = feed(monitor, x[M : M + 5]), [np.ones(3)] * (x.ndim > 1)
    for new, message in [
        (arguments(filled(x, M + 5, [0.01, np.nan])), "NaN at .*position 1"),
        (arguments(x[M + 4 : M + 9]), "has already seen 2016-03-02"),
        ((np.ones((3, 2)), *market), "has 2 columns" if market else "one series"),
        (("soon", *market), "must hold numbers"),
    ]:
        with pytest.raises(cpval.InputError, match=message):
            monitor.update(*new)
    assert monitor.update(*[[]] * x.ndim) == before
    assert feed(monitor, x[M + 5 :]) == in_one_batch(name)


@every
@pytest.mark.filterwarnings("ignore:the series is flat:cpval.DataWarning")
def test_absurd_values_are_an_alarm_unless_for_a_beta_and_can_be_saved(name, x, tmp_path):
    monitor = trained(name)
    result = feed(monitor, filled(x, M, [0.0, *[1e200] * 100]))
    if name.endswith("beta"):  # They are unrelated to the market, so they are no change in beta.
        assert result.alarms == []
    else:
        assert first_alarm(result).alarm >= M
    monitor.save(tmp_path / "state")
    assert cpval.load_monitor(tmp_path / "state").result == monitor.result


@every
@pytest.mark.parametrize(
    ("training", "message"),
    [([0.1, -0.2, 0.3], "the minimum is"), ([0.1] * M, "constant"), ([np.nan] * M, "position 0")],
)
def test_unusable_training_is_refused(name, x, training, message):
    with pytest.raises(cpval.InputError, match=message):
        create(name, filled(x, 0, training))


@every
@pytest.mark.parametrize(("horizon", "alpha"), [(0, 0.05), (2.5, 0.05), (10, 0), (10, 1), (10, 5)])
def test_bad_arguments_are_refused(name, x, horizon, alpha):
    with pytest.raises(cpval.InputError, match=r"horizon|alpha"):
        create(name, x[:M], horizon, alpha=alpha)


@every
def test_result_is_frozen_and_plain(name, x):
    monitor = trained(name)
    early, result = feed(monitor, x[M : M + 9]), feed(monitor, x[M + 9 :])
    assert len(monitored_path(early)) == 9
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.method = ""
    with pytest.raises(ValueError, match="read-only"):
        result.path[0] = 0
    data = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert data.get("events", [data])[0]["alarm"] == first_alarm(result).alarm


@every
def test_the_plot_draws_the_path_or_the_betas(name):
    result = in_one_batch(name)
    drawn = [line.get_ydata() for axes in result.plot().axes for line in axes.lines]
    wanted = [[p.beta] * 2 for p in result.periods] if name.endswith("beta") else [result.path]
    if name == "volatility-monitor":  # Its axis is logarithmic, and has the tested days only.
        wanted = [result.path[M:].clip(1e-4, 10)]
    for values in wanted:
        assert any(np.array_equal(values, line, equal_nan=True) for line in drawn)


@every
def test_a_day_is_taken_once_under_any_type_of_date(name, x, relabelled):
    x = relabelled(x)
    monitor = create(name, x.iloc[:M])
    feed(monitor, x.iloc[M : M + 1])
    with pytest.raises(cpval.InputError, match="has already seen"):
        feed(monitor, x.iloc[M : M + 1])
    with pytest.raises(cpval.InputError, match="go backwards"):
        feed(monitor, x.iloc[M + 9 : M + 1 : -1])
