"""Where the fixtures and the R references are: inside an installed package, or in a checkout."""

import tomllib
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


@cache
def published(group: str) -> dict[str, Any]:
    """The figures that a group's source prints."""
    return tomllib.loads((ROOT / "fixtures" / "published" / f"{group}.toml").read_text("utf-8"))


@cache
def market_hashes() -> dict[str, str]:
    """The hash of each market data file with which the listed differences were computed."""
    return tomllib.loads((ROOT / "fixtures" / "market.toml").read_text("utf-8"))
