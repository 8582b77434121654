"""A published method warns on data whose clustering voids its level, and only then."""

import warnings
from functools import partial

import numpy as np
import pytest

import cpval
from cpval.simulation.detector import Detector
from cpval.simulation.models import MODELS

LIBERAL = [
    *("inclan-tiao", "cusum", "fluctuation", "mean-shift", "icss-cusum"),
    *("E", "garch-monitor", "drift-monitor", "beta-monitor"),
]
SOUND = [
    *("regimes", "residual", "volatility-monitor", "calibrated-beta-monitor"),
    partial(cpval.mean_shift_test, scaled=True),
    partial(cpval.DriftMonitor, drift=1, threshold=50, scaled=True),
]


def cautions(detector, model, rng, factor=1):
    run = Detector.of(detector)
    x = run.changed(run.series(MODELS[model], 1900, rng), 1400, factor, 0)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        if getattr(detector, "func", None) is cpval.DriftMonitor:
            detector(training=x[:950]).update(x[950:])
        else:
            run(x, 950, 0.05, 0)
    return [each for each in caught if each.category is cpval.LevelWarning]


@pytest.mark.parametrize("name", LIBERAL)
def test_one_warning_at_the_callers_line(name, rng):
    (warning,) = cautions(name, "leverage", rng)
    assert "volatility clusters" in str(warning.message)
    assert warning.filename == __file__
    assert cautions(name, "t5", rng) == []


@pytest.mark.parametrize("name", ["inclan-tiao", "icss-cusum", "E"])
def test_a_plain_change_is_not_clustering(name, rng):
    assert cautions(name, "iid", rng, factor=3) == []


@pytest.mark.parametrize("detector", SOUND)
def test_a_method_that_holds_its_level_is_silent(detector, rng):
    assert cautions(detector, "leverage", rng) == []


def test_a_storm_sets_off_only_the_unscaled_drift_monitor(rng):
    x = rng.normal(size=500) * np.repeat([1, 6], [350, 150])
    monitors = (
        cpval.DriftMonitor(drift=-0.25, training=x[:250], horizon=250, scaled=scaled, rng=0)
        for scaled in (False, True)
    )
    assert [each.update(x[250:]).alarm is None for each in monitors] == [False, True]
