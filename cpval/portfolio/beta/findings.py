"""What is reported of each asset, and of the first alarm on any."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from cpval.core.results import plain
from cpval.portfolio.column import Column
from cpval.portfolio.job.kind import News
from cpval.portfolio.result import Finding, Portfolio, Topic, headline
from cpval.sequential.beta.alarms import BetaAlarms, panels
from cpval.sequential.beta.restart import RestartingBetaMonitor

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _draw(portfolio: Portfolio) -> "Figure | None":
    """A panel for each loading, if they are few."""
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
    """One asset's part of a monitor's result, with the factors under their columns' names."""
    name = column.name
    called = dict(zip(result.columns.factors, factors, strict=True))
    events = [
        {
            **{
                field: getattr(event, field)
                for field in ("alarm", "alarm_date", "position", "date")
            },
            "factor": called[event.factor],
            "beta_before": event.betas_before[name],
            "beta_after": event.betas_after[name],
            "z_score": event.z_scores[name],
            "new": event.alarm_date not in news.known.get("alarm", ()),
        }
        for event in result.events
        if name in event.moved
    ]
    periods = [vars(p) | {"factor": called[p.factor]} for p in result.periods if p.asset == name]
    facts = {
        "events": events,
        **{f"{f}s": [e[f] for e in events] for f in ("alarm", "alarm_date", "position", "date")},
        "periods": periods,
        "today": periods[-len(factors) :],
        "evidence": float(result.path[-1]),
        "training_size": monitor.training_size,
        "horizon": monitor.horizon,
        "waiting": monitor.waiting,
        "last_date": result.history.label(len(result.path) - 1),
        "new_returns": news.taken,
        "new_alarms": [event["alarm"] for event in events if event["new"]],
    }
    marks = [(event["alarm_date"], event["z_score"] > 0) for event in events]
    new = [event for event in events if event["new"]]
    peak = max(new, key=_size) | {"changes": len(new)} if new else {}
    return Finding(
        column, result, bool(new), facts, periods, marks, peak, _size(peak) if new else 0
    )


def _size(event: dict[str, Any]) -> float:
    return float(np.nan_to_num(abs(event["beta_after"] - event["beta_before"])))


def first_alarm(portfolio: Portfolio) -> dict[str, Any]:
    """The fields of a `BetaResult` for all assets, up to the first alarm on any of them."""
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
    """A loading before and after another asset's change, and the gap in standard errors."""
    labels: pd.Index = each.result.history.sample().labels
    middle, stop = int(labels.searchsorted(change)), int(labels.searchsorted(alarm, side="right"))
    if not 0 < middle < stop:
        return np.nan, np.nan, np.nan
    old, new = (each.result.fit(0, *span)[factor] for span in ((0, middle), (middle, stop)))
    error = float(np.hypot(old.standard_error, new.standard_error)) or np.nan
    return old.beta, new.beta, (new.beta - old.beta) / error


def _index(each: Finding) -> int:
    return int(each.result.columns.assets.index(each.column.name))
