import datetime

import numpy as np
import pandas as pd
import pytest

import cpval

X = pd.Series(
    np.random.default_rng(0).standard_normal(600) * np.repeat([1, 5, 1, 1, 6, 0.5], 100),
    pd.bdate_range("2020-01-01", periods=600),
)


def test_day_by_day_it_waits_for_data_from_after_the_change():
    monitor, waits = cpval.RestartingMonitor(X[:40], 70), []
    for date, value in X[40:].items():
        monitor.update(value, date=date)
        waits.append(monitor.waiting)
    result = cpval.monitor_series(X, 40, 70)
    assert monitor.result == result
    first = result.events[0]
    assert waits[first.alarm - 40] == first.position + 40 - (first.alarm + 1) > 0
    assert result.to_frame()["alarm_date"].tolist() == list(X.index[result.alarms])


def test_a_trading_halt_pauses_it():
    halted = np.concatenate([X[:100], np.zeros(200), X[:200]])
    with pytest.warns(cpval.DataWarning, match="pauses"):
        assert cpval.RestartingMonitor(halted[:40], 70).update(halted[40:]).positions[
            -1
        ] == pytest.approx(400, abs=10)


def test_an_unknown_monitor_or_option_is_refused():
    with pytest.raises(cpval.InputError, match="no option 'gama'"):
        cpval.RestartingMonitor(X[:40], 70, gama=0.1)
    with pytest.raises(cpval.InputError, match="`monitor` must be one of"):
        cpval.RestartingMonitor(X[:40], 70, monitor="beta")


@pytest.mark.parametrize(
    "labels",
    [
        pd.period_range("2020-01", periods=600, freq="M"),
        [datetime.date(2020, 1, 1) + datetime.timedelta(days) for days in range(600)],
        [f"day {n}" for n in range(600)],
        range(1000, 1600),
    ],
)
def test_labels_of_any_kind_survive_saving(tmp_path, labels):
    x = X.set_axis(labels)
    monitor = cpval.VarianceMonitor(x.iloc[:40].to_numpy(), 200)
    result = monitor.update(x.iloc[40:])
    monitor.save(tmp_path / "state")
    assert cpval.load_monitor(tmp_path / "state").result.alarm_date == x.index[result.alarm]
