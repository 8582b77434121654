"""What the monitor reports at the edges of its rules, on short series."""

import math
import warnings

import numpy as np
import pandas as pd
import pytest

import cpval
from cpval import InputError, VolatilityMonitor
from cpval.models.mixture.mixture import null_law

X = np.random.default_rng(0).normal(0, 0.01, 120) * np.repeat([1, 6], [80, 40])
DAYS = pd.bdate_range("2020-01-01", periods=120)


def test_the_defaults_are_five_percent_in_a_year():
    monitor = VolatilityMonitor(X[:20])
    assert (monitor.alpha, monitor.horizon, monitor.training_size) == (0.05, 250, 20)
    assert monitor.threshold == math.exp(null_law(2, "monitor", 250).critical_value(0.05))


def test_the_threshold_stays_finite_at_any_level():
    assert VolatilityMonitor(X[:20], alpha=1e-200).threshold == math.exp(300)


def test_before_any_new_return_there_is_no_evidence():
    result = VolatilityMonitor(X[:20]).result
    assert (result.method, result.evidence, result.pvalue) == ("Likelihood monitor", 0, 1)
    assert (result.alarms, result.storms, np.isnan(result.path).tolist()) == ([], [], [True] * 20)


@pytest.mark.parametrize("training", [X[:19], np.repeat(X[:3], 10)], ids=["short", "stale"])
def test_training_that_is_refused_is_called_by_its_name(training):
    with pytest.raises(InputError, match=r"^training "):
        VolatilityMonitor(training)


def test_single_returns_carry_their_dates_into_the_table():
    monitor = VolatilityMonitor(pd.Series(X, DAYS)[:60])
    for day, value in zip(DAYS[60:90], X[60:90], strict=True):
        result = monitor.update(value, date=day)
    (event,) = result.events
    assert (event.date, event.alarm_date) == (DAYS[event.position], DAYS[event.alarm])
    assert result.to_frame().to_dict("records") == [vars(event)]
    assert list(VolatilityMonitor(X[:20]).result.to_frame()) == list(vars(event))
    assert result.storm_dates == list(DAYS[result.storms]) != []


def test_the_forecasts_belong_to_the_days_on_which_the_price_moved():
    x = np.where(np.isin(np.arange(70), [5, 65]), 0, X[:70])
    result = VolatilityMonitor(x[:60]).update(x[60:])
    days, forecasts = (each[:] for each in result.forecasts)
    assert days.tolist() == np.flatnonzero(x).tolist()
    assert (forecasts[-1], forecasts.mean()) == pytest.approx(
        (result.volatility, result.usual_volatility)
    )


def test_a_state_keeps_the_options_and_its_own_threshold():
    monitor = VolatilityMonitor(X[:60], alpha=0.2, horizon=30)
    monitor.threshold = 0.5
    monitor.update(X[60:])
    state = monitor.to_state()
    assert list(state) == [
        "monitor",
        "training_size",
        "alpha",
        "horizon",
        "mixture",
        "threshold",
        "earlier_thresholds",
        "history",
    ]
    loaded = VolatilityMonitor.from_state(state)
    assert (loaded.alpha, loaded.horizon, loaded.threshold) == (0.2, 30, 0.5)
    assert loaded.result == monitor.result


def test_a_state_keeps_its_mixture_and_one_that_names_none_means_the_first():
    state = VolatilityMonitor(X[:20]).to_state()
    assert VolatilityMonitor.from_state(state).mixture == 2
    del state["mixture"]
    assert VolatilityMonitor.from_state(state).mixture == 1


@pytest.mark.parametrize(("name", "value"), [("training_size", 21), ("threshold", 0)])
def test_a_state_with_an_impossible_value_is_refused_by_name(name, value):
    with pytest.raises(InputError, match=f"^`{name}` must be"):
        VolatilityMonitor.from_state(VolatilityMonitor(X[:20]).to_state() | {name: value})


@pytest.mark.parametrize("batch", [1, 7, 100])
@pytest.mark.parametrize(("zeros", "named"), [(19, False), (20, True), (45, True)])
def test_a_flat_run_is_named_in_the_batch_that_has_its_twentieth_day(zeros, named, batch):
    x, told = np.insert(X[:45], [40] * zeros, 0), {}
    monitor = VolatilityMonitor(x[:40])
    for start in range(40, len(x), batch):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", cpval.DataWarning)
            monitor.update(x[start : start + batch])
        if caught:
            told[start] = [str(each.message).partition(";")[0] for each in caught]
    due = 40 + 19 // batch * batch
    assert told == ({due: ["the series is flat from position 40"]} if named else {})


def test_a_statistic_equal_to_the_threshold_raises_no_alarm():
    def monitored(threshold):
        monitor = VolatilityMonitor(X[:60])
        monitor.threshold = threshold
        return monitor.update(X[60:61])

    statistic = monitored(2.0**100).path[-1] * 2.0**100
    assert (monitored(statistic).alarms, monitored(np.nextafter(statistic, 0)).alarms) == ([], [60])


@pytest.mark.parametrize(
    ("change", "previous", "first"), [(50, 20, 20), (50, 47, 40), (5, 0, 0)], ids=str
)
def test_the_volatility_before_reaches_back_to_the_last_change_or_ten_days(change, previous, first):
    event = VolatilityMonitor(X[:70])._event(60, change, previous)
    assert event.volatility_before == pytest.approx(X[first:change].std())
