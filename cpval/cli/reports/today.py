"""What the reports of both monitors share: the date of the data, and a row for each column."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import Any

from cpval.cli.reports.phrases import SIGNALS
from cpval.cli.tables import Layout, Row, Table
from cpval.core.results import plain
from cpval.io.notes import counted, listed
from cpval.portfolio.column import place
from cpval.portfolio.finding import Finding
from cpval.portfolio.result import FEW, Portfolio
from cpval.portfolio.signals import Signal
from cpval.portfolio.today import last_date, statuses, today_rows

#: The terminal shows a row for each of up to 50 columns, and otherwise only for the first five.
_ALL_ROWS, _FIRST_ROWS = 50, 5
_NOT_CURRENT = {
    "stale": "Stale, with no new price",
    "absent": "Absent from the file, and kept in the job",
    "waiting": "Not monitored yet",
}
_Adapt = Callable[[Sequence[Row]], Sequence[Row]]


class Today:
    """The present state of a portfolio's columns."""

    def __init__(self, portfolio: Portfolio) -> None:
        self._portfolio, self.status = portfolio, statuses(portfolio)
        self.last_date = last_date(portfolio)
        self.new_rows = max(each.news.taken for each in portfolio.findings if each.news)
        self.current = [f for f in portfolio.findings if self.status[f.column.name] == "current"]
        #: Whether the terminal has a row for every column.
        self.fits = len(self.status) <= _ALL_ROWS
        self._withdrawn = [
            {"column": each.column.name, **signal}
            for each in portfolio.findings
            for signal in (each.news.withdrawn(each.result) if each.news else ())
        ]

    @cached_property
    def rows(self) -> list[Row]:
        """A row for each column."""
        return today_rows(self._portfolio, self.status)

    def opening(self) -> str:
        """The date of the data, and the number of rows that were new."""
        count = counted(self.new_rows, "row")
        if self._portfolio.run.resumed:
            count = counted(self.new_rows, "new row") if self.new_rows else "no new rows"
        return f"Data up to {place(self.last_date)}, with {count}."

    def news(self) -> list[tuple[Finding, Signal]]:
        """The new signals of a resumed job; on a first run, the signals of the last day."""
        resumed = self._portfolio.run.resumed
        found = [
            (each, signal)
            for each in self._portfolio.findings
            for signal in each.signals
            if (signal.new if resumed else signal.date == self.last_date)
        ]
        return sorted(found, key=lambda pair: pair[1].date)

    def changes(self) -> list[str]:
        """Sentences on revised rows, and on the columns that are new or are not current."""
        run, said = self._portfolio.run, []
        if run.final:
            told = listed(run.final.items(), lambda pair: _final(*pair), most=3)
            said.append(f"The newest row has taken its final value, in log returns: {told}.")
        if self._withdrawn:
            told = "; ".join(
                f"the {SIGNALS[each['signal']]} of {place(each['date'])} in {each['column']}"
                for each in self._withdrawn
            )
            said.append(f"Withdrawn, as the revised data do not give it: {told}.")
        if run.added:
            said.append(
                f"Added to the job, and trained on past returns whose signals are not new: "
                f"{listed(run.added, str, most=FEW)}."
            )
        for status, title in _NOT_CURRENT.items():
            if names := [name for name, word in self.status.items() if word == status]:
                said.append(f"{title}: {listed(names, self._named, most=FEW)}.")
        return said

    def _named(self, name: str) -> str:
        (row,) = today_rows(self._portfolio, {name: self.status[name]})
        if row["status"] == "waiting":
            return f"{name} ({self._portfolio.run.waiting[name]})"
        title = self._portfolio.findings[0].column.called or name
        if row["last_date"] == self.last_date:
            return f"{title} (its price has not moved)"
        return f"{title} (last on {place(row['last_date'])})"

    def table(self, layout: Layout, adapt: _Adapt) -> Table:
        """The table Today, or only its first rows if it is long. `adapt` adds the shown fields."""

        def whole() -> Table:
            return self._table(layout, adapt(self.rows), "Today")

        if self.fits:
            return whole()
        rows = today_rows(self._portfolio, dict(islice(self.status.items(), _FIRST_ROWS)))
        title = f"Today, in the first {_FIRST_ROWS} of {len(self.status):,} columns; --out has all"
        return replace(self._table(layout, adapt(rows), title), whole=whole)

    def _table(self, layout: Layout, rows: Sequence[Row], title: str) -> Table:
        shown = [
            plain(row)
            | {"status": None if row["status"] == "current" else row["status"]}
            | {"new": (self._portfolio.run.resumed and row["new_signal"]) or None}
            for row in rows
        ]
        return Table(
            {"column": "", "last_date": "", "status": "", **layout, "new": "s"}, shown, title
        )

    def data(self) -> dict[str, Any]:
        """The JSON fields on the current state."""
        run = self._portfolio.run
        return {
            "last_date": self.last_date,
            "new_rows": self.new_rows,
            "today": self.rows,
            "added": list(run.added),
            "absent": list(run.absent),
            "final_values": [{"column": name, **each} for name, each in run.final.items()],
            "withdrawn": self._withdrawn,
        }


def _final(name: str, final: Mapping[str, Any]) -> str:
    return f"{name} on {place(final['date'])} was {final['was']:+.2%} and is {final['is']:+.2%}"
