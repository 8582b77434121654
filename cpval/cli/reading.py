"""The options of every command that reads a file, and ``cpval inspect``."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cached_property, wraps
from inspect import Parameter, signature
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from cpval.cli.options import Json
from cpval.cli.terminal import say, say_json
from cpval.core.errors import InputError

if TYPE_CHECKING:
    from cpval.io.series import SeriesReading
    from cpval.io.table import Table

File = Annotated[
    str,
    Argument(
        metavar="FILE",
        help="A CSV, TSV or xlsx file; - for standard input; or sample:sp500, sample:nasdaq or "
        "sample:indices.",
    ),
]
Column = Annotated[
    list[str] | None,
    Option("--column", metavar="NAME", help="The column to use. Repeatable. [default: the price]"),
]
AllColumns = Annotated[bool, Option("--all-columns", help="Use every asset of a wide file.")]
Kind = Annotated[
    str,
    Option(
        "--kind",
        metavar="KIND",
        help="What the column holds: prices, returns (log, in decimals), simple (in decimals), "
        "percent (simple) or log-percent.",
    ),
]
From = Annotated[
    str | None, Option("--from", metavar="DATE", help="The first return: 2020, 2020-03-31, ...")
]
To = Annotated[str | None, Option("--to", metavar="DATE", help="The last return.")]
AdjustSplits = Annotated[bool, Option("--adjust-splits", help="Adjust prices for likely splits.")]
DateOrder = Annotated[
    str | None, Option(metavar="dmy|mdy|ymd|ym", help="How to read a date such as 01/02/03.")
]
Decimal = Annotated[str | None, Option(metavar=".|,", help="The decimal mark.")]
Separator = Annotated[str | None, Option(metavar="SIGN", help="One sign, tab or space.")]
Encoding = Annotated[str | None, Option(metavar="NAME", help="The text's encoding, as cp1251.")]
Sheet = Annotated[str | None, Option(metavar="NAME", help="A sheet's name, or its number from 1.")]
DateColumn = Annotated[str | None, Option(metavar="NAME", help="The column of dates, or none.")]


@dataclass(frozen=True)
class Source:
    """A file and how to read it. It is read once, when first needed."""

    file: File
    chosen: Column = None
    all_columns: AllColumns = False
    kind: Kind = "auto"
    start: From = None
    end: To = None
    adjust_splits: AdjustSplits = False
    date_order: DateOrder = None
    decimal: Decimal = None
    separator: Separator = None
    encoding: Encoding = None
    sheet: Sheet = None
    date_column: DateColumn = None

    @cached_property
    def table(self) -> "Table":
        """The whole file."""
        from cpval.io.options import Options
        from cpval.io.table import load_table

        options = Options(**{field.name: getattr(self, field.name) for field in fields(Options)})
        return load_table(self.file, options)

    @property
    def name(self) -> str:
        """What to call the file."""
        return self.table.name

    @property
    def columns(self) -> list[str]:
        """The names of the numeric columns."""
        return self.table.columns

    def selected(self, *, wide: bool = False) -> list[str]:
        """The names of the columns that `series` reads."""
        from cpval.io import columns

        if self.chosen and self.all_columns:
            raise InputError("give --column or --all-columns, not both")
        if self.chosen:
            return list(dict.fromkeys(columns.named_column(self.table, n) for n in self.chosen))
        every = self.all_columns or (wide and columns.main_column(self.table) is None)
        assets = columns.asset_columns(self.table) if every else []
        return assets or [columns.choose_column(self.table, None)]

    def series(self, *, wide: bool = False) -> "list[SeriesReading]":
        """The columns asked for, or else the price column.

        A file with several assets and no clear price column is refused, unless `wide` is set.
        """
        return [self._read(name, self.kind) for name in self.selected(wide=wide)]

    def column(
        self, name: str, *, flag: str = "--column", kind: str | None = None
    ) -> "SeriesReading":
        """One column by name. `flag` is the option that named it; `kind` overrides ``--kind``."""
        from cpval.io.columns import named_column

        return self._read(named_column(self.table, name, flag), kind or self.kind)

    def _read(self, column: str, kind: str) -> "SeriesReading":
        from cpval.io.series import read_series

        return read_series(
            self.table,
            column,
            kind=kind,
            start=self.start,
            end=self.end,
            adjust_splits=self.adjust_splits,
        )


def reads_file(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options of `Source`, which it takes as its first parameter."""
    reading = signature(Source).parameters
    _, *own = signature(command).parameters.values()
    parameters = [p.replace(kind=Parameter.KEYWORD_ONLY) for p in (*own, *reading.values())]

    @wraps(command)
    def with_source(**arguments: Any) -> None:
        source = Source(**{name: arguments.pop(name) for name in reading})
        command(source, **arguments)

    with_source.__signature__ = signature(command).replace(parameters=parameters)  # type: ignore[attr-defined]
    with_source.__annotations__ = {p.name: p.annotation for p in parameters}
    return with_source


@reads_file
def inspect(source: Source, json: Json = False) -> None:
    """Show how a file is read, and what looks wrong in it."""
    readings = source.series(wide=True)
    table = source.table
    shared = [*table.notes.remarks, *table.faults.values()]
    if json:
        about = {"file": source.name, "rows": len(table.rows), "columns": source.columns}
        say_json(about | {"notes": shared, "series": [each.to_dict() for each in readings]})
        return
    say(f"{source.name}: {len(table.rows):,} rows; numbers in {', '.join(source.columns)}")
    for note in shared:
        say(f"  - {note}")
    for reading in readings:
        periods = reading.periods_per_year
        say(f"\n{reading.summary()}" + (f"; {periods:,.0f} periods a year" if periods else ""))
        for note in reading.notes[len(table.notes.remarks) :]:
            say(f"  - {note}")
