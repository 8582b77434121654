import numpy as np
import pytest

import cpval
from cpval.sequential.squares.law import (
    BRIDGE_LEVELS,
    BRIDGE_VALUES,
    critical_value,
    simulate_bridge_values,
)
from cpval.sequential.squares.statistics import STATISTICS, likeliest_split


@pytest.mark.parametrize("statistic", STATISTICS)
def test_batches_and_saving_change_no_bit(statistic, rng, tmp_path):
    x = rng.standard_normal(600) * np.repeat([1, 2, 0.1], 200)
    whole = cpval.SquaresMonitor(600, statistic=statistic).update(x)
    monitor = cpval.SquaresMonitor(600, statistic=statistic)
    for part in np.split(x, [0, 1, 100]):
        for value in part:
            monitor.update(value)
        monitor.save(tmp_path / "state.json")
        monitor = cpval.load_monitor(tmp_path / "state.json")
    assert whole.alarm is not None
    assert monitor.result == whole


@pytest.mark.parametrize("statistic", ["max", "bridge"])
@pytest.mark.parametrize(("factor", "direction"), [(3, "up"), (0.3, "down")])
def test_an_alarm_says_which_way_and_when(statistic, factor, direction, rng):
    x = 0.01 * rng.standard_normal(600) * np.repeat([1, factor], 300)
    result = cpval.SquaresMonitor(600, variance=1e-4, statistic=statistic).update(x)
    assert (result.direction, result.volatility_before) == (direction, 0.01)
    assert result.position == pytest.approx(300, abs=15)
    since = x[result.position : result.alarm + 1]
    assert result.volatility_after == pytest.approx(np.sqrt(np.mean(since**2)))


@pytest.mark.parametrize(("statistic", "factor"), [("up", 0.3), ("down", 3)])
def test_a_one_sided_statistic_ignores_the_other_side(statistic, factor, rng):
    result = cpval.SquaresMonitor(300, statistic=statistic).update(factor * rng.normal(size=400))
    assert (result.alarm, result.stopped, len(result.path)) == (None, True, 300)


def test_a_huge_first_value_is_an_alarm():
    result = cpval.SquaresMonitor(100).update([1e300, 1])
    assert (result.alarm, result.position, result.direction) == (0, 0, "up")
    assert result.plot().axes


def test_the_bridge_table_is_what_its_generator_gives():
    common = np.array(BRIDGE_LEVELS) >= 0.05
    again = simulate_bridge_values(paths=5000, steps=256, rng=1)
    # Three standard errors of the 5% point.
    np.testing.assert_allclose(again[common], np.array(BRIDGE_VALUES)[common], atol=0.035)
    assert critical_value("bridge", 0.05) < critical_value("bridge", 0.04) < BRIDGE_VALUES[4]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"horizon": None}, "`horizon` must be a whole number"),
        ({"variance": 0}, "`variance` must be above 0"),
        ({"kurtosis": 1}, "`kurtosis` must be above 1"),
        ({"statistic": "E"}, "`statistic` must be one of"),
        ({"threshold": 0}, "`threshold` must be above 0"),
        ({"statistic": "bridge", "alpha": 1e-6}, "tabulated for alpha from 0.001"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(cpval.InputError, match=message):
        cpval.SquaresMonitor(**{"horizon": 100, **options})


def test_the_split_is_sought_in_the_alarms_direction():
    ratios = np.repeat([1, 0.05, 3], [30, 40, 10])
    assert (likeliest_split(ratios, rose=True), likeliest_split(ratios, rose=False)) == (70, 30)
