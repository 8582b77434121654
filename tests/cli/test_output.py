import csv
import os
import subprocess
import sys
import warnings
from pathlib import Path

import pytest
from matplotlib.text import Text

import cpval


def python(code, **environment):
    command, environment = [sys.executable, *code], os.environ | environment
    return subprocess.run(command, capture_output=True, text=True, check=True, env=environment)


def test_help_imports_nothing_heavy():
    imported = python(["-X", "importtime", "-m", "cpval", "--help"]).stderr
    packages = {line.split("|")[-1].strip() for line in imported.splitlines()}
    assert "typer" in packages
    assert not packages & {"numpy", "pandas", "rich.console", "numba", "matplotlib"}


@pytest.mark.skipif(os.environ.get("NUMBA_DISABLE_JIT") == "1", reason="nothing is compiled")
def test_only_the_first_run_says_that_it_is_compiling(tmp_path):
    (tmp_path / "loop.py").write_text(
        "from cpval.cli.terminal import announcing_pauses\n"
        "from cpval.core.compute.compiled import kernel\n"
        "def double(x): return 2 * x\n"
        "double.__module__ = 'cpval.core'\n"
        "with announcing_pauses(): print(kernel(double)(1), kernel(double)(1.5))\n"
    )
    first, second = (python([tmp_path / "loop.py"], NUMBA_CACHE_DIR=str(tmp_path)) for _ in "12")
    assert (first.stderr.count("compiling"), second.stderr) == (1, "")
    assert first.stdout == second.stdout == "2 3.0\n"
    # Code with no file has nowhere to cache, like a read-only install with no home folder.
    homeless = python(["-c", (tmp_path / "loop.py").read_text()])
    assert (homeless.stdout, "set NUMBA_CACHE_DIR" in homeless.stderr) == ("2 3.0\n", True)


@pytest.mark.parametrize(
    ("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("PDF", b"%PDF")]
)
def test_a_rerun_gives_the_same_bytes(cli, write, prices, suffix, start):
    first, second = (cli("breaks", write(prices), "--plot", f"{name}.{suffix}") for name in "ab")
    assert first == second
    assert Path(f"a.{suffix}").read_bytes() == Path(f"b.{suffix}").read_bytes()
    assert Path(f"a.{suffix}").read_bytes().startswith(start)


@pytest.mark.parametrize("command", ["breaks", "monitor", "drift", "backtest"])
def test_a_columns_name_stays_text(cli, write, prices, command):
    name = r"=[bold]$\bad{$<b>"
    outcome = cli(command, write(prices.rename(name)), "--csv", "t.csv", "--plot", "f.svg")
    assert outcome.code == 0
    assert name in outcome.out
    rows = list(csv.DictReader(Path("t.csv").read_text().splitlines()))
    assert {row["column"] for row in rows} == {f"'{name}"}


def test_csv_has_plain_numbers_and_always_a_header(cli, write, wide):
    data = cli("drift", write(-wide["CALM"].diff() / 50), "--json", "--csv", "t.csv").json
    (row,) = csv.DictReader(Path("t.csv").read_text().splitlines())
    assert [float(row[name]) for name in ("mean_before", "mean_after")] == [
        data["mean_before"],
        data["mean_after"],
    ]
    cli("monitor", write(wide["CALM"]), "--csv", "t.csv")
    (header,) = Path("t.csv").read_text().splitlines()
    assert header.startswith("column,alarm,alarm_date,")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--plot a.jpg", "must end in one of .png, .svg, .pdf"),
        ("--csv a.xlsx", "must end in .csv"),
        ("--csv -", "needs a file name"),
        ("--plot none/a.png", "there is no folder"),
        ("--csv .", "not a regular file"),
        ("--csv ./prices.csv", "would overwrite"),
        ("--csv link.csv", "would overwrite"),
        ("--csv job.txt --state job.txt", "would overwrite"),
        ("--state prices.csv", "would overwrite"),
        ("--state none/job.json", "there is no folder"),
    ],
)
def test_a_bad_target_is_refused_before_the_work(cli, write, prices, arguments, message):
    before = Path(write(prices)).read_bytes()
    os.link("prices.csv", "link.csv")
    outcome = cli("monitor", "prices.csv", *arguments.split())
    assert (outcome.code, outcome.out, Path("prices.csv").read_bytes()) == (2, "", before)
    assert message in outcome.err


def test_an_unforeseen_error_is_one_line_with_its_own_exit_code(cli, monkeypatch):
    monkeypatch.setattr("cpval.io.source.Source.read", lambda *_: 1 / 0)
    brief, full = cli("inspect", "sample:sp500"), cli("--traceback", "inspect", "sample:sp500")
    assert (brief.code, full.code, brief.err.count("\n")) == (4, 4, 1)
    assert "ZeroDivisionError" in brief.err
    assert "Traceback" in full.err


def test_a_letter_that_the_usual_font_lacks_is_drawn_in_one_that_has_it(returns):
    """Matplotlib ships no Japanese font, but its STIX has hiragana's "no", and DejaVu does not."""
    figure = cpval.portfolio_regimes(returns.rename("の").to_frame()).plot()
    with warnings.catch_warnings(action="error"):
        figure.canvas.draw()
    texts = [text for text in figure.findobj(Text) if "の" in text.get_text()]
    assert {len(text.get_fontfamily()) for text in texts} == {2}
