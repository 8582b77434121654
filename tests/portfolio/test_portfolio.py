"""The analyses of a DataFrame give what the commands give on the same numbers."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import cpval
from cpval import DataWarning, InputError

ANALYSES = {
    "breaks": cpval.portfolio_regimes,
    "monitor": cpval.portfolio_alarms,
    "drift": partial(cpval.portfolio_drift, scaled=True),
    "backtest": cpval.portfolio_backtest,
}


@pytest.fixture
def frame(wide):
    return wide[["WILD", "CALM"]].apply(cpval.log_returns)


@pytest.mark.parametrize("command", ANALYSES)
def test_it_matches_the_command(cli, write, wide, command):
    printed = cli(command, write(wide), "--json", "--csv", "table.csv").json
    with pytest.warns(DataWarning, match="skipped FLAT: .* is constant"):
        result = ANALYSES[command](wide, kind="prices")
    assert list(result.results) == ["WILD", "CALM"]
    assert result.found == [each["column"] for each in printed["series"] if each["found"]]
    assert (result.options, result.warnings) == (printed["options"], printed["warnings"])
    table = pd.read_csv("table.csv")
    assert list(result.to_frame()) == list(table)
    numbers = table.dropna(axis=1).select_dtypes("number")
    np.testing.assert_allclose(
        result.to_frame(all_signals=True)[list(numbers)].astype(float), numbers
    )
    assert result.to_dict()["skipped"].keys() == {"FLAT"}
    assert result.plot().axes


def test_each_column_gets_its_share_of_the_level(frame):
    result = cpval.portfolio_breaks(frame, method="residual", alpha=0.1)
    assert (result.level, result.correction, result.found) == (0.05, "bonferroni", ["WILD"])
    assert result.results["WILD"] == cpval.find_breaks(frame["WILD"], test="residual", alpha=0.05)


def test_a_late_listing_keeps_the_others_history(frame):
    frame.iloc[:300, 1] = np.nan
    with pytest.warns(DataWarning, match="CALM: dropped 300 missing returns"):
        result = cpval.portfolio_breaks(frame)
    assert [each.segments[-1].stop for each in result.results.values()] == [800, 500]


def test_dates_of_any_type_label_the_results(frame):
    expected = cpval.portfolio_breaks(frame).results["WILD"].dates
    for index in frame.index.date, frame.index.to_period("D"):
        assert cpval.portfolio_breaks(frame.set_axis(index)).results["WILD"].dates == expected
    assert cpval.portfolio_breaks(frame.to_numpy()).results["0"].dates == [400]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda frame: frame.set_axis(["a", "a"], axis=1), "two columns named 'a'"),
        (lambda frame: frame[:0], "empty"),
        (lambda frame: frame.astype(str), "not numbers"),
        (lambda frame: "prices.csv", "must be a DataFrame, not str"),
    ],
)
def test_bad_data_are_refused_by_cause(frame, spoil, message):
    with pytest.raises(InputError, match=message):
        cpval.portfolio_alarms(spoil(frame))


def test_a_job_in_python_matches_one_run(frame, tmp_path):
    state = tmp_path / "job.json"
    runs = [cpval.run_daily_job(frame[a:b], state) for a, b in [(0, 300), (300, 301), (290, 800)]]
    assert [run.found for run in runs] == [[], [], ["WILD"]]
    assert runs[-1].results == cpval.portfolio_alarms(frame).results
    assert cpval.run_daily_job(frame, state).found == []
    with pytest.raises(InputError, match=r"`alpha` is 0\.01 but was 0\.05"):
        cpval.run_daily_job(frame, state, alpha=0.01)


def test_an_alarm_that_was_not_delivered_stays_new(frame, tmp_path):
    def fail(result):
        raise ConnectionError

    cpval.run_daily_job(frame[:300], state := tmp_path / "job.json")
    with pytest.raises(ConnectionError):
        cpval.run_daily_job(frame, state, report=fail)
    assert cpval.run_daily_job(frame, state).found == ["WILD"]


def test_python_and_the_command_line_share_a_job(cli, write, prices):
    cpval.run_daily_job(prices[:300], "job.json", kind="prices")
    assert cli("monitor", write(prices[:350]), "--state", "job.json").code == 0
    assert cpval.run_daily_job(prices[350:], "job.json", kind="prices").found == ["Close"]


def test_a_monitors_frame_has_only_alarms_unless_all_signals_are_asked_for(prices):
    result = cpval.portfolio_alarms(prices, kind="prices")
    own = result.results["Close"]
    assert result.to_frame()["alarm"].tolist() == own.alarms != []
    assert len(result.to_frame(all_signals=True)) == len(own.alarms + own.storms + own.jumps)
    assert own.storms
