"""The report of ``cpval monitor``."""

from functools import partial

from cpval.cli.report import Report
from cpval.cli.reports import signals
from cpval.cli.reports.phrases import false_alarms, moved, span, volatility
from cpval.cli.reports.survey import report_on
from cpval.io.notes import counted
from cpval.portfolio.column import place
from cpval.portfolio.result import Finding, Portfolio

_FORMATS = {
    "alarm_date": "",
    "date": "",
    "direction": "",
    "annual_volatility_before": ".1%",
    "annual_volatility_after": ".1%",
}
_PEAKS = {"alarm_date": "", "date": "", "changes": "d", "before": ".1%", "after": ".1%"}


def report(portfolio: Portfolio) -> Report:
    """A paragraph on each column, and a row for each signal."""
    formats = _FORMATS | ({"new": "s"} if portfolio.resumed else {})
    if portfolio.options["method"] == "likelihood":
        return signals.report(portfolio, formats, _PEAKS)
    return report_on("monitor", portfolio, formats, _PEAKS, partial(_summary, portfolio))


def _summary(portfolio: Portfolio, finding: Finding) -> str:
    opening = _opening(finding, portfolio.resumed)
    nominal = portfolio.options["method"] != "calibrated"
    risk = false_alarms(finding, portfolio.level, nominal=nominal)
    return f"{opening}. {_latest(finding)} {risk} {_status(finding)}"


def _opening(finding: Finding, resumed: bool) -> str:
    column, facts = finding.column, finding.facts
    new, noun = facts["new_alarms"], "new alarm" if resumed else "alarm"
    watched = "covariance matrix" if column.sample.values.ndim > 1 else "volatility"
    subject = f"{counted(new, noun) if new else f'No {noun}'} on the {watched} of {column.name}"
    if not resumed:
        return f"{subject} {span(column.sample, facts['training_size'])}"
    taken = counted(facts["new_returns"], "new return")
    return f"{subject}: {taken}, up to {place(facts['last_date'])}"


def _latest(finding: Finding) -> str:
    column, facts = finding.column, finding.facts
    alarms = [event for event in finding.result.events if event.alarm in facts["new_alarms"]]
    if not alarms:
        recent = column.sample.values[-facts["training_size"] :]
        usual = volatility(column, float(recent.std(ddof=1)))
        return f"Over the last {len(recent):,} returns it was {usual}."
    last = alarms[-1]
    change = last.volatility_before, last.volatility_after
    return (
        f"{'The latest' if alarms[1:] else 'It'} came on {place(last.alarm_date)}: volatility "
        f"{moved(*change)} from {volatility(column, *change)}, around {place(last.date)}."
    )


def _status(finding: Finding) -> str:
    if waiting := finding.facts["waiting"]:
        return f"Monitoring resumes after {counted(waiting, 'more return')} of training."
    if not (last := finding.result.path[-1]) <= 1:
        return "Monitoring resumes once it has retrained."
    return f"The statistic now stands at {last:.0%} of its threshold."
