from pathlib import Path

import numpy as np
import pytest

import cpval
from cpval.portfolio.volatility.kind import METHODS
from cpval.retrospective.breaks import TESTS
from cpval.sequential.drift.statistics import STATISTICS

COMMANDS = ["breaks", "monitor", "drift", "backtest"]
LIBERAL = "does not hold its level"


def test_breaks_says_what_changed_when_and_how_surely(cli, write, prices):
    outcome = cli("breaks", write(prices))
    assert (outcome.code, outcome.err) == (0, "")
    present, lead = outcome.out.splitlines()[:2]
    assert present.startswith("As of 2018-01-25, the volatility of prices has been 6")
    assert "volatility of prices changed once from 2015-01-02 to 2018-01-25 (p" in lead
    assert all(
        part in lead for part in ("On 2016-07-", "rose from 14.", "a year", "95% confidence")
    )
    assert "Read Close: 801 prices" in outcome.out


def test_breaks_gives_the_library_result(cli, write, prices):
    data = cli("breaks", write(prices), "--json", "--seed", 5).json
    expected = cpval.find_regimes(cpval.read_returns("prices.csv")).to_dict()
    for segment in expected["segments"] + expected["spells"]:
        segment["annual_volatility"] = pytest.approx(segment["volatility"] * 252**0.5)
    assert data.items() >= data["series"][0].items()
    assert {name: data[name] for name in expected} == expected


@pytest.mark.parametrize("command", ["breaks", "monitor", "drift"])
def test_nothing_found_is_said_with_the_volatility(cli, write, wide, command):
    lead = cli(command, write(wide), "--column", "calm").out.splitlines()[command == "monitor"]
    assert ("been no signal" if command == "monitor" else "No change") in lead
    assert "% a year" in lead


@pytest.mark.parametrize(
    ("command", "method", "warned"),
    [("breaks", name, name in ("cusum", "inclan-tiao", "fluctuation")) for name in TESTS]
    + [("monitor", name, name not in ("likelihood", "calibrated")) for name in METHODS]
    + [("backtest", "retest", True), ("backtest", "E", True)]
    + [("drift", name, True) for name in ("mean-shift", *STATISTICS)],
)
def test_every_method_is_one_flag_away(cli, write, prices, command, method, warned):
    outcome = cli(command, write(prices[140:460]), "--method", method, "--json")
    assert outcome.json["options"]["method"] == method
    assert (LIBERAL in outcome.err) == warned
    assert method in "".join(cli(command, "--help").out.split())


def test_drift_has_one_shape_for_the_test_and_the_monitors(cli, write, prices):
    write(prices[:400] * np.exp(-0.015 * np.maximum(np.arange(400) - 300, 0)))
    test, monitor = (
        cli("drift", "prices.csv", "--json", *more).json for more in ([], ["--method", "cusum"])
    )
    assert test.keys() == monitor.keys()
    for data in test, monitor:
        assert (data["found"], data["direction"]) == (True, "down")
        assert abs(data["position"] - 300) < 30


@pytest.mark.parametrize("command", COMMANDS)
def test_short_files(cli, write, prices, command):
    outcome = cli(command, write(prices[:236]))
    assert outcome.code == 0
    assert ("training takes the first 117" in outcome.err) == (command in ("monitor", "backtest"))
    outcome = cli(command, write(prices[:20]))
    assert (outcome.code, outcome.out) == (2, "")
    assert "has only 19 returns, and this analysis needs at least" in outcome.err


@pytest.mark.parametrize("command", COMMANDS)
def test_an_unusable_column_does_not_lose_the_others(cli, write, wide, command):
    outcome = cli(command, write(wide), "--json", "--plot", "all.svg")
    data, corrected = outcome.json, command != "backtest"
    assert [each["column"] for each in data["series"]] == ["WILD", "CALM"]
    assert [each["column"] for each in data["skipped"]] == ["FLAT"]
    assert "skipped FLAT" in outcome.err
    assert data["correction"] == {"drift": "bonferroni", "backtest": None}.get(command, "bh")
    assert data["series"][0]["level"] == (0.025 if corrected else 0.05)
    assert "CALM" in Path("all.svg").read_text()


def test_resamples_rise_until_the_corrected_level_is_reachable(cli, write, wide):
    data = cli("breaks", write(wide), "--json", "--alpha", 0.004, "--method", "calibrated").json
    assert data["options"]["resamples"] == 4999
    assert data["summary"].startswith("A change in volatility was found in 1 of 2 columns: WILD.")


def test_a_file_without_dates_is_told_by_rows(cli, write, prices):
    data = cli("breaks", write(prices, index=False), "--json").json
    assert data["dates"] == [data["positions"][0] + 3]
    assert f"On row {data['dates'][0]} it rose" in data["summary"]
    assert "% a row" in data["summary"]
    assert data["segments"][0]["annual_volatility"] is None


def test_the_readers_warnings_are_shown(cli, write, prices):
    outcome = cli("breaks", write(prices.mask(prices.index == "2015-02-02")), "--json")
    assert outcome.json["warnings"] == ["dropped 1 missing price: 2015-02-02"]
    assert outcome.err == "warning: dropped 1 missing price: 2015-02-02\n"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("breaks --method nope", "--method must be one of"),
        ("breaks --alpha 2", "alpha must be"),
        ("breaks --alpha nan", "alpha must be"),
        ("breaks --method calibrated --alpha 1e-12", "resamples"),
        ("monitor --alpha 1e-320", "alpha must be"),
        ("breaks --resamples 5", "at least 19"),
        ("breaks --method cusum --resamples 9", "takes no --resamples"),
        ("breaks --seed -1", "--seed"),
        ("monitor --method retest", "--method must be one of"),
        ("monitor --gamma 0.2", "takes no --gamma"),
        ("monitor --mixture 3", "--mixture must be one of"),
        ("breaks --mixture 0", "--mixture must be one of"),
        ("monitor --training 900", "needs at least 901"),
        ("monitor --on-revision keep", "needs --state"),
        ("drift --training 100", "takes no --training"),
        ("drift --method cusum --drift 0", "must not be 0"),
        ("backtest --cost 2", "cost must be"),
        ("beta", "name the market with --market"),
        ("beta --market nope", "--market can be"),
        ("beta --market Close", "no asset beside the market"),
    ],
)
def test_bad_options_are_refused(cli, write, prices, arguments, message):
    outcome = cli(*arguments.split(), write(prices))
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err
