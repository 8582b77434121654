"""A job keeps every option from day to day and through a replay, and equals the run in one go."""

from functools import partial
from pathlib import Path

import pytest

import cpval
from cpval.core.documents import Format
from tests.cli.expected import differences, expect, method_of
from tests.cli.options import METHODS, RETURNS, cases, flag, flags, plainest, quick

pytestmark = [
    pytest.mark.usefixtures("short_runs"),
    pytest.mark.filterwarnings("ignore::cpval.CpvalWarning"),
]

STATE, COLUMNS = Path("job.json"), ["A", "B"]
FEW = {"n_resamples": 4, "alpha": 0.5}
REVISED = RETURNS.copy()
REVISED.loc["2015-03-02", ["A", "B"]] += 0.03
#: Each day's history, the rows of it in the file, and what to do about a revision.
DAYS = [
    (RETURNS[:300], slice(None), "stop"),
    (RETURNS[:350], slice(300, None), "stop"),
    (REVISED[:400], slice(None), "replay"),
    (REVISED, slice(390, None), "stop"),
]


def every_option(command, method):
    """All that the method takes in a job, each away from its default. The first value counts."""
    options = {}
    for name, row, taker in cases():
        if (name, taker) == (command, method) and row.option != "joint":
            options.setdefault(row.option, row.value)
    return plainest(command, method) | options


def _jobs():
    """The default with each option alone, and each method with all of its options at once."""
    for command in "monitor", "beta":
        usual = plainest(command, None)
        yield pytest.param(command, usual, id=f"{command}-default")
        for option, value in every_option(command, None).items():
            options = usual | {option: value}
            # Of the options that select another method, one will do.
            if method_of(command, options) == METHODS[command][1] or option == "n_resamples":
                yield pytest.param(command, options, id=f"{command}-default-{option}")
        for method in METHODS[command][1:]:
            options = every_option(command, method) | {"horizon": 120}
            options |= quick(command, options) | (FEW if method == "svr" else {})
            options.pop("market_data", None)
            yield pytest.param(command, options, id=f"{command}-{method}")


def by_command(cli, command, table, options, on_revision):
    table.to_csv("today.csv")
    words = flags(options, COLUMNS if options else ())
    job = "--state", STATE, "--on-revision", on_revision, "--json", "--workers", 1
    outcome = cli(command, "today.csv", *words, *job)
    assert outcome.code in (0, 3), outcome.err
    printed = outcome.json
    series = {each["column"]: each for each in printed["series"]}
    return series, printed["options"], printed["correction"]


def by_library(command, table, options, on_revision):
    analyse = cpval.run_daily_job if command == "monitor" else cpval.portfolio_betas
    others = [] if "market_data" in options else options.get("market", [])
    others = others + ([options["risk_free"]] if "risk_free" in options else [])
    data = table[COLUMNS + others]
    return analyse(data, state=STATE, on_revision=on_revision, workers=1, **options)


@pytest.mark.parametrize(("command", "options"), list(_jobs()))
def test_a_job_keeps_its_options(cli, command, options):
    """Later days leave the flags out. The replay is also run with them, from the same state."""
    options = {"correction": "bonferroni"} | options  # test_joint.py has the daily step-up.
    correction, kept, known = None if options["correction"] == "none" else "bonferroni", None, {}
    for day, (history, rows, on_revision) in enumerate(DAYS):
        expected = expect(command, history, COLUMNS, options, job=True)
        fields = {name: each.fields for name, each in expected.items()}
        for name, each in fields.items():
            each["found"] = bool(set(each["alarm_dates"]) - set(known.get(name, ())))
            known[name] = each["alarm_dates"]
        saved = STATE.read_bytes() if day else None
        for given in [[options], [{}], [options, {}], [{}]][day]:
            if saved:
                STATE.write_bytes(saved)
            series, *settings = by_command(cli, command, history[rows], given, on_revision)
            assert differences(fields, series) == []
            assert settings == [kept := kept or settings[0], correction]


