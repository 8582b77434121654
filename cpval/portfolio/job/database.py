"""A job as an SQLite database, of which a run reads and writes only what the new rows need.

``records`` has the job's settings and each column's current state: JSON, and the arrays that it
names. ``blocks`` has the series that only grow, such as returns, dates and paths, as little-endian
bytes. Every row has a checksum. ``docs/jobs.md`` gives the layout.
"""

import json
import math
import secrets
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from threading import RLock
from typing import Any

import numpy as np

from cpval.core.buffer import Array, Buffer, Prefix
from cpval.core.documents import check_version, rebuilding
from cpval.core.errors import InputError
from cpval.core.files import replacing
from cpval.portfolio.job.lock import PATIENCE
from cpval.portfolio.job.state import ColumnState, Job
from cpval.sequential.history import History
from cpval.sequential.state import from_snapshot, snapshot_of

SIGNATURE = b"SQLite format 3\0"
_FORMAT, _VERSION, _APPLICATION = "cpval-job", 1, int.from_bytes(b"cpvj")
_SCHEMA = f"""
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = {_VERSION};
CREATE TABLE records (place INTEGER PRIMARY KEY, json TEXT, arrays BLOB, checksum INTEGER);
CREATE TABLE blocks (key INTEGER PRIMARY KEY, data BLOB, checksum INTEGER);
"""
#: A block fills one page. Its key is its series' number times `_BLOCKS`, plus its own.
_BLOCK_BYTES, _BLOCKS = 4000, 1 << 20
_TYPES = {"f": "<f8", "i": "<i8"}
#: For each buffer of a record, its series and the number of rows that are stored.
_Written = dict[int, tuple["_Series", int]]
_DAMAGE = sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB


