import json
import os
import re
import shlex
import shutil
from xml.etree import ElementTree

import numpy as np
import pytest

from cpval.retrospective import cusum
from cpval.testing.verdicts import equal
from cpval.validation import bundle, market, plan, validate
from cpval.validation.claims import GROUPS, load_groups
from cpval.validation.differences import Differences
from cpval.validation.run import Run
from cpval.validation.simulated import limit
from cpval.validation.suites import Claim, Group

QUICK = ("validate", "--only", "garch", "--no-simulations")

SMALL = ("validate", "--only", "garch", "--r", "stored")

#: The claims, or checks, that hold the level and the power of each command's default method.
DEFAULT_METHODS = {
    "calibration": [
        *("volatility-size", "volatility-power", "plain-changes.volatility-monitor"),
        *("regimes-size", "regimes-power", "plain-changes.regimes"),
        *("beta-size", "beta-power", "plain-changes.calibrated-beta-monitor"),
    ],
    "drift": ["scaled-rates.mean-shift.persistent", "scaled-rates.mean-shift.power"],
}
#: The attributes that Jenkins's junit-10.xsd requires, and the others of ours that it allows.
JUNIT = {
    "testsuites": (set(), {"name", "time", "tests", "failures", "errors"}),
    "testsuite": ({"name", "tests", "failures", "errors"}, {"skipped", "time"}),
    "testcase": ({"name"}, {"classname", "time"}),
    "failure": (set(), {"type", "message"}),
    "skipped": (set(), {"type", "message"}),
}


@pytest.fixture
def small(monkeypatch):
    """Cut the group to one suite, and a claim whose checks the test supplies."""
    (garch,), supplied = load_groups(["garch"]), [lambda run: equal("sound", 1, 1)]

    def table(run):
        """A table."""
        return filter(None, (make(run) for make in supplied))

    suites = [suite for suite in garch.suites if suite.name == "returns"]
    group = Group("garch", garch.title, suites, [Claim(table, "published")], garch.about)
    monkeypatch.setattr(plan, "load_groups", lambda only: [group])
    monkeypatch.delenv("CPVAL_DATA", raising=False)
    return supplied


def failures(outcome):
    return [check for check in outcome.json["checks"] if check["verdict"] == "fails"]


@pytest.mark.simulated
@pytest.mark.parametrize("group", GROUPS)
def test_no_check_fails_and_the_short_run_decides(cli, group, tmp_path, monkeypatch):
    simulating, simulate = set(), Run.simulate

    def recording(run, *arguments):
        simulating.add(run.claim)
        return simulate(run, *arguments)

    monkeypatch.setattr(Run, "simulate", recording)
    outcome = cli(
        "validate", "--only", group, "--r", "stored", "--strict", "--json", "--out", tmp_path
    )
    assert failures(outcome) == []
    assert (outcome.code, outcome.json["r"]) == (0, "stored")
    checks = outcome.json["checks"]
    assert len({check["id"] for check in checks}) == len(checks)
    assert all(check["note"] for check in checks if check["verdict"] in ("differs", "skipped"))
    assert {check["group"] for check in checks} == {group}
    page = (tmp_path / "report.html").read_text("utf-8").partition("<h2>Every check")[2]
    assert page.count("<tr data-verdict") == len(checks)
    if not any(check["needs"] == "--data" for check in checks):
        ids = {check["id"] for check in checks}
        unrun = (*(c["id"] for c in checks if c["needs"]), *outcome.json["left_to_full"])
        assert {i for i in Differences.of(group).checks if not i.startswith(unrun)} <= ids
    simulated = [check for check in checks if check["claim"] in simulating]
    noisy = [check["id"] for check in simulated if check["needs"] == "more runs"]
    assert simulated
    assert len(noisy) <= 0.05 * len(simulated), noisy
    for name in DEFAULT_METHODS.get(group, []):
        verdicts = {c["verdict"] for c in checks if f"{group}.{name}" in (c["id"], c["claim"])}
        assert verdicts == {"agrees"}, name


