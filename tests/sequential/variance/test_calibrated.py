import numpy as np
import pytest

import cpval


def test_short_training_gets_a_warning(rng):
    with pytest.warns(cpval.FitWarning, match="Use 250 or more"):
        cpval.CalibratedMonitor(rng.standard_normal(100), 100, rng=1)


def test_clustering_a_lower_level_and_a_longer_horizon_each_raise_the_threshold(rng):
    noise, clustered = rng.standard_normal(1000), cpval.Garch(0.02, 0.1, 0.88)(1000, rng)
    base = cpval.CalibratedMonitor(noise, 250, rng=1, workers=1).threshold
    assert base == cpval.CalibratedMonitor(noise, 250, rng=1, workers=2).threshold
    assert base > cpval.monitor_critical_value(periods=0.25)
    for training, horizon, alpha in (clustered, 250, 0.05), (noise, 250, 0.01), (noise, 900, 0.05):
        assert cpval.CalibratedMonitor(training, horizon, alpha=alpha, rng=1).threshold > 1.1 * base


def test_one_wild_day_is_no_alarm_but_a_fall_is(rng):
    x = rng.standard_normal(1500)
    x[1100] = 1000
    assert cpval.CalibratedMonitor(x[:1000], 500, rng=1).update(x[1000:]).alarm is None
    assert cpval.CalibratedMonitor(x[:1000], 500, rng=1).update(x[:500] / 2).direction == "down"


def test_too_few_resamples_for_the_level_are_refused(rng):
    with pytest.raises(cpval.InputError, match="`n_resamples` must be at least 500"):
        cpval.CalibratedMonitor(rng.standard_normal(300), 10, alpha=0.01, n_resamples=100)


def test_the_default_search_finds_regimes_that_come_back(rng):
    x = rng.standard_normal(2000) * np.repeat([1, 3, 1, 3, 1], 400)
    found = cpval.find_breaks(x, alpha=0.01, rng=1)
    assert found.positions == pytest.approx([400, 800, 1200, 1600], abs=10)
    pairs = zip(found.intervals, [400, 800, 1200, 1600], strict=True)
    assert all(first <= true <= last < first + 60 for (first, last), true in pairs)
