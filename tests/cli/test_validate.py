import pytest

from cpval.retrospective import cusum
from cpval.validation.claims import GROUPS

QUICK = ("validate", "--only", "garch", "--no-simulations")


def failures(outcome):
    return [check for check in outcome.json["checks"] if check["verdict"] == "fails"]


@pytest.mark.simulated
@pytest.mark.parametrize("group", GROUPS)
def test_no_check_fails(cli, group, tmp_path):
    outcome = cli("validate", "--only", group, "--r", "stored", "--json", "--out", tmp_path)
    assert failures(outcome) == []
    assert (outcome.code, outcome.json["r"]) == (0, "stored")
    checks = outcome.json["checks"]
    assert len({check["id"] for check in checks}) == len(checks)
    assert all(check["note"] for check in checks if check["verdict"] in ("differs", "skipped"))
    assert {check["group"] for check in checks} == {group}
    assert (tmp_path / "report.html").read_text("utf-8").count("<tr data-verdict") == len(checks)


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
    assert "skipped garch.table-1  Needs us_stocks.csv" in outcome.out
    assert cli(*QUICK, "--r", "live").code == cli("fixtures", "check").code == 2


@pytest.mark.parametrize("option", ["--only", "--r", "--data", "--thesis-code"])
def test_bad_usage_exits_2_with_a_message(cli, option):
    outcome = cli("validate", option, "nonesuch")
    assert (outcome.code, outcome.out) == (2, "")
    assert "nonesuch" in outcome.err
