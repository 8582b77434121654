"""One analysis over a file's columns, in which a column that fails does not stop the others."""

import warnings
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

from cpval.cli.analyses.column import Column, chance
from cpval.cli.output import Layout, Report, Row
from cpval.cli.reading import Source
from cpval.cli.terminal import progress_bar, tell
from cpval.core.errors import InputError
from cpval.core.results import plain
from cpval.io.notes import listed
from cpval.io.series import SeriesReading

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Finding:
    """What one column gave. `marks` are its events: a date, and whether the move was up."""

    column: Column
    found: bool
    summary: str
    data: dict[str, Any]
    rows: Sequence[Row]
    marks: Sequence[tuple[Hashable, bool]]
    draw: "Callable[[], Figure]"


@dataclass(frozen=True)
class Topic:
    """How a command speaks of several columns: what it finds, and its marks up and down."""

    command: str
    layout: Layout
    finds: str
    marks: tuple[str, str]
    otherwise: str = "A small or recent change could still be missed."


class Survey:
    """The columns of one run, with the warnings and failures of each."""

    def __init__(self, source: Source, names: Sequence[str]) -> None:
        self.source, self.names = source, names
        self.readings: dict[str, SeriesReading] = {}
        self.skipped: dict[str, str] = {}
        self.warnings: dict[str | None, list[str]] = {}
        self.shares = 1
        self.warn(*source.table.notes.warnings)

    def warn(self, *texts: str, about: str | None = None) -> None:
        """Give each warning once, for the whole run or `about` one column."""
        for text in texts:
            if text not in (*self.warnings.get(None, ()), *self.warnings.get(about, ())):
                self.warnings.setdefault(about, []).append(text)

    def heed(self, work: Callable[[], _Value], about: str | None = None) -> _Value:
        """Do some work, and keep its warnings."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            value = work()
        self.warn(*(str(warning.message) for warning in caught), about=about)
        return value

    def each(self, work: Callable[[str], _Value]) -> dict[str, _Value]:
        """Work on every column that has not failed yet. If none is left, the run fails."""
        done = {}
        with progress_bar() as progress:
            for count, name in enumerate(self.names):
                progress(name, count, len(self.names))
                try:
                    if name not in self.skipped:
                        done[name] = self.heed(partial(work, name), name)
                except InputError as error:
                    self.skipped[name] = str(error)
        if not done:
            reasons = list(dict.fromkeys(self.skipped.values()))
            raise InputError(listed(reasons, "({})".format, most=3) if reasons[1:] else reasons[0])
        return done

    def note(self, reading: SeriesReading) -> SeriesReading:
        """Keep the account of how a column was read."""
        self.readings[reading.column] = reading
        self.warn(*reading.warnings, about=reading.column)
        return reading

    def read(self, minimum: int) -> dict[str, Column]:
        """The columns that have at least `minimum` usable returns."""
        return self.each(lambda name: Column.of(self.note(self.source.read(name)), minimum))

    def share(self, alpha: float, count: int) -> float:
        """The level of each of `count` columns, by Bonferroni's correction."""
        self.shares = count
        return alpha / count

    def conclude(
        self, command: str, lead: Sequence[str], options: dict[str, Any]
    ) -> tuple[list[str], dict[str, Any]]:
        """Print the warnings, and give the closing notes and the JSON fields of every command."""
        several = len(self.names) > 1
        told = [
            f"{name}: {text}" if name and several else text
            for name, texts in self.warnings.items()
            for text in texts
            if name not in self.skipped
        ] + [f"skipped {name}: {reason}" for name, reason in self.skipped.items()]
        for text in told:
            tell(f"warning: {text}")
        notes = [f"Read {r.summary()}." for n, r in self.readings.items() if n not in self.skipped]
        if self.skipped:
            notes.append(f"Skipped {listed(self.skipped, str)}; see the warnings.")
        if self.shares > 1:
            alpha = options["alpha"]
            notes.insert(
                0,
                f"Bonferroni correction: each of {self.shares} columns has the level "
                f"{chance(alpha / self.shares)}, for at most {chance(alpha)} over all of them.",
            )
        return notes, {
            "command": command,
            "file": self.source.name,
            "summary": " ".join(lead),
            "options": options,
            "correction": "bonferroni" if self.shares > 1 else None,
            "warnings": told,
            "skipped": [{"column": name, "error": text} for name, text in self.skipped.items()],
        }

    def report(self, topic: Topic, findings: Iterable[Finding], options: dict[str, Any]) -> Report:
        """The report on all columns. The fields of a lone one are also at the JSON's top level."""
        findings = list(findings)
        lead, draw = [findings[0].summary], findings[0].draw
        if len(findings) > 1:
            found = [finding for finding in findings if finding.found]
            headline = f"{topic.finds} in {len(found) or 'none'} of {len(findings)} columns"
            names = listed([finding.column.name for finding in found], str)
            lead = [f"{headline}{': ' * bool(found)}{names}.", *(each.summary for each in found)]
            lead += [] if found else [topic.otherwise]
            draw = partial(_overview, headline, topic, findings)
        notes, data = self.conclude(topic.command, lead, options)
        series = [
            {
                "column": finding.column.name,
                "summary": finding.summary,
                "found": finding.found,
                "level": options["alpha"] / self.shares,
                "reading": finding.column.reading.to_dict(),
                **plain(finding.data),
            }
            for finding in findings
        ]
        data |= {"series": series} | (series[0] if len(series) == 1 else {})
        rows = [{"column": f.column.name, **plain(row)} for f in findings for row in f.rows]
        return Report(lead, {"column": "", **topic.layout}, rows, notes, data, draw)


def _overview(title: str, topic: Topic, findings: Sequence[Finding]) -> "Figure":
    from cpval.plot.overview import plot_overview

    lanes = {each.column.name: (each.column.sample, each.marks) for each in findings}
    return plot_overview(title, lanes, topic.marks)
