"""The report of ``cpval beta``: the present betas first, and then the alarms."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from cpval.cli.report import Report
from cpval.cli.reports import analysis, wide
from cpval.cli.reports.analysis import LATEST, is_wide
from cpval.cli.reports.phrases import chance, moved
from cpval.cli.reports.today import Today
from cpval.cli.tables import Layout, Row, Table
from cpval.core.results import plain
from cpval.io.notes import counted, listed
from cpval.portfolio.beta.findings import first_alarm
from cpval.portfolio.column import place
from cpval.portfolio.finding import Finding
from cpval.portfolio.options import YEAR
from cpval.portfolio.result import FEW, Portfolio

_BETA = {"beta": "z.2f", "standard_error": "z.2f"}
_PERIODS = {"first_date": "", "last_date": "", **_BETA}
_TODAY = {"recent_beta": "z.2f", **_BETA, "since": "", "evidence": ".0%", "latest_alarm": ""}
_ALARMS = {"alarm_date": "", "date": "", "beta_before": "z.2f", "beta_after": "z.2f"}
#: The CSV's fields. They describe the first alarm on any asset, the current period, and today.
_FIELDS = (
    *("column", "moved", "training_beta", "beta_before", "beta_after", "z_score", "alarm_date"),
    *("date", "factor", "since", "last_date", "beta", "standard_error", "alarms", "evidence"),
    *("recent_beta", "recent_standard_error", "status", "signal_date", "new_signal"),
)
_MEANINGS = (
    f"The recent beta is that of the last {YEAR} returns. The other is the average since the last "
    "change; its standard error is that of the average, and not of today's beta. "
    "All are Huber's estimates, on which outliers weigh less than in least squares. "
    "The evidence is the statistic behind an alarm, over its threshold."
)


def report(portfolio: Portfolio, file: str | None, periods: bool) -> Report:
    """The report on each asset's current betas, and the latest alarms.

    `file` is the market's file, if it has its own. With `periods`, the table has the betas in each
    period between changes.
    """
    today, options = Today(portfolio), portfolio.options
    market = listed(options["market"], str) + (f" of {file}" if file else "")
    factors = portfolio.references[: len(options["market"])]
    named: Layout = {"column": "", "factor": "" if factors[1:] else None}
    alarms = [
        {"column": each.column.name, "title": each.column.title, **event}
        for each in portfolio.findings
        for event in each.settings["events"]
    ]
    alarms.sort(key=lambda event: event["alarm_date"])
    new = [each for each in alarms if each["new"]]
    lead = [today.opening(), *_present(today, market), _history(portfolio, new)]
    lead += today.changes()
    layout, by_factor = {"factor": named["factor"], **_TODAY}, partial(_by_factor, portfolio)

    def over_time() -> Table:
        return Table({**named, **_PERIODS}, analysis.rows_of(portfolio), "Periods")

    def data() -> dict[str, Any]:
        fields = analysis.json_data("beta", portfolio, lead, _standing) | today.data()
        read = {"market": factors[0], "factors": factors, "assets": [*portfolio.readings.values()]}
        return fields | read | {"found": bool(portfolio.found)} | first_alarm(portfolio)

    def appendix() -> list[Table]:
        every = Table({**named, **_ALARMS}, plain(alarms), "Every alarm")
        return [
            every,
            over_time(),
            analysis.readings(portfolio),
        ]

    tables = [
        today.table(layout, by_factor),
        *([over_time()] if periods and not is_wide(portfolio) else []),
    ]
    tables += _alarm_tables(portfolio, today, {**named, **_ALARMS}, new)
    notes = [_MEANINGS, *analysis.notes(portfolio)]
    notes += [f"Read the market, {reading.summary()}." for reading in factors]
    if rate := options["risk_free"]:
        notes.append(f"Took {rate} for the risk-free rate, as {options['risk_free_unit']}.")
    rows = over_time if periods else lambda: _csv_table(portfolio, today)
    return Report(lead, tables, notes, portfolio.plot, rows, data, appendix)


def _alarm_tables(
    portfolio: Portfolio, today: Today, layout: Layout, new: list[Row]
) -> list[Table]:
    """A table of a resumed job's new alarms; on a first run, of the latest alarms.

    Every alarm of the last day is shown, however many there are.
    """
    if portfolio.run.resumed:
        return [Table(layout, plain(new), "New alarms")]
    most = 3 if is_wide(portfolio) else LATEST
    shown = [
        a for at, a in enumerate(new) if at >= len(new) - most or a["alarm_date"] == today.last_date
    ]
    cut = f"The last {len(shown)} of {len(new):,} alarms; --json and --out have all"
    return [Table(layout, plain(shown), "Alarms" if len(shown) == len(new) else cut)]


def _by_factor(portfolio: Portfolio, rows: Sequence[Row]) -> list[Row]:
    """Today's rows, with one for each loading."""
    present = {each.column.name: each.settings["present"] for each in portfolio.findings}
    return [
        row | loading | {"latest_alarm": row["signal_date"]}
        for row in rows
        for loading in (present[row["column"]].loadings if row["column"] in present else [{}])
    ]


