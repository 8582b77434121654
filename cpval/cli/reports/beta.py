"""The report of ``cpval beta``."""

from dataclasses import replace
from typing import Any

from cpval.cli.report import Report
from cpval.cli.reports.phrases import chance, moved
from cpval.cli.reports.survey import assemble, rows_of, with_latest
from cpval.cli.tables import Row, Table
from cpval.core.results import plain
from cpval.io.notes import counted, listed
from cpval.portfolio.beta.findings import first_alarm
from cpval.portfolio.column import place
from cpval.portfolio.result import Finding, Portfolio

_PERIODS = {"first_date": "", "last_date": "", "beta": "z.2f", "standard_error": "z.2f"}
_TODAY = {"since": "", "last_date": "", "beta": "z.2f", "standard_error": "z.2f", "alarms": "d"}
_FIRST_ALARM = (
    "moved",
    "training_beta",
    "beta_before",
    "beta_after",
    "z_score",
    "alarm_date",
    "date",
)
_ALONE = "a false alarm on each asset"
_ALARMS = {"alarm_date": "", "date": "", "beta_before": "z.2f", "beta_after": "z.2f"}


def report(portfolio: Portfolio, file: str | None, periods: bool) -> Report:
    """The first and latest change, where each asset stands, and the latest alarms.

    `file` is the market's, if it has its own. With `periods`, the table has the betas over time.
    """
    options, first, resumed = portfolio.options, first_alarm(portfolio), portfolio.resumed
    alarms = sorted(
        (
            {"column": each.column.name, **event}
            for each in portfolio.findings
            for event in each.facts["events"]
            if event["new"]
        ),
        key=lambda event: event["alarm_date"],
    )
    market = listed(options["market"], str) + (f" of {file}" if file else "")
    lead = [f"{_news(portfolio, alarms, market, resumed)} {_risk(portfolio, first['horizon'])}"]
    factors = portfolio.references[: len(options["market"])]
    factor = {"factor": "" if factors[1:] else None}
    layout: dict[str, str | None] = {"column": "", **factor, **_PERIODS}
    rows = rows_of(portfolio)
    if not periods:
        layout = {
            "column": "",
            **dict.fromkeys(_FIRST_ALARM),
            **factor,
            **_TODAY,
            "evidence": ".0%",
        }
        rows = [row for each in portfolio.findings for row in _today(each, first)]
    peaks = {**factor, **_ALARMS, "changes": "d"}
    whole = assemble("beta", portfolio, lead, Table(layout, rows), peaks, _standing)
    whole.data.update(
        found=bool(portfolio.found),
        market=factors[0],
        factors=factors,
        assets=list(portfolio.readings.values()),
        **first,
    )
    notes = [f"Read the market, {reading.summary()}." for reading in factors]
    if rate := options["risk_free"]:
        notes.append(f"Took {rate} for the risk-free rate, as {options['risk_free_unit']}.")
    whole = replace(whole, notes=[*whole.notes, *notes])
    return with_latest(
        whole, f"{'new ' * resumed}alarms", {"column": "", **factor, **_ALARMS}, alarms
    )


def _today(finding: Finding, first: dict[str, Any]) -> list[Row]:
    name, facts = finding.column.name, finding.facts
    shared = {
        "column": name,
        "moved": first["moved"] and name in first["moved"],
        "training_beta": first["betas"][name],
        "beta_before": (first["betas_before"] or {}).get(name),
        "beta_after": (first["betas_after"] or {}).get(name),
        "z_score": (first["z_scores"] or {}).get(name),
        "alarm_date": first["alarm_date"],
        "date": first["date"],
        "evidence": facts["evidence"],
    }
    return [
        plain(shared | period)
        | {
            "since": plain(period["first_date"]),
            "alarms": sum(event["factor"] == period["factor"] for event in facts["events"]),
        }
        for period in facts["today"]
    ]


def _news(portfolio: Portfolio, alarms: list[Row], market: str, resumed: bool) -> str:
    last = place(max(each.facts["last_date"] for each in portfolio.findings))
    if not alarms:
        betas = listed(
            portfolio.findings,
            lambda f: f"{f.column.name} {f.facts['today'][0]['beta']:z.2f}",
            most=5,
        )
        return f"No {'new ' * resumed}change in beta to {market} was found up to {last}: {betas}."
    if not alarms[1:]:
        return f"The {_change(alarms[0])}."
    assets = portfolio.findings
    among = f", on {len(portfolio.found)} of {counted(assets, 'asset')}" * (len(assets) > 1)
    return (
        f"The {_change(alarms[0])}. That was the first of {counted(alarms, 'alarm')} up to {last}"
        f"{among}. Last, the {_change(alarms[-1])}."
    )


def _change(alarm: Row) -> str:
    before, after = alarm["beta_before"], alarm["beta_after"]
    return (
        f"beta of {alarm['column']} to {alarm['factor']} {moved(before, after)} from {before:z.2f} "
        f"to {after:z.2f} around {place(alarm['date'])}; "
        f"the alarm came on {place(alarm['alarm_date'])}"
    )


def _risk(portfolio: Portfolio, horizon: int) -> str:
    level = f"{chance(portfolio.options['alpha'])} in every {horizon:,} returns"
    if portfolio.options["method"] == "calibrated":
        scope = "any false alarm" if portfolio.correction or not portfolio.findings[1:] else _ALONE
        return f"With no change, the chance of {scope} is at most about {level}."
    return (
        f"With no change, the nominal chance of a false alarm is {level}, but swings in volatility "
        "make it higher."
    )


def _standing(finding: Finding) -> str:
    today, waiting = finding.facts["today"], finding.facts["waiting"]
    betas = listed(today, lambda p: f"{p['beta']:z.2f} to {p['factor']}")
    pause = f" Monitoring resumes after {counted(waiting, 'more return')}." if waiting else ""
    since = place(today[0]["first_date"])
    return f"Since {since}, the beta of {finding.column.name} has been {betas}.{pause}"
