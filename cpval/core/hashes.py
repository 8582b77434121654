"""Hashes of files, with which a run or a golden file records what it read."""

import hashlib
from pathlib import Path

from cpval.core.documents import digest


def file_hash(path: Path) -> str:
    """The SHA-256 of a text file, whatever its line ends."""
    return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()


def tree_hash(folder: Path, pattern: str) -> str:
    """One hash of the names and contents of a folder's files."""
    paths = folder.rglob(pattern)
    return digest({path.relative_to(folder).as_posix(): file_hash(path) for path in paths})
