"""The two SQLite tables of a job, as checksummed bytes. ``docs/jobs.md`` gives the layout."""

import sqlite3
import zlib
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from threading import RLock
from typing import Any

from cpval.core.documents import check_version
from cpval.core.errors import InputError
from cpval.core.files import replacing
from cpval.portfolio.job.lock import PATIENCE

SIGNATURE = b"SQLite format 3\0"
_VERSION, _APPLICATION = 1, int.from_bytes(b"cpvj")
_SCHEMA = f"""
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = {_VERSION};
CREATE TABLE records (place INTEGER PRIMARY KEY, json TEXT, arrays BLOB, checksum INTEGER);
CREATE TABLE blocks (key INTEGER PRIMARY KEY, data BLOB, checksum INTEGER);
"""
#: A block fills one page. Its key is its series' number times `_BLOCKS`, plus its own.
_BLOCK_BYTES, _BLOCKS = 4000, 1 << 20
_DAMAGE = sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB


class Tables:
    """A run's one transaction on a job's file. A record is JSON text, and the bytes of arrays."""

    def __init__(self, path: Path) -> None:
        self.path, self._file = path, path.resolve()
        self._connection: sqlite3.Connection | None = None
        # One connection serves all threads, which take turns.
        self._lock = RLock()

    def open(self) -> None:
        """Begin the transaction. A foreign or newer file is refused."""
        with self._errors("read"):
            self._connection = connection = _connect(self._file)
            # Some builds of SQLite would journal and overwrite every snapshot that is deleted.
            connection.executescript("PRAGMA secure_delete = OFF; BEGIN;")
            if connection.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION:
                raise InputError(f"{self.path} is a database, but not the state of a daily job")
            version = connection.execute("PRAGMA user_version").fetchone()[0]
            check_version(self.path, version, _VERSION)

    def close(self) -> None:
        """Abandon what was not committed. The series can still be read afterwards."""
        with self._lock:
            if self._connection is not None:
                self._connection.close()
            self._connection = None

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Commit what is written in this context. A new file appears only when it is whole."""
        with self._errors("write"), self._lock:
            if self._connection is not None:
                yield
                self._connection.commit()
                return
            with replacing(self.path) as draft, closing(_connect(draft)) as connection:
                connection.executescript(f"PRAGMA journal_mode = OFF; {_SCHEMA} BEGIN;")
                self._connection = connection
                try:
                    yield
                    connection.commit()
                finally:
                    self._connection = None
                # SQLite would apply the journal of an earlier, deleted file to this one.
                Path(f"{self._file}-journal").unlink(missing_ok=True)

    def records(self, first: int, last: int) -> list[tuple[int, str, bytes]]:
        """The place, the text and the arrays of each record from one place to another."""
        rows = self._select("records WHERE place BETWEEN ? AND ? ORDER BY place", first, last)
        for place, text, arrays, checksum in rows:
            self._check(place, checksum, str(text).encode(), arrays)
        return [row[:3] for row in rows]

    def read(self, series: int, start: int, stop: int) -> bytes:
        """A stretch of a series' bytes."""
        first, last = start // _BLOCK_BYTES, (stop - 1) // _BLOCK_BYTES
        keys = series * _BLOCKS + first, series * _BLOCKS + last
        rows = self._select("blocks WHERE key BETWEEN ? AND ? ORDER BY key", *keys)
        for key, data, checksum in rows:
            self._check(key, checksum, data)
        data = b"".join(row[1] for row in rows)[start - first * _BLOCK_BYTES :][: stop - start]
        if len(data) < stop - start:
            cause = "is damaged" if self._connection else "was replayed or replaced since that run"
            raise InputError(f"{self.path} {cause}: part of a column's history is not in it")
        return data

    def write_record(self, place: int, text: str, arrays: bytes | bytearray) -> None:
        """Write a record, in place of any that was there."""
        row = place, text, arrays, _checksum(place, text.encode(), arrays)
        self._change("REPLACE INTO records VALUES (?, ?, ?, ?)", [row])

    def write(self, series: int, start: int, data: bytes) -> None:
        """Write the end of a series, from its byte `start` on."""
        first, kept = divmod(start, _BLOCK_BYTES)
        data = (self.read(series, start - kept, start) if kept else b"") + data
        blocks = (data[at : at + _BLOCK_BYTES] for at in range(0, len(data), _BLOCK_BYTES))
        keyed = enumerate(blocks, series * _BLOCKS + first)
        rows = ((key, block, _checksum(key, block)) for key, block in keyed)
        self._change("REPLACE INTO blocks VALUES (?, ?, ?)", rows)

    def delete(self, places: Iterable[int], series: Iterable[int]) -> None:
        """Delete those records and those series."""
        self._change("DELETE FROM records WHERE place = ?", zip(places))
        keys = ((each * _BLOCKS, (each + 1) * _BLOCKS - 1) for each in series)
        self._change("DELETE FROM blocks WHERE key BETWEEN ? AND ?", keys)

    def _select(self, rows: str, *limits: int) -> list[Any]:
        with self._errors("read"), self._lock:
            if self._connection is not None:
                return self._connection.execute(f"SELECT * FROM {rows}", limits).fetchall()
            with closing(_connect(self._file)) as connection:
                return connection.execute(f"SELECT * FROM {rows}", limits).fetchall()

    def _change(self, statement: str, rows: Iterable[Any]) -> None:
        assert self._connection is not None, "a change must be made inside `writing`"
        self._connection.executemany(statement, rows)

    @contextmanager
    def _errors(self, verb: str) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            if getattr(error, "sqlite_errorcode", None) in _DAMAGE:
                raise InputError(f"{self.path} is damaged: {error}") from error
            raise InputError(f"cannot {verb} {self.path}: {error}") from error

    def _check(self, key: int, checksum: Any, *parts: Any) -> None:
        if not isinstance(parts[-1], bytes) or checksum != _checksum(key, *parts):
            raise InputError(f"{self.path} is damaged: its content does not match its checksum")


def _connect(file: Path) -> sqlite3.Connection:
    """Connect to a file that exists."""
    address = f"{file.as_uri()}?mode=rw"
    return sqlite3.connect(
        address, timeout=PATIENCE, isolation_level=None, check_same_thread=False, uri=True
    )


def _checksum(key: int, *parts: bytes | bytearray) -> int:
    """It depends on the key too, so that a row in the wrong place is noticed."""
    checksum = zlib.crc32(str(key).encode())
    for part in parts:
        checksum = zlib.crc32(part, checksum)
    return checksum
