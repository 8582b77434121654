"""The report of ``cpval drift``."""

from cpval.cli.report import Report
from cpval.cli.reports.analysis import report_on
from cpval.cli.reports.phrases import chance, mean, moved, overall, p_text, span, unproven
from cpval.portfolio.column import Column, place
from cpval.portfolio.finding import Finding
from cpval.portfolio.result import Portfolio

_FORMATS = {
    "found": "",
    "alarm_date": "",
    "date": "",
    "pvalue": ".2g",
    "annual_mean_before": ".1%",
    "annual_mean_after": ".1%",
}


def report(portfolio: Portfolio) -> Report:
    """A paragraph and a row for each column."""
    tested = portfolio.options["method"] == "mean-shift"
    level = portfolio.level if portfolio.options["threshold"] is None else None
    return report_on(
        "drift",
        portfolio,
        _FORMATS,
        {**_FORMATS, "found": None},
        lambda each: _tested(each) if tested else _monitored(each, level),
    )


def _tested(finding: Finding) -> str:
    column, result = finding.column, finding.result
    means = result.mean_before, result.mean_after
    evidence = f"{span(column.sample)} ({p_text(result.pvalue)})"
    return (
        f"The mean return of {column.title} changed {evidence}: around {place(result.date)} it "
        f"{moved(*means)} from {mean(column, *means)}."
        if finding.found
        else f"No change in the mean return of {column.title} was found {evidence}: "
        f"{_steady(column)} {unproven(result.pvalue)}"
    )


def _monitored(finding: Finding, alpha: float | None) -> str:
    column, result, size = finding.column, finding.result, finding.result.training_size
    sought = "a change either way"
    if drift := result.model.scheme.drift:
        sought = f"a {'rise' if drift > 0 else 'fall'} of {abs(drift):.3g} standard deviations"
    risk = f"The monitor looks for {sought}, with " + (
        f"the threshold {result.threshold:g}."
        if alpha is None
        else f"a nominal chance of {chance(alpha)} of a false alarm in {result.horizon:,} returns."
    )
    if result.position is None:
        opening = f"No alarm on the mean return of {column.title} {span(result.sample, size)}"
        return f"{opening}: {_steady(column)} {risk}"
    seen = result.sample.values
    means = finding.facts["mean_before"], finding.facts["mean_after"]
    return (
        f"An alarm on the mean return of {column.title} came on {place(result.alarm_date)}: it "
        f"{moved(*means)} from {mean(column, *means)}, around {place(result.date)}. The later "
        f"figure rests on {len(seen) - result.position:,} of the returns, and overstates the "
        f"change. {risk}"
    )


def _steady(column: Column) -> str:
    usual = mean(column, float(column.sample.values.mean()))
    return f"over all the returns it was {usual}, at a volatility of {overall(column)}."
