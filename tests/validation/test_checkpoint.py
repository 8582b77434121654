"""A validation that is stopped and resumed gives the results of an unbroken one."""

import json
import os
import signal
import subprocess
import sys

import numpy as np
import pytest

from cpval.core.compute.engine import Engine
from cpval.core.errors import CpvalError
from cpval.testing.verdicts import equal
from cpval.validation import bundle, plan, validate
from cpval.validation.checkpoint import CheckpointFolder, fingerprint, source_files
from cpval.validation.run import Run
from cpval.validation.suites import Claim, Group

#: A validation of one claim, which sends itself a signal in its second simulation.
STOPPED = """
import os, sys, time
from cpval.cli import main
from cpval.simulation import checkpoint
from cpval.validation import plan, validate
from cpval.validation.suites import Claim, Group
from cpval.testing.verdicts import equal

calls = []

def task(rng):
    calls.append(time.sleep(0.01))
    if len(calls) == 75 and int(sys.argv[1]):
        os.kill(os.getpid(), int(sys.argv[1]))
    return rng.random()

def table(run):
    for name in "ab":
        yield equal(name, 0, repr(run.simulate(name, task, 40).tolist()))

checkpoint._SECONDS_BETWEEN_WRITES = 0
validate.source_files = list
plan.load_groups = lambda only: [Group("garch", "", claims=[Claim(table, "oracle")])]
sys.exit(main(["validate", "--r", "stored", "--workers", "1", "--json", *sys.argv[2:]]))
"""


def draw(rng):
    return [rng.random(), np.nan, np.inf, -np.inf]


def start(path, code="code", watched=(), full=True, **claim):
    folder = CheckpointFolder(path, code, list(watched))
    return Run(full, None, None, Engine(1), checkpoint=folder, **{"claim": "g.table"} | claim)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_a_killed_run_resumes_to_the_same_results(tmp_path):
    def run(stop, *options):
        command = [sys.executable, "-c", STOPPED, str(int(stop)), *map(str, options)]
        return subprocess.run(command, capture_output=True, text=True, check=False)

    whole = json.loads(run(0).stdout)
    for stop in signal.SIGKILL, signal.SIGINT:
        stopped = run(stop, "--checkpoint", tmp_path / stop.name)
        assert (stopped.stdout, "Traceback" in stopped.stderr) == ("", False)
        resumed = json.loads(run(0, "--checkpoint", tmp_path / stop.name).stdout)
        assert resumed["checks"] == whole["checks"]
        stored = resumed["provenance"]["checkpoint"]
        assert 40 <= stored["reused"] == 80 - stored["computed"] < 80


@pytest.mark.parametrize("task", [draw, lambda rng: np.inf, lambda rng: np.nan])
def test_stored_outcomes_come_back_exactly(tmp_path, task):
    first = start(tmp_path).simulate("a", task, 5)
    np.testing.assert_array_equal(start(tmp_path).simulate("a", lambda rng: 1 / 0, 5), first)


@pytest.mark.parametrize(
    ("changed", "name", "runs", "reused"),
    [
        ({}, "a", 5, 5),
        ({}, "b", 5, 0),
        ({}, "a", 4, 0),
        ({"code": "other"}, "a", 5, 0),
        ({"full": False}, "a", 5, 0),
        ({"claim": "g.other"}, "a", 5, 0),
        ({"files": {"dax.csv": "another copy"}}, "a", 5, 0),
    ],
)
def test_only_the_same_simulation_is_reused(tmp_path, changed, name, runs, reused):
    start(tmp_path).simulate("a", draw, 5)
    (run := start(tmp_path, **changed)).simulate(name, draw, runs)
    assert (run.checkpoint.reused, run.checkpoint.computed) == (reused, runs - reused)


def test_two_tasks_of_one_name_are_kept_apart(tmp_path):
    for run in start(tmp_path), start(tmp_path):
        assert [run.simulate("a", lambda rng, k=k: k, 1)[0] for k in (1, 2)] == [1, 2]


def test_a_replication_that_raised_is_run_again(tmp_path):
    with pytest.raises(CpvalError, match="replications raised"):
        start(tmp_path).simulate("a", lambda rng: 1 / (rng.random() < 0.5), 20)
    assert (run := start(tmp_path)).simulate("a", lambda rng: 1, 20).all()
    assert 0 < run.checkpoint.reused < 20


def test_the_fingerprint_covers_code_tables_and_libraries(tmp_path, monkeypatch):
    names = {path.relative_to(bundle.PACKAGE.parent).as_posix() for path in source_files()}
    assert {"cpval/core/compute/runner.py", "fixtures/published/svr.toml"} <= names
    assert any(name.endswith(".json") for name in names)
    assert not any("differences/" in name for name in names)
    monkeypatch.setattr(bundle, "PACKAGE", tmp_path)
    seen = set()
    for text, version in ("a", "1"), ("b", "1"), ("b", "2"), ("a", "1"):
        (file := tmp_path / "code.py").write_text(text)
        seen.add(fingerprint([file], {"numpy": version}))
    assert len(seen) == 3


def test_nothing_is_stored_once_the_source_is_edited(tmp_path):
    (source := tmp_path / "code.py").touch()
    run = start(tmp_path / "kept", watched=[source])
    os.utime(source, (0, 0))
    run.simulate("a", draw, 5)
    assert (run.checkpoint.source_changed, list((tmp_path / "kept").iterdir())) == (True, [])


@pytest.fixture
def command(cli, monkeypatch, tmp_path):
    def table(run):
        yield equal("sound", 10, len(run.simulate("a", draw, 10)))

    groups = [Group(name, "", claims=[Claim(table, "oracle")]) for name in ("garch", "svr")]
    monkeypatch.setattr(
        plan, "load_groups", lambda only: [g for g in groups if not only or g.name in only]
    )
    monkeypatch.setattr(validate, "source_files", list)
    options = "--full", "--r", "stored", "--workers", 1, "--checkpoint", tmp_path / "kept"
    return lambda *more: cli("validate", *options, *more)


def test_the_full_run_can_be_made_group_by_group(command, tmp_path):
    assert "0 of 10 replications came from" in command("--only", "svr").out
    assert "10 of 20 replications came from" in command().out
    assert command("--out", tmp_path).code == 0
    assert "20 replications came from" in (tmp_path / "report.html").read_text("utf-8")


def test_a_damaged_file_ends_the_run_and_fails_no_claim(command, tmp_path):
    command()
    path = next((tmp_path / "kept").iterdir())
    path.write_text(path.read_text().replace("0.", "1.", 1))
    outcome = command()
    assert (outcome.code, outcome.out) == (2, "")
    assert all(text in outcome.err for text in (path.name, "damaged", "Delete that file"))


def test_a_file_in_place_of_the_folder_is_refused(command, tmp_path):
    (tmp_path / "kept").write_text("mine")
    outcome = command()
    assert (outcome.code, (tmp_path / "kept").read_text()) == (2, "mine")
    assert "--checkpoint cannot make the folder" in outcome.err
