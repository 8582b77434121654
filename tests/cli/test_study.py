import json
import subprocess
import sys
from pathlib import Path

import pandas as pd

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
