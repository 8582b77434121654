"""What is reported of each asset, and of the first alarm on any."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from cpval.core.results import plain, unread
from cpval.portfolio.column import Column
from cpval.portfolio.finding import Finding
from cpval.portfolio.options import YEAR
from cpval.portfolio.result import Portfolio, Topic, headline
from cpval.portfolio.signals import News, Signal
from cpval.sequential.beta.alarms import BetaAlarms, panels
from cpval.sequential.beta.restart import RestartingBetaMonitor

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PLACES = "alarm", "alarm_date", "position", "date"


def _draw(portfolio: Portfolio) -> "Figure | None":
    """Draw a panel for each loading; None if several assets have too many loadings."""
    from cpval.plot.loadings import MOST_PANELS, plot_loadings

    findings = portfolio.findings
    if findings[1:] and len(findings) * len(portfolio.options["market"]) > MOST_PANELS:
        return None
    drawn = [panel for each in findings for panel in panels(each.result, _index(each))]
    return plot_loadings(headline(portfolio), drawn)


TOPIC = Topic(
    "A change in beta was found",
    ("beta rose", "beta fell"),
    ("factor", "first_date", "last_date", "beta", "standard_error"),
    finds_anew="A new change in beta was found",
    draw=_draw,
)


def finding(
    column: Column,
    monitor: RestartingBetaMonitor,
    result: BetaAlarms,
    factors: Sequence[str],
    news: News,
) -> Finding:
    """One asset's part of a monitor's result. Its past betas are fitted on demand."""
    called = dict(zip(result.columns.factors, factors, strict=True))
    signals = [each for each in news.signals(result) if column.name in each.event.moved]
    events = [_event_fields(column.name, each, called[each.event.factor]) for each in signals]
    settings = {name: getattr(monitor, name) for name in ("training_size", "horizon", "waiting")}
    new = [event for event in events if event["new"]]
    peak = max(new, key=_size) | {"changes": len(new)} if new else {}
    evidence = float(unread(result, "path")[-1:][0])
    facts = settings | {"events": events, "evidence": evidence, "new_returns": news.taken}
    present = _Present(column.name, result, factors, signals[-1].event.position if signals else 0)
    periods = partial(_periods, column.name, result, called)
    return Finding(
        column,
        result,
        bool(new),
        partial(_facts, facts, result, periods, present),
        periods,
        [(each["alarm_date"], each["beta_after"] > each["beta_before"]) for each in events],
        peak,
        _size(peak) if new else 0,
        signals=signals,
        news=news,
        standing=partial(present.standing, evidence),
        urgency=0.0 if math.isnan(evidence) else evidence,
        settings=settings | {"events": events, "present": present},
    )


def _event_fields(name: str, signal: Signal, factor: str) -> dict[str, Any]:
    """One asset's part of an alarm."""
    event = signal.event
    return {field: getattr(event, field) for field in _PLACES} | {
        "factor": factor,
        "beta_before": event.betas_before[name],
        "beta_after": event.betas_after[name],
        "z_score": event.z_scores[name],
        "new": signal.new,
    }


@dataclass(frozen=True)
class _Present:
    """An asset's present loadings, which are fitted only if a report shows them."""

    name: str
    result: BetaAlarms
    factors: Sequence[str]
    last_change: int

    @cached_property
    def loadings(self) -> list[dict[str, Any]]:
        """Each factor's beta since the last change, and over the last year's returns."""
        index, stop = self.result.columns.assets.index(self.name), len(unread(self.result, "path"))
        fits = (self.result.fit(index, at, stop) for at in (self.last_change, max(0, stop - YEAR)))
        return [
            {
                "factor": factor,
                "since": period.first_date,
                "beta": period.beta,
                "standard_error": period.standard_error,
                "recent_beta": recent.beta,
                "recent_standard_error": recent.standard_error,
            }
            for factor, period, recent in zip(self.factors, *fits, strict=True)
        ]

    def standing(self, evidence: float) -> dict[str, Any]:
        return self.loadings[0] | {"evidence": evidence}


def _periods(name: str, result: BetaAlarms, called: dict[str, str]) -> list[dict[str, Any]]:
    return [vars(p) | {"factor": called[p.factor]} for p in result.periods if p.asset == name]


def _facts(
    facts: dict[str, Any], result: BetaAlarms, periods: Any, present: _Present
) -> dict[str, Any]:
    events, rows = facts["events"], periods()
    return facts | {
        **{f"{field}s": [event[field] for event in events] for field in _PLACES},
        "periods": rows,
        "recent": present.loadings,
        "today": rows[-len(result.columns.factors) :],
        "last_date": result.history.label(len(result.path) - 1),
        "new_alarms": [event["alarm"] for event in events if event["new"]],
    }


def _size(event: dict[str, Any]) -> float:
    return float(np.nan_to_num(abs(event["beta_after"] - event["beta_before"])))


def first_alarm(portfolio: Portfolio) -> dict[str, Any]:
    """A `BetaResult`'s fields for the whole portfolio, up to the first alarm on any asset."""
    findings = portfolio.findings
    alarmed = [each for each in findings if each.result.events]
    if alarmed:
        lead = min(alarmed, key=lambda each: each.result.events[0].alarm_date)
    else:
        lead = max(findings, key=lambda each: np.nanmax(each.result.path, initial=0))
    result, size, horizon = lead.result, lead.facts["training_size"], lead.facts["horizon"]
    event = result.events[0] if alarmed else None
    path = result.path[size : event and event.alarm + 1] * result.first.threshold
    fields: dict[str, Any] = {
        "method": result.method,
        **dict.fromkeys(("alarm", "alarm_date", "position", "date")),
        "threshold": result.first.threshold,
        "stopped": bool(alarmed) or len(path) >= horizon,
        "training_size": size,
        "horizon": horizon,
        "path": path,
        "alphas": {each.column.name: each.result.first.alphas[_index(each)] for each in findings},
        "betas": {each.column.name: each.result.first.betas[_index(each)] for each in findings},
        "lags": result.first.lags,
        **dict.fromkeys(("moved", "factor", "z_scores", "betas_before", "betas_after")),
    }
    if event:
        factor = result.columns.factors.index(event.factor)
        fields |= vars(event) | {"factor": portfolio.options["market"][factor]}
        others = {
            each.column.name: _around(each, factor, event.date, event.alarm_date)
            for each in findings
            if each.column.name not in event.z_scores
        }
        for place, name in enumerate(("betas_before", "betas_after", "z_scores")):
            values = fields[name] | {asset: found[place] for asset, found in others.items()}
            fields[name] = {asset: values[asset] for asset in fields["betas"]}
    return dict(plain(fields))


def _around(each: Finding, factor: int, change: Any, alarm: Any) -> tuple[float, float, float]:
    """A loading before and after another asset's change, and the z-score of the difference."""
    labels: pd.Index = each.result.history.sample().labels
    middle, stop = int(labels.searchsorted(change)), int(labels.searchsorted(alarm, side="right"))
    if not 0 < middle < stop:
        return np.nan, np.nan, np.nan
    old, new = (each.result.fit(0, *span)[factor] for span in ((0, middle), (middle, stop)))
    error = float(np.hypot(old.standard_error, new.standard_error)) or np.nan
    return old.beta, new.beta, (new.beta - old.beta) / error


def _index(each: Finding) -> int:
    return int(each.result.columns.assets.index(each.column.name))
