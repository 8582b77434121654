"""The report of ``cpval breaks``."""

from cpval.cli.output import Report
from cpval.cli.reports.phrases import moved, overall, p_text, span, unproven, volatility
from cpval.cli.reports.survey import report_on
from cpval.portfolio.breaks import LIBERAL
from cpval.portfolio.column import place
from cpval.portfolio.result import Finding, Portfolio

_FORMATS = {
    "first_date": "",
    "last_date": "",
    "length": ",",
    "volatility": ".2%",
    "annual_volatility": ".1%",
    "pvalue": ".2g",
}


def report(portfolio: Portfolio) -> Report:
    """A sentence on each column, and a row for each regime."""
    return report_on("breaks", portfolio, _FORMATS, _summary)


def _summary(finding: Finding) -> str:
    column, result = finding.column, finding.result
    evidence = f"{span(column.sample)} ({p_text(result.pvalue)})"
    if not result.positions:
        meaning = (
            unproven(result.pvalue)
            if result.pvalue > result.alpha
            else "The whole sample does look unstable, but no one date holds up when tested again."
        )
        if result.test not in LIBERAL:
            meaning += (
                " Storms that die down again count as volatility clustering, not as a change."
            )
        return (
            f"No change in the volatility of {column.name} was found {evidence}: it was "
            f"{overall(column)}. {meaning}"
        )
    count, (earliest, latest) = len(result.positions), result.date_intervals[-1]
    before, after = (segment.volatility for segment in result.segments[-2:])
    times = {1: "once", 2: "twice"}.get(count, f"{count} times")
    return (
        f"The volatility of {column.name} changed {times} {evidence}. "
        f"{'On' if count == 1 else 'Most recently, on'} {place(result.dates[-1])} it "
        f"{moved(before, after)} from {volatility(column, before, after)}; with "
        f"{result.confidence:.0%} confidence, that was between {place(earliest)} and "
        f"{place(latest)}."
    )
