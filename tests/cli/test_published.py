"""The flags that run the sources' own analyses give what the library does."""

import numpy as np
import pandas as pd
import pytest

import cpval


@pytest.fixture
def pair(write):
    """Two assets whose correlation turns at 500, while each keeps its volatility."""
    z = np.random.default_rng(3).normal(0, 0.01, (801, 2))
    z[:, 1] = np.repeat([0.9, -0.9], [501, 300]) * z[:, 0] + 0.19**0.5 * z[:, 1]
    table = pd.DataFrame(100 * np.exp(z.cumsum(axis=0)), columns=["A", "B"])
    table.index = pd.bdate_range("2015-01-01", periods=801, name="Date")
    write(table)
    return cpval.log_returns(table)


def test_joint_monitoring_finds_a_turn_in_correlation(cli, pair):
    found = cli("monitor", "prices.csv", "--joint", "--alpha", "0.001", "--json").json
    assert found["alarms"] == cpval.monitor_series(pair, 250, 250, alpha=0.001).alarms
    assert "covariance matrix of A and B" in found["summary"]
    assert 500 < found["alarms"][0] < 600


def test_the_papers_drift_analysis_runs_on_increments(cli, pair):
    words = "--method lik --increments --standardize-at 300 --prior 300 --threshold 1e9 --json"
    found = cli("drift", "prices.csv", "--column", "A", *words.split()).json
    z = cpval.mean_shift_test(np.diff(pd.read_csv("prices.csv").A)).standardized(300)
    monitor = cpval.DriftMonitor("lik", drift=z[300:].mean(), change_rate=1 / 301, threshold=1e9)
    assert found["path"] == pytest.approx(monitor.update(z).path, rel=1e-6)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("monitor --joint --column A", "two usable columns"),
        ("monitor --joint --method likelihood", "takes no --joint"),
        ("monitor --joint --state job.json", "cannot go with --state"),
        ("monitor --estimator k9", "estimator must be"),
        ("monitor --bandwidth wide", "bandwidth must be"),
        ("monitor --bandwidth 3 --method garch", "takes no --bandwidth"),
        ("breaks --one-break --method likelihood", "--one-break needs"),
        ("drift --threshold 2", "takes no --threshold"),
        ("drift --method lik --prior -1", "--prior must be"),
        ("drift --method lik --standardize-at 800", "--standardize-at must be"),
        ("drift --method lik --standardize-at 80 --scaled", "replaces training"),
    ],
)
def test_a_flag_that_cannot_apply_is_refused(cli, pair, words, cause):
    outcome = cli(*words.split(), "prices.csv")
    assert outcome.code == 2
    assert cause in outcome.err
