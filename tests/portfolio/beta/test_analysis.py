from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cpval

LIBERAL = "does not hold its level"
STATE = Path("job.json")


@pytest.fixture
def capm(prices):
    rng = np.random.default_rng(4)
    market, noise = rng.normal(0, 0.01, 801), rng.normal(0, 0.005, (2, 801))
    returns = {"MKT": market, "A": market * np.repeat([1, 2], [401, 400]) + noise[0]}
    return 100 * np.exp(pd.DataFrame(returns | {"B": market + noise[1]}, prices.index).cumsum())


def test_beta_names_the_asset_that_moved(cli, write, capm):
    write(capm.assign(TWIN=2 * capm["MKT"], FLAT=1.0))
    data = cli("beta", "prices.csv", "--market", "mkt", "--json", "--plot", "beta.png").json
    assert "as the beta of A to MKT rose from" in data["summary"]
    assert (data["moved"][0], data["options"]["method"]) == ("A", "calibrated")
    assert abs(data["position"] - 400) < 25
    assert {each["column"] for each in data["skipped"]} == {"TWIN", "FLAT"}


@pytest.mark.parametrize("score", ["huber", "l1", "l2"])
def test_beta_joins_two_files_by_their_prices(cli, write, capm, score):
    holed = capm.drop(capm.index[5:250:7])
    write(holed["B"]), write(capm["MKT"], "market.csv"), write(holed[["B", "MKT"]], "both.csv")
    options = "--json", "--method", score, "--resamples", 99
    apart = cli("beta", "prices.csv", "--market-file", "market.csv", *options)
    together = cli("beta", "both.csv", "--market", "MKT", *options)
    assert apart.json["betas"] == pytest.approx(together.json["betas"], rel=1e-12)
    assert "left out 35 returns" in apart.err
    assert LIBERAL in apart.err


def test_the_published_monitor_gives_the_library_result(cli, write, capm):
    x = cpval.log_returns(capm)
    assets, market = x[["A", "B"]], x["MKT"]
    monitor = cpval.BetaMonitor(assets[:250], market[:250], 550, n_resamples=999, rng=0)
    expected = monitor.update(assets[250:], market[250:]).to_dict()
    data = cli("beta", write(capm), "--market", "MKT", "--method", "huber", "--json").json
    assert {name: data[name] for name in expected} == {
        name: pytest.approx(value) for name, value in expected.items()
    }


def test_it_covers_the_whole_file(cli, write, capm):
    outcome = cli("beta", write(capm), "--market", "MKT", "--json", "--periods", "--csv", "t.csv")
    a, b = outcome.json["series"]
    assert [round(period["beta"], 1) for period in a["periods"] + b["periods"]] == [1, 2, 1]
    assert a["today"][0]["standard_error"] == pytest.approx(0.5 / 400**0.5, rel=0.25)
    assert (a["last_date"], b["alarms"]) == ("2018-01-25", [])
    assert list(pd.read_csv("t.csv")["column"]) == ["A", "A", "B"]


def test_one_assets_gaps_leave_the_others_whole(cli, write, capm):
    whole = cli("beta", write(capm.assign(C=capm.B * 2)), "--market", "MKT", "--json").json
    ragged = capm.assign(B=capm.B[300:], C=capm.B[:600].drop(capm.index[20:400:9]))
    a, b, c = cli("beta", write(ragged), "--market", "MKT", "--json").json["series"]
    assert a["periods"] == whole["series"][0]["periods"]
    assert (b["periods"][0]["first_date"], c["last_date"]) == ("2016-02-26", "2017-04-19")
    assert c["today"][0]["beta"] == pytest.approx(1, abs=0.06)


@pytest.mark.parametrize("method", ["calibrated", "huber --resamples 0"])
def test_more_assets_than_training_rows(cli, write, rng, method):
    assets, market = cpval.Capm((1,) * 50, position=60, betas_after=(5,) + (1,) * 49)(140, rng)
    frame = pd.DataFrame(assets / 100).add_prefix("a").assign(M=market / 100)
    flags = f"--market M --training 40 --json --method {method}".split()
    data = cli("beta", write(frame, index=False), *flags).json
    assert (len(data["series"]), data["series"][0]["found"]) == (50, True)
    assert data["series"][0]["level"] == pytest.approx(0.001)


@pytest.fixture
def french(prices, rng):
    """In percent. The fund's loading on SMB goes from 0 to 1, and the rate follows the market."""
    factors = pd.DataFrame(rng.normal(size=(801, 3)), prices.index, ["Mkt-RF", "SMB", "HML"])
    rate = 0.02 + 0.01 * np.sign(factors["Mkt-RF"])
    excess = factors["Mkt-RF"] + np.repeat([0, 1], [400, 401]) * factors["SMB"]
    return factors.assign(RF=rate, Fund=excess + rate + 0.05 * rng.normal(size=801)).round(4)


