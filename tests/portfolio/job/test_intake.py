"""Tickers join a job, leave it and return; and a feed stops."""

import numpy as np
import pandas as pd
import pytest

from tests.portfolio.job.desk import assert_alike, closes, day

#: Each has an alarm within 50 rows of its change.
PRICES = closes("ABC", 400, changes={"A": 305, "B": 252, "C": 302})
ALONE = "--correction", "none"
SHORT = "--training", 60, *ALONE


def of(names, prices=PRICES):
    return prices[["MKT", *names]]


def listed_at(row, name="C"):
    return PRICES.assign(**{name: PRICES[name][row:]})


def test_a_new_ticker_joins_and_its_old_alarms_are_not_new(desk):
    desk(of("A")[:330], *ALONE)
    joined = desk(of("AB")[:331])
    assert (joined.code, joined.json["added"], joined.signals(new=True)) == (0, ["B"], set())
    assert [date for *_, date in joined.signals() if date < day(PRICES.index[329])]
    assert joined.series["B"]["training_size"] == 250
    last = desk(of("AB")[326:])
    assert last.json["added"] == []
    assert_alike(last, desk.once(of("AB"), *ALONE))


def test_the_text_names_it_and_its_alarm_since_the_last_run_is_new(desk):
    desk(of("B")[:300])
    joined = desk(of("BC")[:340], text=True)
    assert joined.code == 3
    assert (
        "Added to the job, and trained on past returns whose signals are not new: C" in joined.out
    )


def test_the_level_is_shared_among_all_that_have_joined_absent_or_not(desk):
    frames = of("AB")[:280], of("ABC")[:281], of("A")[:282]
    assert [desk(each).series["A"]["level"] for each in frames] == [0.05 / 2, 0.05 / 3, 0.05 / 3]


@pytest.mark.parametrize(("returns", "training"), [(59, None), (60, 59), (250, 249), (251, 250)])
def test_a_short_history_shortens_the_training_or_waits(desk, returns, training):
    desk(of("AB")[:290])
    joined = desk(listed_at(290 - returns)[:291])
    assert (joined.code, joined.status["C"]) == (0, "current" if training else "waiting")
    assert joined.series.get("C", {}).get("training_size") == training


@pytest.mark.parametrize("kind", ["prices", "returns"])
def test_a_listing_gathers_its_history_from_files_of_one_row(desk, kind):
    data = listed_at(100)
    data = data if kind == "prices" else np.log(PRICES).diff()[1:].where(data.notna())
    desk(of("AB", data)[: data.index[99 - (kind != "prices")]], *SHORT)
    for date in PRICES.index[[100, 100, 101, 102]]:
        morning = desk(data[date:date])
        assert (morning.code, morning.status["C"]) == (0, "waiting")
    last = desk(data[PRICES.index[103] : PRICES.index[170]])
    assert last.json["added"] == ["C"]
    assert_alike(last, desk.once(data[: PRICES.index[170]], *SHORT))


@pytest.mark.parametrize("chosen", [[], ["--column", "A", "--column", "C"]], ids=["all", "chosen"])
def test_a_history_too_short_for_the_first_run_is_kept_until_it_suffices(desk, chosen):
    data = of("AC", listed_at(60))
    assert desk(data[:100], *SHORT, *chosen).status["C"] == "skipped"
    assert desk(data[100:105], *chosen).status["C"] == "waiting"
    assert_alike(desk(data[105:130]), desk.once(data[:130], *SHORT))


def test_a_blank_column_does_not_keep_a_new_one_out(desk):
    desk(of("AB")[:280])
    morning = desk(PRICES[:281].assign(B=np.nan))
    assert morning.status == {"A": "current", "B": "absent", "C": "current"}


def test_a_job_begun_with_chosen_columns_keeps_to_them(desk):
    desk(of("AB")[:280], "--column", "A")
    later = desk(PRICES[:281])
    assert (later.status, later.err) == ({"A": "current"}, "")
    assert "--all-columns is " in desk(PRICES[:282], "--all-columns").err


def test_a_vendors_other_measures_are_no_tickers(cli, write, prices):
    bars = pd.DataFrame({"Close": prices, "Open": prices.shift(), "Adj Close": prices / 2})
    cli("monitor", write(bars[["Close"]][:300]), "--state", "job.db")
    later = cli("monitor", write(bars[:301]), "--state", "job.db", "--json").json
    assert [(row["column"], row["status"]) for row in later["today"]] == [("Close", "current")]


@pytest.mark.parametrize("chosen", [[], ["--column", "a", "--column", "c"]], ids=["all", "chosen"])
def test_a_ticker_that_leaves_keeps_its_history_and_resumes(desk, chosen):
    desk(of("AC")[:290], *ALONE, *chosen)
    for stop in 291, 295:
        gone = desk(of("A")[stop - 5 : stop], *chosen)
        assert (gone.code, gone.json["absent"], gone.status["C"]) == (0, ["C"], "absent")
        assert gone.today["C"]["last_date"] == day(PRICES.index[289])
    assert (
        f"kept in the job: C (last on {day(PRICES.index[289])})"
        in desk(of("A")[:295], text=True).out
    )
    back = desk(of("AC")[:340], *chosen)
    assert (back.code, back.json["absent"], back.json["added"]) == (3, [], [])
    assert_alike(back, desk.once(of("AC")[:340], *ALONE))


def test_a_ticker_that_returns_without_its_missed_rows_goes_on_with_a_warning(desk):
    desk(of("AB")[:270])
    desk(of("A")[:295])
    back = desk(of("AB")[291:296])
    assert (back.status["B"], back.today["B"]["new_returns"]) == ("current", 5)
    assert "B: about 21 rows may be missing" in back.err


def test_if_every_ticker_is_absent_nothing_is_saved(desk):
    desk(of("AB")[:280])
    saved, other = desk.state.read_bytes(), desk(of("C")[:281])
    assert (other.code, other.out, desk.state.read_bytes()) == (2, "", saved)
    assert "no column 'A'" in other.err


def ending(days_ago, prices=PRICES):
    end = pd.Timestamp.now().normalize() - pd.Timedelta(days=days_ago)
    return prices.set_axis(pd.date_range(end=end, periods=len(prices), name="Date"))


def test_max_age_refuses_an_old_feed_and_saves_nothing(desk):
    data = ending(10)
    assert (desk(data[:-5], "--max-age", 12).code, desk.state.exists()) == (2, False)
    desk(data[:-5], "--max-age", 20)
    saved, old = desk.state.read_bytes(), desk(data, "--max-age", 9)
    assert (old.code, old.out, desk.state.read_bytes()) == (2, "", saved)
    assert f"is of {day(data.index[-1])}" in old.err
    assert desk.once(data, "--max-age", 9).code == 2
    assert desk(data, "--max-age", 11).json["new_rows"] == 5
    assert desk(data).code == 0


@pytest.mark.parametrize("desk", [("beta", "job.db")], indirect=True)
def test_max_age_notices_a_market_that_has_stopped(desk):
    data = ending(0)
    stopped = desk(data.assign(MKT=data.MKT[:-10]), "--max-age", 5)
    assert stopped.code == 2
    assert f"the newest row of the market 'MKT' is of {day(data.index[-11])}" in stopped.err
