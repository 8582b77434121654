"""Every option gives the right result, by the command and by the library, and changes it."""

import inspect
from functools import partial

import numpy as np
import pandas as pd
import pytest
from typer.main import get_command

import cpval
from cpval.cli.app import app
from tests.cli.expected import differences, expect, method_of
from tests.cli.options import METHODS, RETURNS, ROWS, cases, flag, flags, plainest, quick

pytestmark = [
    pytest.mark.usefixtures("short_runs"),
    pytest.mark.filterwarnings("ignore::cpval.CpvalWarning"),
]

#: The portfolio functions with options of their own, and their commands.
FUNCTIONS = {
    "breaks": cpval.portfolio_breaks,
    "monitor": cpval.portfolio_alarms,
    "beta": cpval.portfolio_betas,
    "drift": cpval.portfolio_drift,
    "backtest": cpval.portfolio_backtest,
}
#: For each flag of a study: a value that changes its cells.
STUDY = {
    "--detector": "Q",
    "--model": "iid",
    "--n": "300",
    "--training": "60",
    "--factor": "2",
    "--shift": "1",
    "--position": "110",
    "--alpha": "0.3",
    "--runs": "20",
    "--seed": "1",
}
#: These need a twin of a file, and are tested with twins.
TWINS = {"--like", "--twin", "--market", "--market-file", "--risk-free", "--horizon"}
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
    *("--max-age", "--periods", "--checkpoint", "--workers", "--scheduler", "--out"),
}
NOT_OPTIONS = {
    "data",
    "state",
    "on_revision",
    "max_age",
    "report",
    "workers",
    "scheduler",
    "progress",
}


def options_of(command):
    return {"method"} | {row.option for row in ROWS[command]}


def test_every_flag_has_a_row():
    commands = get_command(app).commands
    listed = {name: set(map(flag, options_of(name))) for name in ROWS}
    listed |= {"inspect": set(), "study": set(STUDY)}
    assert set(commands) - set(listed) == {"validate", "fixtures", "copy-job"}, (
        "see test_validate.py"
    )
    for name in listed:
        taken = {p.opts[0] for p in commands[name].params if p.opts[0].startswith("--")}
        taken -= TWINS if name == "study" else set()
        assert taken - ELSEWHERE - set(READING) == listed[name] - set(READING)


def test_every_option_of_a_portfolio_function_has_a_row():
    def keywords(function):
        return set(inspect.signature(function).parameters) - NOT_OPTIONS

    exported = {name for name in dir(cpval) if name.startswith("portfolio_")}
    assert exported == {"portfolio_regimes", *(each.__name__ for each in FUNCTIONS.values())}
    assert {c: keywords(f) for c, f in FUNCTIONS.items()} == {c: options_of(c) for c in ROWS}
    assert keywords(cpval.portfolio_regimes) == {"options"}
    assert keywords(cpval.run_daily_job) == options_of("monitor") - {"joint"}


def by_library(command, columns, options):
    """The portfolio function's result. Two of them have other defaults than their commands."""
    analyse, method = FUNCTIONS[command], method_of(command, options)
    if "method" not in options and command == "drift":
        analyse = partial(analyse, scaled=True)
    elif "method" not in options and command == "breaks":
        analyse = {"likelihood": cpval.portfolio_regimes, "calibrated": analyse}.get(
            method, partial(analyse, method=method)
        )
    others = [] if "market_data" in options else options.get("market", [])
    others = others + ([options["risk_free"]] if "risk_free" in options else [])
    return analyse(RETURNS[[*columns, *others]], **options, workers=1)


def check(cli, command, columns, options):
    """Hold the command and the portfolio function to what is expected, and return that."""
    expected = expect(command, RETURNS, columns, options)
    fields = {name: each.fields for name, each in expected.items()}
    outcome = cli(command, "assets.csv", *flags(options, columns), "--json", "--workers", 1)
    assert outcome.code == 0, outcome.err
    printed = outcome.json
    assert differences(fields, {each["column"]: each for each in printed["series"]}) == []
    assert printed["options"]["method"] == method_of(command, options)
    result = by_library(command, columns, options)
    results = {name: each.result.to_dict() for name, each in expected.items()}
    assert differences(results, result.to_dict()["results"]) == []
    assert result.found == [name for name, each in expected.items() if each.found]
    assert (result.options, result.level) == (printed["options"], printed["series"][0]["level"])
    return fields


@pytest.mark.parametrize(("command", "method"), [(c, m) for c in METHODS for m in METHODS[c]])
def test_a_method_alone_has_the_documented_defaults(cli, command, method):
    fields = check(cli, command, ["A"], plainest(command, method))
    assert fields["A"]["level"] == 0.05


