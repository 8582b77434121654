"""Where the fixtures and the R references are: inside an installed package, or in a checkout."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any

_PACKAGE = Path(__file__).resolve().parents[1]
ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parent
GOLDEN = ROOT / "fixtures" / "golden"
REFERENCE_R = ROOT / "reference_r"


def script(name: str) -> Path:
    """An R file. Golden files know it by name alone, which is unique over the groups' folders."""
    (path,) = REFERENCE_R.rglob(name)
    return path


@cache
def published(group: str) -> dict[str, Any]:
    """The figures that a group's source prints."""
    return tomllib.loads((ROOT / "fixtures" / "published" / f"{group}.toml").read_text("utf-8"))
