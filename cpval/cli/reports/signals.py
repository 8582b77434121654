"""The report of the likelihood monitor: the present state first, and then its three signals."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from cpval.cli.report import Report
from cpval.cli.reports.phrases import (
    SIGNALS,
    false_alarms,
    joined,
    moved,
    scaled,
    span,
    volatility,
)
from cpval.cli.reports.survey import LATEST, Present, is_wide, missed, report_on
from cpval.cli.tables import Layout, Row, Table
from cpval.core.results import plain
from cpval.io.notes import counted, listed
from cpval.portfolio.column import place
from cpval.portfolio.result import FEW, RECENT, Finding, Portfolio, headline, recent_start
from cpval.portfolio.spells import HIGH
from cpval.portfolio.volatility.signals import date_of, recent_signals
from cpval.sequential.volatility.monitor import JUMP

_SIGNAL = {"signal_date": "", "signal": "", "began": "", "before": ".1%", "after": ".1%"}
_JUMP = {"log_return": "+.1%", "forecast_s.d.": ".1%"}
_STATE = {"volatility": ".1%", "usual": ".1%", "times": ".1f"}
#: A sentence says so if the volatility after a change rests on fewer returns than this.
_FEWEST = 5
_MEANINGS = (
    "An alarm says that the long-run level of volatility has changed, and a storm notice that "
    f"volatility has risen sharply, whatever the cause. A jump is one return of over {JUMP:g} "
    "forecast standard deviations: a crash, a surge or a bad price."
)


def report(portfolio: Portfolio, formats: Layout, peaks: Layout) -> Report:
    """`formats` and `peaks` are those of any monitor's alarms."""
    resumed, findings = portfolio.resumed, portfolio.findings
    recent = recent_signals(portfolio)

    def paragraphs(finding: Finding) -> list[str]:
        risk = false_alarms(finding, portfolio.level)
        return [_now(finding, resumed), f"{_history(finding, resumed)} {risk}"]

    if len(findings) == 1:
        lead, present = paragraphs(findings[0]), None
    else:
        lead, present = _several(portfolio, recent), _present(portfolio, recent)
    whole = report_on(
        "monitor",
        portfolio,
        formats,
        peaks,
        lambda finding: " ".join(paragraphs(finding)),
        lead=lead,
        present=present,
    )
    whole.data["recent"] = list(recent)
    return _with_tables(replace(whole, notes=[_MEANINGS, *whole.notes]), portfolio)


def _times(finding: Finding) -> float:
    return float(finding.result.volatility / finding.result.usual_volatility)


def _now(finding: Finding, resumed: bool) -> str:
    """The present state, and the signals of the last day that had any."""
    column, result, rows = finding.column, finding.result, finding.rows
    state = (
        f"As of {place(finding.facts['last_date'])}, the volatility of {column.name} is "
        f"{volatility(column, result.volatility)}, {_times(finding):.1f} times its usual "
        f"{volatility(column, result.usual_volatility)}."
    )
    if not rows:
        return f"{state} There has been no alarm, storm notice or jump."
    latest = [row for row in rows if row["day"] == rows[-1]["day"]]
    ago = len(column.sample) - 1 - latest[0]["day"]
    when = f"{place(date_of(finding, latest[0]))}, {counted(ago, 'return')} ago"
    new = "new " * (resumed and all(row["new"] for row in latest))
    return (
        f"{state} The latest {new}signal{'s' * (len(latest) > 1)} came on "
        f"{when if ago else 'that day'}: {'; '.join(_told(finding, row) for row in latest)}."
    )


def _told(finding: Finding, row: Row) -> str:
    if row["signal"] == "jump":
        return (
            f"a jump, as the price {moved(0, row['value'])} by "
            f"{abs(math.expm1(row['value'])):.1%}, or {abs(row['size']):.1f} forecast "
            "standard deviations"
        )
    noun = "an alarm" if row["signal"] == "alarm" else "a storm notice"
    return f"{noun}, as {_change(finding, row)}"


def _change(finding: Finding, row: Row) -> str:
    column, change = finding.column, (row["volatility_before"], row["volatility_after"])
    seen = row["day"] + 1 - row["position"]
    caution = f", judged on only {counted(seen, 'return')}" * (seen < _FEWEST)
    return (
        f"volatility {moved(*change)} from {volatility(column, *change)} around "
        f"{place(column.sample.label(row['position']))}{caution}"
    )


def _counts(rows: Sequence[Row], resumed: bool) -> str:
    """'2 alarms, 1 storm notice and no jump'; of a resumed job, the new ones."""
    new, kinds = "new " * resumed, [row["signal"] for row in rows if row["new"]]
    if not kinds:
        return f"no {new}signal"
    counts = {new + noun: kinds.count(kind) for kind, noun in SIGNALS.items()}
    return joined([counted(n, noun) if n else f"no {noun}" for noun, n in counts.items()])


def _history(finding: Finding, resumed: bool) -> str:
    """The number of signals, the latest alarm unless it was told, and the evidence for another."""
    facts, rows, evidence = finding.facts, finding.rows, finding.result.evidence
    if resumed:
        said = [f"This run took {counted(facts['new_returns'], 'new return')} and gave"]
    else:
        said = [f"Monitoring {span(finding.column.sample, facts['training_size'])} gave"]
    said.append(f"{_counts(rows, resumed)}.")
    alarms = [row for row in rows if row["signal"] == "alarm" and row["new"]]
    if alarms and (last := alarms[-1])["day"] != rows[-1]["day"]:
        day = place(date_of(finding, last))
        said.append(f"The latest alarm came on {day}, as {_change(finding, last)}.")
    if evidence <= 1:
        said.append(f"The evidence for an alarm now stands at {evidence:.0%} of its threshold.")
    return " ".join(said)


