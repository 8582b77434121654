"""Standard output and standard error that are closed, or on a full disk."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
BUFFERING = pytest.mark.parametrize("unbuffered", ["", "1"], ids=["buffered", "unbuffered"])


def shell(line, unbuffered, before=""):
    return subprocess.run(
        ["sh", "-c", f'{before}"$0" -m cpval {line}', sys.executable],
        env=os.environ | {"PYTHONUNBUFFERED": unbuffered},
        capture_output=True,
        text=True,
        check=False,
    )


@BUFFERING
@pytest.mark.parametrize("output", [">/dev/full", "--json >/dev/full", ">&-", ">/dev/full 2>&1"])
def test_a_job_whose_report_is_lost_exits_2_and_saves_nothing(
    cli, write, prices, output, unbuffered
):
    job = f"monitor {write(prices[:390])} --state job.db"
    cli(*job.split())
    saved = Path("job.db").read_bytes()
    write(prices[:480])
    lost = shell(f"{job} {output}", unbuffered)
    assert (lost.returncode, Path("job.db").read_bytes()) == (2, saved)
    if "2>&1" not in output:
        (line,) = lost.stderr.splitlines()
        assert line.startswith("error: ")
        assert "standard output" in line
    assert cli(*job.split()).code == 3


@BUFFERING
@pytest.mark.parametrize("line", ["--version >/dev/full", "--help >/dev/full", ">&- 2>/dev/full"])
def test_so_does_any_other_output(line, unbuffered):
    lost = shell(line, unbuffered)
    assert (lost.returncode, len(lost.stderr.splitlines())) == (2, "2>" not in line)


@BUFFERING
def test_so_does_a_disk_that_fills_during_the_report(cli, write, prices, unbuffered):
    whole = cli("monitor", write(prices), "--json").out
    cut = shell("monitor prices.csv --json >report", unbuffered, before="ulimit -f 1; ")
    assert 0 < Path("report").stat().st_size < len(whole)
    assert (cut.returncode, "cannot write to standard output" in cut.stderr) == (2, True)


def test_closed_standard_input_is_refused():
    closed = shell("inspect - <&-", "")
    assert (closed.returncode, closed.stderr) == (2, "error: standard input: it is closed\n")


@BUFFERING
@pytest.mark.parametrize("errors", ["2>/dev/full", "2>&-"])
def test_a_lost_warning_or_error_changes_nothing(cli, write, prices, errors, unbuffered):
    job = (
        f"monitor {write(prices[:480].mask(prices.index[:480] == prices.index[9]))} --state job.db"
    )
    first = shell(f"{job} --json {errors}", unbuffered)
    assert (first.returncode, len(json.loads(first.stdout)["warnings"])) == (3, 1)
    assert cli(*job.split(), "--json").json["new_rows"] == 0
    misuse = shell(f"monitor --no-such-flag {errors}", unbuffered)
    assert (misuse.returncode, misuse.stdout) == (2, "")
