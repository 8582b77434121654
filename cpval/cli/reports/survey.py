"""What the reports of all analyses share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from cpval.cli.report import Report
from cpval.cli.reports import wide
from cpval.cli.reports.phrases import chance
from cpval.cli.tables import Layout, Row, Table
from cpval.core.results import plain, shown_fields
from cpval.io.notes import listed
from cpval.portfolio.correction import FDR
from cpval.portfolio.result import FEW, Finding, Portfolio, headline, plot_column

LATEST, _CLOSER = 12, 3


@dataclass(frozen=True)
class Present:
    """Where each of several columns stands. The `urgent` need attention, and head the table."""

    table: Table
    urgent: Sequence[str]


def is_wide(portfolio: Portfolio) -> bool:
    """Whether there are too many columns to tell of each."""
    return len(portfolio.findings) > FEW


def assemble(
    command: str,
    portfolio: Portfolio,
    lead: Sequence[str],
    rows: Table,
    peaks: Layout,
    summarize: Callable[[Finding], str],
    present: Present | None = None,
) -> Report:
    """The report with those sentences and that table. Of many columns, it shows their `peaks`."""
    series = [_series(portfolio, finding, summarize(finding)) for finding in portfolio.findings]
    readings = [
        {"read": each.summary(), "notes": "; ".join(each.notes)}
        for each in (*portfolio.readings.values(), *portfolio.references)
    ]
    appendix = [Table({"read": "", "notes": ""}, readings, "How each column was read")]
    standing, urgent = ([present.table], present.urgent) if present else ([], ())
    if is_wide(portfolio):
        lead, notes = [*lead, *wide.together(portfolio)], [wide.all_read(portfolio)]
        shown = wide.tables(portfolio, peaks, present.table if present else None, urgent)
        appendix = [*standing, replace(rows, title="The whole table"), *appendix]
    else:
        notes = [f"Read {reading.summary()}." for reading in portfolio.readings.values()]
        lone = len(series) == 1
        shown = [*standing, replace(rows, layout={**rows.layout, "column": None}) if lone else rows]
    if portfolio.skipped:
        notes.append(f"Skipped {listed(portfolio.skipped, str, most=FEW)}; see the warnings.")
    data = {
        "command": command,
        "file": portfolio.origin,
        "summary": " ".join(lead),
        "options": portfolio.options,
        "correction": portfolio.correction,
        "warnings": portfolio.warnings,
        "skipped": [{"column": name, "error": text} for name, text in portfolio.skipped.items()],
        "ranking": portfolio.ranking,
        "together": plain(portfolio.together),
        "series": series,
    }
    said = {each["column"]: each["summary"] for each in series}
    foremost = list(dict.fromkeys([*urgent, *portfolio.ranking]))
    closer = foremost[:_CLOSER] if series[1:] and command != "beta" else []
    figures = [(said[name], partial(plot_column, portfolio, name)) for name in closer]
    notes = _sharing(portfolio) + notes
    return Report(lead, shown, notes, rows, data, portfolio.plot, appendix, figures)


def _sharing(portfolio: Portfolio) -> list[str]:
    alpha, level = portfolio.options["alpha"], portfolio.level
    if portfolio.correction == FDR:
        span = " for each horizon monitored" * bool(portfolio.findings[0].facts.get("horizon"))
        return [
            f"False discovery control: each column has the level {chance(level)}, for at most "
            f"{chance(alpha)} of false findings on average{span}."
        ]
    if portfolio.correction:
        return [
            f"Bonferroni correction: each of {alpha / level:.0f} columns has the level "
            f"{chance(level)}, for at most {chance(alpha)} over all of them."
        ]
    return []


def _series(portfolio: Portfolio, finding: Finding, summary: str) -> dict[str, Any]:
    """One column's part of the JSON. Its long arrays become lists only if that is printed."""
    return {
        "column": finding.column.name,
        "summary": summary,
        "found": finding.found,
        "level": portfolio.level,
        "reading": finding.column.reading,
        **shown_fields(finding.result),
        **finding.facts,
    }


def missed(portfolio: Portfolio) -> str:
    """What to bear in mind if nothing was found in several columns."""
    alone = " With --correction none, each column is judged alone."
    shared = is_wide(portfolio) and portfolio.correction is not None
    return f"A small or recent change could still be missed.{alone * shared}"


def verdict(
    portfolio: Portfolio, summarize: Callable[[Finding], str], otherwise: str = ""
) -> list[str]:
    """In which columns something was found, and what, unless they are many."""
    findings, found = portfolio.findings, [each for each in portfolio.findings if each.found]
    if len(findings) == 1:
        return [summarize(findings[0])]
    if not found:
        return [f"{headline(portfolio)}.", otherwise or missed(portfolio)]
    if is_wide(portfolio):
        return [f"{headline(portfolio)}."]
    return [f"{headline(portfolio)}: {listed(portfolio.found, str)}.", *map(summarize, found)]


def report_on(
    command: str,
    portfolio: Portfolio,
    formats: Layout,
    peaks: Layout,
    summarize: Callable[[Finding], str],
    *,
    lead: Sequence[str] = (),
    present: Present | None = None,
) -> Report:
    """The report on all columns. The fields of a lone one are also at the JSON's top level.

    The terminal shows the `lead`, by default the `verdict`, and the fields that have `formats`.
    """
    lead = lead or verdict(portfolio, summarize)
    layout = {"column": "", **{name: formats.get(name) for name in portfolio.topic.fields}}
    table = Table(layout, rows_of(portfolio))
    report = assemble(command, portfolio, lead, table, peaks, summarize, present)
    if len(portfolio.findings) == 1:
        report.data.update(report.data["series"][0])
    return report


def rows_of(portfolio: Portfolio) -> list[Row]:
    """The rows of all columns."""
    return [{"column": f.column.name, **plain(row)} for f in portfolio.findings for row in f.rows]


def with_latest(report: Report, noun: str, layout: Layout, rows: Sequence[Row]) -> Report:
    """The report with one more table. The terminal shows its last few rows, unless it is wide."""
    whole = Table(layout, plain(rows), noun[0].upper() + noun[1:])
    if len(report.data["series"]) > FEW:
        return replace(report, appendix=[whole, *report.appendix])
    if len(rows) <= LATEST:
        return replace(report, tables=[*report.tables, whole])
    title = f"The last {LATEST} of {len(rows)} {noun}; --json has all"
    latest = Table(layout, whole.rows[-LATEST:], title)
    return replace(report, tables=[*report.tables, latest], appendix=[whole, *report.appendix])
