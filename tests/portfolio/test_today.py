"""What a morning's report says of the present."""

import numpy as np
import pandas as pd
import pytest

import cpval
from tests.portfolio.job.desk import COMMANDS, Desk, closes, day

PRICES = closes("ABCD", 300)
DAYS = PRICES.index


@pytest.fixture(params=COMMANDS)
def desk(request, tmp_path):
    return Desk(request.param, tmp_path / "job.db")


def test_a_quiet_day_leads_with_its_date_and_a_dead_feed_reads_differently(desk):
    desk(PRICES[:298])
    quiet, dead = desk(PRICES, text=True), desk(PRICES, text=True)
    assert quiet.out.startswith(f"Data up to {day(DAYS[-1])}, with 2 new rows.")
    assert dead.out.startswith(f"Data up to {day(DAYS[-1])}, with no new rows.")
    rows = {line.split()[0] for line in quiet.out.splitlines() if day(DAYS[-1]) in line}
    assert rows >= set("ABCD")


def test_each_status_and_those_that_are_not_current_come_first(desk):
    prices = closes(["OK", "STOPS", "FLAT", "GONE", "SPOILT", "NEW"], 300)
    desk(prices.drop(columns="NEW")[:290])
    prices.loc[DAYS[297] :, "STOPS"] = np.nan
    prices.loc[DAYS[295] :, "FLAT"] = prices.FLAT.iloc[295]
    prices.loc[: DAYS[280], "NEW"] = np.nan
    prices.loc[DAYS[200], "SPOILT"] *= 1.02
    morning = desk(prices.drop(columns="GONE"))
    assert morning.code == 2
    assert morning.status == {
        "STOPS": "stale",
        "FLAT": "stale",
        "GONE": "absent",
        "SPOILT": "skipped",
        "OK": "current",
        "NEW": "waiting",
    }
    assert list(morning.status)[-2:] == ["OK", "NEW"]
    rows = {"OK": 299, "STOPS": 296, "FLAT": 299, "GONE": 289, "SPOILT": 289, "NEW": 299}
    dates = {name: row["last_date"] for name, row in morning.today.items()}
    assert dates == {name: day(DAYS[row]) for name, row in rows.items()}
    text = desk(prices.drop(columns="GONE"), text=True).out
    assert f"STOPS (last on {day(DAYS[296])})" in text
    assert "FLAT (its price has not moved)" in text


def test_a_share_is_not_stale_over_a_weekend_on_which_a_coin_trades():
    days = pd.date_range(end="2022-03-07", periods=500)
    returns = pd.DataFrame(np.random.default_rng(0).normal(0, 0.01, (500, 2)), days, ["COIN", "X"])
    returns.loc[days.day_of_week > 4, "X"] = np.nan
    returns.loc[days[-1], "X"] = np.nan
    with pytest.warns(cpval.DataWarning, match="missing return"):
        sunday, monday = (cpval.portfolio_alarms(x).today() for x in (returns[:-1], returns))
    assert (sunday.status["X"], monday.status["X"]) == ("current", "stale")


def test_the_frame_has_the_rows_of_the_json(desk):
    rows = desk.once(PRICES, "--correction", "bh", "--training", 250).today
    returns, options = np.log(PRICES).diff()[1:], {"correction": "bh", "training": 250}
    if desk.command == "monitor":
        today = cpval.portfolio_alarms(returns[list("ABCD")], **options).today()
    else:
        today = cpval.portfolio_betas(returns, "MKT", **options).today()
    assert list(today.index) == list(rows)
    assert ["column", *today.columns] == list(rows["A"])
    assert list(today.last_date) == [DAYS[-1]] * 4
    assert list(today.evidence) == pytest.approx([row["evidence"] for row in rows.values()])


@pytest.mark.parametrize("width", [13, 60])
def test_a_new_signal_names_its_asset_however_wide_the_file(desk, width):
    names = [f"T{number:02}" for number in range(width)]
    changed = names[-7:]
    prices = closes(names, 200, changes=dict.fromkeys(changed, 100))
    table = desk.state.with_name("table.csv")
    desk(prices[:100], "--training", 80)
    saved = desk.state.read_bytes()
    new = desk(prices).signals(new=True)
    desk.state.write_bytes(saved)
    morning = desk(prices, "--csv", table, text=True)
    assert {name for name, kind, _ in new if kind == "alarm"} >= set(changed)
    lines = [line.split() for line in morning.out.splitlines()]
    for name, _, date in new:
        assert any(name in words and date in words for words in lines), (name, date)
    rows = pd.read_csv(table)
    if desk.command == "monitor":
        rows = rows[rows.new]
        assert set(zip(rows.column, rows.signal, rows.signal_date, strict=True)) == new
    else:
        rows = rows[rows.new_signal]
        assert dict(zip(rows.column, rows.signal_date, strict=True)) == {
            name: date for name, _, date in sorted(new)
        }
