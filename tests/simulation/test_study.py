import json
import subprocess
import sys
import time
import tracemalloc
from types import SimpleNamespace

import numpy as np
import pytest

import cpval
from cpval.simulation.detection import Detection

DESIGN = {"models": ["iid", "garch"], "factors": [1, 3], "n": 200, "runs": 40, "rng": 1}


def test_size_power_delay_and_location_with_intervals():
    result = cpval.study(["E", cpval.cusum_test], "iid", factors=[1, 3], runs=200, rng=1, workers=1)
    table = result.to_frame().set_index(["detector", "factor"])
    assert table.loc[("cusum_test", 1), "rate_low"] < 0.05 < table.loc[("E", 1), "rate_high"]
    assert table.loc[("E", 3), "rate"] == table.loc[("cusum_test", 3), "rate"] == 1
    changed = table.loc[("E", 3)]
    assert 0 < changed["delay_low"] <= changed["delay"] <= changed["delay_high"] < 20
    assert changed["location_error"] < 5
    assert table["delay"].isna().tolist() == [True, False, True, True]
    assert len(result.plot().axes[0].containers) == 2


def test_a_known_alarm_gives_its_exact_delay_and_error():
    (cell,) = cpval.study(
        lambda x: SimpleNamespace(alarm=107, position=96), "iid", position=100, runs=5
    ).cells
    assert (cell.rate, cell.early, cell.delay, cell.location_error) == (1, 0, 7, 4)
    assert cell.rate_low == pytest.approx(0.025 ** (1 / 5))


@pytest.mark.parametrize(
    ("answer", "found"),
    [(None, 0), (np.True_, 1), (0.05, 1), (0.2, 0), (17, 1), ([], 0), (np.array([3, 9]), 1)],
)
def test_every_form_of_answer_is_read(answer, found):
    assert Detection.of(answer, 0.05).found == found


@pytest.mark.parametrize(
    ("answer", "rate"), [(0, 0), (-1, 0), ([500], 0), ([0, 500], 0), (1, 1), ([499, 500], 1)]
)
def test_an_end_of_the_series_is_no_break(answer, rate):
    assert cpval.study(lambda x: answer, "iid", runs=2, workers=1).cells[0].rate == rate


@pytest.mark.parametrize("answer", [np.nan, 7.5, "yes", (0.03, 2.1)])
def test_a_replication_that_raises_or_makes_no_sense_is_counted(answer):
    with pytest.warns(cpval.CpvalWarning, match="of 50 runs raised.*the detector returned"):
        (cell,) = cpval.study(lambda x: answer if x[0] > 0 else True, "iid", runs=50, rng=0).cells
    assert 10 < cell.errors < 40
    assert (cell.runs, cell.rate) == (50, 1)


def test_local_workers_change_nothing():
    detectors = ["Q", "fluctuation"]
    expected = cpval.study(detectors, **DESIGN, workers=1)
    assert cpval.study(detectors, **DESIGN, workers=2) == expected


def test_killed_and_resumed_it_gives_the_same(tmp_path):
    path = tmp_path / "study.json"
    code = f"""
import time, cpval
def slow(x):
    time.sleep(0.03)
    return cpval.cusum_test(x)
cpval.study(slow, **{DESIGN}, workers=1, checkpoint={str(path)!r})
"""
    with subprocess.Popen([sys.executable, "-c", code]) as process:
        while process.poll() is None and not (path.exists() and '"5": [' in path.read_text()):
            time.sleep(0.05)
        process.kill()
    saved = sum(map(len, json.loads(path.read_text())["cells"].values()))
    calls = []

    def slow(x):
        calls.append(1)
        return cpval.cusum_test(x)

    resumed = cpval.study(slow, **DESIGN | {"rng": None}, workers=1, checkpoint=path)
    assert 0 < saved == 160 - len(calls)
    assert resumed == cpval.study(slow, **DESIGN, workers=1)
    for change in ({"n": 300}, {"rng": 2}):
        with pytest.raises(cpval.InputError, match="checkpoint of another study"):
            cpval.study(slow, **DESIGN | change, checkpoint=path)


def test_memory_does_not_grow_with_the_series_of_past_runs():
    tracemalloc.start()
    cpval.study(lambda x: False, "iid", n=20_000, runs=500, rng=0, workers=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20 * 8 * 20_000


def test_a_beta_detector_gets_a_market_and_a_shift_in_beta():
    rates = [
        cpval.study("beta-monitor", "iid", n=600, shift=shift, runs=40, rng=1).cells[0].rate
        for shift in (0, 2)
    ]
    assert rates[0] < 0.25 < 0.9 < rates[1]


class Scheduled:
    """It alarms on fixed days, and goes on."""

    positions = ()

    def __init__(self, training, horizon):
        assert horizon == 100

    def update(self, new):
        self.alarms = [day for day in (120, 130, 360, 540) if day < 100 + len(new)]
        self.positions = self.alarms
        return self


def test_with_a_horizon_the_size_is_the_share_of_whole_horizons_with_an_alarm():
    options = {"n": 550, "training": 100, "horizon": 100, "runs": 3, "workers": 1}
    (size,) = cpval.study(Scheduled, "iid", **options).cells
    assert (size.rate, size.holds) == (2 / 4, None)
    for position, rate in (350, 1), (250, 0):
        (power,) = cpval.study(Scheduled, "iid", factors=2, position=position, **options).cells
        assert (power.rate, power.holds) == (rate, None)
    assert cpval.study(Scheduled, "iid", factors=2, position=350, **options).cells[0].delay == 10


def test_a_monitor_that_stops_is_judged_on_its_one_horizon():
    options = {"training": 100, "runs": 60, "rng": 1, "workers": 1}
    (short,) = cpval.study("E", "iid", n=200, alpha=0.3, **options).cells
    (long,) = cpval.study("E", "iid", n=900, alpha=0.3, horizon=100, **options).cells
    assert long.rate == short.rate > 0


@pytest.mark.parametrize(
    ("rate", "runs", "holds"), [(0.04, 1000, True), (0.04, 20, None), (0.15, 1000, False)]
)
def test_whether_the_level_holds(rate, runs, holds):
    result = cpval.study(
        lambda x, rng: rng.random() < rate, "iid", n=2, runs=runs, rng=1, workers=1
    )
    assert result.cells[0].holds is holds


def test_the_interval_of_shares_covers_their_mean_though_horizons_are_dependent(rng):
    from cpval.simulation.rates import proportion

    shares = rng.binomial(9, rng.beta(1, 19, (400, 150))) / 9
    intervals = np.array([proportion(each)[1:] for each in shares])
    assert 0.92 < np.mean((intervals[:, 0] <= 0.05) & (intervals[:, 1] >= 0.05)) < 0.99
