"""The examples in the README and the docs run, and their links lead somewhere."""

import re
import shlex
import textwrap
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language):
    pattern = rf"^ *```{language}\n(.*?)^ *```"
    return map(textwrap.dedent, re.findall(pattern, page.read_text("utf-8"), re.M | re.S))


@each_page
def test_examples_run(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scope = {"__name__": "example"}
    for code in blocks(page, "python"):
        exec(compile(code, str(page), "exec"), scope)
    for session in blocks(page, "console"):
        for command, shown in re.findall(r"^\$ cpval (.*)\n((?:(?!\$ ).*\n)*)", session, re.M):
            outcome = cli(*shlex.split(command, comments=True))
            assert outcome.code in (0, 3), outcome.err
            printed = " ".join((outcome.err + outcome.out).split())
            assert all(" ".join(part.split()) in printed for part in shown.split("...")), printed


@each_page
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
