"""One run of a job, from today's file to its findings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import zip_longest
from typing import Any

from cpval.core.arguments import one_of
from cpval.core.errors import InputError
from cpval.io.notes import listed
from cpval.io.source import Source
from cpval.portfolio.batch import Batch
from cpval.portfolio.column import Column, Returns, require_returns
from cpval.portfolio.executor import Executor
from cpval.portfolio.job.kind import MonitorKind, News
from cpval.portfolio.job.reconcile import Reconciled, first_reading, reconcile
from cpval.portfolio.job.settings import refuse_other_columns, resumed
from cpval.portfolio.job.state import ColumnState, Job, Reading
from cpval.portfolio.job.store import Store, opened
from cpval.portfolio.options import Options
from cpval.portfolio.result import Finding, Portfolio

_ON_REVISION = "stop", "keep", "replay"


def run_job(kind: type[MonitorKind], arguments: dict[str, Any], **beside: Any) -> Portfolio:
    """Run with a public function's `arguments`, and keep the job if they name a `state`.

    The state is saved last. So if `report` raises, or the process dies, no alarm is lost.
    """
    if arguments.get("state") is None:
        return Run(kind, arguments, beside).result()
    with opened(arguments["state"], arguments["data"], *beside.values()) as store:
        run = Run(kind, arguments, beside, store)
        result = run.result()
        report: Callable[[Portfolio], object] | None = arguments["report"]
        if report is not None:
            report(result)
        if run.changed:
            store.save(run.job)
    return result


class Run:
    """Reads today's rows into a job: the one in the `store`, or else a new one."""

    def __init__(
        self,
        kind: type[MonitorKind],
        arguments: dict[str, Any],
        beside: dict[str, Any],
        store: Store | None = None,
    ) -> None:
        options, executor = Options.among(arguments), Executor.among(arguments)
        source, self._store = Source.of(arguments["data"], arguments["kind"]), store
        self._on_revision = one_of(
            "on_revision", arguments.get("on_revision", "stop"), _ON_REVISION
        )
        self.resumed = bool(store and store.path.exists())
        if store and self.resumed:
            self.job = job = store.load()
            if job.command != kind.command:
                raise InputError(
                    f"{store.path} is the state of a job of cpval {job.command}; give another file"
                )
            source = resumed(source, options, kind.option_names, job)
        else:
            self.job = job = Job(kind.command, kind.resolve(options), Reading.of(source))
        self.kind, references = kind.of(source, job.options, job.beside, **beside)
        if not self.resumed:
            job.selected, job.beside = tuple(self.kind.select(source)), self.kind.to_state()
        elif source.chosen or source.all_columns:
            refuse_other_columns(source, self.kind.select(source), job)
        self.batch = Batch(source, list(job.columns or job.selected), executor, options.correction)
        self._references = self.batch.keeping_warnings(partial(self._read_references, references))
        self.columns = self.batch.each(self._read_column)
        self.changed = any(each.changed for each in self._references)

    @property
    def references(self) -> list[Returns]:
        """The returns of the columns that the others need beside them."""
        return [each.state.returns for each in self._references]

    def _read(self, source: Source, name: str, state: ColumnState | None) -> Reconciled:
        if state is None:
            return first_reading(source, name, growing=self._store is not None)
        return reconcile(source, name, state, self._on_revision)

    def _read_references(self, places: Sequence[tuple[Source, str]]) -> list[Reconciled]:
        found = [self._read(at[0], at[1], s) for at, s in zip_longest(places, self.job.references)]
        least = 0 if self.resumed else self.job.options.fewest_returns
        for number, each in enumerate(found):
            self.batch.warn(*self.kind.check_reference(number, each.column, least))
        self.batch.references = [each.reading for each in found]
        return found

    def _read_column(self, name: str) -> Reconciled:
        found = self._read(self.batch.source, name, self.job.columns.get(name))
        self.batch.note(found.reading)
        if found.state.monitor is None:
            Column.of(found.reading, least := self.job.options.fewest_returns)
            self.kind.rows(found.state.returns, self.references, least)
        return found

    def result(self) -> Portfolio:
        """Advance each column's monitor, and conclude."""
        job, batch, alpha = self.job, self.batch, self.job.options.level
        revised = any(each.revised for each in self._references)
        step = _Step(self.kind, job.options, self.references, revised, self._store)
        if self._store is None:
            return self.conclude(batch.search(step.find, self.columns, alpha))
        if not self.resumed:
            batch.share(alpha, len(self.columns))
            job.shares = int(batch.shares)
        batch.shares = job.shares
        done = batch.spread(partial(step.advance, alpha / job.shares), self.columns)
        if revised and batch.skipped:
            raise InputError(f"the market was revised, but {listed(batch.skipped)} cannot be read")
        job.references = [each.state for each in self._references]
        job.columns.update({name: state for name, (state, _) in done.items()})
        self.changed |= any(self.columns[name].changed for name in done)
        return self.conclude([finding for _, finding in done.values()])

    def conclude(self, findings: Sequence[Finding], **more: Any) -> Portfolio:
        """The result with those findings, and `more` options."""
        kind, options = self.kind, self.job.options
        self.batch.warn(*kind.cautions(options))
        shown = options.only(*kind.option_names) | kind.described() | more
        return self.batch.conclude(kind.topic, findings, shown, resumed=self.resumed)


@dataclass(frozen=True)
class _Step:
    """The work on one column, which may be done on another thread or machine."""

    kind: MonitorKind
    options: Options
    references: list[Returns]
    revised: bool
    store: Store | None

    def find(self, level: float, today: Reconciled) -> Finding:
        return self.advance(level, today)[1]

    def advance(self, level: float, today: Reconciled) -> tuple[ColumnState, Finding]:
        kind, state, store = self.kind, today.state, self.store
        if store is None or state.monitor is None:
            monitor = self._from_the_start(self.options, state.returns, level)
            news = News(len(monitor.result.history))
        else:
            monitor = store.thaw(state.monitor)
            last = monitor.result.history.label(-1)
            recent = [each.around(last) for each in (state.returns, *self.references)]
            rows = kind.rows(recent[0], recent[1:])
            rows = rows[rows.count_to(last) :]
            news = News(len(rows), kind.signal_dates(monitor.result))
            if today.revised or self.revised:
                same = replace(
                    self.options, training=monitor.training_size, horizon=monitor.horizon
                )
                monitor = self._from_the_start(same, state.returns, level)
            elif len(rows):
                kind.update(monitor, rows)
        finding = kind.finding(today.column, monitor, news)
        return replace(state, monitor=store.freeze(monitor) if store else None), finding

    def _from_the_start(self, options: Options, returns: Returns, level: float) -> Any:
        rows = self.kind.rows(returns, self.references)
        require_returns("the revised history", len(rows), options.fewest_returns)
        return self.kind.run(options, rows, level, growing=self.store is not None)
