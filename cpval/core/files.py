"""Writing a file so that a crash or a full disk leaves either the old one or the new one."""

import os
import secrets
import shutil
from contextlib import suppress
from pathlib import Path

from cpval.core.errors import InputError

PathLike = str | os.PathLike[str]


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """Replace the file's content in one step, keeping its permissions and any link to it."""
    target = Path(path).resolve()
    draft = target.with_name(f".{target.name}.{secrets.token_hex(4)}.tmp")
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"cannot write {path}: it is not a regular file")
        with draft.open("xb") as stream:
            stream.write(content.encode() if isinstance(content, str) else content)
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, draft)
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


def check_target(flag: str, path: Path, *inputs: str | Path | None) -> None:
    """Refuse a path at which no file can be written, or at which one of the `inputs` is."""
    target = Path(os.path.realpath(path))
    for other in (Path(os.path.realpath(name)) for name in inputs if name):
        if target == other or (target.exists() and other.exists() and target.samefile(other)):
            raise InputError(f"{flag} {path} would overwrite a file that this command uses")
    if os.path.lexists(target) and not target.is_file():
        raise InputError(f"{flag} {path} is not a regular file")
    if not target.parent.is_dir():
        raise InputError(f"{flag} {path}: there is no folder {path.parent}")
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"{flag} {path}: the folder {path.parent} is not writable")
