"""Updating one column's monitor with today's rows, after restoring or training it."""

from dataclasses import dataclass, field, replace
from typing import Any

from cpval.core.sample import Sample
from cpval.portfolio.column import Returns, require_returns
from cpval.portfolio.finding import Finding
from cpval.portfolio.job.kind import MonitorKind
from cpval.portfolio.job.reconcile import Reconciled
from cpval.portfolio.job.state import ColumnState
from cpval.portfolio.job.store import Store
from cpval.portfolio.options import YEAR, Options
from cpval.portfolio.signals import News, signal_dates
from cpval.sequential.joint import Stepper, set_level


@dataclass(frozen=True)
class Shared:
    """What the work on every column needs, be it on another thread or machine.

    Attributes
    ----------
    alpha
        If the columns raise their alarms together, the level that they share.
    last_date
        Of the job before this run; None for a new job.
    """

    kind: MonitorKind
    options: Options
    references: list[Returns]
    store: Store | None
    alpha: float | None
    last_date: Any


@dataclass(frozen=True)
class Advanced:
    """A column's state and finding, and the dates between which each alarm counts for others."""

    state: ColumnState
    finding: Finding
    alarms: list[tuple[Any, Any]]


@dataclass(eq=False)
class Advance(Stepper):
    """The update of one column's monitor.

    It also keeps the monitor's state from before the newest row, whose value is provisional.
    """

    shared: Shared
    today: Reconciled
    news: News
    previous: dict[str, Any] | None
    _last_row: Sample | None = field(default=None, init=False)

    def through(self, rows: Sample) -> None:
        """Monitor the rows, pausing at the first whose alarm depends on the other columns."""
        if self.shared.store is None:
            self.feed(rows)
        elif len(rows):
            self._last_row = rows[-1:]
            self.feed(rows[:-1])

    def proceed(self) -> None:
        """As `Stepper.proceed`."""
        super().proceed()
        if self.row is None and self._last_row is not None and self.shared.store is not None:
            self.previous = self.shared.store.freeze(self.monitor, previous=True)
            last_row, self._last_row = self._last_row, None
            self.feed(last_row)

    def alarms(self) -> list[tuple[Any, Any]]:
        """Each alarm so far, as other columns count it."""
        monitor: Any = self.monitor
        return [] if self.alpha is None else list(map(self.counts_until, monitor.result.alarms))

    def finish(self) -> Advanced:
        """After the last row."""
        store, state = self.shared.store, self.today.state
        frozen = store.freeze(self.monitor) if store else None
        state = replace(state, monitor=frozen, previous=self.previous, outdated=None)
        finding = self.shared.kind.finding(self.today.column, self.monitor, self.news)
        return Advanced(state, finding, self.alarms())


def advance(shared: Shared, level: float, today: Reconciled) -> Advanced | Advance:
    """Bring a column up to date at its level, unless it has to wait for the other columns."""
    state, store = today.state, shared.store
    if store is None or state.monitor is None:
        monitor, rows, news = _begun(shared, level, state.returns)
        previous = None
    else:
        monitor, rows, news = _resumed(shared, store, level, today)
        previous = state.previous
    column = Advance(monitor, shared.alpha, shared, today, news, previous)
    column.through(rows)
    return column.finish() if column.row is None else column


def _begun(shared: Shared, level: float, returns: Returns) -> tuple[Any, Sample, News]:
    """A new monitor and its rows. Of a column that joins a job, only today's rows are new."""
    kind, options, since = shared.kind, shared.options, shared.last_date
    rows = kind.rows(returns, shared.references)
    if since is not None:
        size = options.training or min(YEAR, len(rows) - 1)
        options = replace(options, training=size, horizon=options.horizon or YEAR)
    size = options.training_size(len(rows), growing=shared.store is not None)
    taken = len(rows) - (0 if since is None else rows.count_to(since))
    return kind.train(options, rows, size, level), rows[size:], News(taken, since=since)


def _resumed(
    shared: Shared, store: Store, level: float, today: Reconciled
) -> tuple[Any, Sample, News]:
    """The stored monitor, as far back as a revision takes it, and the rows that it then lacks."""
    kind, state = shared.kind, today.state
    monitor = store.thaw(state.monitor or {})
    history, known = monitor.result.history, signal_dates(monitor.result)
    last, outdated = history.label(-1), state.outdated
    if outdated is None or outdated > last:
        rows = _rows_after(shared, state.returns, last)
    elif (
        state.previous is not None
        and outdated > (before := history.label(-2))
        and len(rows := _rows_after(shared, state.returns, before))
    ):
        monitor = store.thaw(state.monitor or {}, state.previous)
    else:
        size, rows = monitor.training_size, kind.rows(state.returns, shared.references)
        require_returns("the revised history", len(rows), size + 1)
        options = replace(shared.options, training=size, horizon=monitor.horizon)
        monitor, rows = kind.train(options, rows, size, level), rows[size:]
    set_level(monitor, level, kind.options_at(shared.options, level, monitor))
    return monitor, rows, News(len(rows) - rows.count_to(last), known)


def _rows_after(shared: Shared, returns: Returns, label: Any) -> Sample:
    own, *references = (each.around(label) for each in (returns, *shared.references))
    rows = shared.kind.rows(own, references)
    return rows[rows.count_to(label) :]
