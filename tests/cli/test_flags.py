"""Every flag changes the result that it should, and not only the options that are echoed."""

import numpy as np
import pandas as pd
import pytest
from typer.main import get_command

from cpval.cli.app import app

BASES = {
    "breaks": "breaks prices.csv --column A --method bootstrap",
    "monitor": "monitor prices.csv --column A --method E",
    "beta": "beta prices.csv --market M",
    "drift": "drift prices.csv --column A --method mix-cusum --horizon 60",
    "backtest": "backtest prices.csv --column A --method E --horizon 100",
    "inspect": "inspect prices.csv",
    "study": "study --detector E --model garch --n 200 --factor 1.5 --runs 30 --workers 1",
}
CALIBRATED = "--method calibrated --resamples 100"
HUBER = "--method huber --resamples 39"
#: For each flag: its value, the field that it changes, and what else both runs are given.
FLAGS = {
    "breaks": {
        "--method": ("cusum", "pvalue"),
        "--alpha": ("1e-9", "positions", "--method cusum"),
        "--resamples": ("49", "pvalue"),
        "--seed": ("1", "pvalue", "--to 2016-06"),
        "--one-break": ("", "summary"),
        "--garch": ("", "segments"),
        "--correction": ("none", "series", "--column B"),
    },
    "monitor": {
        "--method": ("Q", "path"),
        "--alpha": ("0.2", "path"),
        "--training": ("200", "path"),
        "--horizon": ("100", "path"),
        "--gamma": ("0.25", "path"),
        "--resamples": ("200", "path", CALIBRATED),
        "--seed": ("1", "path", CALIBRATED),
        "--estimator": ("k1", "positions", "--alpha 0.5"),
        "--bandwidth": ("12", "path"),
        "--joint": ("", "correction", "--column B"),
        "--correction": ("fdr", "series", "--column B"),
    },
    "beta": {
        "--correction": ("none", "threshold"),
        "--market": ("B", "betas"),
        "--market-file": ("other.csv", "betas", "--column A"),
        "--risk-free": ("B", "betas", "--column A"),
        "--method": ("l1", "betas"),
        "--alpha": ("0.2", "threshold"),
        "--training": ("200", "betas"),
        "--horizon": ("100", "threshold"),
        "--gamma": ("0.25", "path", HUBER),
        "--tuning": ("2", "betas", HUBER),
        "--lags": ("0", "path", HUBER),
        "--resamples": ("99", "threshold", HUBER),
        "--seed": ("1", "threshold", HUBER),
    },
    "drift": {
        "--correction": ("none", "series", "--column B"),
        "--method": ("cusum", "path"),
        "--alpha": ("0.2", "threshold"),
        "--scaled": ("", "path"),
        "--drift": ("0.5", "path"),
        "--training": ("200", "path"),
        "--horizon": ("30", "threshold"),
        "--threshold": ("3", "threshold"),
        "--prior": ("10", "path", "--method lik"),
        "--standardize-at": ("300", "path"),
        "--increments": ("", "path"),
        "--seed": ("1", "threshold"),
    },
    "backtest": {
        "--method": ("Q", "alarms"),
        "--alpha": ("0.4", "alarms"),
        "--training": ("200", "start"),
        "--horizon": ("30", "alarms"),
        "--gamma": ("0.45", "alarms"),
        "--resamples": ("999", "alarms", CALIBRATED + " --alpha 0.5"),
        "--seed": ("1", "alarms", CALIBRATED + " --alpha 0.5"),
        "--band": ("0.1", "invested"),
        "--window": ("5", "invested"),
        "--estimator": ("k1", "positions", "--alpha 0.5"),
        "--bandwidth": ("30", "alarms", "--alpha 0.5"),
        "--every": ("10", "invested"),
        "--cost": ("0.01", "overlay"),
    },
    "inspect": {},
    "study": {
        "--detector": ("Q", "cells"),
        "--model": ("iid", "cells"),
        "--n": ("300", "cells"),
        "--training": ("60", "cells"),
        "--factor": ("2", "cells"),
        "--shift": ("1", "cells"),
        "--position": ("110", "cells"),
        "--alpha": ("0.3", "cells"),
        "--runs": ("20", "cells"),
        "--seed": ("1", "cells"),
    },
}
#: All commands read through one group of flags. For each: a file on which it matters, and a value.
READING = {
    "--column": ("prices.csv", "B"),
    "--all-columns": ("ohlc.csv", ""),
    "--kind": ("returns.csv", "percent"),
    "--from": ("prices.csv", "2015-03"),
    "--to": ("prices.csv", "2017-06"),
    "--adjust-splits": ("split.csv", ""),
    "--date-order": ("months.csv", "mdy"),
    "--decimal": ("marks.csv", ","),
    "--separator": ("prices.csv", "tab"),
    "--encoding": ("named.csv", "cp1251"),
    "--sheet": ("prices.xlsx", "2"),
    "--date-column": ("prices.csv", "none"),
    "--ticker-column": ("long.csv", "venue"),
    "--value-column": ("long.csv", "other"),
}
#: These change no result: they say where it goes or is worked out, and are tested with that.
ELSEWHERE = {
    *("--json", "--csv", "--plot", "--state", "--on-revision", "--exit-on-storm"),
    *("--periods", "--checkpoint", "--workers", "--scheduler", "--out"),
}


