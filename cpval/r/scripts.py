"""R scripts, and the further files that they source."""

import re
from functools import lru_cache
from pathlib import Path

from cpval.core.errors import InputError

_SOURCE = re.compile(r"""^[^#\n]*?\bsource\(\s*(?:file\s*=\s*)?["']([^"'\n]+)["']""", re.MULTILINE)


def version_of(path: Path) -> tuple[int, int]:
    """The file's time of change and size, which tell whether R must read it again."""
    try:
        status = path.stat()
    except OSError as error:
        raise InputError(f"cannot read the R script {path}: {error.strerror}") from None
    return status.st_mtime_ns, status.st_size


def with_sourced(scripts: tuple[Path, ...]) -> list[Path]:
    """The scripts, and every file that they read by ``source("path")``, directly or not.

    A relative path is looked for beside the script, and then in the working directory.
    """
    files = list(scripts)
    for file in files:
        for name in _sourced(file, version_of(file)):
            places = (file.parent / name, Path(name))
            found = next((path.resolve() for path in places if path.is_file()), None)
            files += [found] if found and found not in files else []
    return files


def sources_beside_it(script: Path) -> bool:
    """Whether the script sources a file by its path from the script's own folder."""
    return any((script.parent / name).is_file() for name in _sourced(script, version_of(script)))


@lru_cache(maxsize=256)
def _sourced(script: Path, version: tuple[int, int]) -> list[str]:
    try:
        return _SOURCE.findall(script.read_text("utf-8", "replace"))
    except OSError as error:
        raise InputError(f"cannot read the R script {script}: {error.strerror}") from None
