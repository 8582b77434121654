"""Terminal output: results on stdout, the rest on stderr, and users' text never read as markup."""

import ctypes
import io
import json
import logging
import os
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout, suppress
from enum import IntEnum
from typing import Any, TextIO

from cpval.cli.flags import as_flags, with_flags
from cpval.core.errors import InputError


class Exit(IntEnum):
    """The exit codes."""

    FAILED = 1
    BAD_INPUT = 2
    ALARM = 3
    FAULT = 4


def _inert(text: str) -> str:
    """Escape control characters, which a terminal would obey, and any that it cannot encode."""
    encoding = sys.stdout.encoding or "utf-8"
    shown = "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)
    return shown.encode(encoding, "backslashreplace").decode(encoding)


def say(text: str = "") -> None:
    """Print part of the result."""
    _write(_inert(text))


def _write(line: str) -> None:
    try:
        print(line, flush=True)
    except BrokenPipeError:  # The reader, such as head, closed the pipe. That needs no message.
        raise
    except OSError as error:
        raise InputError(f"cannot write to standard output: {error.strerror}") from None


def wrapped(text: str) -> str:
    """A paragraph, wrapped for a terminal but left on one line for a pipe or a file."""
    text = as_flags(text)
    if not sys.stdout.isatty():
        return text
    return textwrap.fill(text, min(100, shutil.get_terminal_size().columns), break_on_hyphens=False)


def tell(text: str) -> None:
    """Print a message to stderr, since it is not part of the result."""
    with suppress(OSError):  # The result and the exit code matter more.
        print(_inert(as_flags(text)), file=sys.stderr, flush=True)


@contextmanager
def guarded_streams() -> Iterator[None]:
    """Exit with 2, instead of Python's own code, if standard output is closed or unwritable."""
    if sys.stderr is None:
        sys.stderr = open(os.devnull, "w")  # noqa: SIM115, PTH123
    if (out := sys.stdout) is None:
        with suppress(OSError):
            print("error: standard output is closed, so nothing was done", file=sys.stderr)
        _flushed(sys.stderr)
        sys.exit(Exit.BAD_INPUT)
    # Unbuffered, Python drops the rest of a write that fills the disk, and raises nothing.
    if sys.__stdout__ is not None and out is sys.__stdout__ and isinstance(out.buffer, io.FileIO):
        sys.stdout = open(out.fileno(), "w", 1, out.encoding, out.errors, closefd=False)  # noqa: SIM115
    try:
        yield
    finally:
        _flushed(sys.stderr)
        if not _flushed(sys.stdout):
            sys.exit(Exit.BAD_INPUT)


def _flushed(stream: TextIO) -> bool:
    """Flush, and report success. Drop what cannot be written, or Python would exit with 120."""
    try:
        stream.flush()
    except OSError:
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        return False
    return True


@contextmanager
def diverting_stdout() -> Iterator[None]:
    """Send to stderr what a user's code prints, even from C or from a worker started meanwhile."""
    sys.stdout.flush()
    kept = os.dup(1)
    with suppress(OSError):
        os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        with suppress(OSError, TypeError, AttributeError):
            sys.stdout.flush()
            ctypes.CDLL(None).fflush(None)  # C's own buffer would otherwise be written at exit.
        os.dup2(kept, 1)
        os.close(kept)


def say_json(data: Any) -> None:
    """Print the result as strict JSON."""
    _write(json.dumps(with_flags(data), allow_nan=False))


def say_table(header: Sequence[str], rows: Iterable[Sequence[Any]], *, text: int = 1) -> None:
    """Print a table, laid out by `table_text`."""
    say(table_text(header, rows, text=text))


def table_text(header: Sequence[str], rows: Iterable[Sequence[Any]], *, text: int) -> str:
    """A table whose first `text` columns are aligned left, and the others right."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for column, name in enumerate(header):
        table.add_column(
            Text(_inert(name)), justify="left" if column < text else "right", overflow="fold"
        )
    for row in rows:
        table.add_row(*(Text(_inert(str(cell))) for cell in row))
    console = Console(width=None if sys.stdout.isatty() else 200, color_system=None)
    with console.capture() as captured:
        console.print(table)
    return captured.get().removesuffix("\n")


class _Remarks(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self._told: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if record.name not in self._told:
            self._told.add(record.name)
            tell(record.getMessage())


@contextmanager
def announcing_pauses() -> Iterator[None]:
    """Tell the user, once each, that the library is compiling or is waiting for a lock."""
    log, handler = logging.getLogger("cpval"), _Remarks()
    level = log.level
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None]]:
    """A bar on stderr, if that is a terminal; call it with a name, the work done and the total."""
    if not sys.stderr.isatty():
        yield lambda name, done, total: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

    name = TextColumn("{task.description}", markup=False)
    with Progress(
        *(BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), name),
        console=Console(stderr=True),
        transient=True,
    ) as progress:
        task = progress.add_task("starting", total=None)
        yield lambda name, done, total: progress.update(
            task, description=_inert(name), completed=done, total=total
        )
