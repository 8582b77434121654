"""The report of ``cpval backtest``."""

from cpval.cli.report import Report
from cpval.cli.reports.phrases import span
from cpval.cli.reports.survey import report_on
from cpval.io.notes import counted
from cpval.portfolio.result import Finding, Portfolio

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


def report(portfolio: Portfolio) -> Report:
    """A paragraph on each column, and a row for each strategy."""
    return report_on(
        "backtest", portfolio, _FORMATS, _PEAKS, _summary, "One history is weak evidence."
    )


def _summary(finding: Finding) -> str:
    column, result, alarms = finding.column, finding.result, finding.facts["alarms"]
    overlay, held = result.overlay, result.buy_and_hold
    return (
        f"On {column.name} {span(column.sample, result.start)}, the overlay returned "
        f"{overlay.annual_return:.1%} a year against {held.annual_return:.1%} for buy-and-hold, "
        f"with a volatility of {overlay.volatility:.1%} against {held.volatility:.1%} and a worst "
        f"drawdown of {overlay.max_drawdown:.1%} against {held.max_drawdown:.1%}. It made "
        f"{counted(result.regroupings, 'trade')}, saw {counted(alarms, 'alarm')}, and was "
        f"in cash {1 - result.invested.mean():.0%} of the time. One history is weak evidence: a "
        "small change in the options can reverse the comparison."
    )
