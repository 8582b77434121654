"""Plant each fault of ``faults.toml`` in a copy of the source, and validate that copy.

``python -m faults [WORD]`` runs those whose name contains the word. It exits 1 if any survives.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from cpval.core.compute.threads import worker_count

ROOT = Path(__file__).resolve().parents[1]


@dataclass(frozen=True)
class Fault:
    """One replacement in one file of the package, and the group that should notice."""

    group: str
    name: str
    file: str
    old: str
    new: str

    def planted(self, source: str) -> str:
        """The source with the fault in it."""
        if source.count(self.old) != 1:
            raise ValueError(
                f"{self.name}: its text is {source.count(self.old)} times in {self.file}"
            )
        return source.replace(self.old, self.new)


def load_faults() -> list[Fault]:
    """Every fault."""
    groups = tomllib.loads(Path(__file__).with_name("faults.toml").read_text("utf-8"))
    return [
        Fault(g, name, *fault) for g, faults in groups.items() for name, fault in faults.items()
    ]


def failures(tree: Path, group: str) -> list[dict[str, str]]:
    """The failing checks of a tree, with no R, no market data and no simulations."""
    command = ["validate", "--only", group, "--r", "stored", "--no-simulations", "--json"]
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("CPVAL_", "NUMBA_"))}
    environment |= {"PYTHONPATH": str(tree), "OMP_NUM_THREADS": "1"}
    done = subprocess.run(
        [sys.executable, "-m", "cpval", *command], cwd=tree, env=environment, capture_output=True
    )
    if not done.stdout:
        raise RuntimeError(done.stderr.decode())
    return [check for check in json.loads(done.stdout)["checks"] if check["verdict"] == "fails"]


def is_caught(clean: Path, fault: Fault) -> bool:
    """Whether a check finds a wrong value. A fault that only raises an error does not count."""
    with tempfile.TemporaryDirectory() as folder:
        tree = shutil.copytree(clean, Path(folder, "tree"))
        path = tree / "cpval" / fault.file
        path.write_text(fault.planted(path.read_text("utf-8")), "utf-8")
        # A kernel compiled from the sound file would hide the fault.
        for cached in path.parent.glob(f"__pycache__/{path.stem}.*"):
            cached.unlink()
        wrong = [check for check in failures(tree, fault.group) if check["expected"] is not None]
    verdict = f"caught by {len(wrong):3} checks" if wrong else "SURVIVED"
    print(f"{verdict:21} {fault.group}: {fault.name}", flush=True)
    return bool(wrong)


def main(word: str = "") -> None:
    """Check that the sound source passes, which also compiles it, and then plant each fault."""
    faults = [fault for fault in load_faults() if word in f"{fault.group}: {fault.name}"]
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(worker_count(None)) as pool:
        clean = Path(folder)
        for part in ("cpval", "fixtures", "reference_r"):
            shutil.copytree(ROOT / part, clean / part)
        for group in dict.fromkeys(fault.group for fault in faults):
            if failed := failures(clean, group):
                sys.exit(f"with no fault planted, {failed[0]['id']} fails")
        caught = sum(pool.map(partial(is_caught, clean), faults))
    print(f"{caught} of {len(faults)} faults caught")
    sys.exit(not faults or caught < len(faults))


if __name__ == "__main__":
    main(*sys.argv[1:2])
