"""The report of ``cpval monitor``."""

import numpy as np

from cpval.cli.output import Report
from cpval.cli.reports.phrases import (
    chance,
    moved,
    span,
    volatility,
)
from cpval.cli.reports.survey import report_on
from cpval.io.notes import counted
from cpval.portfolio.column import place
from cpval.portfolio.job.run import RESUMED
from cpval.portfolio.result import Finding, Portfolio

_FORMATS = {
    "alarm_date": "",
    "date": "",
    "direction": "",
    "annual_volatility_before": ".1%",
    "annual_volatility_after": ".1%",
}


def report(portfolio: Portfolio) -> Report:
    """A paragraph on each column, and a row for each alarm."""
    resumed = portfolio.topic is RESUMED

    def summary(finding: Finding) -> str:
        risk = _risk(finding, portfolio.options["method"], portfolio.level)
        return f"{_opening(finding, resumed)}. {_latest(finding)} {risk} {_status(finding)}"

    return report_on("monitor", portfolio, _FORMATS | ({"new": "s"} if resumed else {}), summary)


def _opening(finding: Finding, resumed: bool) -> str:
    column, facts = finding.column, finding.facts
    new, noun = facts["new_alarms"], "new alarm" if resumed else "alarm"
    subject = f"{counted(new, noun) if new else f'No {noun}'} on the volatility of {column.name}"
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


def _risk(finding: Finding, method: str, alpha: float) -> str:
    horizon, watched = finding.facts["horizon"], int(np.isfinite(finding.result.path).sum())
    nominal = "" if method == "calibrated" else "nominal "
    text = (
        f"With no change, the {nominal}chance of a false alarm is {chance(alpha)} in every "
        f"{horizon:,} returns"
    )
    if watched < 2 * horizon:
        return f"{text}."
    return f"{text}, or about {alpha * watched / horizon:.2g} in the {watched:,} monitored."


def _status(finding: Finding) -> str:
    if waiting := finding.facts["waiting"]:
        return f"Monitoring resumes after {counted(waiting, 'more return')} of training."
    if not (last := finding.result.path[-1]) <= 1:
        return "Monitoring resumes once it has retrained."
    return f"The statistic now stands at {last:.0%} of its threshold."
