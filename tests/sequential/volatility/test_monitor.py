import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

import cpval
from cpval import VolatilityMonitor, testing


@pytest.fixture(scope="module")
def x():
    values = cpval.Garch(1e-5, 0.1, 0.8)(1100, 3) * np.repeat([1, 5, 1], [400, 300, 400])
    values[[300, 301, 500]] = 0
    return pd.Series(values, pd.bdate_range("2015-01-01", periods=1100, tz="Europe/Berlin"))


def watched(x, **options):
    return VolatilityMonitor(x[:250], **options).update(x[250:])


def test_each_signal_has_its_day_its_start_and_both_volatilities(x):
    result = watched(x)
    assert [event.direction for event in result.events] == ["up", "down"]
    assert result.positions == pytest.approx([400, 700], abs=5)
    assert result.alarms == np.flatnonzero(result.path > 1).tolist()
    storm = next(event for event in result.storm_events if event.alarm >= 400)
    for event in result.events[0], storm:
        assert (event.date, event.alarm_date) == tuple(x.index[[event.position, event.alarm]])
        assert event.volatility_before == pytest.approx(x[150:400].std(), rel=0.1)
        assert event.volatility_after > 3 * event.volatility_before
    assert result.storm_dates == list(x.index[result.storms])


def test_it_is_never_blind_and_says_where_things_stand(x):
    result = watched(x[:500])
    assert np.flatnonzero(np.isnan(result.path[250:])).tolist() == [50, 51]
    variance = 1e-4
    for value in x[:500] / np.repeat([1, 5], [400, 100]):
        variance = 1e-5 + 0.1 * value**2 + 0.8 * variance
    assert result.volatility == pytest.approx(5 * variance**0.5, rel=0.3)
    assert result.volatility > 1.5 * result.usual_volatility
    assert result.evidence == result.path[-1]
    assert watched(x[: result.alarms[0] + 1]).pvalue < 0.05 < result.pvalue


@settings(max_examples=6)
@given(cuts=st.lists(st.integers(250, 1100), max_size=4).map(sorted))
def test_any_batches_and_a_save_between_them_change_nothing(x, tmp_path_factory, cuts):
    monitor, path = VolatilityMonitor(x[:250], alpha=0.1), tmp_path_factory.mktemp("s") / "state"
    for start, stop in zip([250, *cuts], [*cuts, None], strict=True):
        monitor.update(x[start:stop])
        monitor.save(path)
        monitor = cpval.load_monitor(path)
    assert monitor.result == watched(x, alpha=0.1)


@pytest.mark.parametrize("holds", ["unit_free", "no_look_ahead", "batch_equals_streaming"])
def test_the_public_assertions(x, holds):
    getattr(testing, f"assert_{holds}")("volatility-monitor", x, training=250)


@pytest.mark.parametrize("changed", [lambda x: 1e150 * x, lambda x: 1e-150 * x, lambda x: x + 0.02])
def test_units_and_mean_do_not_matter(x, changed):
    moving = x[x != 0]
    assert watched(changed(moving)).alarms == watched(moving).alarms


@pytest.mark.parametrize("mixture", [1, 2])
def test_a_jump_is_a_return_of_over_six_forecast_standard_deviations(x, mixture):
    def after(value):
        monitor = VolatilityMonitor(x[:250], mixture=mixture)
        forecast = monitor.update(x[250:303]).volatility
        return monitor.update(value * forecast, date=x.index[303]), forecast

    result, forecast = after(-9)
    (jump,) = result.jump_events
    assert (result.jumps, result.jump_dates) == ([303], [x.index[303]])
    assert (jump.value, jump.forecast) == (-9 * forecast, forecast)
    assert jump.size == pytest.approx(-9, abs=0.3)
    expected = -9 - jump.size
    sizes = [-6.001, -5.999, 5.999, 6.001]
    assert [after(size + expected)[0].jumps for size in sizes] == [[303], [], [], [303]]


def test_the_threshold_rises_with_the_horizon_and_as_alpha_falls(x):
    def thresholds(options):
        return [VolatilityMonitor(x[:30], alpha=a, horizon=h).threshold for a, h in options]

    for options in (
        [(alpha, 250) for alpha in (0.999999, 0.5, 0.05, 0.03, 1e-4, 1e-15)],
        [(0.05, horizon) for horizon in (1, 5, 100, 250, 2000, 10**12)],
    ):
        assert (np.diff([0, *thresholds(options)]) > 0).all()


def test_a_flat_run_is_named_once_and_passed_over(x):
    flat = x.where((x.index < x.index[320]) | (x.index >= x.index[380]), 0)[:400]
    monitor = VolatilityMonitor(flat[:250])
    with pytest.warns(cpval.DataWarning, match=r"flat from position 320 \(2016-03-24") as caught:
        results = [monitor.update(flat[start : start + 7]) for start in range(250, 400, 7)]
    assert (len(caught), results[-1].alarms) == (1, [])


@pytest.mark.parametrize("place", [100, 280])
def test_it_recovers_from_an_absurd_value(x, place, tmp_path):
    values = np.where(np.arange(1100) == place, 1e200, x)
    monitor = VolatilityMonitor(values[:250])
    result = monitor.update(values[250:])
    assert any(400 <= alarm < 430 for alarm in result.alarms)
    assert any(400 <= storm < 430 for storm in result.storms)
    monitor.save(tmp_path / "state")
    assert cpval.load_monitor(tmp_path / "state").result == result


@pytest.mark.parametrize(
    ("training", "options", "message"),
    [
        ([0.1, -0.2, 0.3], {}, "the minimum is 20"),
        (np.repeat([0.1, -0.2, 0.3], 10), {}, "3 returns that are neither zero nor a repeat"),
        (np.sin(range(50)), {"alpha": 1}, "alpha"),
        (np.sin(range(50)), {"horizon": 0}, "horizon"),
    ],
)
def test_bad_arguments_are_refused(training, options, message):
    with pytest.raises(cpval.InputError, match=message):
        VolatilityMonitor(training, **options)


def test_the_plot_shows_each_kind_of_signal(x):
    labels = {text.get_text() for text in watched(x).plot().legends[0].texts}
    assert {"alarm: rose", "alarm: fell", "storm notice"} <= labels