def _csv_table(portfolio: Portfolio, today: Today) -> Table:
    first, standing, rows = first_alarm(portfolio), {r["column"]: r for r in today.rows}, []
    for each in portfolio.findings:
        name, facts = each.column.name, each.facts
        row = standing[name] | {
            "moved": first["moved"] and name in first["moved"],
            "training_beta": first["betas"][name],
            "beta_before": (first["betas_before"] or {}).get(name),
            "beta_after": (first["betas_after"] or {}).get(name),
            "z_score": (first["z_scores"] or {}).get(name),
            "alarm_date": first["alarm_date"],
            "date": first["date"],
        }
        for recent, period in zip(facts["recent"], facts["today"], strict=True):
            count = sum(event["factor"] == period["factor"] for event in facts["events"])
            rows.append(
                plain(row | recent | period | {"since": period["first_date"], "alarms": count})
            )
    return Table(dict.fromkeys(_FIELDS), rows)


def _present(today: Today, market: str) -> list[str]:
    """A sentence on one asset's betas, or several assets' range of betas.

    If there are too many assets for the terminal, it names the one nearest to an alarm.
    """
    if len(current := today.current) == 1:
        return [_standing(current[0])]
    if current and not today.fits:
        top = max(current, key=lambda each: each.urgency)
        return [
            f"The evidence for a change in beta to {market} is strongest in {top.column.name}, at "
            f"{top.urgency:.0%} of its threshold."
        ]
    betas = {f.column.name: beta for f in current if (beta := f.standing["recent_beta"]) == beta}
    if not betas:
        return []
    low, high = min(betas, key=betas.__getitem__), max(betas, key=betas.__getitem__)
    factor = (
        current[0].standing["factor"] if current[0].settings["present"].loadings[1:] else market
    )
    return [
        f"Over the last {YEAR} returns, the betas to {factor} run from {betas[low]:z.2f} in {low} "
        f"to {betas[high]:z.2f} in {high}."
    ]


def _history(portfolio: Portfolio, new: list[Row]) -> str:
    """The number of alarms, the latest one, and the chance of a false one."""
    resumed, findings = portfolio.run.resumed, portfolio.findings
    told = f"No {'new ' * resumed}change in beta was found."
    if new:
        names = f": {listed(portfolio.found, str, most=FEW)}" * (resumed or not is_wide(portfolio))
        among = f", in {len(portfolio.found)} of {counted(findings, 'asset')}{names}"
        told = (
            f"{'This run' if resumed else 'Monitoring'} gave "
            f"{counted(new, 'new ' * resumed + 'alarm')}{among * (len(findings) > 1)}. "
            f"{'The latest' if new[1:] else 'It'} came on {_change(new[-1])}."
        )
    together = wide.together(portfolio) if is_wide(portfolio) else []
    return " ".join([told, *together, _risk(portfolio)])


def _change(alarm: Row) -> str:
    before, after = alarm["beta_before"], alarm["beta_after"]
    return (
        f"{place(alarm['alarm_date'])}, as the beta of {alarm['title']} to {alarm['factor']} "
        f"{moved(before, after)} from {before:z.2f} to {after:z.2f} around {place(alarm['date'])}"
    )


def _risk(portfolio: Portfolio) -> str:
    options, horizon = portfolio.options, portfolio.findings[0].settings["horizon"]
    level = f"{chance(options['alpha'])} in every {horizon:,} returns"
    if options["method"] != "calibrated":
        return (
            f"With no change, the nominal chance of a false alarm is {level}, but swings in "
            "volatility make it higher."
        )
    alone = portfolio.findings[1:] and not portfolio.correction
    change = f"no change of over {least:g}" if (least := options["min_change"]) else "no change"
    scope = "a false alarm on each asset" if alone else "any false alarm"
    return f"With {change}, the chance of {scope} is at most about {level}."


def _standing(finding: Finding) -> str:
    loadings, waiting = finding.settings["present"].loadings, finding.settings["waiting"]
    recent = listed(loadings, lambda each: f"{each['recent_beta']:z.2f} to {each['factor']}")
    betas = listed(loadings, lambda each: f"{each['beta']:z.2f}")
    since = place(loadings[0]["since"])
    pause = f" Monitoring resumes after {counted(waiting, 'more return')}." if waiting else ""
    return (
        f"As of {place(finding.last_date)}, the beta of {finding.column.title} over the last "
        f"{YEAR} returns is {recent}. Since {since} it has been {betas}.{pause}"
    )
