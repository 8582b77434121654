"""The daily step-up, against the rule carried out one day at a time."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import false_discovery_control

import cpval
from cpval.core.sample import as_sample
from cpval.sequential.joint import Stepper, set_level, step_up_daily
from cpval.sequential.volatility.monitor import VolatilityMonitor

ALPHA, TRAINING, HORIZON = 0.3, 60, 50


@pytest.fixture(scope="module")
def frame():
    """Changes of several sizes on nearly the same day, and again long after they stop counting."""
    rng, x = np.random.default_rng(1), np.ones((420, 8))
    for column, size in enumerate([5, 3, 2.5, 2.2, 2, 2]):
        x[120 + column : 280 - column, column] = size
    return pd.DataFrame(x * rng.normal(0, 0.01, x.shape)).add_prefix("A")


def day_by_day(frame):
    """Each column's alarms. A trial monitor that never alarms gives the day's p-value."""
    x, count = frame.to_numpy(), frame.shape[1]
    monitors = [VolatilityMonitor(each[:TRAINING], horizon=HORIZON) for each in x.T]
    alarms = [[] for _ in monitors]
    for day in range(TRAINING, len(x)):
        for monitor in monitors:
            monitor.threshold = 1e300
        p = np.array(
            [monitor.update(v).pvalue for monitor, v in zip(monitors, x[day], strict=True)]
        )
        recent = [bool(days) and day < days[-1] + HORIZON for days in alarms]
        rejected = np.sum(false_discovery_control(np.where(recent, 0, p)) <= ALPHA)
        for column in np.flatnonzero(p <= ALPHA * rejected / count):
            alarms[column].append(day)
            monitors[column]._restart()
    return alarms


def alarms_of(portfolio):
    return [result.alarms for result in portfolio.results.values()]


OPTIONS = {"alpha": ALPHA, "training": TRAINING, "horizon": HORIZON}


def test_it_follows_the_rule_and_finds_more_than_bonferroni(frame):
    together = cpval.portfolio_alarms(frame, correction="bh", **OPTIONS)
    assert alarms_of(together) == day_by_day(frame)
    alone = alarms_of(cpval.portfolio_alarms(frame, **OPTIONS))
    assert sum(map(len, alarms_of(together))) > sum(map(len, alone)) > 0
    for result in together.results.values():
        assert np.flatnonzero(result.path > 1).tolist() == result.alarms


@pytest.mark.parametrize("state", ["job.json", "job.db"])
@pytest.mark.parametrize("market", [None, "M"])
def test_no_later_day_has_a_part_so_a_job_gives_the_same(frame, tmp_path, state, market):
    whole, job, options = (
        cpval.portfolio_alarms,
        cpval.run_daily_job,
        OPTIONS | {"correction": "bh"},
    )
    if market:
        m = np.random.default_rng(2).normal(0, 0.01, len(frame))
        betas = np.outer(np.arange(len(frame)) > 150, np.linspace(0, 1.5, 8))
        frame = (frame + betas * m[:, None]).assign(M=m)
        whole = job = cpval.portfolio_betas
        options["market"] = market
    for stop in *range(100, 200, 7), len(frame):
        today = job(frame[:stop], state=tmp_path / state, **options)
    expected = whole(frame, **options)
    assert today.results == expected.results
    assert alarms_of(expected) != alarms_of(whole(frame, **options | {"correction": None}))


def test_a_lower_level_applies_from_the_next_row_and_is_saved(frame, tmp_path):
    x = frame["A0"].to_numpy()
    monitor = VolatilityMonitor(x[:TRAINING], alpha=ALPHA)
    before = monitor.update(x[TRAINING:200])
    set_level(monitor, 1e-12, {})
    after = monitor.update(x[200:])
    assert after.alarms == before.alarms != []
    assert len(VolatilityMonitor(x[:TRAINING], alpha=ALPHA).update(x[TRAINING:]).alarms) > 1
    monitor.save(tmp_path / "monitor.json")
    assert cpval.load_monitor(tmp_path / "monitor.json").result == after


def test_an_alarm_counts_for_one_horizon_on_the_calendar(frame):
    x = frame["A0"].set_axis(pd.date_range("2020-01-01", periods=len(frame), freq="2D"))
    stepper = Stepper(VolatilityMonitor(x[:200], horizon=HORIZON), ALPHA)
    assert stepper.counts_until(100) == (x.index[100], x.index[150])


@pytest.mark.parametrize(("days_later", "counts"), [(-1, True), (0, True), (1, False)])
def test_another_columns_earlier_alarm_counts_from_its_own_date(frame, days_later, counts):
    x = frame["A5"].set_axis(pd.date_range("2020-01-01", periods=len(frame)))
    stepper = Stepper(VolatilityMonitor(x[:TRAINING], horizon=HORIZON), ALPHA)
    stepper.feed(as_sample(x[TRAINING:]))
    day = stepper.row
    assert not stepper.monitor._passes(ALPHA / 2)
    step_up_daily([("A", stepper)], [(x.index[day + days_later], x.index[-1], "B")], ALPHA, count=2)
    assert (day in stepper.monitor.result.alarms) == counts
