"""Monitoring the volatility of many columns."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from cpval.core.compute.seeding import Seed
from cpval.io.source import Source
from cpval.portfolio.column import Column
from cpval.portfolio.design import (
    SEED,
    fewest_returns,
    whole_seed,
)
from cpval.portfolio.plan import Asked, Plan
from cpval.portfolio.result import Finding, Portfolio, Topic
from cpval.portfolio.survey import Progress, Survey
from cpval.sequential.alarms import Alarm
from cpval.sequential.restart import RestartingMonitor

TOPIC = Topic(
    "Alarms were raised",
    ("alarm: volatility rose", "alarm: volatility fell"),
    (
        *("alarm", "alarm_date", "position", "date", "direction"),
        *("volatility_before", "volatility_after"),
        *("annual_volatility_before", "annual_volatility_after", "new"),
    ),
)


def portfolio_alarms(
    data: Any,
    *,
    method: str | None = None,
    alpha: float | None = None,
    training: int | None = None,
    horizon: int | None = None,
    gamma: float | None = None,
    n_resamples: int | None = None,
    rng: Seed = SEED,
    kind: str = "returns",
    progress: Progress | None = None,
) -> Portfolio:
    """Monitor each column's volatility from its start, as ``cpval monitor`` does.

    Each result is an `Alarms`. `data`, `rng`, `kind` and `progress` are as for `portfolio_breaks`.

    Parameters
    ----------
    method
        ``"calibrated"``, the default, or as published: ``"E"``, ``"Q"``, ``"P"``, ``"garch"`` or
        ``"svr"``.
    alpha, horizon
        The chance, 0.05, of a false alarm in any of the columns within `horizon` returns, 250.
    training
        The number of returns to train on: 250, or half of a short series.
    gamma, n_resamples
        For the methods that take them.
    """
    plan = Plan.of(Asked(method, alpha, training, horizon, gamma, n_resamples, whole_seed(rng)))
    source = Source.of(data, kind)
    survey = Survey(source, source.selected(), progress)
    survey.warn(*plan.cautions)
    columns = survey.read(fewest_returns(plan.training))
    level = survey.share(plan.alpha, len(columns))
    findings = survey.each(lambda n: finding(columns[n], plan.run(columns[n].sample, level)))
    return survey.conclude(TOPIC, findings.values(), asdict(plan))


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
    facts = {
        "events": events,
        "training_size": monitor.training_size,
        "horizon": monitor.horizon,
        "waiting": monitor.waiting,
        "last_date": column.sample.label(-1),
        "new_returns": taken,
        "new_alarms": [event.alarm for event in new],
    }
    marks = [(event.alarm_date, event.direction == "up") for event in result.events]
    return Finding(column, result, bool(new), facts, events, marks)
