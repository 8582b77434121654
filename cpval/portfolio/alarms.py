"""Monitoring the volatility of many columns."""

from collections.abc import Collection, Hashable, Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from typing import Any

from cpval.core.compute.seeding import Seed
from cpval.core.errors import InputError
from cpval.io.source import Source
from cpval.portfolio.column import Column
from cpval.portfolio.crew import Crew, Progress
from cpval.portfolio.design import (
    SEED,
    fewest_returns,
    refuse_unused,
    whole_seed,
)
from cpval.portfolio.plan import VARIANCE, AskedVolatility, Endless, Plan
from cpval.portfolio.result import Finding, Portfolio, Topic, largest_change
from cpval.portfolio.signals import draw_signals, signal_rows
from cpval.portfolio.survey import Survey
from cpval.sequential.alarms import Alarm
from cpval.sequential.volatility.result import VolatilityAlarms

TOPIC = Topic(
    "Alarms were raised",
    ("alarm: volatility rose", "alarm: volatility fell"),
    (
        *("alarm", "alarm_date", "position", "date", "direction"),
        *("volatility_before", "volatility_after"),
        *("annual_volatility_before", "annual_volatility_after", "new"),
        *("signal", "signal_date", "value", "forecast", "size"),
    ),
    draw=lambda portfolio: draw_signals(portfolio, resumed=False),
)
#: The topic of every run of a job but the first.
RESUMED = replace(
    TOPIC,
    finds="New alarms were raised",
    draw=lambda portfolio: draw_signals(portfolio, resumed=True),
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
    estimator: str | None = None,
    bandwidth: Any = None,
    mixture: int | None = None,
    joint: bool = False,
    rng: Seed = SEED,
    kind: str = "returns",
    correction: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Portfolio:
    """Monitor each column's volatility from its start, as ``cpval monitor`` does.

    Each result is an `Alarms`, and a column is `found` if it has an alarm. The default method also
    gives storm notices and jumps, which `to_frame(all_signals=True)` includes. `data`, and the
    options from `rng` on, are as for `portfolio_breaks`.

    Parameters
    ----------
    method
        ``"likelihood"``, the default; ``"calibrated"``, the default if `n_resamples` is given; or
        as published: ``"E"``, ``"Q"``, ``"P"``, ``"garch"`` or ``"svr"``.
    alpha, horizon
        The chance, 0.05, of a false alarm within `horizon` returns, 250.
    training
        The number of returns to train on: 250, or half of a short series.
    gamma, n_resamples
        For the methods that take them.
    estimator, bandwidth
        As for `VarianceMonitor`. Either makes ``"E"`` the default.
    mixture
        For ``"likelihood"``, as for `VolatilityMonitor`; 2.
    joint
        Monitor the columns' covariance matrix, on the dates that they share, with ``"E"``, ``"Q"``
        or ``"P"``. There is then one result, whose volatility is the root of the mean variance.
    """
    method, seed = "E" if joint and method is None else method, whole_seed(rng)
    plan = Plan.of(
        AskedVolatility(
            method,
            alpha,
            training,
            horizon,
            gamma,
            n_resamples,
            seed,
            estimator,
            bandwidth,
            mixture,
        )
    )
    if joint and correction is not None:
        raise InputError("--joint makes one test, so it takes no --correction")
    if joint and plan.method not in VARIANCE:
        refuse_unused(plan.method, joint=joint)
    source = Source.of(data, kind)
    survey = Survey(source, source.selected(), Crew(progress, workers, scheduler), correction)
    survey.warn(*plan.cautions)
    columns = survey.read(fewest_returns(plan.training))
    if joint:
        column = Column.joining(list(columns.values()), fewest_returns(plan.training))
        found = survey.heed(partial(_monitored, plan, plan.alpha, column))
        return survey.conclude(TOPIC, [found], asdict(plan) | {"joint": True})
    findings = survey.search(partial(_monitored, plan), columns, plan.alpha)
    return survey.conclude(TOPIC, findings, asdict(plan))


def _monitored(plan: Plan, level: float, column: Column) -> Finding:
    return finding(column, plan.run(column.sample, level))


@dataclass(frozen=True)
class News:
    """What a job that has run before took, and the dates of each kind of signal that it knew."""

    taken: int
    known: Mapping[str, Collection[Hashable]] = field(default_factory=dict)


def finding(column: Column, monitor: Endless, news: News | None = None) -> Finding:
    """A monitor's alarms, and its storm notices and jumps if it gives any."""
    result, news = monitor.result, news or News(len(column.sample))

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
        "last_date": column.sample.label(-1),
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
