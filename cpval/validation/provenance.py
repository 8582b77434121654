"""When, how and on what a validation ran."""

import shlex
import subprocess
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Any

from cpval.core.documents import digest
from cpval.core.hashes import file_hash, tree_hash
from cpval.validation import bundle
from cpval.validation.materials import Materials
from cpval.validation.plan import Plan


def describe(arguments: list[str], plan: Plan, materials: Materials) -> dict[str, Any]:
    """The date, the commit, a command that repeats the run, and the SHA-256 of all that it read.

    With users' suites, the commit is that of the first one's repository.
    """
    record = {
        "date": datetime.now(UTC).isoformat(timespec="seconds"),
        "commit": _commit(plan),
        "command": shlex.join(["cpval", "validate", *arguments]),
        "left_out": plan.left_out,
        "in_part": plan.in_part,
        "source": tree_hash(bundle.PACKAGE, "*.py"),
        "suites": {str(path): file_hash(path) for path in plan.files},
        "data": dict(sorted(materials.market.hashes.items())),
    }
    if plan.files:
        files = {name: g.path.is_file() and file_hash(g.path) for name, g in plan.goldens.items()}
        return record | {
            "corpus": digest(files),
            "tables_and_differences": None,
            "thesis_code": None,
        }
    return record | {
        "corpus": tree_hash(plan.folder, "*.json"),
        "tables_and_differences": tree_hash(bundle.ROOT / "fixtures", "*.toml"),
        "thesis_code": materials.listing and file_hash(materials.listing),
    }


def command_arguments(options: Iterable[tuple[str, object]]) -> list[str]:
    """The arguments of ``cpval validate`` that repeat a run. An option that is True is a switch."""
    words = []
    for name, value in options:
        if value:
            flag = "--" + name.replace("_", "-")
            words += [flag] if value is True else [flag, str(value)]
    return words


def _commit(plan: Plan) -> str | None:
    """The git commit, or None outside a checkout, where the source's hash identifies the code."""
    if not (plan.files or (bundle.ROOT / ".git").exists()):
        return None
    folder = plan.files[0].parent if plan.files else bundle.ROOT
    command = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
    try:
        return subprocess.check_output(
            command, cwd=folder, text=True, stderr=subprocess.DEVNULL
        ).strip()
    except (OSError, subprocess.CalledProcessError):
        return None
