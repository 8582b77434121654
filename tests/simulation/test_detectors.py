"""The forms in which a user's detector may answer, in Python and in R."""

import json
import subprocess
import sys
from collections import namedtuple
from functools import partial

import numpy as np
import pytest
from scipy import stats

import cpval
from cpval import RFunction, testing
from cpval.simulation.detection import Detection
from cpval.simulation.detector import Detector

SMALL = Detection(True, pvalue=0.01)


@pytest.mark.parametrize(
    ("answer", "expected"),
    [
        ((2.5, 0.01), SMALL),
        (np.array([0.02, 0.5]), Detection(False, pvalue=0.5)),
        ((7.0, 0.0), Detection(True, pvalue=0.0)),
        (namedtuple("Test", "p_value statistic")(0.01, 0.5), SMALL),
        ({"statistic": 3.0, "p.value": 0.01}, SMALL),
        ({"p": 0.5, "position": 7.0}, Detection(False, (7,), pvalue=0.5)),
        ({"position": np.nan}, Detection(False)),
        ({"positions": 40.0, "pvalue": 0.5}, Detection(True, (40,))),
        ({"alarm": 9.0}, Detection(True, alarm=9)),
        ({"alarm": None}, Detection(False)),
        ({"alarms": [3, 9]}, Detection(True, (3, 9), 3, alarms=(3, 9))),
        ((30, 1), Detection(True, (30, 1))),
        (np.array([30.0, 60.0]), Detection(True, (30, 60))),
    ],
)
def test_each_form_is_understood(answer, expected):
    assert Detection.of(answer, 0.05) == expected


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ((0.01, 2.5), r"\(0.01, 2.5\), which is ambiguous"),
        ({"p": 0.01, "p.value": 0.5}, "both 'p' and 'p.value'"),
        ({"statistic": 3.0, "critical": 1.4}, "'statistic', 'critical', which is ambiguous"),
        ({"pvalue": [0.1, 0.2]}, "2 p-values"),
        ({"pvalue": np.nan}, "not a p-value"),
        ({"position": 0.5}, "0.5 as 'position'"),
        ({"alarm": True}, "True as 'alarm'"),
        ({"position": [3, 4]}, "name them positions"),
        ((2.5, 0.01, 3.0), "no known form"),
    ],
)
def test_an_ambiguous_answer_is_refused_by_name(answer, message):
    with pytest.raises((ValueError, TypeError), match=message):
        Detection.of(answer, 0.05)


def test_sys_exit_is_an_error():
    with pytest.warns(cpval.CpvalWarning, match=r"5 of 5 runs raised.*sys\.exit\(0\)"):
        cpval.study(lambda x: sys.exit(0), "iid", runs=5, workers=1)
    with pytest.raises(cpval.CpvalError, match=r"sys\.exit"):
        testing.assert_unit_free(lambda x: sys.exit(0))


def test_a_detector_that_prints_leaves_the_json_whole(tmp_path):
    (tmp_path / "loud.py").write_text(
        "import os, time\nprint('loading')\n"
        "def test(x):\n    print('busy'); os.write(1, b'raw'); time.sleep(0.05); return 0.5\n"
    )
    command = ["study", "loud:test", "loud.py:test", "--model", "iid", "--runs", "16", "--json"]
    done = subprocess.run(
        [sys.executable, "-m", "cpval", *command, "--workers", "2"],
        cwd=tmp_path,
        capture_output=True,
    )
    assert [cell["errors"] for cell in json.loads(done.stdout)["cells"]] == [0, 0]
    assert done.stderr.count(b"busy") == 32


@pytest.mark.live_r
@pytest.mark.usefixtures("r")
class TestInR:
    @pytest.mark.parametrize(
        ("code", "expected"),
        [
            ("structure(list(p.value = c(p = 0.01)), class = 'htest')", SMALL),
            ("c(2.5, 0.01)", SMALL),
            ("list(2.5, 0.01)", SMALL),
            ("c(p.value = 0.01, statistic = 0.5)", SMALL),
            ("1", Detection(False, pvalue=1.0)),
            ("40", Detection(True, (40,))),
            ("c(40, 60, 100)", Detection(True, (40, 60))),
            ("numeric(0)", Detection(False)),
            ("NULL", Detection(False)),
            ("alpha == 0.05", Detection(True)),
        ],
    )
    def test_each_form_is_understood(self, code, expected):
        detector = Detector.of(RFunction(f"function(x, alpha) {code}"))
        assert detector(np.zeros(100), 50, 0.05, 0) == expected

    def test_it_has_the_rates_of_its_port(self):
        in_r = partial(RFunction("t.test"), mu=0.05)
        detectors = {"R": in_r, "Python": lambda x: stats.ttest_1samp(x, 0.05)}
        theirs, ours = cpval.study(detectors, "garch", runs=100, rng=1, workers=1).cells
        assert 0 < theirs.rate == ours.rate < 1

    def test_its_random_numbers_depend_on_the_seed_and_not_on_the_workers(self):
        drawn = RFunction("function(x) { Sys.sleep(0.01); sample.int(400, 1) }")

        def error(detector, rng, workers):
            options = {"factors": 2, "runs": 40, "rng": rng, "workers": workers}
            (cell,) = cpval.study(detector, "iid", **options).cells
            return cell.location_error_low, cell.location_error, cell.location_error_high

        assert error(drawn, 1, 1) == error(lambda x: drawn(x), 1, 2) != error(drawn, 2, 1)

    def test_it_can_be_a_model(self):
        first, again = (cpval.study("cusum", RFunction("rnorm"), runs=50, rng=1) for _ in range(2))
        assert first == again
        assert first.cells[0].errors == 0

    def test_a_monitor_passes_or_fails_the_assertions(self):
        def monitor(scale):
            first = f"which(abs(x[-(1:training)]) > 4 * {scale})[1]"
            return RFunction(f"function(x, training) training - 1 + {first}")

        sound = monitor("sd(x[1:training])")
        testing.assert_no_look_ahead(sound)
        testing.assert_unit_free(sound)
        testing.assert_batch_equals_streaming(sound)
        assert testing.find_worst_null(sound, runs=200, rng=1, workers=1).rate > 0.2
        with pytest.raises(AssertionError, match="moves the alarm"):
            testing.assert_no_look_ahead(monitor("sd(x)"))

    def test_the_command_takes_a_file_or_a_package(self, cli, tmp_path):
        (script := tmp_path / "mine.R").write_text("mine <- function(x) { cat('busy'); 0.01 }")
        options = "--model", "iid", "--runs", 20, "--workers", 1, "--json"
        outcome = cli("study", f"{script}:mine", "stats::Box.test", *options)
        assert [(c["errors"], c["rate"] == 1) for c in outcome.json["cells"]] == [(0, 1), (0, 0)]
        missing = cli("study", f"{script}:other", *options)
        assert (missing.code, missing.out) == (2, "")
        assert "object 'other' not found" in missing.err
