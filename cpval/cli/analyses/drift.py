"""``cpval drift``."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from cpval.cli.analyses.column import Column, chance, moved, p_text, place, span, unproven
from cpval.cli.analyses.design import (
    FEWEST_TESTED,
    YEAR,
    fewest_returns,
    liberal,
    refuse_unused,
    training_size,
)
from cpval.cli.analyses.monitors import Plan
from cpval.cli.analyses.survey import Finding, Survey, Topic
from cpval.cli.options import Monitoring
from cpval.cli.output import Report
from cpval.cli.reading import Source
from cpval.retrospective.mean_shift import MeanShiftTest, mean_shift_test
from cpval.sequential.drift import DriftMonitor
from cpval.sequential.drift_result import DriftResult
from cpval.sequential.drift_statistics import STATISTICS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TEST = "mean-shift"
_USUAL_DRIFT = -0.25
_TOPIC = Topic(
    "drift",
    {
        "found": "",
        "alarm": None,
        "alarm_date": "",
        "position": None,
        "date": "",
        "pvalue": ".2g",
        "mean_before": None,
        "mean_after": None,
        "annual_mean_before": ".1%",
        "annual_mean_after": ".1%",
    },
    "A change in the mean return was found",
    ("mean rose", "mean fell"),
)
#: The fields of either kind of result, so that every method gives the same JSON.
_FIELDS = (
    *("method", "statistic", "pvalue", "alarm", "alarm_date", "position", "date", "direction"),
    *("drift", "threshold", "stopped", "training_size", "horizon", "path"),
    *("mean_before", "mean_after", "annual_mean_before", "annual_mean_after"),
)


def report(source: Source, options: Monitoring, drift: float | None) -> Report:
    """Test or monitor the mean of each column."""
    plan = Plan.of(options, (_TEST, *STATISTICS))
    survey = Survey(source, source.selected())
    if plan.method == _TEST:
        refuse_unused(_TEST, drift=drift, training=plan.training, horizon=plan.horizon)
        columns = survey.read(FEWEST_TESTED)
    else:
        survey.warn(liberal(plan.method, _TEST))
        columns = survey.read(fewest_returns(plan.training))
        if drift is None:
            drift = 0.0 if plan.method.startswith("mix") else _USUAL_DRIFT
    alpha = survey.share(plan.alpha, len(columns))
    findings = survey.each(
        lambda name: (
            _test(columns[name], alpha)
            if drift is None
            else _monitor(columns[name], plan, alpha, drift)
        )
    )
    return survey.report(_TOPIC, findings.values(), asdict(plan) | {"drift": drift})


def _test(column: Column, alpha: float) -> Finding:
    result = mean_shift_test(column.sample)
    means, found = (result.mean_before, result.mean_after), result.pvalue <= alpha
    evidence = f"{span(column.sample)} ({p_text(result.pvalue)})"
    summary = (
        f"The mean return of {column.name} changed {evidence}: around {place(result.date)} it "
        f"{moved(*means)} from {column.mean(*means)}. The test takes returns to be independent, "
        "so doubt a p-value near the level."
        if found
        else f"No change in the mean return of {column.name} was found {evidence}: "
        f"{_steady(column)} {unproven(result.pvalue)}"
    )
    return _finding(column, result, found, summary, means)


def _monitor(column: Column, plan: Plan, alpha: float, drift: float) -> Finding:
    sample = column.sample
    size = training_size(plan.training, len(sample))
    result = DriftMonitor(
        plan.method,
        drift=drift,
        alpha=alpha,
        horizon=plan.horizon or len(sample) - size,
        training=sample[:size],
        window=YEAR if plan.method.startswith("mix") else None,
        rng=plan.seed,
    ).update(sample[size:])
    sought = "a change either way"
    if drift:
        sought = f"a {'rise' if drift > 0 else 'fall'} of {abs(drift):g} standard deviations"
    risk = (
        f"The monitor looks for {sought}, with a nominal chance of {chance(alpha)} of a false "
        f"alarm in {result.horizon:,} returns."
    )
    if result.position is None:
        opening = f"No alarm on the mean return of {column.name} {span(result.sample, size)}"
        return _finding(column, result, False, f"{opening}: {_steady(column)} {risk}", None)
    seen = result.sample.values
    means = float(seen[: result.position].mean()), float(seen[result.position :].mean())
    summary = (
        f"An alarm on the mean return of {column.name} came on {place(result.alarm_date)}: it "
        f"{moved(*means)} from {column.mean(*means)}, around {place(result.date)}. The later "
        f"figure rests on {len(seen) - result.position:,} of the returns, and overstates the "
        f"change. {risk}"
    )
    return _finding(column, result, True, summary, means)


def _steady(column: Column) -> str:
    mean = column.mean(float(column.sample.values.mean()))
    return f"over all the returns it was {mean}, at a volatility of {column.overall()}."


def _finding(
    column: Column,
    result: MeanShiftTest | DriftResult,
    found: bool,
    summary: str,
    means: tuple[float, float] | None,
) -> Finding:
    data: dict[str, Any] = dict.fromkeys(_FIELDS) | result.to_dict()
    if means:
        data["direction"] = data["direction"] or ("up" if means[1] > means[0] else "down")
        for side, mean in zip(("before", "after"), means, strict=True):
            data[f"mean_{side}"] = mean
            data[f"annual_mean_{side}"] = column.periods and mean * column.periods
    marks = [(result.date, data["direction"] == "up")] if found else []
    rows = [{name: data.get(name) for name in _TOPIC.layout} | {"found": found}]

    def draw() -> "Figure":
        from cpval.plot.statistic import accumulated

        return accumulated(column.titled(result.plot()))

    return Finding(column, found, summary, data, rows, marks, draw)