@pytest.mark.live_r
def test_live_r_is_used_when_it_is_there(r, cli):
    outcome = cli(*QUICK, "--json")
    assert (outcome.json["r"], failures(outcome)) == ("live", [])


def test_a_fault_exits_1_and_leads_the_report(cli, monkeypatch, tmp_path):
    honest = cusum.long_run_variance
    monkeypatch.setattr(cusum, "long_run_variance", lambda y, width: honest(y, width + 1))
    outcome = cli(*QUICK, "--r", "stored", "--out", tmp_path / "new")
    assert outcome.code == 1
    assert "fails   garch.r.cusum.ordinary.statistic" in outcome.out
    assert "<h2>Failures</h2>" in (tmp_path / "new" / "report.html").read_text("utf-8")


def test_without_r_or_data_it_says_so(cli, monkeypatch):
    for name in ("R_HOME", "CPVAL_DATA"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("PATH", "")
    outcome = cli(*QUICK)
    assert outcome.code == 0
    assert "stored outputs. For live R: R is not installed" in outcome.out
    assert re.search(r"garch.table-1 +1 skipped  Needs us_stocks.csv", outcome.out)
    assert cli(*QUICK, "--r", "live").code == cli("fixtures", "check").code == 2


@pytest.mark.parametrize("option", ["--only", "--r", "--data", "--thesis-code", "--baseline"])
def test_bad_usage_exits_2_with_a_message(cli, option):
    outcome = cli("validate", option, "nonesuch")
    assert (outcome.code, outcome.out) == (2, "")
    assert "nonesuch" in outcome.err


def test_it_prints_a_line_a_claim_and_each_failure_and_verbose_the_rest(cli, small):
    small.append(lambda run: equal("odd", 1, 2).departing("centred"))
    brief, verbose = cli(*SMALL).out, cli(*SMALL, "--verbose").out
    assert re.search(r"garch.table +1 agrees, 1 fails; 1 with a departure", brief)
    assert "fails   garch.table.odd  Expected 1, got 2." in brief
    assert ["garch.table.sound" in text for text in (brief, verbose)] == [False, True]
    summary = cli(*SMALL, "--json").json["summary"]
    assert (
        summary["tables as printed"]["agrees"] == summary["tables with a departure"]["fails"] == 1
    )


def test_junit_has_every_check_and_only_what_jenkins_allows(cli, small, tmp_path):
    small += [lambda run: equal("odd", 1, 2, "<\x01&"), lambda run: run.market.prices("dax.csv")]
    checks = cli(*SMALL, "--json", "--junit", path := tmp_path / "ci" / "junit.xml").json["checks"]
    root = ElementTree.parse(path).getroot()
    assert [case.get("name") for case in root.iter("testcase")] == [c["id"] for c in checks]
    assert (root.get("failures"), root[0].get("skipped")) == ("1", "1")
    assert {element.tag for element in root.iter()} == set(JUNIT)
    for element in root.iter():
        required, optional = JUNIT[element.tag]
        assert required <= set(element.attrib) <= required | optional, element.tag
    assert re.fullmatch(r"\d+\.\d", root.get("time"))


def leaving(count):
    return lambda run: run.leave_to_full(count) and None


def test_what_is_left_to_the_full_run_is_counted_once_and_is_no_skip(cli, small, tmp_path):
    small[:] = [leaving(5), leaving(7)]
    outcome = cli(*SMALL, "--json", "--strict", "--out", tmp_path)
    assert (outcome.code, outcome.json["left_to_full"]) == (0, {"garch.table": 12})
    assert {check["verdict"] for check in outcome.json["checks"]} == {"agrees"}
    assert "garch.table (12)" in (tmp_path / "report.html").read_text("utf-8")
    assert "12 more checks are left to --full." in cli(*SMALL).out
    assert [check["note"] for check in failures(cli(*SMALL, "--full", "--json"))] == [
        "It made no check."
    ]


def test_a_limit_is_reported_apart_and_is_no_check(cli, small, tmp_path):
    before = cli(*SMALL, "--json").json
    small.append(lambda run: limit("wide", np.arange(200) < 60, "Not promised."))
    after = cli(*SMALL, "--json", "--out", tmp_path).json
    assert (after["checks"], after["summary"]) == (before["checks"], before["summary"])
    (found,) = after["limits"]
    assert (found["id"], found["rate"], found["runs"]) == ("garch.table.wide", 0.3, 200)
    assert "verdict" not in found
    assert "garch.table.wide  30.0% of 200 runs (95% interval 23.7% to 36.9%)" in cli(*SMALL).out
    assert "23.7% to 36.9%" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("group", "own", "verdict"),
    [("garch", False, "differs"), ("garch", True, "fails"), ("calibration", False, "fails")],
)
def test_only_a_sources_method_can_differ(cli, monkeypatch, group, own, verdict):
    def table(run):
        yield equal("odd", 1, 2)

    entry = {f"{group}.table.odd": {"printed": 1, "ours": 2, "reason": "why"}}
    listed = Differences(entry, {"why": {"cause": "known", "text": "A reason."}})
    groups = [Group(group, "", claims=[Claim(table, "size", own=own)])]
    monkeypatch.setattr(Differences, "of", lambda name: listed)
    monkeypatch.setattr(plan, "load_groups", lambda only: groups)
    outcome = cli("validate", "--r", "stored", "--json")
    assert [check["verdict"] for check in outcome.json["checks"]] == [verdict]
    assert outcome.code == (verdict == "fails")


