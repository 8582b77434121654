"""What the reports of all analyses share."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from cpval.cli.output import Layout, Report, Row, table
from cpval.cli.reports.phrases import chance
from cpval.core.results import plain
from cpval.io.notes import listed
from cpval.portfolio.result import Finding, Portfolio, headline

_LATEST = 12


def account(
    command: str, portfolio: Portfolio, lead: Sequence[str]
) -> tuple[list[str], dict[str, Any]]:
    """The closing notes and the JSON fields of every command."""
    notes = [f"Read {reading.summary()}." for reading in portfolio.readings.values()]
    if portfolio.skipped:
        notes.append(f"Skipped {listed(portfolio.skipped, str)}; see the warnings.")
    if portfolio.correction:
        alpha = portfolio.options["alpha"]
        notes.insert(
            0,
            f"Bonferroni correction: each of {alpha / portfolio.level:.0f} columns has the level "
            f"{chance(portfolio.level)}, for at most {chance(alpha)} over all of them.",
        )
    return notes, {
        "command": command,
        "file": portfolio.origin,
        "summary": " ".join(lead),
        "options": portfolio.options,
        "correction": portfolio.correction,
        "warnings": portfolio.warnings,
        "skipped": [{"column": name, "error": text} for name, text in portfolio.skipped.items()],
    }


def series_of(portfolio: Portfolio, summarize: Callable[[Finding], str]) -> list[dict[str, Any]]:
    """The JSON of each column."""
    return [
        {
            "column": finding.column.name,
            "summary": summarize(finding),
            "found": finding.found,
            "level": portfolio.level,
            "reading": finding.column.reading.to_dict(),
            **finding.result.to_dict(),
            **plain(finding.facts),
        }
        for finding in portfolio.findings
    ]


def report_on(
    command: str,
    portfolio: Portfolio,
    formats: Layout,
    summarize: Callable[[Finding], str],
    otherwise: str = "A small or recent change could still be missed.",
) -> Report:
    """The report on all columns. The fields of a lone one are also at the JSON's top level.

    The terminal shows those fields of the table that have `formats`.
    """
    series = series_of(portfolio, summarize)
    lead = [series[0]["summary"]]
    if len(series) > 1:
        names = listed(portfolio.found, str)
        lead = [f"{headline(portfolio)}{': ' * bool(names)}{names}."]
        lead += [each["summary"] for each in series if each["found"]] or [otherwise]
    notes, data = account(command, portfolio, lead)
    data |= {"series": series} | (series[0] if len(series) == 1 else {})
    rows = [{"column": f.column.name, **plain(row)} for f in portfolio.findings for row in f.rows]
    layout = {"column": "", **{name: formats.get(name) for name in portfolio.topic.fields}}
    return Report(lead, layout, rows, notes, data, portfolio.plot)


def with_latest(report: Report, noun: str, layout: Layout, rows: Sequence[Row]) -> Report:
    """The report with a second table, of the last few of those rows."""
    if not rows:
        return report
    title = f"The last {_LATEST} of {len(rows)} {noun}; --json has all" if rows[_LATEST:] else noun
    text = table(layout, plain(rows[-_LATEST:]))
    return replace(report, more=f"{title[0].upper()}{title[1:]}:\n{text}")
