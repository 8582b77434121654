"""A real scheduler and its workers, each a process of its own."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

import cpval
from cpval.core.compute import cluster

pytest.importorskip("distributed")
STUDY = ("study", "--model", "iid", "--n", 100, "--json")


def free_address():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return f"tcp://127.0.0.1:{probe.getsockname()[1]}"


def start(stack, folder, workers):
    """They run in a folder of their own, so they cannot import the user's modules."""

    def dask(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, "--no-dashboard"]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        process = stack.enter_context(subprocess.Popen(command, cwd=folder, **quiet))
        stack.callback(process.kill)
        return process

    note, local = folder / "scheduler.json", ("--host", "127.0.0.1")
    scheduler = dask(
        "scheduler",
        *local,
        "--port",
        "0",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        note,
    )
    for _ in range(workers):
        dask("worker", "--scheduler-file", note, *local, "--nthreads", "1", "--no-nanny")
    deadline = time.monotonic() + 120
    while not (note.exists() and note.read_text().endswith("}")):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return json.loads(note.read_text())["address"], scheduler


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    import distributed

    with ExitStack() as stack:
        address, _ = start(stack, tmp_path_factory.mktemp("cluster"), 2)
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address


@pytest.fixture
def own(tmp_path, monkeypatch):
    """Writes a user's module into the working folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    return lambda name, source: Path(f"{name}.py").write_text(source)


def test_a_cluster_gives_what_one_core_gives(cli, own, address, wide):
    own("only_here", "def detect(x):\n    return bool(x[0] > 1)\n")
    study = (*STUDY, "only_here:detect", "Q", "--runs", 60)
    assert cli(*study, "--scheduler", address).json == cli(*study, "--workers", 1).json
    wide.drop(columns="FLAT").to_csv("wide.csv")
    for command in "breaks", "monitor", "drift", "backtest":
        analysis = command, "wide.csv", "--json"
        assert cli(*analysis, "--scheduler", address).json == cli(*analysis, "--workers", 1).json
    for last in "2016", "2018":
        job = "monitor", "wide.csv", "--json", "--to", last, "--state"
        assert cli(*job, "far.json", "--scheduler", address).json == cli(*job, "near.json").json
    assert Path("far.json").read_bytes() == Path("near.json").read_bytes()


@pytest.mark.parametrize(
    "command", [STUDY, ("validate", "--r", "stored"), ("breaks", "sample:sp500")]
)
def test_an_unreachable_scheduler_is_bad_usage(cli, monkeypatch, command):
    monkeypatch.setattr(cluster, "_PATIENCE", 0.5)
    outcome = cli(*command, "--scheduler", free_address())
    assert (outcome.code, outcome.out) == (2, "")
    assert "no Dask scheduler at tcp://127.0.0.1" in outcome.err


def test_no_workers_and_a_lost_scheduler_are_errors_that_keep_finished_runs(tmp_path, monkeypatch):
    with ExitStack() as stack:
        (tmp_path / "idle").mkdir()
        with monkeypatch.context() as patch:
            patch.setattr(cluster, "_PATIENCE", 2)
            with pytest.raises(cpval.CpvalError, match="has had no workers"):
                cpval.study("Q", "iid", runs=5, scheduler=start(stack, tmp_path / "idle", 0)[0])
        address, scheduler = start(stack, tmp_path, 1)

        def kill(name, done, total):
            if done > 2:  # The first two run here.
                scheduler.kill()

        design = {"runs": 10**6, "rng": 1, "checkpoint": tmp_path / "runs.json"}
        with pytest.raises(cpval.CpvalError, match="lost the Dask scheduler"):
            cpval.study(lambda x: True, "iid", **design, scheduler=address, progress=kill)
    assert '"0": [' in design["checkpoint"].read_text()


def test_a_dead_local_worker_is_one_line(cli, own):
    death = f"time.sleep(0.02) if os.getpid() == {os.getpid()} else os._exit(9)"
    own("fatal", f"import os, time\ndetect = lambda x: {death}")
    outcome = cli(*STUDY, "fatal:detect", "--runs", 200, "--workers", 2)
    assert outcome.code == 2
    assert "a worker process died" in outcome.err
