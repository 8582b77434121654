"""Jumps, storm notices and alarms reach the user in every form, and the present comes first."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cpval

DAYS = pd.bdate_range("2020-01-01", periods=600, name="Date")
RETURNS = "--kind", "returns"
JOB = *RETURNS, "--state", "job.json"


def steady(seed, columns):
    """Returns that give no signal. Large ones come often, so a crash is no alarm."""
    x = np.random.default_rng(seed).uniform(-0.01, 0.01, (600, columns))
    x[10::40], x[30::40] = 0.03, -0.03
    return x


@pytest.fixture
def calm():
    return pd.Series(steady(0, 1)[:, 0], DAYS, name="A")


@pytest.fixture
def crashed(calm):
    return calm.mask(DAYS[-1] == DAYS, -0.15)


@pytest.fixture
def eventful(calm):
    """Volatility is six times as high from day 400, and the last day is a crash."""
    return (calm * np.repeat([1, 6], [400, 200])).mask(DAYS[-1] == DAYS, -0.9)


def panel(count):
    """All columns but the last two change on day 400. Z crashes two days before the end."""
    x = steady(1, count)
    x[400:, :-2] *= 6
    x[-3, -1] = -0.15
    return pd.DataFrame(x, DAYS, [*(f"A{at}" for at in range(count - 1)), "Z"])


def test_the_report_leads_with_the_present_and_the_latest_signal(cli, write, crashed):
    lead = cli("monitor", write(crashed), *RETURNS).out.splitlines()[1]
    assert lead.startswith("As of 2022-04-19, the volatility of A is ")
    assert "The latest signal came on that day: a jump, as the price fell by 13.9%" in lead


def test_every_form_has_all_three_signals(cli, write, eventful):
    words = "monitor", write(eventful), *RETURNS
    text = cli(*words, "--csv", "t.csv", "--plot", "f.svg", "--out", "out").out
    data, table = cli(*words, "--json").json, pd.read_csv("t.csv")
    page, figure = Path("out/monitor.html").read_text(), Path("f.svg").read_text()
    assert data["jump_events"][-1].items() >= {"jump": 599, "value": -0.9, "new": True}.items()
    for kind, label in ("alarm", "alarm: rose"), ("storm", "storm notice"), ("jump", "jump"):
        dates = data[f"{kind}_dates"]
        assert table.signal_date[table.signal == kind].tolist() == dates != []
        assert f"{dates[-1]} {kind}" in " ".join(text.split())
        assert f"<td>{dates[-1]}</td><td>{kind}</td>" in page
        assert f"<!-- {label} -->" in figure
    assert table.signal_date.is_monotonic_increasing
    assert table.alarm_date.dropna().tolist() == data["alarm_dates"]
    assert table.alarm.dropna().tolist() == data["alarms"]


def test_a_volatility_from_very_few_returns_is_said_to_be(cli, write, calm):
    x = pd.concat([calm[:-2], pd.Series([-0.2, 0.2], DAYS[-2:], name="A")])
    lead = cli("monitor", write(x), *RETURNS).out.splitlines()[1]
    assert "around 2022-04-18, judged on only 2 returns" in lead


def test_a_jump_is_no_alarm(cli, write, crashed):
    data = cli("monitor", write(crashed), *RETURNS, "--json", "--alpha", 0.001).json
    assert (data["found"], data["ranking"], data["events"]) == (False, [], [])
    assert (data["recent"], data["new_jumps"]) == (["A"], [599])


def test_a_jump_exits_3_once_and_only_if_asked(cli, write, crashed):
    cli("monitor", write(crashed[:-1]), *JOB, "--alpha", 0.001)
    saved, words = Path("job.json").read_bytes(), ("monitor", write(crashed), *JOB, "--json")
    assert cli(*words).code == 0
    Path("job.json").write_bytes(saved)
    first, again = (cli(*words, "--exit-on-storm") for _ in range(2))
    assert (first.code, first.json["new_jumps"], first.json["new_storms"]) == (3, [599], [])
    assert "no new alarm, no new storm notice and 1 new jump" in first.json["summary"]
    assert (again.code, again.json["new_jumps"], again.json["jumps"]) == (0, [], [599])


def test_a_replay_reports_only_jumps_on_new_dates(cli, write, crashed):
    cli("monitor", write(crashed), *JOB)
    revised = crashed.mask(DAYS[300] == DAYS, 0.15)
    data = cli("monitor", write(revised), *JOB, "--on-revision", "replay", "--json").json
    assert (data["jumps"], data["new_jumps"]) == ([300, 599], [300])


@pytest.mark.parametrize("count", [4, 40])
def test_a_recent_jump_is_not_buried_under_old_alarms(cli, write, count):
    words = "monitor", write(panel(count)), *RETURNS
    lines = cli(*words, "--plot", "f.svg").out.splitlines()
    data = cli(*words, "--json").json
    assert len(data["ranking"]) == count - 2
    assert data["recent"] == ["Z"]
    assert lines[1].endswith("In the last 20 returns: jumps in Z.")
    first_row = lines[next(at for at, line in enumerate(lines) if "───" in line) + 1]
    assert [first_row.split()[at] for at in (0, 1, -2, -1)] == [
        "Z",
        "2022-04-19",
        "jump",
        "2022-04-15",
    ]
    assert all(f"<!-- {text} -->" in Path("f.svg").read_text() for text in ("Z", "jump"))


def test_a_job_tells_of_a_new_jump_however_old_and_of_a_recent_one_as_known(cli, write):
    table = panel(4)[["A2", "Z"]]
    table.iloc[500, 0] = 0.15
    cli("monitor", write(table[:450]), *JOB, "--alpha", 0.001)
    first, again = (cli("monitor", write(table), *JOB).out.splitlines()[2] for _ in range(2))
    assert first.endswith("New: jumps in Z, A2.")
    assert again.endswith("times. Not new, in the last 20 returns: jumps in Z.")


def test_a_column_that_ended_has_no_part_in_the_present(cli, write, calm, crashed):
    table = pd.DataFrame({"OLD": crashed[100:].set_axis(DAYS[:500]), "LIVE": calm})
    data = cli("monitor", write(table), *RETURNS, "--json").json
    assert data["recent"] == []
    assert "in none of 1 column; the highest is LIVE" in data["summary"]
    assert "The latest came in OLD on 2021-11-30" in data["summary"]


def test_a_file_without_dates_is_told_by_rows(cli, write):
    lead = cli("monitor", write(panel(4), index=False), *RETURNS).out.splitlines()[2]
    assert lead.startswith("As of row 601, the volatility of Z is ")
    assert "came on row 599, 2 returns ago: a jump" in lead


def test_a_backtest_sells_on_a_jump_and_says_so(cli, write, calm):
    x = (calm + 0.003).mask(DAYS[500] == DAYS, -0.15)
    words = "backtest", write(x), *RETURNS, "--alpha", 0.001, "--json"
    now, released = cli(*words).json, cli(*words, "--mixture", 1).json
    assert (now["signals"], now["jumps"], now["alarms"]) == (["alarm", "storm", "jump"], [500], [])
    assert now["invested"][250:252] == [True, False]
    assert "acted on 0 alarms, 0 storm notices and 1 jump;" in now["summary"]
    assert (released["signals"], all(released["invested"])) == (["alarm"], True)


def test_a_backtest_with_the_first_mixture_is_that_of_cpval_0_2(cli):
    data = cli("backtest", "sample:sp500", "--mixture", 1, "--json").json
    assert (data["regroupings"], data["alarms"]) == (15, [1634, 2454, 3170, 3855, 4188, 5025])
    assert data["overlay"]["annual_return"] == pytest.approx(0.048295524110442106, rel=1e-12)


def test_a_mixture_must_be_a_whole_number(calm):
    with pytest.raises(cpval.InputError, match="`mixture` must be"):
        cpval.portfolio_alarms(calm, mixture="1")
