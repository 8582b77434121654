"""Alarms, storm notices and jumps side by side: the findings, the recent ones, and their figure."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from cpval.portfolio.column import Column
from cpval.portfolio.job.kind import News
from cpval.portfolio.result import Finding, Portfolio, Topic, headline, largest_change, recent_start
from cpval.sequential.alarms import Alarm, Alarms
from cpval.sequential.volatility.result import VolatilityAlarms

if TYPE_CHECKING:
    from matplotlib.figure import Figure


TOPIC = Topic(
    "Alarms were raised",
    ("alarm: volatility rose", "alarm: volatility fell"),
    (
        *("alarm", "alarm_date", "position", "date", "direction"),
        *("volatility_before", "volatility_after"),
        *("annual_volatility_before", "annual_volatility_after", "new"),
        *("signal", "signal_date", "value", "forecast", "size"),
    ),
    finds_anew="New alarms were raised",
    draw=lambda portfolio: draw_signals(portfolio),
)


def finding(column: Column, monitor: Any, news: News) -> Finding:
    """A monitor's alarms, and its storm notices and jumps if it gives any."""
    result = monitor.result

    def described(event: Alarm, kind: str) -> dict[str, Any]:
        return event.to_dict() | {
            "annual_volatility_before": column.annual(event.volatility_before),
            "annual_volatility_after": column.annual(event.volatility_after),
            "new": event.alarm_date not in news.known.get(kind, ()),
        }

    events = [described(event, "alarm") for event in result.events]
    facts = {
        "events": events,
        "training_size": monitor.training_size,
        "horizon": monitor.horizon,
        "waiting": monitor.waiting,
        "last_date": column.returns.label(-1),
        "new_returns": news.taken,
        "new_alarms": [event["alarm"] for event in events if event["new"]],
    }
    if isinstance(result, VolatilityAlarms):
        storms = [described(event, "storm") for event in result.storm_events]
        jumps = [
            jump.to_dict() | {"new": jump.date not in news.known.get("jump", ())}
            for jump in result.jump_events
        ]
        facts |= {
            "storm_events": storms,
            "new_storms": [storm["alarm"] for storm in storms if storm["new"]],
            "jump_events": jumps,
            "new_jumps": [jump["jump"] for jump in jumps if jump["new"]],
            "annual_volatility": column.annual(result.volatility),
            "annual_usual_volatility": column.annual(result.usual_volatility),
        }
    rows = [dict.fromkeys(TOPIC.fields) | row for row in signal_rows(facts)]
    marks = [(event.alarm_date, event.direction == "up") for event in result.events]
    peak = largest_change([event for event in events if event["new"]])
    return Finding(column, result, bool(facts["new_alarms"]), facts, rows, marks, *peak)


def signal_dates(result: Alarms) -> dict[str, list[Any]]:
    """The dates of each kind of signal that the monitor gives."""
    if not isinstance(result, VolatilityAlarms):
        return {"alarm": result.alarm_dates}
    return {"alarm": result.alarm_dates, "storm": result.storm_dates, "jump": result.jump_dates}


def signal_rows(facts: Mapping[str, Any]) -> list[dict[str, Any]]:
    """A row for each signal, in order of `day`. Only an alarm has `alarm` and `alarm_date`."""
    rows = [
        {"signal": "jump", "day": jump["jump"], "signal_date": jump["date"]}
        | {name: jump[name] for name in ("value", "forecast", "size", "new")}
        for jump in facts.get("jump_events", ())
    ]
    for kind, events in ("storm", facts.get("storm_events", ())), ("alarm", facts["events"]):
        blank = {} if kind == "alarm" else {"alarm": None, "alarm_date": None}
        rows += [
            each | {"signal": kind, "day": each["alarm"], "signal_date": each["alarm_date"]} | blank
            for each in events
        ]
    return sorted(rows, key=lambda row: row["day"])


def date_of(finding: Finding, row: Mapping[str, Any]) -> Any:
    """A signal's date as a label, where its row has text."""
    return finding.column.returns.label(row["day"])


def recent_signals(portfolio: Portfolio) -> dict[str, list[dict[str, Any]]]:
    """For each column that has any, its signals that are recent, or new to a resumed job.

    Columns with a new signal come first, then by the latest signal, the largest jump, and the
    highest volatility beside its usual.
    """
    start, found, order = recent_start(portfolio), {}, {}
    for each in portfolio.findings:
        if rows := [
            r for r in each.rows if (portfolio.resumed and r["new"]) or date_of(each, r) >= start
        ]:
            found[each.column.name] = rows
            order[each.column.name] = (
                any(row["new"] for row in rows),
                date_of(each, rows[-1]),
                max(abs(row["size"] or 0) for row in rows),
                each.result.volatility / each.result.usual_volatility,
            )
    return {name: found[name] for name in sorted(found, key=order.__getitem__, reverse=True)}


def draw_signals(portfolio: Portfolio) -> "Figure | None":
    """Every signal of several columns on one time axis, if the method has more than alarms."""
    from cpval.plot.overview import plot_overview

    dates = {name: signal_dates(result) for name, result in portfolio.results.items()}
    if len(dates) == 1 or portfolio.options["method"] != "likelihood":
        return None
    lanes = {each.column.name: (each.column.sample, each.marks) for each in portfolio.findings}
    recent = recent_signals(portfolio)
    return plot_overview(
        f"{headline(portfolio)}; recent signals in {len(recent) or 'none'}",
        lanes,
        portfolio.topic.marks,
        list(dict.fromkeys([*recent, *portfolio.ranking])),
        {kind: {name: dates[name][kind] for name in dates} for kind in ("storm", "jump")},
    )
