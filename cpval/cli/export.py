"""Tables and figures as the content of files. The same result gives the same bytes."""

import csv
import io
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: For each suffix, the metadata that would otherwise hold the time of writing.
FIGURE_METADATA: dict[str, dict[str, None]] = {
    ".png": {},
    ".svg": {"Date": None},
    ".pdf": {"CreationDate": None},
}


def csv_text(fields: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> str:
    """A header and the rows. Text that a spreadsheet would run as a formula gets an apostrophe."""
    text = io.StringIO()
    csv.writer(text).writerows([fields, *([_inert(row[name]) for name in fields] for row in rows)])
    return text.getvalue()


def _inert(cell: Any) -> Any:
    risky = isinstance(cell, str) and (
        cell.startswith(("\t", "\r")) or cell.lstrip().startswith(("=", "+", "-", "@"))
    )
    return f"'{cell}" if risky else cell


def figure_bytes(draw: "Callable[[], Figure]", suffix: str) -> bytes:
    """Draw a figure without a display, in the format of this suffix."""
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    content = io.BytesIO()
    # Journals ask for TrueType fonts in a PDF, and the salt fixes an SVG's element names.
    with pyplot.rc_context({"svg.hashsalt": "cpval", "pdf.fonttype": 42}):
        figure = draw()
        figure.savefig(content, format=suffix[1:], dpi=150, metadata=FIGURE_METADATA[suffix])
    pyplot.close(figure)
    return content.getvalue()
