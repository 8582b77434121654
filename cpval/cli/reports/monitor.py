"""The report of ``cpval monitor``."""

from collections import Counter
from dataclasses import replace

import numpy as np

from cpval.cli.report import Report
from cpval.cli.reports.phrases import (
    chance,
    moved,
    span,
    volatility,
)
from cpval.cli.reports.survey import is_wide, report_on, with_latest
from cpval.cli.tables import Row
from cpval.io.notes import counted
from cpval.portfolio.column import place
from cpval.portfolio.job.volatility import RESUMED
from cpval.portfolio.result import Finding, Portfolio
from cpval.sequential.volatility.result import VolatilityAlarms

_FORMATS = {
    "alarm_date": "",
    "date": "",
    "direction": "",
    "annual_volatility_before": ".1%",
    "annual_volatility_after": ".1%",
}
_PEAKS = {"alarm_date": "", "date": "", "changes": "d", "before": ".1%", "after": ".1%"}
_ALARMS_ONLY = ("alarm_date", "direction")


def report(portfolio: Portfolio) -> Report:
    """A paragraph on each column, and a row for each alarm."""
    resumed = portfolio.topic is RESUMED

    def summary(finding: Finding) -> str:
        risk = _risk(finding, portfolio.options["method"], portfolio.level)
        parts = _latest(finding), _storms(finding, resumed), risk, _status(finding)
        return " ".join(filter(None, [f"{_opening(finding, resumed)}.", *parts]))

    formats = _FORMATS | ({"new": "s"} if resumed else {})
    whole = report_on("monitor", portfolio, formats, _PEAKS, summary)
    storms = [
        {"column": each.column.name, "notice_date": storm["alarm_date"], **storm}
        for each in portfolio.findings
        for storm in each.facts.get("storm_events", ())
        if storm["new"]
    ]
    layout = {"column": ""} if len(portfolio.findings) > 1 else {}
    layout |= {"notice_date": ""} | {k: v for k, v in _FORMATS.items() if k not in _ALARMS_ONLY}
    storms.sort(key=lambda storm: storm["notice_date"])
    if storms and is_wide(portfolio):
        whole = replace(whole, lead=[*whole.lead, _all_storms(storms, resumed)])
        whole.data["summary"] = " ".join(whole.lead)
    return with_latest(whole, f"{'new ' * resumed}storm notices", layout, storms)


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
    if not alarms and isinstance(finding.result, VolatilityAlarms):
        return ""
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


def _storms(finding: Finding, resumed: bool) -> str:
    if not (new := finding.facts.get("new_storms")):
        return ""
    last = finding.column.sample.label(new[-1])
    return (
        f"It gave {counted(new, 'new storm notice' if resumed else 'storm notice')}, "
        f"{'the latest ' * (len(new) > 1)}on {place(last)}; a notice says that volatility jumped, "
        "whatever the cause, and markets give about five a decade."
    )


def _all_storms(storms: list[Row], resumed: bool) -> str:
    day, count = Counter(storm["notice_date"] for storm in storms).most_common(1)[0]
    day = day if isinstance(day, str) else place(day)
    return (
        f"Storm notices, given when volatility jumps for any cause: {len(storms):,}"
        f"{' new' * resumed}, with the most, {count:,}, on {day}."
    )


def _risk(finding: Finding, method: str, alpha: float) -> str:
    horizon, watched = finding.facts["horizon"], int(np.isfinite(finding.result.path).sum())
    nominal = "" if method in ("likelihood", "calibrated") else "nominal "
    text = (
        f"With no change, the {nominal}chance of a false alarm is {chance(alpha)} in every "
        f"{horizon:,} returns"
    )
    if watched < 2 * horizon:
        return f"{text}."
    return f"{text}, or about {alpha * watched / horizon:.2g} in the {watched:,} monitored."


def _status(finding: Finding) -> str:
    if isinstance(result := finding.result, VolatilityAlarms):
        column, times = finding.column, result.volatility / result.usual_volatility
        standing = (
            "it has just raised an alarm"
            if result.evidence > 1
            else f"the evidence of a change stands at {result.evidence:.0%} of its threshold"
        )
        return (
            f"Volatility is now {volatility(column, result.volatility)}, {times:.1f} times its "
            f"usual {volatility(column, result.usual_volatility)}, and {standing}."
        )
    if waiting := finding.facts["waiting"]:
        return f"Monitoring resumes after {counted(waiting, 'more return')} of training."
    if not (last := finding.result.path[-1]) <= 1:
        return "Monitoring resumes once it has retrained."
    return f"The statistic now stands at {last:.0%} of its threshold."