@pytest.fixture
def table(prices, write):
    noise = np.exp(np.random.default_rng(5).normal(0, 0.01, (801, 2)).cumsum(axis=0))
    table = pd.DataFrame({"A": prices * noise[:, 0], "B": 50 * noise[:, 1], "M": prices})
    write(table)
    write(table.assign(M=table.M * table.B), "other.csv")
    return table


def test_no_flag_is_left_out():
    commands = get_command(app).commands
    assert set(commands) - set(BASES) == {"validate", "fixtures"}, "see test_validate.py"
    for name in BASES:
        flags = {p.opts[0] for p in commands[name].params if p.opts[0].startswith("--")}
        assert flags - ELSEWHERE - set(READING) == set(FLAGS[name])


@pytest.mark.parametrize(("command", "flag"), [(c, flag) for c in FLAGS for flag in FLAGS[c]])
def test_a_flag_changes_its_field(cli, table, command, flag):
    value, field, *more = FLAGS[command][flag]
    words = BASES[command].split() + "".join(more).split()
    without, given = (cli(*words, *extra, "--json") for extra in ([], [flag, *value.split()]))
    assert (without.code, given.code) == (0, 0), given.err
    assert without.json[field] != given.json[field]


@pytest.mark.parametrize("flag", READING)
def test_a_flag_for_reading_changes_what_is_read(cli, table, write, flag):
    close = table.A
    write(pd.DataFrame({"Close": close, "Other": table.B}), "ohlc.csv")
    write(close.pct_change().dropna().rename("ret"), "returns.csv")
    write(close.where(close.index < "2015-06", close / 4), "split.csv")
    months = pd.date_range("1950", periods=801, freq="YS", unit="s")[:200] + pd.DateOffset(days=2)
    write(close[:200].set_axis(months), "months.csv", date_format="%m/%d/%Y")
    write((close / 9).map("{:.3f}".format).str.replace(".", ","), "marks.csv", sep=";")
    write(close.rename("Prix payé"), "named.csv", encoding="cp1252")
    with pd.ExcelWriter("prices.xlsx") as book:
        close.to_excel(book, sheet_name="first")
        table.B.to_excel(book, sheet_name="second")
    long = table[["A", "B"]].melt(var_name="ticker", value_name="close", ignore_index=False)
    venue = long.ticker.map({"A": "X", "B": "Y"})
    write(long.assign(venue=venue, other=long.close**2).sort_index(), "long.csv")
    file, value = READING[flag]
    extras = [], [flag, *value.split()]
    without, given = (cli("breaks", file, "--method", "cusum", *e, "--json") for e in extras)

    def read(outcome):
        return outcome.code or [(s["column"], s["segments"]) for s in outcome.json["series"]]

    assert 0 in (without.code, given.code)
    assert read(without) != read(given)


def test_a_year_has_the_files_own_number_of_periods(cli, prices, write):
    weeks = prices.set_axis(pd.date_range("2001-01-05", periods=801, freq="W-FRI"))
    daily, weekly = (cli("backtest", write(p), "--method", "E", "--json") for p in (prices, weeks))
    periods = [outcome.json["reading"]["periods_per_year"] for outcome in (daily, weekly)]
    spreads = [outcome.json["buy_and_hold"]["volatility"] for outcome in (daily, weekly)]
    assert periods[1] == pytest.approx(52, abs=0.5)
    assert (spreads[1] / spreads[0]) ** 2 == pytest.approx(periods[1] / periods[0])
