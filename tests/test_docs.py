"""The examples in the README and the docs run, and their links lead somewhere."""

import re
import shlex
import textwrap
from pathlib import Path

import pytest

import cpval
import cpval.testing
from cpval.validation.claims import load_groups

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


def test_the_reference_has_every_public_name_once():
    pages = "".join(page.read_text("utf-8") for page in (ROOT / "docs/reference").iterdir())
    public = [*cpval.__all__, *(f"testing.{name}" for name in cpval.testing.__all__)]
    entries = re.findall(r"^::: cpval\.(?!testing\.strategies)(.+)", pages, re.M)
    assert sorted(entries) == sorted(set(public) - {"__version__"})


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
