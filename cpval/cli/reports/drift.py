"""The report of ``cpval drift``."""

from dataclasses import replace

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
_LOG = "Means are of log returns, so over a year one can be below -100%."
_INCREMENTS = "Means and volatilities are of price changes, as a share of the first price."


def report(portfolio: Portfolio) -> Report:
    """A paragraph and a row for each column."""
    options = portfolio.options
    level = portfolio.level if options["threshold"] is None else None
    noun = "price change" if options["increments"] else "return"
    tested = options["method"] == "mean-shift"
    whole = report_on(
        "drift",
        portfolio,
        _FORMATS,
        {**_FORMATS, "found": None, "size_in_s.d.": "+.2f"},
        lambda each: _tested(each, noun) if tested else _monitored(each, noun, level),
    )
    return replace(whole, notes=[_INCREMENTS if options["increments"] else _LOG, *whole.notes])


def _tested(finding: Finding, noun: str) -> str:
    column, result = finding.column, finding.result
    means = result.mean_before, result.mean_after
    evidence = f"{span(column.sample)} ({p_text(result.pvalue)})"
    return (
        f"The mean {noun} of {column.title} changed {evidence}: around {place(result.date)} it "
        f"{moved(*means)} from {mean(column, *means)}."
        if finding.found
        else f"No change in the mean {noun} of {column.title} was found {evidence}: "
        f"{_steady(column)} {unproven(result.pvalue)}"
    )


def _monitored(finding: Finding, noun: str, alpha: float | None) -> str:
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
        opening = f"No alarm on the mean {noun} of {column.title} {span(result.sample, size)}"
        return f"{opening}: {_steady(column)} {risk}"
    seen = result.sample.values
    means = finding.facts["mean_before"], finding.facts["mean_after"]
    return (
        f"An alarm on the mean {noun} of {column.title} came on {place(result.alarm_date)}: it "
        f"{moved(*means)} from {mean(column, *means)}, around {place(result.date)}. The later "
        f"figure rests on {len(seen) - result.position:,} of the returns, and overstates the "
        f"change. {risk}"
    )


def _steady(column: Column) -> str:
    usual = mean(column, float(column.sample.values.mean()))
    return f"over all the returns it was {usual}, at a volatility of {overall(column)}."