@pytest.mark.parametrize(
    ("command", "options"), [job for job in _jobs() if "default" not in job.id]
)
def test_a_job_in_python_keeps_its_options(command, options):
    """A later run needs only the kind, and a market that is a table of its own."""
    by_library(command, RETURNS[:300], options, "stop")
    needed = {name: options[name] for name in ("kind", "market_data") if name in options}
    analyse = cpval.run_daily_job if command == "monitor" else cpval.portfolio_betas
    result = analyse(REVISED[:400], state=STATE, on_revision="replay", workers=1, **needed)
    expected = expect(command, REVISED[:400], COLUMNS, options, job=True)
    results = {name: each.result.to_dict() for name, each in expected.items()}
    assert differences(results, result.to_dict()["results"]) == []
    assert result.level == expected["A"].level


def _changes():
    """Each option, given anew to a job of a method that takes it."""
    rows = {
        (command, row.option, str(row.value)[:4]): (row, method)
        for command, row, method in reversed(cases())
        if command in ("monitor", "beta") and row.option not in ("joint", "market_data")
    }
    return [
        pytest.param(command, *found, id=f"{command}-{option}-{value}")
        for (command, option, value), found in rows.items()
    ]


@pytest.mark.parametrize(("command", "row", "method"), _changes())
def test_a_changed_option_is_refused_by_name(cli, command, row, method):
    options = plainest(command, method)
    options |= quick(command, options)
    job = partial(cli, command, "assets.csv", "--state", STATE, "--workers", 1)
    assert job(*flags(options, COLUMNS), "--to", "2016-03").code in (0, 3)
    saved, outcome = STATE.read_bytes(), job(*flags({row.option: row.value}))
    assert (outcome.code, STATE.read_bytes()) == (2, saved)
    assert f"{flag(row.option)} is " in outcome.err


@pytest.mark.parametrize("command", ["monitor", "beta"])
def test_another_method_is_refused(cli, command):
    job = partial(cli, command, "assets.csv", "--state", STATE)
    job(*flags(plainest(command, None), COLUMNS))
    for method in METHODS[command][2:]:
        assert f"--method is {method} but was {METHODS[command][1]}" in job("--method", method).err


@pytest.mark.parametrize(("command", "horizon"), [("monitor", 60), ("beta", 250)])
def test_a_job_begun_on_a_short_file_keeps_its_training_in_a_replay(cli, command, horizon):
    options = plainest(command, None)
    by_command(cli, command, RETURNS[:120], options, "stop")
    series, *_ = by_command(cli, command, REVISED, {}, "replay")
    expected = expect(command, REVISED, COLUMNS, options | {"training": 60, "horizon": horizon})
    assert differences(expected["B"].fields, series["B"]) == []


def test_a_published_beta_job_bootstraps_as_the_run_in_one_go_does(cli):
    words = "beta", "assets.csv", *flags(plainest("beta", "l2"), ["A"]), "--horizon", 100, "--json"
    assert cli(*words, "--state", STATE).json["threshold"] == cli(*words).json["threshold"]


def test_a_beta_job_that_was_saved_with_the_limit_law_keeps_it_in_a_replay(cli):
    options = plainest("beta", "l2") | {"n_resamples": 0}
    by_command(cli, "beta", RETURNS[:300], options, "stop")
    job = Format("cpval-monitor", 2).read(STATE)["job"]
    for column in job["columns"]:
        del column["monitor"]["options"]["n_resamples"]
    released = {name: job[name] for name in ("reading", "selected", "shares")} | {
        "plan": job["options"] | {"resamples": None},
        "market": job["beside"]["market"],
        "market_file": None,
        "others": job["references"],
        "assets": [{"monitor": c.pop("monitor"), "tape": c} for c in job["columns"]],
    }
    Format("cpval-monitor", 1).write(STATE, {"monitor": "several", "beta_job": released})
    series, *_ = by_command(cli, "beta", REVISED, {}, "replay")
    expected = expect("beta", REVISED, COLUMNS, options, job=True)
    assert differences(expected["B"].fields["path"], series["B"]["path"]) == []
