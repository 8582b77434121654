"""The report of an analysis as one page, for someone who will not run anything."""

from collections.abc import Callable
from typing import Any

from matplotlib import pyplot
from matplotlib.figure import Figure

from cpval import __version__
from cpval.cli.flags import as_flags
from cpval.cli.report import Report
from cpval.plot.page import data_address, render

_TITLES = {
    "breaks": "Breaks in volatility",
    "monitor": "Volatility monitor",
    "beta": "Changes in beta",
    "drift": "Changes in the mean return",
    "backtest": "The risk overlay against buy-and-hold",
}


def page_of(report: Report) -> str:
    """The answer, the figures, the tables, the data read and the options."""
    pyplot.switch_backend("agg")
    data = report.data
    options: dict[str, Any] = data["options"] | {"correction": data["correction"]}
    return render(
        "cpval.cli",
        "page.html.jinja",
        {"drawn": _drawn, "as_flags": as_flags},
        report=report,
        title=_TITLES[data["command"]],
        options={name: value for name, value in options.items() if value is not None},
        version=__version__,
    )


def _drawn(draw: Callable[[], Figure]) -> str:
    try:
        return data_address(draw())
    finally:
        pyplot.close()