@pytest.mark.parametrize(
    ("command", "row", "method"),
    cases(),
    ids=[f"{c}-{method}-{row.option}-{type(row.value).__name__}" for c, row, method in cases()],
)
def test_an_option_gives_the_right_result_and_changes_it(cli, command, row, method):
    without, columns = plainest(command, method), list(row.columns)
    without = quick(command, without) | without | row.beside
    without = {name: value for name, value in without.items() if value is not None}
    given = without | {row.option: row.value}
    after = check(cli, command, columns, given)
    before = expect(command, RETURNS, columns, without)
    changed = [each[row.changes] for each in after.values()]
    assert differences(changed, [each.fields.get(row.changes) for each in before.values()]) != []


def _unused():
    """Each command, a row, and a method that no row of that option names."""
    taken = {(command, row.option, method) for command, row, method in cases()}
    return [
        pytest.param(command, row, method, id=f"{command}-{method}-{option}")
        for command, rows in ROWS.items()
        for option, row in {row.option: row for row in rows}.items()
        for method in METHODS[command]
        if (command, option, method) not in taken
    ]


@pytest.mark.parametrize(("command", "row", "method"), _unused())
def test_any_other_method_refuses_the_option(cli, command, row, method):
    """But any method takes a seed, and the default of drift is scaled already."""
    options, columns = plainest(command, method), list(row.columns)
    words = flags(options | {row.option: row.value}, columns)
    outcome = cli(command, "assets.csv", *words, "--json")
    if row.option in ("rng", "scaled"):
        same = {name: e.fields for name, e in expect(command, RETURNS, columns, options).items()}
        assert differences(same, {each["column"]: each for each in outcome.json["series"]}) == []
    else:
        assert (outcome.code, outcome.out) == (2, "")
        assert flag(row.option) in outcome.err or row.option == "market"


@pytest.mark.parametrize(
    ("command", "method", "level"),
    [
        *[("breaks", "calibrated", 0.008), ("breaks", "bootstrap", 0.008), ("beta", "l2", 0.008)],
        *[("monitor", "calibrated", 0.004), ("monitor", "garch", 0.04)],
    ],
)
def test_the_resamples_rise_as_the_shared_level_falls(cli, command, method, level):
    options = plainest(command, method) | {"alpha": 2 * level, "correction": "bonferroni"}
    options |= {"training": 60, "horizon": 400} if method in ("l2", "garch") else {}
    assert check(cli, command, ["B", "N"], options)["B"]["level"] == level


@pytest.mark.parametrize("name", STUDY)
def test_a_flag_changes_a_study(cli, name):
    words = "study --detector E --model garch --n 200 --factor 1.5 --runs 30 --workers 1 --json"
    without, given = (cli(*words.split(), *extra) for extra in ([], [name, STUDY[name]]))
    assert (without.code, given.code) == (0, 0), given.err
    assert without.json["cells"] != given.json["cells"]


@pytest.fixture
def table(prices, write):
    noise = np.exp(np.random.default_rng(5).normal(0, 0.01, (801, 2)).cumsum(axis=0))
    table = pd.DataFrame({"A": prices * noise[:, 0], "B": 50 * noise[:, 1], "M": prices})
    write(table)
    return table


def write_for_reading(file, table, write):
    close = table.A
    if file == "ohlc.csv":
        write(pd.DataFrame({"Close": close, "Other": table.B}), file)
    elif file == "returns.csv":
        write(close.pct_change().dropna().rename("ret"), file)
    elif file == "split.csv":
        write(close.where(close.index < "2015-06", close / 4), file)
    elif file == "months.csv":
        months = pd.date_range("1950", periods=200, freq="YS", unit="s") + pd.DateOffset(days=2)
        write(close[:200].set_axis(months), file, date_format="%m/%d/%Y")
    elif file == "marks.csv":
        write((close / 9).map("{:.3f}".format).str.replace(".", ","), file, sep=";")
    elif file == "named.csv":
        write(close.rename("Prix payé"), file, encoding="cp1252")
    elif file == "prices.xlsx":
        with pd.ExcelWriter(file) as book:
            close.to_excel(book, sheet_name="first")
            table.B.to_excel(book, sheet_name="second")
    elif file == "long.csv":
        long = table[["A", "B"]].melt(var_name="ticker", value_name="close", ignore_index=False)
        venue = long.ticker.map({"A": "X", "B": "Y"})
        write(long.assign(venue=venue, other=long.close**2).sort_index(), file)


@pytest.mark.parametrize("flag", READING)
def test_a_flag_for_reading_changes_what_is_read(cli, table, write, flag):
    file, value = READING[flag]
    write_for_reading(file, table, write)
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
