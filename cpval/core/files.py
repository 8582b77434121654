"""Writing a file so that a crash or a full disk leaves either the old one or the new one."""

import glob
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from cpval.core.errors import InputError

PathLike = str | os.PathLike[str]

PACKAGE = Path(__file__).resolve().parents[1]
#: The folder that holds ``fixtures`` and ``reference_r``: in an installed package, or a checkout.
BUNDLED = PACKAGE / "_bundled" if (PACKAGE / "_bundled").is_dir() else PACKAGE.parent


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """Replace the file's content in one step, keeping its owner, permissions and any link to it."""
    with replacing(path) as draft:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield an empty temporary file, which replaces `path` atomically when the block ends."""
    target = Path(path).resolve()
    draft = target.with_name(f".{target.name}.{secrets.token_hex(4)}.tmp")
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"cannot write {path}: it is not a regular file")
        if _is_read_only(target):
            raise InputError(f"cannot write {path}: it is read-only")
        with draft.open("xb") as stream:
            if target.exists():
                _copy_permissions(target, draft)
            yield draft
            os.fsync(stream.fileno())
        draft.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error
    finally:
        with suppress(OSError):
            draft.unlink()
    with suppress(OSError):  # Not every system can flush a folder.
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def _is_read_only(target: Path) -> bool:
    """Whether the file exists and is not writable.

    A file with no write permission at all counts even for root, since it was locked on purpose.
    """
    return target.exists() and not (target.stat().st_mode & 0o222 and os.access(target, os.W_OK))


def _copy_permissions(target: Path, draft: Path) -> None:
    """Give `draft` the mode of `target` and, as far as is permitted, its group and owner.

    Only root can change the owner, so the group is first set on its own.
    """
    about = target.stat()
    for owner in (-1, about.st_uid) if hasattr(os, "chown") else ():
        with suppress(PermissionError):
            os.chown(draft, owner, about.st_gid)
    shutil.copymode(target, draft)


def remove_drafts(path: Path) -> None:
    """Remove the temporary files of writers that were killed. No writer may be active."""
    target = path.resolve()
    for draft in target.parent.glob(f".{glob.escape(target.name)}.{'[0-9a-f]' * 8}.tmp"):
        with suppress(OSError):
            draft.unlink()


def check_target(name: str, path: Path, *inputs: str | Path | None) -> None:
    """Refuse an output path that cannot be written, or that would clash with an input."""
    target = Path(os.path.realpath(path))
    for other in (Path(os.path.realpath(each)) for each in inputs if each):
        if target == other or (target.exists() and other.exists() and target.samefile(other)):
            raise InputError(f"{name} {path} would overwrite a file that this command uses")
        if target.parent == other and target.suffix.lower() in (".csv", ".txt"):
            raise InputError(f"{name} {path} would be read as data, as its folder is an input")
    if os.path.lexists(target) and not target.is_file():
        raise InputError(f"{name} {path} is not a regular file")
    if _is_read_only(target):
        raise InputError(f"{name} {path} is read-only")
    if not target.parent.is_dir():
        raise InputError(f"{name} {path}: there is no folder {path.parent}")
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"{name} {path}: the folder {path.parent} is not writable")


def make_folder(name: str, path: Path) -> None:
    """Make a folder, with its parents, unless it exists."""
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{name} cannot make the folder {path}: {error.strerror}") from error