@pytest.mark.parametrize(
    ("now", "code", "line"),
    [
        ([lambda run: equal("sound", 1, 1)], 0, "changed since the baseline: 0"),
        ([lambda run: equal("sound", 2, 2)], 0, "Ours was 1, and is 2"),
        ([lambda run: equal("sound", 1, 1).unless_noisy(True)], 1, "agrees -> skipped"),
        ([lambda run: equal("sound", 1, 1).departing("centred")], 1, "now has a departure"),
        ([lambda run: equal("new", 1, 1)], 1, "WORSE   garch.table.sound  agrees -> absent"),
        ([leaving(1)], 0, "changed garch.table.sound  agrees -> left to --full"),
        ([lambda run: limit("sound", [True])], 1, "WORSE   garch.table.sound  agrees -> limit"),
    ],
)
def test_a_baseline_fails_what_got_worse(cli, small, tmp_path, now, code, line):
    (old := tmp_path / "old.json").write_text(cli(*SMALL, "--json").out)
    small[:] = now
    outcome = cli(*SMALL, "--baseline", old)
    assert outcome.code == code
    assert line in outcome.out


@pytest.mark.parametrize(
    ("edit", "code"),
    [
        (lambda old: None, 1),
        (lambda old: old.update(left_to_full={}, full=True), 1),
        (lambda old: [old.pop("left_to_full"), old.pop("limits")], 0),
        (lambda old: old.update(left_to_full=[1]), 2),
    ],
    ids=["as many were left before", "a full run", "an older release", "damaged"],
)
def test_a_check_may_go_only_if_its_claim_newly_leaves_it(cli, small, tmp_path, edit, code):
    small.append(leaving(3))
    edit(old := cli(*SMALL, "--json").json)
    (path := tmp_path / "old.json").write_text(json.dumps(old))
    del small[0]
    assert cli(*SMALL, "--baseline", path).code == code


def test_strict_fails_only_a_skip_that_its_options_should_have_avoided(cli, small, tmp_path):
    small.append(lambda run: run.market.prices("dax.csv"))
    options = [], ["--strict"], ["--data", tmp_path], ["--data", tmp_path, "--strict"]
    assert [cli(*SMALL, *given).code for given in options] == [0, 0, 0, 1]


