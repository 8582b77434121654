"""The envelope of every file that users keep: JSON that names its format and its version."""

import hashlib
import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cpval.core.errors import InputError
from cpval.core.files import PathLike, write_atomically

_MAX_BYTES = 1 << 30


class NewerFormatError(InputError):
    """A later release wrote the file, so this one must neither read nor replace it."""


class TooLargeError(InputError):
    """The file would be too large to read back, so it was not written."""


def check_version(path: PathLike, version: Any, newest: int) -> None:
    """Refuse a file whose format version is not from 1 to the `newest` that this cpval reads."""
    if type(version) is not int or version < 1:
        raise InputError(f"{path} is damaged: it has no valid format version")
    if version > newest:
        raise NewerFormatError(
            f"{path} has format version {version}, newer than this cpval reads ({newest}); "
            "upgrade cpval"
        )


@contextmanager
def rebuilding(path: PathLike) -> Iterator[None]:
    """Report whatever goes wrong in turning a file's body into objects as damage to that file."""
    try:
        yield
    except (LookupError, TypeError, ValueError, ArithmeticError, AttributeError) as error:
        if str(error).startswith(f"{path} is damaged"):
            raise
        raise InputError(f"{path} is damaged: {type(error).__name__}: {error}") from error


def digest(data: Any) -> str:
    """The SHA-256 of JSON data, whatever the spacing or key order in which it was written."""
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()


@dataclass(frozen=True)
class Format:
    """A stored format. A `sealed` one carries a checksum, so that any damage is noticed.

    `migrations` has a function for each earlier version, which turns its body into the next one's.
    """

    name: str
    version: int
    sealed: bool = True
    migrations: tuple[Callable[[dict[str, Any]], None], ...] = ()

    def wrap(self, body: dict[str, Any]) -> dict[str, Any]:
        """The document that holds `body`."""
        seal = {"sha256": digest(body)} if self.sealed else {}
        return {"format": self.name, "format_version": self.version, **seal, **body}

    def write(self, path: PathLike, body: dict[str, Any]) -> None:
        """Write `body` atomically, unless `read` would refuse it for its size."""
        text = json.dumps(self.wrap(body), allow_nan=False) + "\n"
        if len(text) > _MAX_BYTES:
            raise TooLargeError(
                f"{path} was not written: it would be over 1 GiB, the limit for a {self.name} file"
            )
        write_atomically(path, text)

    def read(self, path: PathLike) -> dict[str, Any]:
        """A file's body in this version; a damaged, foreign or newer file is refused by name."""
        document = self._parse(path)
        if not isinstance(document, dict) or document.pop("format", None) != self.name:
            raise InputError(f"{path} is not a {self.name} file")
        version = document.pop("format_version", None)
        check_version(path, version, self.version)
        if self.sealed and document.pop("sha256", None) != digest(document):
            raise InputError(f"{path} is damaged: its content does not match its checksum")
        with rebuilding(path):
            for migrate in self.migrations[version - 1 :]:
                migrate(document)
        return document

    def _parse(self, path: PathLike) -> Any:
        try:
            if Path(path).stat().st_size > _MAX_BYTES:
                raise InputError(f"{path} is over 1 GiB, the limit for a {self.name} file")
            content = Path(path).read_bytes()
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from error
        try:
            return json.loads(content)
        except (ValueError, RecursionError) as error:
            raise InputError(f"{path} is damaged or not a {self.name} file: {error}") from error
