"""``python -m scripts.upgrade`` exits 1 if the wheel continues anything otherwise than a release.

Each release is built from git and installed in an environment of its own, outside the checkout. It
stores the files of ``user.py``, and continues a copy of them. Then the wheel is installed over it,
and continues the originals. Every value that the release gave must come out again. It needs uv.
"""

import json
import math
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
RELEASES = {"0.1": "7db58b8", "0.2": "dd8f2ab", "0.3": "8aca802"}
#: Sentences for people, and the results that `docs/upgrading.md` lists as corrected.
MAY_DIFFER = {"summary", "notes", "warnings", "standard_error"}
MAY_DIFFER |= {
    f"{unit}volatility_{side}" for unit in ("", "annual_") for side in ("before", "after")
}
#: Relative. The beta monitors' Huber fit stops at about this precision.
TOLERANCE = 1e-7


def run(*command: str | Path, folder: Path = ROOT) -> str:
    """The output of a command, which cannot import cpval from the checkout."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    return subprocess.check_output(command, cwd=folder, env=environment, text=True)


def wheel_of(source: Path, folder: Path) -> Path:
    """Build a wheel in a new folder."""
    run("uv", "build", "--quiet", "--wheel", "--out-dir", folder, source)
    return next(folder.glob("*.whl"))


def differences(old: Any, new: Any, place: str) -> Iterator[str]:
    """Each value of the `old` JSON data that the `new` lacks or has changed."""
    if isinstance(old, dict) and isinstance(new, dict):
        for name in old.keys() - MAY_DIFFER:
            yield from differences(old[name], new.get(name, "missing"), f"{place}.{name}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, f"{place}[{index}]")
    elif old != new and not (
        type(old) is type(new) is float and math.isclose(old, new, rel_tol=TOLERANCE)
    ):
        yield f"{place} was {str(old)[:60]}, and is {str(new)[:60]}"


def upgrade(commit: str, wheel: Path, folder: Path) -> dict[str, list[str]]:
    """For each file that the release stored, how the wheel's continuation differs from its own."""
    run("git", "archive", "--output", folder / "source.tar", commit)
    shutil.unpack_archive(folder / "source.tar", folder / "source", filter="data")
    run("uv", "venv", "--quiet", "--python", sys.executable, folder / "venv")
    python = folder / "venv" / ("Scripts" if sys.platform == "win32" else "bin") / "python"
    install, stored = ("uv", "pip", "install", "--quiet", "--python", python), folder / "stored"
    user = python, shutil.copy(Path(__file__).with_name("user.py"), folder)
    stored.mkdir()

    run(*install, wheel_of(folder / "source", folder / "release"))
    run(*user, "begin", folder=stored)
    old = json.loads(run(*user, "continue", folder=shutil.copytree(stored, folder / "copy")))
    run(*install, "--reinstall-package", "cpval", wheel)
    new = json.loads(run(*user, "continue", folder=stored))
    return {name: list(differences(old[name], new[name], "")) for name in sorted(old)}


def main() -> None:
    """Print a line for each stored file."""
    failed = False
    with TemporaryDirectory() as temporary:
        wheel = wheel_of(ROOT, Path(temporary, "wheel"))
        for version, commit in RELEASES.items():
            (folder := Path(temporary, version)).mkdir()
            for name, found in upgrade(commit, wheel, folder).items():
                print(f"{version} {name}: {'; '.join(found[:5]) or 'the same'}", flush=True)
                failed |= bool(found)
    sys.exit(failed)


if __name__ == "__main__":
    main()
