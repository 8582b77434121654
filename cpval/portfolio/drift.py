"""Changes in the mean return of many columns."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from cpval.core.compute.seeding import Seed
from cpval.io.source import Source
from cpval.portfolio.column import Column
from cpval.portfolio.design import (
    ALPHA,
    FEWEST_TESTED,
    SEED,
    YEAR,
    fewest_returns,
    liberal,
    refuse_unused,
    training_size,
    whole_seed,
)
from cpval.portfolio.plan import Asked, Plan
from cpval.portfolio.result import Finding, Portfolio, Topic
from cpval.portfolio.survey import Progress, Survey
from cpval.retrospective.mean_shift import MeanShiftTest, mean_shift_test
from cpval.sequential.drift.monitor import DriftMonitor
from cpval.sequential.drift.result import DriftResult
from cpval.sequential.drift.statistics import STATISTICS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TEST = "mean-shift"
_USUAL_DRIFT = -0.25
#: The fields of either kind of result, so that every method gives the same JSON.
_FIELDS = (
    *("method", "statistic", "pvalue", "alarm", "alarm_date", "position", "date", "direction"),
    *("drift", "threshold", "stopped", "training_size", "horizon", "path"),
    *("mean_before", "mean_after", "annual_mean_before", "annual_mean_after"),
)


def _accumulated(figure: "Figure") -> "Figure":
    from cpval.plot.statistic import accumulated

    return accumulated(figure)


_TOPIC = Topic(
    "A change in the mean return was found",
    ("mean rose", "mean fell"),
    (
        *("found", "alarm", "alarm_date", "position", "date", "pvalue"),
        *("mean_before", "mean_after", "annual_mean_before", "annual_mean_after"),
    ),
    dress=_accumulated,
)


def portfolio_drift(
    data: Any,
    *,
    method: str = _TEST,
    scaled: bool = False,
    alpha: float = ALPHA,
    drift: float | None = None,
    training: int | None = None,
    horizon: int | None = None,
    rng: Seed = SEED,
    kind: str = "returns",
    progress: Progress | None = None,
) -> Portfolio:
    """Test or monitor the mean return of each column, as ``cpval drift`` does.

    `data`, `alpha`, `rng`, `kind` and `progress` are as for `portfolio_breaks`.

    Parameters
    ----------
    method
        ``"mean-shift"``, which gives a `MeanShiftTest`, or a statistic of `DriftMonitor`.
    scaled
        Allow for changing volatility and for autocorrelation, as the command does by default.
    drift
        The change that a monitor looks for, in standard deviations: -0.25, or for a mixture 0.
    training, horizon
        For a monitor: 250 returns, and all the rest.
    """
    asked = Asked(method, alpha, training, horizon, seed=whole_seed(rng))
    plan, source = Plan.of(asked, (_TEST, *STATISTICS)), Source.of(data, kind)
    survey = Survey(source, source.selected(), progress)
    if not scaled:
        survey.warn(liberal(plan.method, f"{plan.method} --scaled"))
    if plan.method == _TEST:
        refuse_unused(_TEST, drift=drift, training=plan.training, horizon=plan.horizon)
        columns = survey.read(FEWEST_TESTED)
    else:
        columns = survey.read(fewest_returns(plan.training))
        if drift is None:
            drift = 0.0 if plan.method.startswith("mix") else _USUAL_DRIFT
    alpha = survey.share(plan.alpha, len(columns))
    findings = survey.each(
        lambda name: (
            _test(columns[name], alpha, scaled)
            if drift is None
            else _monitor(columns[name], plan, alpha, drift, scaled)
        )
    )
    return survey.conclude(
        _TOPIC, findings.values(), asdict(plan) | {"drift": drift, "scaled": scaled}
    )


def _test(column: Column, alpha: float, scaled: bool) -> Finding:
    result = mean_shift_test(column.sample, scaled=scaled)
    return _finding(column, result, result.pvalue <= alpha, (result.mean_before, result.mean_after))


def _monitor(column: Column, plan: Plan, alpha: float, drift: float, scaled: bool) -> Finding:
    sample = column.sample
    size = training_size(plan.training, len(sample))
    result = DriftMonitor(
        plan.method,
        drift=drift,
        alpha=alpha,
        horizon=plan.horizon or len(sample) - size,
        training=sample[:size],
        window=YEAR if plan.method.startswith("mix") else None,
        scaled=scaled,
        rng=plan.seed,
    ).update(sample[size:])
    if result.position is None:
        return _finding(column, result, False, None)
    seen = result.sample.values
    means = float(seen[: result.position].mean()), float(seen[result.position :].mean())
    return _finding(column, result, True, means)


def _finding(
    column: Column,
    result: MeanShiftTest | DriftResult,
    found: bool,
    means: tuple[float, float] | None,
) -> Finding:
    data: dict[str, Any] = dict.fromkeys(_FIELDS) | result.to_dict()
    if means:
        data["direction"] = data["direction"] or ("up" if means[1] > means[0] else "down")
        for side, mean in zip(("before", "after"), means, strict=True):
            data[f"mean_{side}"] = mean
            data[f"annual_mean_{side}"] = column.periods and mean * column.periods
    marks = [(result.date, data["direction"] == "up")] if found else []
    rows = [{name: data.get(name) for name in _TOPIC.fields} | {"found": found}]
    return Finding(column, result, found, data, rows, marks)
