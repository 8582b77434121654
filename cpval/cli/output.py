"""A command's report, and the options that send it to the terminal and to files."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from cpval.cli.export import FIGURE_METADATA, csv_text, figure_bytes
from cpval.cli.options import Json
from cpval.cli.terminal import say, say_json, table_text, wrapped
from cpval.core.errors import InputError
from cpval.core.files import check_target, write_atomically

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Row = dict[str, Any]
#: The fields of a table, each with its format in the terminal, or None to show it only in CSV.
Layout = Mapping[str, str | None]


@dataclass(frozen=True)
class Report:
    """A result in every form. The terminal shows `lead`, the table, `more` and then `notes`."""

    lead: Sequence[str]
    layout: Layout
    rows: Sequence[Row]
    notes: Sequence[str]
    data: dict[str, Any]
    draw: "Callable[[], Figure]"
    more: str = ""


@dataclass(frozen=True)
class Output:
    """Where a report goes."""

    json: Json = False
    csv: Annotated[Path | None, Option(metavar="FILE", help="Write the table as CSV.")] = None
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Write a figure: .png, .svg or .pdf.")
    ] = None

    def check(self, *inputs: str | Path | None) -> None:
        """Refuse a file that could not be written, or that is one of the `inputs`."""
        if self.plot and self.plot.suffix.lower() not in FIGURE_METADATA:
            raise InputError(f"--plot {self.plot} must end in one of {', '.join(FIGURE_METADATA)}")
        if self.csv and self.csv.suffix.lower() not in (".csv", ".txt", ""):
            raise InputError(f"--csv {self.csv} must end in .csv or .txt")
        if self.csv and str(self.csv) == "-":
            raise InputError("--csv needs a file name; for standard output there is --json")
        for flag, path in ("--plot", self.plot), ("--csv", self.csv):
            if path:
                check_target(flag, path, *inputs)

    def deliver(self, report: Report) -> None:
        """Print the report, and then write its files."""
        if self.json:
            say_json(report.data)
        else:
            say(_text(report))
        if self.csv:
            write_atomically(self.csv, csv_text(list(report.layout), report.rows))
        if self.plot:
            write_atomically(self.plot, figure_bytes(report.draw, self.plot.suffix.lower()))


def _text(report: Report) -> str:
    """In one piece, so that a reader such as ``head`` cannot end the run half-way."""
    parts = [
        "\n".join(map(wrapped, report.lead)),
        table(report.layout, report.rows, named=len(report.data.get("series", ())) != 1),
        report.more,
        "\n".join(map(wrapped, report.notes)),
    ]
    return "\n\n".join(filter(None, parts))


def table(layout: Layout, rows: Sequence[Row], *, named: bool = True) -> str:
    """The rows as text, with the column that each is from if they are `named`."""
    if not rows:
        return ""
    shown = {
        name: form
        for name, form in layout.items()
        if form is not None and any(row[name] is not None for row in rows)
    }
    if not named:
        shown.pop("column", None)
    return table_text(
        [name.replace("_", " ") for name in shown],
        [[_cell(row[name], form) for name, form in shown.items()] for row in rows],
        text=next((at for at, form in enumerate(shown.values()) if form), len(shown)),
    )


def _cell(value: Any, form: str) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else format(value, form)
