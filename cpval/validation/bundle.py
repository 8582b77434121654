"""Where the fixtures and the R references are: inside an installed package, or in a checkout."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).resolve().parents[1]
INSTALLED = (PACKAGE / "_bundled").is_dir()
ROOT = PACKAGE / "_bundled" if INSTALLED else PACKAGE.parent
DIFFERENCES = ROOT / "fixtures" / "differences"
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


@cache
def market_hashes() -> dict[str, str]:
    """The copy of each data file on which the listed differences rest."""
    return tomllib.loads((ROOT / "fixtures" / "market.toml").read_text("utf-8"))
