"""The report of ``cpval breaks``."""

from cpval.cli.report import Report
from cpval.cli.reports.phrases import moved, overall, p_text, span, unproven, volatility
from cpval.cli.reports.survey import report_on, with_latest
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
    "omega": ".2g",
    "alpha1": ".3f",
    "beta1": ".3f",
}
_PEAKS = {"date": "", "changes": "d", "before": ".1%", "after": ".1%", "pvalue": ".2g"}


def report(portfolio: Portfolio) -> Report:
    """A sentence on each column, and a row for each regime."""
    whole = report_on("breaks", portfolio, _FORMATS, _PEAKS, _summary)
    spells = portfolio.findings[0].facts.get("spells", []) if len(portfolio.findings) == 1 else []
    layout = {name: form for name, form in _FORMATS.items() if spells and name in spells[0]}
    more = len(spells) > len(whole.rows.rows)
    return with_latest(whole, "spells", layout, spells if more else [])


def _summary(finding: Finding) -> str:
    return _breaks(finding) + _one_break(finding) + _spells(finding)


def _one_break(finding: Finding) -> str:
    if not (test := finding.facts.get("one_break")):
        return ""
    verdict = "is rejected" if test["pvalue"] <= finding.result.alpha else "is not rejected"
    return f" That there is exactly one break {verdict} ({p_text(test['pvalue'])})."


def _spells(finding: Finding) -> str:
    column, result = finding.column, finding.result
    if len(spells := getattr(result, "spells", [])) <= len(result.segments):
        return ""
    wildest, last = max(spells, key=lambda spell: spell.volatility), spells[-1]
    cause = "Counting what clustering can explain, it" if result.positions else "But it"
    now = f"; since {place(last.first_date)} it has been {volatility(column, last.volatility)}"
    return (
        f" {cause} went through {len(spells)} calm and turbulent spells"
        f"{'' if result.positions else ', which volatility clustering can explain'}. The wildest "
        f"ran from {place(wildest.first_date)} to {place(wildest.last_date)}, at "
        f"{volatility(column, wildest.volatility)}{now * (last is not wildest)}."
    )


def _breaks(finding: Finding) -> str:
    column, result = finding.column, finding.result
    evidence = f"{span(column.sample)} ({p_text(result.pvalue)})"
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
