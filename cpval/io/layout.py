"""Where the table lies in the text: below titles and header, and above any footer."""

import re
from collections import Counter
from dataclasses import dataclass

from cpval.core.errors import InputError
from cpval.io.header import column_names
from cpval.io.limits import require_within
from cpval.io.notes import Notes, counted, quoted
from cpval.io.numbers import is_number
from cpval.io.options import Options
from cpval.io.separator import find_separator, is_value, split_line, split_lines
from cpval.io.stamps import is_date
from cpval.io.words import DATE, TOTAL, is_missing

Row = list[str]

_HEAD_LINES = 200
_HEAD_BYTES = 1 << 21
_FOOTER_LINES = 100
_COLUMNS_TRIED = 20
_RUN = 3


@dataclass(frozen=True)
class Layout:
    """The table's place and shape.

    Attributes
    ----------
    header
        The rows above the data, titles included.
    sample
        The cells of each column in the first rows of data.
    anchor
        The column that tells data from other rows: one of dates if there is one, else of numbers.
    body
        The text of the rows of data; its first line is number `first_row` of the file.
    cut_short
        The column in which the file ends, if with no line end and a shorter cell than those above.
    """

    separator: str
    header: list[Row]
    names: list[str]
    sample: list[Row]
    anchor: int
    body: bytes
    first_row: int
    cut_short: str | None


def find_layout(text: bytes, options: Options, notes: Notes) -> Layout:
    """Find the table from the first and the last lines of the text."""
    if not text or text.isspace():
        raise InputError("it is empty")
    line_count = text.count(b"\n")
    require_within(rows=line_count - _HEAD_LINES)
    head = text[:_HEAD_BYTES].split(b"\n", _HEAD_LINES)
    if len(head) > _HEAD_LINES or len(text) > _HEAD_BYTES:
        head.pop()
    if not head:
        raise InputError(f"row 1 is longer than the limit of {_HEAD_BYTES:,} bytes")
    lines = [line.decode() for line in head]
    separator = find_separator(lines, options)
    starts, rows = zip(*split_lines(lines, separator), strict=True)
    require_within(columns=max(map(len, rows)))
    anchor = _anchor(list(rows))
    first = _first_data_row(list(rows), anchor)
    start = sum(len(line) + 1 for line in head[: starts[first]])
    end, short = _end_of_data(text, start, separator, anchor, notes)
    body = text[start:end]
    last_line = starts[first] + body.count(b"\n", 0, _HEAD_BYTES) - body.endswith(b"\n")
    data = [row for at, row in zip(starts, rows, strict=True) if starts[first] <= at <= last_line]
    width = max(map(len, data), default=0)
    if not width or not body.strip():
        raise InputError("it has no complete rows of numbers")
    require_within(cells=width * line_count)
    names = column_names(list(rows[:first]), width, notes)
    padded = [
        row + [""] * (len(names) - len(row)) for row in data if is_data(row, anchor) and any(row)
    ]
    sample = [[row[column] for row in padded] for column in range(len(names))]
    header, cut_short = list(rows[:first]), dict(enumerate(names, start=1)).get(short)
    return Layout(separator, header, names, sample, anchor, body, starts[first] + 1, cut_short)


def is_data(row: Row, anchor: int) -> bool:
    """Whether a row is meant as data, even if it is faulty."""
    cell = "".join(row[anchor : anchor + 1])
    if any(label in TOTAL for label in row[:2] if not label[:1].isdecimal()):
        return False
    if is_missing(cell):
        return any(map(is_value, row))
    return is_value(cell) or bool(re.fullmatch(r"[-+]?\d[^a-zA-Z]*\w{0,3}[^a-zA-Z]*", cell))


def _anchor(rows: list[Row]) -> int:
    scores: Counter[int] = Counter()
    for row in [row for row in rows if any(row)][-40:]:
        filled = [(column, cell) for column, cell in enumerate(row) if cell]
        for column, cell in filled[:_COLUMNS_TRIED]:
            scores[column] += 2 if is_date(cell) else is_number(cell)
    if not +scores:
        raise InputError("it has no rows of numbers; if it does, give --separator")
    return max(sorted(scores), key=scores.__getitem__)


def _first_data_row(rows: list[Row], anchor: int) -> int:
    """Find a run of data, then go up to the header, so that no faulty row passes for a title."""
    filled = [at for at, row in enumerate(rows) if any(row)]
    sound = [is_value("".join(rows[at][anchor : anchor + 1])) for at in filled]
    widest = Counter(len(rows[at]) for at in filled).most_common(1)[0][0]
    runs = (
        at
        for at in range(len(filled))
        if all(sound[at : at + _RUN]) and 2 * len(rows[filled[at]]) > widest
    )
    first = next(runs, sound.index(True))
    while first and not _is_heading(rows[filled[first - 1]], anchor):
        first -= 1
    return filled[first]


def _is_heading(row: Row, anchor: int) -> bool:
    cell = "".join(row[anchor : anchor + 1])
    if cell in DATE:
        return True
    if is_value(cell) or (cell and all(map(is_missing, row))):
        return False
    # Whole numbers can name columns, as tickers do in Tokyo; fractions cannot.
    return not any(is_value(other) and not other.isdecimal() for other in row)


def _end_of_data(
    text: bytes, start: int, separator: str, anchor: int, notes: Notes
) -> tuple[int, int]:
    """The offset at which footers or a half-written line begin, and a cut column's number or 0."""
    end = (
        len(text.rstrip(b"\n" + separator.encode() + b' "')) if text.endswith(b"\n") else len(text)
    )
    end = text.find(b"\n", end) + 1 or len(text)
    lines = text[max(start, end - _HEAD_BYTES) : end].splitlines(keepends=True)[-_FOOTER_LINES:]
    rows = [split_line(line.decode(errors="replace").rstrip("\n"), separator) for line in lines]
    footer = []
    while len(rows) > 1 and not is_data(rows[-1], anchor):
        footer += [separator.join(rows[-1])] if any(rows[-1]) else []
        end -= len(lines.pop())
        rows.pop()
    if footer:
        # A footer with figures in it could be a last row with a faulty date.
        suspect = any(map(is_number, split_line(footer[-1], separator)[1:]))
        say = notes.warn if suspect else notes.add
        say(f"skipped {counted(footer, 'row')} below the table, from {quoted(footer[-1])}")
    if len(rows) < 2 or lines[-1].endswith(b"\n"):
        return end, 0
    *before, last = [row for row in rows[-10:] if any(row)] or [[]]
    if before and (len(last) < len(before[-1]) or lines[-1].count(b'"') % 2):
        half = quoted(lines[-1].decode(errors="replace"))
        notes.warn(f"dropped the last line, {half}, which looks half-written")
        return end - len(lines[-1]), 0
    short = before and all(len(last[-1]) < len(row[-1]) for row in before)
    return end, len(last) if short else 0
