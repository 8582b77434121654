"""The result of one analysis over many columns."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from cpval.core.results import INTERNAL, Result
from cpval.io.series import SeriesReading
from cpval.portfolio.column import Column

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Topic:
    """What an analysis finds, and what its marks up and down mean.

    `dress` adapts the figure of a lone column, whose first `percent` panels hold returns. `draw`
    may give a figure in place of the usual one.
    """

    finds: str
    marks: tuple[str, str]
    fields: Sequence[str]
    percent: int = 1
    dress: "Callable[[Figure], Figure]" = lambda figure: figure
    draw: "Callable[[Portfolio], Figure | None]" = lambda portfolio: None


@dataclass(frozen=True)
class Finding:
    """What one column gave.

    `facts` add to the fields of its `result`, `rows` are its part of the table, and `marks` are its
    events: a date, and whether the move was up.
    """

    column: Column
    result: Any
    found: bool
    facts: dict[str, Any]
    rows: Sequence[dict[str, Any]]
    marks: Sequence[tuple[Hashable, bool]]


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Portfolio(Result):
    """One analysis of many columns.

    Attributes
    ----------
    results
        For each column, the method's own result.
    found
        The columns in which something was found. In a daily job, those with a new alarm.
    level, correction
        Each column's share of `alpha`, and ``"bonferroni"`` if that is less than all of it.
    options
        Those of the analysis. One that is None does not apply, or depends on the column.
    skipped
        For each column that could not be used, the reason.
    warnings
        All that were given.
    """

    results: dict[str, Any]
    found: list[str]
    level: float
    correction: str | None
    options: dict[str, Any]
    skipped: dict[str, str]
    warnings: list[str]
    topic: Topic = field(metadata=INTERNAL)
    findings: list[Finding] = field(metadata=INTERNAL)
    readings: dict[str, SeriesReading] = field(metadata=INTERNAL)
    origin: str = field(metadata=INTERNAL)
    #: Of the columns that the analysis read beside those that it analysed.
    references: list[SeriesReading] = field(metadata=INTERNAL)

    def to_frame(self) -> pd.DataFrame:
        """The table of the command: one row for each regime, alarm or strategy of each column."""
        rows = [{"column": each.column.name, **row} for each in self.findings for row in each.rows]
        return pd.DataFrame(rows, columns=["column", *self.topic.fields])

    def plot(self) -> "Figure":
        """Draw each column's events on one time axis, or the figure of a lone column."""
        from cpval.plot.canvas import name_figure
        from cpval.plot.overview import plot_overview

        if figure := self.topic.draw(self):
            return figure
        if len(self.findings) == 1:
            ((name, result),) = self.results.items()
            percent = self.topic.percent + hasattr(result, "storms")
            return self.topic.dress(name_figure(result.plot(), name, percent))
        lanes = {each.column.name: (each.column.sample, each.marks) for each in self.findings}
        return plot_overview(headline(self), lanes, self.topic.marks)


def headline(portfolio: Portfolio) -> str:
    """In how many of the columns something was found."""
    count = len(portfolio.found) or "none"
    return f"{portfolio.topic.finds} in {count} of {len(portfolio.results)} columns"
