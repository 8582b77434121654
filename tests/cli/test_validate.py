import json
import os
import re
import shutil
from xml.etree import ElementTree

import pytest

from cpval.retrospective import cusum
from cpval.validation import bundle, market, validate
from cpval.validation.claims import GROUPS, load_groups
from cpval.validation.differences import Differences
from cpval.validation.suites import Claim, Group
from cpval.validation.verdicts import equal

QUICK = ("validate", "--only", "garch", "--no-simulations")

SMALL = ("validate", "--only", "garch", "--r", "stored")


@pytest.fixture
def small(monkeypatch):
    """Cut the group to one suite, and a claim whose checks the test supplies."""
    (garch,), supplied = load_groups(["garch"]), [lambda run: equal("sound", 1, 1)]

    def table(run):
        """A table."""
        return (make(run) for make in supplied)

    suites = [suite for suite in garch.suites if suite.name == "returns"]
    group = Group("garch", garch.title, suites, [Claim(table, "published")], garch.about)
    monkeypatch.setattr(validate, "load_groups", lambda only: [group])
    monkeypatch.delenv("CPVAL_DATA", raising=False)
    return supplied


def failures(outcome):
    return [check for check in outcome.json["checks"] if check["verdict"] == "fails"]


@pytest.mark.simulated
@pytest.mark.parametrize("group", GROUPS)
def test_no_check_fails(cli, group, tmp_path):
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
        ids, unrun = {c["id"] for c in checks}, tuple(c["id"] for c in checks if c["needs"])
        assert {i for i in Differences.of(group).checks if not i.startswith(unrun)} <= ids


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


def test_junit_has_every_check(cli, small, tmp_path):
    small += [lambda run: equal("odd", 1, 2, "<\x01&"), lambda run: run.require_full()]
    checks = cli(*SMALL, "--json", "--junit", path := tmp_path / "ci" / "junit.xml").json["checks"]
    root = ElementTree.parse(path).getroot()
    assert [case.get("name") for case in root.iter("testcase")] == [c["id"] for c in checks]
    assert (root.get("failures"), root.get("skipped")) == ("1", "1")


@pytest.mark.parametrize(
    ("now", "code", "line"),
    [
        ([lambda run: equal("sound", 1, 1)], 0, "0 checks have changed"),
        ([lambda run: equal("sound", 2, 2)], 0, "Ours was 1, and is 2"),
        ([lambda run: equal("sound", 1, 1).unless_noisy(True)], 1, "agrees -> skipped"),
        ([lambda run: equal("sound", 1, 1).departing("centred")], 1, "now has a departure"),
        ([lambda run: equal("new", 1, 1)], 1, "WORSE   garch.table.sound  agrees -> absent"),
    ],
)
def test_a_baseline_fails_what_got_worse(cli, small, tmp_path, now, code, line):
    (old := tmp_path / "old.json").write_text(cli(*SMALL, "--json").out)
    small[:] = now
    outcome = cli(*SMALL, "--baseline", old)
    assert outcome.code == code
    assert line in outcome.out


def test_strict_fails_only_a_skip_that_its_options_should_have_avoided(cli, small, tmp_path):
    small.append(lambda run: run.market.prices("dax.csv"))
    options = [], ["--strict"], ["--data", tmp_path], ["--data", tmp_path, "--strict"]
    assert [cli(*SMALL, *given).code for given in options] == [0, 0, 0, 1]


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
    monkeypatch.setattr("cpval.validation.corpus.Corpus.review", lambda *_, **__: [])
    refused, given = (cli("fixtures", "regenerate", *more) for more in ([], ["--golden", tmp_path]))
    assert (refused.code, given.code) == (2, 0)
    assert "--golden DIR" in refused.err
    assert f"Writing to {tmp_path.resolve()}" in given.err
