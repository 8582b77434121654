import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import cpval

SMALL = "--model", "iid", "--n", "300", "--runs", "40"


def test_it_leads_with_a_sentence_and_writes_files(cli, tmp_path):
    files = "--csv", tmp_path / "s.csv", "--plot", tmp_path / "s.png"
    outcome = cli("study", "cusum", *SMALL, "--factor", 1, "--factor", 5, "--workers", 1, *files)
    assert outcome.out.startswith("cusum found a change in")
    assert "With volatility times 5, cusum found" in outcome.out
    null, changed = pd.read_csv(tmp_path / "s.csv")["rate"]
    assert null < 0.2 < 0.8 < changed
    assert (tmp_path / "s.png").read_bytes().startswith(b"\x89PNG")


def test_detectors_go_by_position_or_by_flag(cli):
    options = *SMALL, "--workers", 1, "--json"
    data = cli("study", "cusum", "--detector", "E", *options).json
    assert data == cli("study", "cusum", "E", *options).json
    assert [cell["detector"] for cell in data["cells"]] == ["cusum", "E"]


def test_a_function_in_the_working_folder_runs_on_two_workers(tmp_path):
    Path(tmp_path, "mine.py").write_text("def sign(x):\n    return bool(x[0] > 0)\n")
    # -P leaves the working folder off the path, as the installed script does.
    command = [sys.executable, "-P", "-m", "cpval", "study", "mine:sign", *SMALL, "--workers", "2"]
    done = subprocess.run([*command, "--json"], cwd=tmp_path, capture_output=True, check=True)
    (cell,) = json.loads(done.stdout)["cells"]
    assert cell["errors"] == 0
    assert 0.2 < cell["rate"] < 0.8


def test_a_missing_function_is_refused(cli):
    outcome = cli("study", "no_such_module:f")
    assert outcome.code == 2
    assert "cannot load no_such_module:f" in outcome.err


LIKE = "--like", "sample:sp500", "--from", 2015, "--twin", "gjr", "--workers", 1


def test_like_runs_the_default_methods_on_the_twin_that_the_library_fits(cli):
    data = cli("study", *LIKE, "--runs", 8, "--json").json
    twin = cpval.twin(x := cpval.read_returns("sample:sp500")["2015":], model="gjr")
    options = {"n": len(x), "training": 250, "horizon": 250, "runs": 8, "rng": 0, "workers": 1}
    result = cpval.study(["volatility-monitor", "regimes"], {"twin of SP500": twin}, **options)
    assert data["cells"] == result.to_dict()["cells"]
    assert data["twins"] == [{"model": "twin of SP500", **twin.to_dict()}]


def test_like_says_what_was_fitted_and_whether_each_level_holds(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("silent.py").write_text("def test(x):\n    return 1.0\n")
    factors = "--factor", 1, "--factor", 9
    out = " ".join(
        cli("study", "inclan-tiao", "silent:test", *LIKE, *factors, "--runs", 60).out.split()
    )
    assert "inclan-tiao does not hold its stated 5% on the twin of SP500" in out
    assert "silent:test holds its stated 5%" in out
    assert "With volatility times 9 on the twin of SP500, inclan-tiao found a change in 100" in out
    assert "fitted as: GJR-GARCH (alpha" in out
    assert "A real break in the file makes the twin more persistent" in out
    assert "may or may not hold" in cli("study", "silent:test", *LIKE, "--runs", 5).out


def test_like_with_a_market_makes_a_twin_for_betas(cli):
    options = "--like", "sample:indices", "--market", "SP500", *LIKE[2:], "--runs", 10, "--json"
    data = cli("study", *options, "--shift", 1).json
    assert [(c["detector"], c["rate"]) for c in data["cells"]] == [("calibrated-beta-monitor", 1)]
    assert list(data["twins"][0]["errors"]) == ["NASDAQ"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--like", "sample:sp500", "--from", "2018-06"], "and SP500 has 147"),
        (["--like", "absent.csv"], "absent.csv"),
        (["--like", "sample:sp500", "--twin", "arch"], "--twin must be one of"),
        (["--like", "sample:sp500", "--risk-free", "RF"], "needs --market"),
        (["--column", "Close"], "need --like"),
        (["--twin", "gjr"], "need --like"),
    ],
)
def test_like_refuses_what_it_cannot_use(cli, options, message):
    outcome = cli("study", *options)
    assert outcome.code == 2
    assert message in outcome.err
