"""The result of one analysis over many columns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from cpval.core.results import INTERNAL, Result
from cpval.io.notes import counted
from cpval.io.series import SeriesReading
from cpval.portfolio.comovement import CommonMove
from cpval.portfolio.finding import Finding, RunSummary
from cpval.portfolio.today import statuses, today_rows

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: With more columns than this, a report tells only of the strongest.
FEW = 10


@dataclass(frozen=True)
class Topic:
    """What an analysis finds, and what its marks up and down mean.

    `finds_anew` is for every run of a job but the first. `dress` adapts the figure of a lone
    column, whose first `percent` panels hold returns. `draw` may give a figure in place of the
    usual one.
    """

    finds: str
    marks: tuple[str, str]
    fields: Sequence[str]
    percent: int = 1
    finds_anew: str = ""
    dress: "Callable[[Figure], Figure]" = lambda figure: figure
    draw: "Callable[[Portfolio], Figure | None]" = lambda portfolio: None


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Portfolio(Result):
    """One analysis of many columns.

    Attributes
    ----------
    results
        For each column, the method's own result.
    found
        The columns in which something was found. In a daily job, those with a new alarm.
    ranking
        The same columns, the one with the largest change first.
    together
        The days on which many columns moved the same way.
    level, correction
        Each column's share of `alpha`, and the name of any correction. Under ``"bh"``, a monitor's
        level is its least: that of a column that alarms alone.
    options
        Those of the analysis. One that is None does not apply, or depends on the column.
    skipped
        For each column that could not be used, the reason.
    warnings
        All of them. On a wide file only the first few are given as warnings.
    """

    results: dict[str, Any]
    found: list[str]
    ranking: list[str]
    together: list[CommonMove]
    level: float
    correction: str | None
    options: dict[str, Any]
    skipped: dict[str, str]
    warnings: list[str]
    run: RunSummary = field(metadata=INTERNAL)
    topic: Topic = field(metadata=INTERNAL)
    findings: list[Finding] = field(metadata=INTERNAL)
    readings: dict[str, SeriesReading] = field(metadata=INTERNAL)
    origin: str = field(metadata=INTERNAL)
    #: Of the columns that the analysis read beside those that it analysed.
    references: list[SeriesReading] = field(metadata=INTERNAL)

    def to_frame(self, *, all_signals: bool = False) -> pd.DataFrame:
        """The table of the command: one row for each regime, alarm or strategy of each column.

        With `all_signals`, a monitor's storm notices and jumps have rows too.
        """
        rows = [
            {"column": each.column.name, **row}
            for each in self.findings
            for row in each.rows
            if all_signals or row.get("signal", "alarm") == "alarm"
        ]
        return pd.DataFrame(rows, columns=["column", *self.topic.fields])

    def today(self) -> pd.DataFrame:
        """Where each column stands now, with those that need attention first.

        Returns
        -------
        pandas.DataFrame
            Indexed by column. It has each one's `last_date`, its `status`, and its latest signal.
            The status is ``"current"``; ``"stale"`` if its prices have stopped; ``"absent"`` if a
            job's file lacks it; ``"waiting"`` if a job cannot monitor it yet; or ``"skipped"``.
            A monitor adds the present volatility or beta, and its `evidence`.
        """
        return pd.DataFrame(today_rows(self, statuses(self))).set_index("column")

    def plot(self) -> "Figure":
        """Draw each column's events on one time axis, or the figure of a lone column."""
        from cpval.plot.overview import plot_overview

        if figure := self.topic.draw(self):
            return figure
        if len(self.findings) == 1:
            return plot_column(self, self.findings[0].column.name)
        lanes = {each.column.name: (each.column.sample, each.marks) for each in self.findings}
        return plot_overview(headline(self), lanes, self.topic.marks, self.ranking)


def plot_column(portfolio: Portfolio, name: str) -> "Figure":
    """The figure of one column's own result."""
    from cpval.plot.canvas import name_figure

    topic, result = portfolio.topic, portfolio.results[name]
    title = next(each.column.title for each in portfolio.findings if each.column.name == name)
    percent = topic.percent + hasattr(result, "storms")
    return topic.dress(name_figure(result.plot(), title, percent))


def headline(portfolio: Portfolio) -> str:
    """In how many of the columns something was found."""
    finds = portfolio.topic.finds_anew if portfolio.run.resumed else portfolio.topic.finds
    if portfolio.found and len(portfolio.results) == 1:
        return f"{finds} in {portfolio.findings[0].column.title}"
    count = len(portfolio.found) or "none"
    return f"{finds} in {count} of {counted(portfolio.results, 'column')}"
