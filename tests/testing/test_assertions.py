from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings

import cpval
from cpval import testing
from cpval.testing.strategies import garch_series


class Peeking:
    """Scales each batch by its own mean, which looks ahead and depends on the batches."""

    def __init__(self, training, horizon):
        self.path = np.empty(0)

    def update(self, new):
        self.path = np.append(self.path, new**2 / np.mean(new**2))
        return SimpleNamespace(alarm=None, path=self.path)


def test_a_miscalibrated_detector_is_caught_and_a_sound_one_passes():
    testing.assert_size("cusum", "iid", at_least=0.02, runs=400, workers=1)
    with pytest.raises(AssertionError, match=r"E on garch: \d\d\.\d% false alarms"):
        testing.assert_size("E", "garch", runs=200, workers=1)
    with pytest.raises(AssertionError, match=r"0\.0% false alarms"):
        testing.assert_size(lambda x: False, "iid", at_least=0.04, runs=400, workers=1)
    with pytest.warns(cpval.CpvalWarning), pytest.raises(AssertionError, match="runs raised"):
        testing.assert_size(lambda x: 1 / 0, "iid", runs=5)


def test_a_fixed_penalty_depends_on_units():
    with pytest.raises(AssertionError, match=r"1e-06 \* x gives"):
        testing.assert_unit_free(lambda x: bool(np.ptp(np.cumsum(x * x)) > 10))


@pytest.mark.parametrize(
    "assertion", [testing.assert_no_look_ahead, testing.assert_batch_equals_streaming]
)
def test_a_monitor_that_peeks_is_caught(assertion):
    assertion("calibrated-monitor")
    with pytest.raises(AssertionError, match="path"):
        assertion(Peeking)
    with pytest.raises(cpval.InputError):
        assertion("cusum")


def test_a_look_ahead_in_a_later_alarm_is_caught():
    def two_alarms(x):
        alarms = [100, 450 if abs(x[451]) > abs(x[450]) else 460]
        return SimpleNamespace(alarms=alarms, positions=alarms)

    with pytest.raises(AssertionError, match=r"x\[451:\] by 0.1 moves the alarm: 450 to 460"):
        testing.assert_no_look_ahead(two_alarms, np.arange(600.0))


@settings(max_examples=10)
@pytest.mark.filterwarnings("ignore:.*most of the sum of squares")
@given(garch_series(min_size=60, max_size=200))
def test_drawn_series_suit_our_detectors(x):
    assert 60 <= len(x) <= 200
    testing.assert_unit_free(cpval.cusum_test, x)
    testing.assert_no_look_ahead(lambda x: cpval.monitor_series(x, 20, 30), x)
