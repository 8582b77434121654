"""The daily job for volatility."""

from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from cpval.core.compute.seeding import Seed
from cpval.core.files import PathLike
from cpval.core.sample import as_sample
from cpval.io.source import Source
from cpval.portfolio.alarms import TOPIC, News, finding
from cpval.portfolio.column import Column, require_returns
from cpval.portfolio.design import fewest_returns, whole_seed
from cpval.portfolio.job.rows import account_of, settled, take
from cpval.portfolio.job.run import run_once
from cpval.portfolio.job.settings import reading_of, resumed
from cpval.portfolio.job.state import Job, Watch
from cpval.portfolio.plan import AskedVolatility, Plan
from cpval.portfolio.result import Finding, Portfolio, Topic
from cpval.portfolio.survey import Progress, Survey

#: The topic of every run but the first.
RESUMED = replace(TOPIC, finds="New alarms were raised")


def run_daily_job(
    data: Any,
    state: PathLike,
    *,
    method: str | None = None,
    alpha: float | None = None,
    training: int | None = None,
    horizon: int | None = None,
    gamma: float | None = None,
    n_resamples: int | None = None,
    estimator: str | None = None,
    bandwidth: Any = None,
    rng: Seed = None,
    kind: str = "returns",
    on_revision: str = "stop",
    report: Callable[[Portfolio], object] | None = None,
    progress: Progress | None = None,
) -> Portfolio:
    """Take the rows that the job in `state` has not seen, as ``cpval monitor --state`` does.

    The first run starts the job with the options of `portfolio_alarms`. Later ones keep its options
    and columns, and may be given all rows, recent ones or only the new ones. The result's `found`
    lists the columns with a new alarm.

    Parameters
    ----------
    on_revision
        If rows that the job has seen differ: ``"stop"``, ``"keep"`` the old ones, or ``"replay"``
        on the new ones.
    report
        Called with the result before the state is saved. If it raises, or the process dies, the
        next run raises the same alarms again, so none is ever lost.
    """
    seed = None if rng is None else whole_seed(rng)
    options = AskedVolatility(
        method, alpha, training, horizon, gamma, n_resamples, seed, estimator, bandwidth
    )
    run = _Run(source := Source.of(data, kind), options, on_revision, progress)
    return run_once(run, state, on_revision, report, source)


@dataclass(frozen=True)
class _Run:
    source: Source
    options: AskedVolatility
    on_revision: str
    progress: Progress | None

    def start(self) -> tuple[Job, Portfolio]:
        source, plan = self.source, Plan.of(self.options)
        survey, least = (
            Survey(source, source.selected(), self.progress),
            fewest_returns(plan.training),
        )
        columns = survey.each(lambda n: Column.of(settled(survey.note(source.read(n))), least))
        alpha, watches = survey.share(plan.alpha, len(columns)), {}

        def begin(name: str) -> Finding:
            column = columns[name]
            monitor = plan.run(column.sample, alpha, growing=True)
            watches[name] = Watch(account_of(source.table, column.reading), monitor)
            return finding(column, monitor)

        findings = survey.each(begin)
        job = Job(plan, reading_of(source), tuple(survey.names), survey.shares, watches)
        return job, _concluded(survey, job, TOPIC, findings.values())

    def resume(self, path: Path) -> tuple[Job | None, Portfolio]:
        job = Job.load(path)
        stored = [
            asdict(job.plan)
            | {"training": w.monitor.training_size, "horizon": w.monitor.horizon}
            | {"kind": w.account.kind}
            for w in job.watches.values()
        ]
        source, watches = resumed(self.source, self.options, job, stored), dict(job.watches)
        survey = Survey(source, list(watches), self.progress)
        findings = survey.each(lambda name: self._advance(survey, job, name))
        result = _concluded(survey, job, RESUMED, findings.values())
        return None if job.watches == watches else job, result

    def _advance(self, survey: Survey, job: Job, name: str) -> Finding:
        """Bring one column up to date. If anything changes, it gets a new `Watch`."""
        watch = job.watches[name]
        taken = take(survey.source, name, watch.returns, watch.account, self.on_revision)
        survey.note(taken.reading)
        monitor, before = watch.monitor, watch.monitor.result
        if taken.replayed:
            require_returns("the revised history", len(taken.returns), monitor.training_size + 1)
            plan = replace(job.plan, training=monitor.training_size, horizon=monitor.horizon)
            monitor = plan.run(as_sample(taken.returns), plan.alpha / job.shares)
        elif taken.changed:
            monitor.update(taken.new)
        if taken.changed:
            job.watches[name] = Watch(taken.account, monitor)
        sample = monitor.result.history.sample()
        news = News(len(taken.new), before.alarm_dates, getattr(before, "storm_dates", ()))
        return finding(Column(taken.reading, sample, watch.account.periods_per_year), monitor, news)


def _concluded(survey: Survey, job: Job, topic: Topic, findings: Iterable[Finding]) -> Portfolio:
    survey.shares = job.shares
    survey.warn(*job.plan.cautions)
    return survey.conclude(topic, findings, asdict(job.plan))
