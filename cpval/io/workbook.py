"""An xlsx sheet as comma-separated text, so that one reader serves both."""

import csv
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO, StringIO
from typing import Any

from cpval.core.errors import InputError
from cpval.io.limits import require_within
from cpval.io.notes import Notes, listed, quoted

_CELL_COLUMN = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]+)\d""")
_CELL_ROW = re.compile(rb"""\sr\s*=\s*["'][A-Za-z]*(\d{1,18})""")


def is_workbook(archive: zipfile.ZipFile) -> bool:
    """Whether a zip archive is an xlsx workbook."""
    return "xl/workbook.xml" in archive.namelist()


def sheet_as_text(
    content: bytes, archive: zipfile.ZipFile, sheet: str | int | None, notes: Notes
) -> bytes:
    """The sheet with this name or number (from 1), or else the only one that holds a table."""
    from python_calamine import CalamineWorkbook

    for member in archive.namelist():
        if not member.endswith("sharedStrings.xml"):
            _require_compact(archive.read(member))
    with _refusing_damage():
        book = CalamineWorkbook.from_filelike(BytesIO(content))
        names = book.sheet_names if sheet is None else [_named(book.sheet_names, str(sheet))]
        sheets = {n: book.get_sheet_by_name(n).to_python(skip_empty_area=False) for n in names}
    filled = [name for name in names if sheets[name]]
    tables = [name for name in filled if _holds_table(sheets[name])] or filled
    if not tables:
        raise InputError("the sheet is empty")
    if len(tables) > 1:
        raise InputError(f"it has several sheets; choose with --sheet: {listed(tables)}")
    if len(book.sheet_names) > 1:
        notes.add(f"read the sheet {quoted(tables[0])}")
    return _as_text(sheets[tables[0]])


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # A panic in Rust is not an Exception.
        raise InputError(f"the workbook is damaged ({error})") from None


def _require_compact(sheet: bytes) -> None:
    """One far-off cell makes calamine allocate the whole rectangle, and abort if it cannot."""
    letters = max(set(_CELL_COLUMN.findall(sheet)), key=lambda s: (len(s), s.upper()), default=b"")
    columns = sum(26**power * (code - 64) for power, code in enumerate(letters.upper()[:-9:-1]))
    rows = max(map(int, set(_CELL_ROW.findall(sheet))), default=0)
    require_within(rows=rows, columns=columns, sheet_cells=rows * columns)


def _named(names: list[str], wanted: str) -> str:
    numbered = {str(number): name for number, name in enumerate(names, start=1)}
    choices = numbered | {name.casefold(): name for name in names}
    if wanted.casefold() not in choices:
        raise InputError(f"there is no sheet {quoted(wanted)}; --sheet can be {listed(names)}")
    return choices[wanted.casefold()]


def _holds_table(rows: list[list[Any]]) -> bool:
    """Whether there are more rows with figures than a cover sheet has."""
    return sum(any(re.search(r"\d", str(cell)) for cell in row) for row in rows[:200]) > 5


def _as_text(rows: list[list[Any]]) -> bytes:
    if len(rows[0]) == 1 and isinstance(rows[-1][0], str):
        # A CSV file opened under another locale leaves each whole line in the first column.
        return "".join(f"{_cell_text(cell)}\n" for (cell,) in rows).encode()
    text = StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell_text, row) for row in rows)
    return text.getvalue().encode()


def _cell_text(cell: Any) -> str:
    if not isinstance(cell, float):
        return " ".join(str(cell).splitlines())
    if cell.is_integer():
        return str(int(cell))
    # The exponent tells a true number from text such as 1.234, whose point may mark thousands.
    return repr(cell) if "e" in repr(cell) else f"{cell!r}e0"
