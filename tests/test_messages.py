"""The library's messages name parameters. Only the command line spells them as flags."""

import ast
import re
from pathlib import Path

import pytest

import cpval

PACKAGE = Path(cpval.__file__).parent
FLAG = re.compile(r"(?<![\w-])--[a-z]")
#: A command to type in a shell is quoted with its flags.
COMMAND = re.compile(r"(cpval [a-z]+|pip install)( --[a-z-]+)+")
#: No messages: a verdict in the JSON of a comparison with a baseline, and the arguments of git.
VALIDATION_DATA = {"left to --full", "--always", "--dirty", "--abbrev=40", "--exclude=*"}
#: The options of R, and of pip in the advice on rpy2.
R_DATA = {"--quiet", "--no-save", "--no-restore", "--no-site-file", "--no-init-file"}
R_DATA |= {"--force-reinstall --no-cache-dir "}


def texts_with_flags(source):
    """The strings that spell a flag, docstrings aside."""
    nodes = list(ast.walk(ast.parse(source)))
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    values = (n.value for n in nodes if isinstance(n, ast.Constant) and n not in docstrings)
    return {v for v in values if isinstance(v, str) and FLAG.search(COMMAND.sub("", v))}


def test_a_flag_is_found_in_a_formatted_message_but_not_in_a_docstring_or_a_command():
    source = '"""See --one."""\nwarn(f"{x}: give --two")\nwarn("run cpval validate --json")'
    assert texts_with_flags(source) == {": give --two"}


@pytest.mark.parametrize(
    "layer", sorted({p.parent.name for p in PACKAGE.glob("*/__init__.py")} - {"cli"})
)
def test_no_message_outside_the_command_line_spells_a_flag(layer):
    allowed = {"validation": VALIDATION_DATA, "r": R_DATA}.get(layer, set())
    found = {
        (path.name, text)
        for path in (PACKAGE / layer).rglob("*.py")
        for text in texts_with_flags(path.read_text("utf-8")) - allowed
    }
    assert found == set()
