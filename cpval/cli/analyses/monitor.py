"""``cpval monitor``."""

from collections.abc import Sequence
from dataclasses import asdict

import numpy as np

from cpval.cli.analyses.column import Column, chance, moved, place, span
from cpval.cli.analyses.design import fewest_returns
from cpval.cli.analyses.monitors import Plan
from cpval.cli.analyses.survey import Finding, Survey, Topic
from cpval.cli.options import Monitoring
from cpval.cli.output import Report
from cpval.cli.reading import Source
from cpval.io.notes import counted
from cpval.sequential.alarms import Alarm
from cpval.sequential.restart import RestartingMonitor

TOPIC = Topic(
    "monitor",
    {
        "alarm": None,
        "alarm_date": "",
        "position": None,
        "date": "",
        "direction": "",
        "volatility_before": None,
        "volatility_after": None,
        "annual_volatility_before": ".1%",
        "annual_volatility_after": ".1%",
        "new": None,
    },
    "Alarms were raised",
    ("alarm: volatility rose", "alarm: volatility fell"),
)


def report(source: Source, options: Monitoring) -> Report:
    """Monitor each column from its start."""
    plan, survey = Plan.of(options), Survey(source, source.selected())
    survey.warn(*plan.cautions)
    columns = survey.read(fewest_returns(plan.training))
    alpha = survey.share(plan.alpha, len(columns))
    findings = survey.each(lambda n: finding(columns[n], plan.run(columns[n].sample, alpha)))
    return survey.report(TOPIC, findings.values(), asdict(plan))


def finding(
    column: Column, monitor: RestartingMonitor, news: tuple[int, Sequence[Alarm]] | None = None
) -> Finding:
    """A monitor's alarms. A job that has run before gives its `news`: rows taken, and alarms."""
    result = monitor.result
    taken, new = news or (len(column.sample), result.events)
    events = [
        event.to_dict()
        | {
            "annual_volatility_before": column.annual(event.volatility_before),
            "annual_volatility_after": column.annual(event.volatility_after),
            "new": event in new,
        }
        for event in result.events
    ]
    if news is None:
        opening = f"{counted(new, 'alarm') if new else 'No alarm'} on the volatility of "
        opening += f"{column.name} {span(column.sample, monitor.training_size)}"
    else:
        opening = f"{counted(new, 'new alarm') if new else 'No new alarm'} on the volatility of "
        opening += f"{column.name}: {counted(taken, 'new return')}, "
        opening += f"up to {place(column.sample.label(-1))}"
    sentences = [f"{opening}.", _latest(column, new, monitor), _risk(monitor), _status(monitor)]
    data = {
        "events": events,
        "training_size": monitor.training_size,
        "horizon": monitor.horizon,
        "waiting": monitor.waiting,
        "last_date": column.sample.label(-1),
        "new_returns": taken,
        "new_alarms": [event.alarm for event in new],
    }
    return Finding(
        column,
        bool(new),
        " ".join(sentences),
        result.to_dict() | data,
        events,
        [(event.alarm_date, event.direction == "up") for event in result.events],
        lambda: column.titled(result.plot()),
    )


def _latest(column: Column, alarms: Sequence[Alarm], monitor: RestartingMonitor) -> str:
    if not alarms:
        recent = column.sample.values[-monitor.training_size :]
        volatility = column.volatility(float(recent.std(ddof=1)))
        return f"Over the last {len(recent):,} returns it was {volatility}."
    last = alarms[-1]
    change = last.volatility_before, last.volatility_after
    return (
        f"{'The latest' if alarms[1:] else 'It'} came on {place(last.alarm_date)}: volatility "
        f"{moved(*change)} from {column.volatility(*change)}, around {place(last.date)}."
    )


def _risk(monitor: RestartingMonitor) -> str:
    alpha, watched = monitor.options["alpha"], int(np.isfinite(monitor.result.path).sum())
    nominal = "" if monitor.monitor == "calibrated" else "nominal "
    text = (
        f"With no change, the {nominal}chance of a false alarm is {chance(alpha)} in every "
        f"{monitor.horizon:,} returns"
    )
    if watched < 2 * monitor.horizon:
        return f"{text}."
    return f"{text}, or about {alpha * watched / monitor.horizon:.2g} in the {watched:,} monitored."


def _status(monitor: RestartingMonitor) -> str:
    if monitor.waiting:
        return f"Monitoring resumes after {counted(monitor.waiting, 'more return')} of training."
    if not (last := monitor.result.path[-1]) <= 1:
        return "Monitoring resumes once it has retrained."
    return f"The statistic now stands at {last:.0%} of its threshold."
