"""What the reports of both monitors share: the date of the data, and a row for each column."""

from collections.abc import Mapping, Sequence
from typing import Any

from cpval.cli.reports.phrases import SIGNALS
from cpval.cli.tables import Layout, Row, Table
from cpval.core.results import plain
from cpval.io.notes import counted, listed
from cpval.portfolio.column import place
from cpval.portfolio.finding import Finding
from cpval.portfolio.result import FEW, Portfolio
from cpval.portfolio.signals import Signal
from cpval.portfolio.today import last_date, today_rows

#: The terminal has a row for each of so many columns. Of more, it has the first few.
_ALL_ROWS, _FIRST_ROWS = 50, 5
_NOT_CURRENT = {
    "stale": "Stale, with no new price",
    "absent": "Absent from the file, and kept in the job",
    "waiting": "Not monitored yet",
}


class Today:
    """The present state of a portfolio's columns."""

    def __init__(self, portfolio: Portfolio) -> None:
        self._portfolio, self.rows = portfolio, today_rows(portfolio)
        self.last_date = last_date(portfolio)
        self.new_rows = max(row["new_returns"] or 0 for row in self.rows)
        stale = {row["column"] for row in self.rows if row["status"] == "stale"}
        self.current = [each for each in portfolio.findings if each.column.name not in stale]
        self._withdrawn = [
            {"column": each.column.name, **signal}
            for each in portfolio.findings
            for signal in (each.news.withdrawn(each.result) if each.news else ())
        ]

    def opening(self) -> str:
        """The date of the data, and the number of rows that were new."""
        count = counted(self.new_rows, "row")
        if self._portfolio.run.resumed:
            count = counted(self.new_rows, "new row") if self.new_rows else "no new rows"
        return f"Data up to {place(self.last_date)}, with {count}."

    def news(self) -> list[tuple[Finding, Signal]]:
        """The signals that are new to a job that has run before, or else those of the last day."""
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
            said.append(f"The newest row has taken its final value: {told}.")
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
            if rows := [row for row in self.rows if row["status"] == status]:
                said.append(f"{title}: {listed(rows, self._named, most=FEW)}.")
        return said

    def _named(self, row: Row) -> str:
        name, lone = row["column"], self._portfolio.findings[0].column
        if row["status"] == "waiting":
            return f"{name} ({self._portfolio.run.waiting[name]})"
        since = "unmoved" if row["last_date"] == self.last_date else None
        return f"{lone.called or name} ({since or 'last on ' + place(row['last_date'])})"

    def table(self, layout: Layout, rows: Sequence[Row] | None = None) -> Table:
        """Every row, with the fields of `layout` between the status and the latest signal."""
        shown = [
            plain(row)
            | {"status": None if row["status"] == "current" else row["status"]}
            | {"new": (self._portfolio.run.resumed and row["new_signal"]) or None}
            for row in rows or self.rows
        ]
        ends = {"latest_signal": "", "signal_date": "", "new": "s"}
        return Table(
            {"column": "", "last_date": "", "status": ""} | dict(layout) | ends, shown, "Today"
        )

    def screen(self, whole: Table) -> Table:
        """As much of that table as the terminal shows."""
        if len(self.rows) <= _ALL_ROWS:
            return whole
        title = f"Today, in the first {_FIRST_ROWS} of {len(self.rows):,} columns; --out has all"
        return Table(whole.layout, whole.rows[:_FIRST_ROWS], title)

    def beyond_screen(self, whole: Table) -> list[Table]:
        """For a page, the whole table if the screen's is not."""
        return [whole] * (len(self.rows) > _ALL_ROWS)

    def data(self) -> dict[str, Any]:
        """The fields of the JSON."""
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