def test_factors_are_not_assets_and_each_loading_is_monitored(cli, write, french):
    one = cli("beta", write(french), "--json").json
    assert (list(one["betas"]), one["options"]["risk_free"]) == (["Fund"], "RF")
    data = cli("beta", "prices.csv", "--json", "--market", "Mkt-RF", "--market", "SMB").json
    assert (data["factor"], abs(data["position"] - 400) < 10) == ("SMB", True)
    assert [round(period["beta"], 1) for period in data["series"][0]["today"]] == [1, 1]


def test_the_rate_is_taken_from_the_assets(cli, write, french):
    net, gross = (cli("beta", write(french), "--json", *f).json for f in ([], ["--risk-free=none"]))
    assert gross["betas"]["Fund"] - net["betas"]["Fund"] == pytest.approx(0.008, abs=0.001)


@pytest.mark.parametrize(
    ("change", "flags", "message"),
    [
        (lambda t: t.assign(F=5.0), "--market F", "'F' cannot be a factor"),
        (lambda t: t.assign(F=3 * t.MKT), "--market MKT --market F", "'F' of market is constant"),
        (lambda t: t.assign(MKT=t.MKT[:400], A=t.A[380:]), "--market MKT --column A", "only 19"),
        (lambda t: t, "--market MKT --market B --method l1", "takes one market"),
        (lambda t: t, "--market MKT --method calibrated --lags 2", "--lags"),
        (lambda t: t, "--market MKT --risk-free MKT", "both a factor and"),
    ],
)
def test_a_fault_is_named(cli, write, capm, change, flags, message):
    outcome = cli("beta", write(change(capm)), *flags.split())
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


@pytest.fixture
def job(cli, write):
    return lambda data, *flags: cli("beta", write(data), "--state", STATE, "--json", *flags)


@pytest.mark.parametrize("reach", [801, 5, 0], ids=["whole", "window", "new"])
def test_a_job_matches_one_run_over_the_whole_file(cli, job, write, capm, reach):
    stops, codes = [300, 301, 395, 440, 441, 801], []
    job(capm[: stops[0]], "--market", "MKT")
    for done, stop in pairwise(stops):
        codes.append((outcome := job(capm[max(0, done - reach) : stop])).code)
    assert codes == [0, 0, 3, 0, 0], outcome.err
    whole = cli("beta", write(capm), "--market", "MKT", "--json").json
    for ours, theirs in zip(outcome.json["series"], whole["series"], strict=True):
        assert ours["alarm_dates"] == theirs["alarm_dates"]
        assert ours["evidence"] == pytest.approx(theirs["evidence"])


def test_a_job_keeps_its_state_unless_there_is_news(job, capm):
    assert job(capm, "--market", "MKT").code == 3
    saved = STATE.read_bytes()
    changes = [[], ["--alpha", 0.01], ["--market", "B"], ["--method", "l1"]]
    assert [job(capm, *flags).code for flags in changes] == [0, 2, 2, 2]
    assert STATE.read_bytes() == saved


@pytest.mark.parametrize("column", ["A", "MKT"])
def test_a_job_stops_at_a_revision_or_replays_it(cli, job, capm, column):
    job(capm[:350], "--market", "MKT")
    capm.loc["2015-06-01", column] *= 1.03
    stopped = job(capm[:360])
    assert (stopped.code, "2015-06-01" in stopped.err) == (2, True)
    replayed = job(capm, "--on-revision", "replay")
    whole = cli("beta", "prices.csv", "--market", "MKT", "--json").json
    assert (replayed.code, replayed.json["path"]) == (3, pytest.approx(whole["path"]))


def test_a_job_waits_for_a_market_file_that_lags(job, write, capm):
    write(capm.MKT[:350], "market.csv")
    job(capm.A[:350], "--market-file", "market.csv")
    assert job(capm.A).json["series"][0]["new_returns"] == 0
    write(capm.MKT, "market.csv")
    outcome = job(capm.A)
    assert (outcome.code, outcome.json["series"][0]["new_returns"]) == (3, 451)


def test_each_command_refuses_the_others_job(cli, job, capm):
    job(capm, "--market", "MKT")
    cli("monitor", "prices.csv", "--state", "other.json")
    assert "cpval beta" in cli("monitor", "prices.csv", "--state", STATE).err
    assert "cpval monitor" in cli("beta", "prices.csv", "--state", "other.json").err
