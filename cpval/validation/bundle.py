"""Where the fixtures and the R references are: inside an installed package, or in a checkout."""

import re
import tomllib
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

from cpval.core import files

PACKAGE, ROOT = files.PACKAGE, files.BUNDLED
INSTALLED = ROOT.parent == PACKAGE
DIFFERENCES = ROOT / "fixtures" / "differences"
GOLDEN = ROOT / "fixtures" / "golden"
REFERENCE_R = ROOT / "reference_r"


@cache
def script(name: str) -> Path:
    """The path of an R file. Golden files record only its name, which is unique across groups."""
    (path,) = REFERENCE_R.rglob(name)
    return path


def scripts_for(function: str, names: Iterable[str]) -> list[Path]:
    """Those of the named R files, and of the shared ones, that define a name which `function` uses.

    A golden file records these alone, so that an edit to another script does not outdate it.
    """
    paths = list(dict.fromkeys([*sorted(REFERENCE_R.glob("*.R")), *map(script, names)]))
    used = [function]
    for name in used:
        for path in paths:
            used += _definitions(path).get(name, set()).difference(used)
    return [path for path in paths if _definitions(path).keys() & used]


@cache
def _definitions(path: Path) -> dict[str, set[str]]:
    """The words in each of an R file's top-level assignments, by the name that it defines."""
    code = re.sub(r"#.*", "", path.read_text("utf-8"))
    parts = re.split(r"^([\w.]+) <-", code, flags=re.MULTILINE)[1:]
    pairs = zip(parts[::2], parts[1::2], strict=True)
    return {name: {*re.findall(r"(?<![$\w.])[\w.]+", body)} for name, body in pairs}


@cache
def published(group: str) -> dict[str, Any]:
    """The figures that a group's source prints."""
    return tomllib.loads((ROOT / "fixtures" / "published" / f"{group}.toml").read_text("utf-8"))


@cache
def market_hashes() -> dict[str, str]:
    """The hash of each market data file with which the listed differences were computed."""
    return tomllib.loads((ROOT / "fixtures" / "market.toml").read_text("utf-8"))
