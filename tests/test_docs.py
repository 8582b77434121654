"""The examples in the README and the docs run, and their links lead somewhere.

A page's fenced blocks run in their order, in an empty folder:

- A block whose first line is a comment with a file name, as ``# mine.py``, is saved as that file.
- A ``python`` block is executed. A ``text`` block directly after it is what it must print.
- In a ``console`` block, each ``$ cpval``, ``$ sh`` and ``$ echo $?`` is run, and must print the
  lines below it.

A page that has an ``r`` block runs with the tests that need R. In expected output,
``...`` stands for any text.
"""

import os
import re
import shlex
import subprocess
import sys
import sysconfig
import textwrap
from pathlib import Path

import pytest

import cpval
import cpval.testing
from cpval.validation.claims import load_groups

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))

BLOCK = re.compile(r"^ *```(\w+)\n(.*?)^ *```(?:\n\n```text\n(.*?)^```)?", re.M | re.S)
FILE_NAME = re.compile(r"# (\w+\.(?:py|sh|R))\n")
COMMAND = re.compile(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", re.M)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A reader's working folder: it has no market data, and its modules can be imported."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
    # Starting worker processes would take longer than the examples do.
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    monkeypatch.delenv("CPVAL_DATA", raising=False)
    monkeypatch.delenv("CPVAL_THESIS_CODE", raising=False)
    yield tmp_path
    for module in tmp_path.glob("*.py"):
        sys.modules.pop(module.stem, None)


def assert_printed(shown, printed):
    rest = " ".join(printed.split())
    for part in shown.split("..."):
        part = " ".join(part.split())
        assert part in rest, printed
        rest = rest[rest.index(part) + len(part) :]


def run_session(session, cli):
    """A command must succeed or report a signal, unless the session shows its exit code."""
    commands, code = COMMAND.findall(session), None
    for (command, shown), (following, _) in zip(commands, [*commands[1:], ("", "")], strict=True):
        match shlex.split(command, comments=True):
            case ["echo", "$?"]:
                assert code == int(shown)
                continue
            case ["cpval", *arguments]:
                outcome = cli(*arguments)
                code, printed = outcome.code, outcome.err + outcome.out
            case ["sh", script]:
                done = subprocess.run(["sh", script], capture_output=True, text=True, check=False)
                code, printed = done.returncode, done.stderr + done.stdout
            case _:
                pytest.fail(f"the tests cannot run {command!r}; put it in an sh block")
        assert code in (0, 3) or following == "echo $?", printed
        assert_printed(shown, printed)


def with_marks(page):
    needs_r = "```r\n" in page.read_text("utf-8")
    return pytest.param(page, marks=[pytest.mark.live_r] * needs_r, id=str(page.relative_to(ROOT)))


@pytest.mark.parametrize("page", [*map(with_marks, PAGES)])
def test_examples_run(page, cli, capsys, folder, request):
    if request.node.get_closest_marker("live_r"):
        request.getfixturevalue("r")
    scope = {"__name__": "example"}
    for language, text, shown in BLOCK.findall(page.read_text("utf-8")):
        text = textwrap.dedent(text)
        if file := FILE_NAME.match(text):
            (folder / file[1]).write_text(text, "utf-8")
        elif language == "python":
            exec(compile(text, str(page), "exec"), scope)
            assert_printed(shown, capsys.readouterr().out)
        elif language == "console":
            run_session(text, cli)


@each_page
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_reference_has_every_public_name_once():
    pages = "".join(page.read_text("utf-8") for page in (ROOT / "docs/reference").iterdir())
    public = [*cpval.__all__, *(f"testing.{name}" for name in cpval.testing.__all__)]
    entries = re.findall(r"^::: cpval\.(?!testing\.strategies)(.+)", pages, re.M)
    assert sorted(entries) == sorted(set(public) - {"__version__", "testing"})


def test_the_table_of_sources_names_real_functions_and_claims():
    text = (ROOT / "docs/sources.md").read_text("utf-8")
    rows = [line.split("|") for line in text.splitlines() if line.startswith("| ")][1:]
    functions = {name for row in rows for name in re.findall(r"`(\w+)", row[3])}
    assert functions <= set(cpval.__all__)
    named = {name for row in rows for name in re.findall(r"`([\w.-]+)`", row[5])}
    groups = load_groups()
    claims = {f"{group.name}.{each.name}": each.kind for group in groups for each in group.claims}
    suites = {f"{group.name}.r.{suite.name}" for group in groups for suite in group.suites}
    assert named <= set(claims) | suites
    assert {name for name, kind in claims.items() if kind == "published"} <= named
