"""The finished replications of a validation, kept in a folder so that it can stop and resume.

Each simulation has its own file, so that each write is small. The file's name contains a hash of
everything that its outcomes depend on, so outcomes from other code, data or settings are never
read.
"""

import os
import platform
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from cpval.core.compute.runner import Outcomes, Replications
from cpval.core.documents import Format, digest, rebuilding
from cpval.core.errors import InputError
from cpval.core.files import make_folder
from cpval.core.hashes import file_hash
from cpval.simulation.checkpoint import Checkpoint
from cpval.testing.verdicts import AbortError
from cpval.validation import bundle
from cpval.validation.suites import SEED

FORMAT = Format("cpval-validation", version=1)


def source_files() -> list[Path]:
    """The files on which simulations depend: the code, its tables, and the published figures.

    The published figures count because designs are read from them. The listed differences do not,
    since they change only verdicts.
    """
    inside = (path for kind in ("py", "json", "toml") for path in bundle.PACKAGE.rglob(f"*.{kind}"))
    code = [path for path in inside if not path.is_relative_to(bundle.PACKAGE / "_bundled")]
    return sorted(code) + sorted((bundle.ROOT / "fixtures" / "published").glob("*.toml"))


def fingerprint(files: list[Path], versions: Mapping[str, str]) -> str:
    """One hash of the source files, the libraries' versions and the kind of machine."""
    source = {path.relative_to(bundle.PACKAGE.parent).as_posix(): file_hash(path) for path in files}
    return digest([source, dict(versions), platform.system(), platform.machine()])


class CheckpointFolder:
    """The checkpoints of all simulations that share one `fingerprint`.

    Attributes
    ----------
    reused, computed
        How many replications this run has read from the folder, and how many it has computed.
    source_changed
        Whether one of the `watched` files was edited during the run. A worker may then have
        imported code that does not match the fingerprint, so nothing more is stored.
    """

    def __init__(self, path: Path, fingerprint: str, watched: list[Path]) -> None:
        make_folder("`checkpoint`", path)
        if not os.access(path, os.W_OK):
            raise InputError(f"`checkpoint` cannot write into the folder {path}")
        self._path, self._fingerprint = path, fingerprint
        self._modified = {file: _modified(file) for file in watched}
        self.reused = self.computed = 0
        self.source_changed = False

    def resume(
        self, claim: str, design: dict[str, Any], replicate: Callable[..., Replications]
    ) -> Replications:
        """Call ``replicate(known=..., report=...)`` with what is stored, and store what is new."""
        design = {"fingerprint": self._fingerprint, "claim": claim, **design}
        path = self._path / f"{claim}.{digest(design)[:20]}.json"
        try:
            with rebuilding(path):
                store = _SimulationCheckpoint(path, design, self._source_is_unchanged)
                known = store.outcomes("")
        except InputError as error:
            advice = ". Delete that file to run its simulation again" * path.exists()
            raise AbortError(f"{error}{advice}") from error
        self.reused += len(known)
        before = self.computed

        def report(outcomes: Outcomes) -> None:
            # A replication that raised is not stored. The cause may be the machine or Ctrl-C, so it
            # is run again on resuming.
            values: Outcomes = {n: x for n, x in outcomes.items() if not isinstance(x, str)}
            if values:
                self.computed += len(values)
                store.add("", values)

        try:
            return replicate(known=known, report=report)
        finally:
            if self.computed > before:
                store.write()

    def record(self) -> dict[str, Any]:
        """The checkpoint's entry in the run's provenance."""
        counts = {"reused": self.reused, "computed": self.computed}
        return {"folder": str(self._path), **counts, "source_changed": self.source_changed}

    def _source_is_unchanged(self) -> bool:
        self.source_changed |= any(_modified(file) != at for file, at in self._modified.items())
        return not self.source_changed


class _SimulationCheckpoint(Checkpoint):
    """One simulation's file, which is written only while `may_write` returns True."""

    format = FORMAT

    def __init__(self, path: Path, design: dict[str, Any], may_write: Callable[[], bool]) -> None:
        self._may_write = may_write
        super().__init__(path, design, SEED, seeded=True)

    def write(self) -> None:
        try:
            if self._may_write():
                super().write()
        except InputError as error:
            raise AbortError(str(error)) from error


def _modified(file: Path) -> int | None:
    try:
        return file.stat().st_mtime_ns
    except OSError:
        return None
