"""The names that `cpval study` and each `--method` took in a release. Add names; remove none."""

from pathlib import Path

import pytest

SERIES = Path(__file__).with_name("series.csv")
TESTS = ["calibrated", "cusum", "residual", "bootstrap", "inclan-tiao", "fluctuation", "svr"]
MONITORS = ["likelihood", "calibrated", "E", "Q", "P", "garch", "svr"]
METHODS = {
    "breaks": ["likelihood", *TESTS],
    "monitor": MONITORS,
    "backtest": [*MONITORS, "retest"],
    "beta": ["calibrated", "l2", "huber", "l1"],
    "drift": [
        *("mean-shift", "cusum", "lik", "posterior", "rel-posterior", "shiryaev-roberts"),
        *("rel-shiryaev-roberts", "mix-cusum", "mix-lik", "mix-shiryaev-roberts"),
    ],
}
DETECTORS = [
    *("regimes", *TESTS, "mean-shift", "scaled-mean-shift", "breaks"),
    *("icss-cusum", "icss-residual", "icss-bootstrap", "icss-inclan-tiao", "icss-fluctuation"),
    *("icss-svr", "volatility-monitor", "calibrated-monitor", "E", "Q", "P", "garch-monitor"),
    *("svr-monitor", "drift-monitor", "calibrated-beta-monitor", "beta-monitor"),
]
MODELS = [
    *("iid", "t5", "ma", "arch", "garch", "persistent"),
    *("leverage", "skewed", "sv", "persistent-normal"),
]
QUICKLY = "--workers", 1, "--json"


@pytest.mark.parametrize(
    ("command", "method"), [(command, name) for command in METHODS for name in METHODS[command]]
)
def test_a_released_method_still_runs(cli, command, method):
    flags = ["--kind", "log-percent", "--column", "a", "--method", method]
    if command == "beta":
        flags += ["--market", "market"]
    if command != "breaks" and method not in ("retest", "mean-shift"):
        flags += ["--training", 200]
    if command == "drift" and method != "mean-shift":
        flags += ["--drift", 1]
    outcome = cli(command, SERIES, *flags, *QUICKLY)
    assert outcome.code in (0, 3), outcome.err
    assert outcome.json["options"]["method"] == method


@pytest.mark.parametrize(
    ("detector", "model"),
    [(name, "garch") for name in DETECTORS] + [("cusum", name) for name in MODELS],
)
def test_a_released_detector_or_model_still_runs_in_a_study(cli, detector, model):
    outcome = cli("study", detector, "--model", model, "--runs", 1, "--n", 400, *QUICKLY)
    assert outcome.code == 0, outcome.err
    (cell,) = outcome.json["cells"]
    assert (cell["detector"], cell["model"], cell["errors"]) == (detector, model, 0)
