"""The report of ``cpval backtest``."""

from dataclasses import replace

from cpval.cli.report import Report
from cpval.cli.reports.analysis import report_on, verdict
from cpval.cli.reports.phrases import SIGNALS, joined, span
from cpval.io.notes import counted
from cpval.portfolio.finding import Finding
from cpval.portfolio.result import Portfolio

_FORMATS = {
    "strategy": "",
    "annual_return": ".1%",
    "volatility": ".1%",
    "sharpe": "z.2f",
    "max_drawdown": ".1%",
    "regroupings": ",",
}
_PEAKS = {
    "overlay_return": ".1%",
    "held_return": ".1%",
    "overlay_sharpe": "z.2f",
    "held_sharpe": "z.2f",
    "trades": ",",
}
_SHARPE = "The Sharpe ratio is the compound annual return over the volatility, with no interest."


def report(portfolio: Portfolio) -> Report:
    """A paragraph on each column, and a row for each strategy."""
    lead = verdict(portfolio, _summary, "One history is weak evidence.")
    if portfolio.findings[1:]:
        kinds = [f"{SIGNALS[kind]}s" for kind in portfolio.findings[0].result.signals]
        lead[0] += f" It acts on {joined(kinds)}."
    whole = report_on("backtest", portfolio, _FORMATS, _PEAKS, _summary, lead=lead)
    return replace(whole, notes=[_SHARPE, *whole.notes])


def _summary(finding: Finding) -> str:
    column, result = finding.column, finding.result
    signals = [counted(finding.facts[f"{kind}s"], SIGNALS[kind]) for kind in result.signals]
    overlay, held = result.overlay, result.buy_and_hold
    return (
        f"On {column.title} {span(column.sample, result.start)}, the overlay returned "
        f"{overlay.annual_return:.1%} a year against {held.annual_return:.1%} for buy-and-hold, "
        f"with a volatility of {overlay.volatility:.1%} against {held.volatility:.1%} and a worst "
        f"drawdown of {overlay.max_drawdown:.1%} against {held.max_drawdown:.1%}. It acted on "
        f"{joined(signals)}; it made {counted(result.regroupings, 'trade')}, and was "
        f"in cash {1 - result.invested.mean():.0%} of the time. One history is weak evidence: a "
        "small change in the options can reverse the comparison."
    )