def _several(portfolio: Portfolio, recent: Mapping[str, Sequence[Row]]) -> list[str]:
    """The present state of all columns, their recent signals, and then their alarms."""
    resumed, findings = portfolio.resumed, portfolio.findings
    lead = [f"{_state_of_all(portfolio)} {_recent_of_all(portfolio, recent)}"]
    if not is_wide(portfolio):
        by_name = {each.column.name: each for each in findings}
        lead += [_now(by_name[name], resumed) for name in recent]
    rows = [row for each in findings for row in each.rows]
    total = f"{'This run' if resumed else 'Monitoring'} gave {_counts(rows, resumed)}."
    if portfolio.found:
        names = "" if is_wide(portfolio) else f": {listed(portfolio.found, str)}"
        total += f" {headline(portfolio)}{names}."
    elif not resumed:
        total += f" {missed(portfolio)}"
    return [*lead, total]


def _state_of_all(portfolio: Portfolio) -> str:
    start = recent_start(portfolio)
    current = [each for each in portfolio.findings if each.facts["last_date"] >= start]
    high, top = sum(_times(each) >= HIGH for each in current), max(current, key=_times)
    return (
        f"As of {place(max(each.facts['last_date'] for each in current))}, volatility is at least "
        f"{HIGH:g} times its usual in {high or 'none'} of {counted(current, 'column')}; the "
        f"highest is {top.column.name}, at {_times(top):.1f} times."
    )


def _recent_of_all(portfolio: Portfolio, recent: Mapping[str, Sequence[Row]]) -> str:
    """The columns with each kind of signal, so that many of one kind hide none of another."""

    def named(new: bool) -> str:
        columns = {
            noun: [
                name
                for name, rows in recent.items()
                if any((row["signal"], row["new"]) == (kind, new) for row in rows)
            ]
            for kind, noun in reversed(SIGNALS.items())
        }
        return "; ".join(
            f"{noun}s in {listed(names, str, most=FEW)}" for noun, names in columns.items() if names
        )

    titles = {True: f"In the last {RECENT} returns"}
    if portfolio.resumed:
        titles = {True: "New", False: f"Reported before, in the last {RECENT} returns"}
    if recent:
        return " ".join(f"{title}: {named(new)}." for new, title in titles.items() if named(new))
    signalled = [each for each in portfolio.findings if each.rows]
    if not signalled:
        return "There has been no alarm, storm notice or jump."
    last = max(signalled, key=lambda each: date_of(each, each.rows[-1]))
    return (
        f"No column has a signal in the last {RECENT} returns. The latest came in "
        f"{last.column.name} on {place(date_of(last, last.rows[-1]))}: "
        f"{_told(last, last.rows[-1])}."
    )


def _present(portfolio: Portfolio, recent: Mapping[str, Sequence[Row]]) -> Present:
    """A row for each column: those with a recent signal, and then the most volatile."""
    rows, start = {}, recent_start(portfolio)
    for each in sorted(
        portfolio.findings, key=lambda each: (each.facts["last_date"] < start, -_times(each))
    ):
        latest = [row for row in each.rows if row["day"] == each.rows[-1]["day"]]
        rows[each.column.name] = {
            "column": each.column.name,
            "ended": plain(last) if (last := each.facts["last_date"]) < start else None,
            "latest_signal": ", ".join(row["signal"] for row in latest) or None,
            "signal_date": latest[0]["signal_date"] if latest else None,
            "log_return": latest[0]["value"] if latest else None,
            "volatility": scaled(each.column, each.result.volatility),
            "usual": scaled(each.column, each.result.usual_volatility),
            "times": _times(each),
        }
    layout = dict.fromkeys(("column", "ended", "latest_signal", "signal_date"), "")
    layout |= {"log_return": _JUMP["log_return"]} | _STATE
    ordered = [rows[name] for name in dict.fromkeys([*recent, *rows])]
    return Present(Table(layout, ordered, "The present state"), list(recent))


def _with_tables(whole: Report, portfolio: Portfolio) -> Report:
    """The latest signals, and all alarms if those leave any out. A page has every signal."""
    resumed, several = portfolio.resumed, len(portfolio.findings) > 1
    dated = [(date_of(f, row), _shown(f, row)) for f in portfolio.findings for row in f.rows]
    rows = [row for _, row in sorted(dated, key=lambda pair: pair[0])]
    layout = {"column": ""} if several else {}
    layout |= _SIGNAL | _JUMP | ({"new": "s"} if resumed else {})
    every = Table(layout, rows, "Signals")
    if is_wide(portfolio):
        present, _, *others = whole.appendix
        return replace(whole, appendix=[present, every, *others])
    *present_tables, table = whole.tables
    latest = [r for at, r in enumerate(rows) if at >= len(rows) - LATEST or (resumed and r["new"])]
    if len(latest) == len(rows):
        return replace(whole, tables=[*present_tables, every])
    title = f"The last {len(latest)} of {len(rows):,} signals; --csv has all"
    alarms = replace(table, rows=[r for r in table.rows if r["signal"] == "alarm"], title="Alarms")
    tables = [*present_tables, Table(layout, latest, title), alarms]
    return replace(whole, tables=tables, appendix=[every, *whole.appendix])


def _shown(finding: Finding, row: Row) -> Row:
    sides = {
        side: row[f"volatility_{side}"] and scaled(finding.column, row[f"volatility_{side}"])
        for side in ("before", "after")
    }
    jump = {"log_return": row["value"], "forecast_s.d.": row["forecast"]}
    return row | sides | jump | {"column": finding.column.name, "began": row["date"]}