class Database:
    """The store of a state whose name ends in ``.db`` or ``.sqlite``."""

    def __init__(self, path: Path) -> None:
        self.path, self._file = path, path.resolve()
        self._connection: sqlite3.Connection | None = None
        self._lock = RLock()
        #: For each place, the column as it was loaded, and the numbers of its series.
        self._loaded: dict[int, tuple[ColumnState, set[int]]] = {}
        # No number is used twice, here or in a later file at this path, so that a result that
        # outlives its series cannot read another's.
        self._next_series = secrets.randbits(40)

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker on another machine only freezes and thaws."""
        return type(self), (self.path,)

    def freeze(self, monitor: Any, *, previous: bool = False) -> dict[str, Any]:
        """A monitor in the form that this store keeps. A `previous` one will take one more row."""
        return snapshot_of(monitor)

    def thaw(self, snapshot: dict[str, Any], previous: dict[str, Any] | None = None) -> Any:
        """The inverse of `freeze`: the monitor, or if it is given the `previous` one."""
        with rebuilding(self.path):
            return from_snapshot(previous or snapshot)

    def load(self) -> Job:
        """Read the job, but none of its series. A damaged, foreign or newer file is refused."""
        with self._errors("read"):
            self._connection = connection = _connect(self._file)
            connection.execute("BEGIN")
            if connection.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION:
                raise InputError(f"{self.path} is a database, but not the state of a daily job")
            version = connection.execute("PRAGMA user_version").fetchone()[0]
            check_version(self.path, version, _VERSION)
            return self._job(connection.execute("SELECT * FROM records ORDER BY place"))

    def _job(self, rows: Iterator[Any]) -> Job:
        with rebuilding(self.path):
            settings, _ = self._decoded(*next(rows, (0, "", b"", None)))
            job, self._next_series = Job.from_settings(settings), settings["next_series"]
            for row in rows:
                record, series = self._decoded(*row)
                column = ColumnState.from_record(record, History.from_snapshot(record["returns"]))
                self._loaded[row[0]] = column, series
                if record["column"] is None:
                    job.references.append(column)
                else:
                    job.columns[record["column"]] = column
            if len(self._loaded) != settings["records"]:
                raise ValueError("a column's record is missing")
        return job

    def save(self, job: Job) -> None:
        """Write what has changed, in one transaction. A new file appears only when it is whole."""
        with self._errors("write"), self._lock:
            if self._connection is not None:
                self._write(self._connection, job)
                return
            with replacing(self.path) as draft, closing(_connect(draft)) as connection:
                connection.executescript(f"PRAGMA journal_mode = OFF; {_SCHEMA} BEGIN;")
                self._connection = connection
                try:
                    self._write(connection, job)
                finally:
                    self._connection = None
                # SQLite would apply the journal of an earlier, deleted file to this one.
                Path(f"{self._file}-journal").unlink(missing_ok=True)

    def close(self) -> None:
        """Abandon what was not saved. A result can still read its series afterwards."""
        with self._lock:
            if self._connection is not None:
                self._connection.close()
            self._connection, self._loaded = None, {}

    def read(self, series: int, start: int, stop: int) -> bytes:
        """A stretch of a series' bytes."""
        first, last = start // _BLOCK_BYTES, (stop - 1) // _BLOCK_BYTES
        keys = series * _BLOCKS + first, series * _BLOCKS + last
        query = "SELECT * FROM blocks WHERE key BETWEEN ? AND ? ORDER BY key"
        with self._errors("read"), self._lock:
            if self._connection is not None:
                rows = self._connection.execute(query, keys).fetchall()
            else:
                with closing(_connect(self._file)) as connection:
                    rows = connection.execute(query, keys).fetchall()
        for key, data, checksum in rows:
            self._check(key, data, checksum)
        data = b"".join(row[1] for row in rows)[start - first * _BLOCK_BYTES :][: stop - start]
        if len(data) < stop - start:
            cause = "is damaged" if self._connection else "was replayed or replaced since that run"
            raise InputError(f"{self.path} {cause}: part of a column's history is not in it")
        return data

    @contextmanager
    def _errors(self, verb: str) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            if getattr(error, "sqlite_errorcode", None) in _DAMAGE:
                raise InputError(f"{self.path} is damaged: {error}") from error
            raise InputError(f"cannot {verb} {self.path}: {error}") from error

    def _check(self, key: int, data: Any, checksum: Any) -> None:
        if not isinstance(data, bytes) or checksum != _checksum(key, data):
            raise InputError(f"{self.path} is damaged: its content does not match its checksum")

    def _decoded(self, place: int, text: str, arrays: bytes, checksum: Any) -> tuple[Any, set[int]]:
        """A record, with its arrays and buffers, and the numbers of its series."""
        self._check(place, text.encode() + arrays, checksum)
        memory, series = bytearray(arrays), set()

        def restored(data: dict[str, Any]) -> Any:
            if data.keys() == {"$array", "type", "shape"}:
                count, dtype = math.prod(data["shape"]), _TYPES[data["type"]]
                return np.frombuffer(memory, dtype, count, data["$array"]).reshape(data["shape"])
            if data.keys() == {"$series", "type", "shape"}:
                length, *row = data["shape"]
                like = np.empty((0, *row), _TYPES[data["type"]])
                series.add(data["$series"])
                return Buffer.stored(length, like, _Series(self, data["$series"], like))
            return data

        return json.loads(text, object_hook=restored), series

    def _write(self, connection: sqlite3.Connection, job: Job) -> None:
        columns = [*((None, each) for each in job.references), *job.columns.items()]
        for place, (name, column) in enumerate(columns, 1):
            loaded, former = self._loaded.get(place, (None, set()))
            if column is loaded and name is not None:  # It was left out of this run.
                continue
            record = column.record() | {
                "column": name,
                "returns": column.returns.history.snapshot(),
            }
            for series in former - self._write_record(connection, place, record):
                keys = series * _BLOCKS, (series + 1) * _BLOCKS - 1
                connection.execute("DELETE FROM blocks WHERE key BETWEEN ? AND ?", keys)
        counts = {"format": _FORMAT, "records": len(columns), "next_series": self._next_series}
        self._write_record(connection, 0, job.settings() | counts)
        connection.commit()

    def _write_record(self, connection: sqlite3.Connection, place: int, record: Any) -> set[int]:
        """Write it, and append to its series, whose numbers it gives."""
        arrays, series = bytearray(), set()
        written: _Written = {}

        def described(value: Array | Buffer | Prefix) -> dict[str, Any]:
            if isinstance(value, np.ndarray):
                where, shape = {"$array": len(arrays)}, value.shape
                arrays.extend(_bytes(value))
            else:
                series.add(number := self._append(connection, value, written))
                where, shape = {"$series": number}, (len(value), *value[:0].shape[1:])
            return where | {"type": value[:0].dtype.kind, "shape": shape}

        text = json.dumps(record, default=described)
        row = place, text, arrays, _checksum(place, text.encode() + arrays)
        connection.execute("REPLACE INTO records VALUES (?, ?, ?, ?)", row)
        return series

    def _append(
        self, connection: sqlite3.Connection, rows: Buffer | Prefix, written: _Written
    ) -> int:
        """Store the rows that their series lacks, or all of them in a new one; give its number."""
        buffer = rows.buffer if isinstance(rows, Prefix) else rows
        if id(buffer) not in written:
            if isinstance(buffer.reader, _Series) and buffer.reader.database is self:
                written[id(buffer)] = buffer.reader, buffer.stored_rows
            else:
                self._next_series += 1
                written[id(buffer)] = _Series(self, self._next_series, rows[:0]), 0
        series, count = written[id(buffer)]
        if len(rows) > count:
            first, part = divmod(end := count * series.row_bytes, _BLOCK_BYTES)
            data = (self.read(series.number, end - part, end) if part else b"") + _bytes(
                rows[count:]
            )
            blocks = (data[at : at + _BLOCK_BYTES] for at in range(0, len(data), _BLOCK_BYTES))
            keyed = enumerate(blocks, series.number * _BLOCKS + first)
            new = ((key, block, _checksum(key, block)) for key, block in keyed)
            connection.executemany("REPLACE INTO blocks VALUES (?, ?, ?)", new)
            written[id(buffer)] = series, len(rows)
        return series.number


@dataclass(frozen=True, eq=False)
class _Series:
    """The reader of stored rows, which are `like` those of an array."""

    database: Database
    number: int
    like: Array

    @property
    def row_bytes(self) -> int:
        return self.like.itemsize * math.prod(self.like.shape[1:])

    def __call__(self, start: int, stop: int) -> Array:
        data = self.database.read(self.number, start * self.row_bytes, stop * self.row_bytes)
        return np.frombuffer(bytearray(data), self.like.dtype).reshape(-1, *self.like.shape[1:])


def _connect(file: Path) -> sqlite3.Connection:
    """To a file that exists. One connection serves all threads, which take turns."""
    address = f"{file.as_uri()}?mode=rw"
    return sqlite3.connect(
        address, PATIENCE, isolation_level=None, check_same_thread=False, uri=True
    )


def _bytes(array: Array) -> bytes:
    return np.asarray(array, _TYPES[array.dtype.kind]).tobytes()


def _checksum(key: int, data: bytes) -> int:
    """It depends on the key too, so that a row in the wrong place is noticed."""
    return zlib.crc32(data, zlib.crc32(str(key).encode()))