def test_a_skip_names_a_parameter_in_the_library_and_a_flag_in_every_output(
    cli, small, tmp_path, monkeypatch
):
    monkeypatch.delenv("CPVAL_THESIS_CODE", raising=False)
    small.append(lambda run: run.market.prices("dax.csv"))
    (skip,) = (check for check in validate.validate(r="stored").checks if check.needs)
    assert (skip.needs, skip.note) == ("`data`", "Needs dax.csv: pass its folder with `data`.")
    text = cli(*SMALL, "--verbose", "--out", tmp_path, "--junit", tmp_path / "junit.xml").out
    files = [(tmp_path / name).read_text("utf-8") for name in ("report.html", "junit.xml")]
    for output in text, cli(*SMALL, "--json").out, *files:
        assert "Needs dax.csv: pass its folder with --data." in output
        assert "`data`" not in output
    strict = cli(*SMALL, "--json", "--strict", "--data", tmp_path)
    (failure,) = failures(strict)
    assert failure["needs"] == "--data"
    assert failure["note"].endswith(" With --data it should have run.")
    words = shlex.split(strict.json["provenance"]["command"])
    assert words == ["cpval", *SMALL, "--data", str(tmp_path), "--strict"]


@pytest.mark.live_r
def test_a_file_that_needs_the_listing_names_the_flag(cli, r, monkeypatch):
    monkeypatch.delenv("CPVAL_THESIS_CODE", raising=False)
    for options in [], ["--json"]:
        outcome = cli("fixtures", "check", "--only", "listing-statistics", *options)
        assert "pass it with --thesis-code." in outcome.out


def test_another_corpus_is_the_one_judged(cli, small, tmp_path):
    path = shutil.copytree(bundle.GOLDEN / "garch", tmp_path / "garch") / "returns.json"
    assert cli(*SMALL, "--golden", tmp_path).code == 0
    document = json.loads(path.read_text())
    next(iter(document["cases"].values()))["outputs"]["returns"][0] += 1e-6
    path.write_text(json.dumps(document))
    assert cli(*SMALL, "--golden", tmp_path).code == 1


@pytest.mark.skipif(not os.environ.get("CPVAL_DATA"), reason="needs the market data")
def test_a_fault_of_ours_is_not_taken_for_another_copy_of_the_data(cli, monkeypatch):
    monkeypatch.setattr(market, "log_returns", lambda prices: prices.pct_change().dropna())
    outcome = cli(*QUICK, "--r", "stored", "--json")
    assert "garch.r.stocks" in {check["claim"] for check in failures(outcome)}
    assert not any(check["needs"] == "--data" for check in outcome.json["checks"])


@pytest.mark.live_r
def test_regenerate_says_where_it_writes_and_spares_an_installed_copy(
    r, cli, monkeypatch, tmp_path
):
    monkeypatch.setattr(bundle, "INSTALLED", True)
    command = "fixtures", "regenerate", "--only", "garch.r.returns"
    refused, given = (cli(*command, *more) for more in ([], ["--golden", tmp_path]))
    assert (refused.code, given.code) == (2, 0)
    assert "--golden DIR" in refused.err
    assert f"Writing to {tmp_path.resolve()}" in given.err


@pytest.mark.parametrize(
    ("only", "claims"),
    [
        (["garch.r.returns"], ["garch.r.returns"]),
        (["garch/returns", "garch.fiorentini"], ["garch.fiorentini", "garch.r.returns"]),
        (["strucchange"], ["garch.r.strucchange", "variance.r.strucchange"]),
    ],
)
def test_only_takes_one_suite_or_claim(cli, only, claims):
    outcome = cli("validate", "--r", "stored", "--json", *(f"--only={name}" for name in only))
    assert (outcome.code, sorted({check["claim"] for check in outcome.json["checks"]})) == (
        0,
        claims,
    )


def test_a_baseline_is_compared_only_in_what_was_run(cli, small, tmp_path):
    (old := tmp_path / "old.json").write_text(cli(*SMALL, "--json").out)
    small[:] = [lambda run: equal("new", 1, 1)]
    options = "validate", "--r", "stored", "--baseline", old, "--only"
    assert [cli(*options, name).code for name in ("garch.r.returns", "garch.table")] == [0, 1]
