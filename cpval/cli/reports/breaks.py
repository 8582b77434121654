"""The report of ``cpval breaks``: the present, the largest breaks, and the turbulent spells."""

import math
from dataclasses import replace

from cpval.cli.report import Report
from cpval.cli.reports import spells
from cpval.cli.reports.analysis import report_on, verdict
from cpval.cli.reports.phrases import moved, overall, p_text, span, unproven, volatility
from cpval.portfolio.breaks import LIBERAL
from cpval.portfolio.column import place
from cpval.portfolio.finding import Finding, change_size
from cpval.portfolio.result import Portfolio

_FORMATS = {
    **spells.FORMATS,
    "pvalue": ".2g",
    "earliest_start": "",
    "latest_start": "",
    "omega": ".2g",
    "alpha1": ".3f",
    "beta1": ".3f",
}
_PEAKS = {"date": "", "changes": "d", "before": ".1%", "after": ".1%", "pvalue": ".2g"}
#: After the largest break, the text describes up to 2 more whose volatility ratio is at least 1.5.
_MORE, _LARGE = 2, 1.5


def report(portfolio: Portfolio) -> Report:
    """A few sentences on each column, and a row for each regime."""
    findings, present = portfolio.findings, None
    if len(findings) == 1:
        lead = _paragraphs(findings[0])
    elif portfolio.options["method"] == "likelihood":
        found = verdict(portfolio, lambda finding: _breaks(finding, more=0))
        lead = [spells.present_of_all(portfolio), *found, *spells.turbulence_of_all(portfolio)]
        present = spells.present_table(portfolio)
    else:
        lead = verdict(portfolio, _summary)
    whole = report_on("breaks", portfolio, _FORMATS, _PEAKS, _summary, lead=lead, present=present)
    if findings[1:] or not spells.has_spells(findings[0]):
        return whole
    shown, rest = spells.tables(findings[0])
    return replace(whole, tables=[*whole.tables, shown], appendix=[*rest, *whole.appendix])


def _summary(finding: Finding) -> str:
    return " ".join(_paragraphs(finding))


def _paragraphs(finding: Finding) -> list[str]:
    parts = _present(finding), _breaks(finding) + _one_break(finding), spells.turbulence(finding)
    return list(filter(None, parts))


def _present(finding: Finding) -> str:
    """Sentences on the last regime and spell; empty if the whole sample is a single spell."""
    column, result = finding.column, finding.result
    regime = result.segments[-1]
    spell = result.spells[-1] if spells.has_spells(finding) else regime
    if spell.start == 0:
        return ""
    text = (
        f"As of {place(spell.last_date)}, the volatility of {column.title} has been "
        f"{volatility(column, spell.volatility)} since"
    )
    if spell.start == regime.start:
        return f"{text} its present regime began, around {place(regime.first_date)}."
    longer = "Over the whole sample it was"
    if result.positions:
        longer = f"Over its present regime, which began around {place(regime.first_date)}, it was"
    return (
        f"{text} its present spell began, on {place(spell.first_date)}. {longer} "
        f"{volatility(column, regime.volatility)}."
    )


def _one_break(finding: Finding) -> str:
    if not (test := finding.facts.get("one_break")):
        return ""
    outcome = "is rejected" if test["pvalue"] <= finding.result.alpha else "is not rejected"
    return f" That there is exactly one break {outcome} ({p_text(test['pvalue'])})."


def _breaks(finding: Finding, more: int = _MORE) -> str:
    column, result = finding.column, finding.result
    evidence = f"{span(column.sample)} ({p_text(result.pvalue)})"
    subject = f"{'long-run ' * spells.has_spells(finding)}volatility of {column.title}"
    if not result.positions:
        meaning = (
            unproven(result.pvalue)
            if result.pvalue > result.alpha
            else "The whole sample does look unstable, but no one date holds up when tested again."
        )
        if result.test not in (*LIBERAL, "likelihood"):
            meaning += (
                " Storms that die down again count as volatility clustering, not as a change."
            )
        level = "" if spells.has_spells(finding) else f": it was {overall(column)}"
        return f"No change in the {subject} was found {evidence}{level}. {meaning}"
    count, levels = len(result.positions), [each.volatility for each in result.segments]

    def size(at: int) -> float:
        return change_size(*levels[at : at + 2])

    def told(at: int) -> str:
        change = levels[at : at + 2]
        return f"{place(result.dates[at])} it {moved(*change)} from {volatility(column, *change)}"

    largest, *others = sorted(range(count), key=size, reverse=True)
    earliest, latest = map(place, result.date_intervals[largest])
    times = {1: "once", 2: "twice"}.get(count, f"{count} times")
    large = sorted(at for at in others[:more] if size(at) >= math.log(_LARGE))
    return (
        f"The {subject} changed {times} {evidence}. "
        f"{'On' if count == 1 else 'In the largest change, on'} {told(largest)}; with "
        f"{result.confidence:.0%} confidence, that was between {earliest} and {latest}."
    ) + "".join(f" On {told(at)}." for at in large)
