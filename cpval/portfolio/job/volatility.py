"""The daily job for volatility."""

from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from cpval.core.compute.seeding import Seed
from cpval.core.files import PathLike
from cpval.core.sample import as_sample
from cpval.io.source import Source
from cpval.portfolio.alarms import RESUMED, TOPIC, News, finding
from cpval.portfolio.column import Column, require_returns
from cpval.portfolio.crew import Crew, Progress
from cpval.portfolio.design import fewest_returns, whole_seed
from cpval.portfolio.job.rows import Taken, account_of, settled, take
from cpval.portfolio.job.run import run_once
from cpval.portfolio.job.settings import reading_of, refuse_other_correction, resumed
from cpval.portfolio.job.state import Job, Watch
from cpval.portfolio.plan import AskedVolatility, Endless, Plan
from cpval.portfolio.result import Finding, Portfolio, Topic
from cpval.portfolio.signals import signal_dates
from cpval.portfolio.survey import Survey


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
    mixture: int | None = None,
    rng: Seed = None,
    kind: str = "returns",
    on_revision: str = "stop",
    report: Callable[[Portfolio], object] | None = None,
    correction: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Portfolio:
    """Take the rows that the job in `state` has not seen, as ``cpval monitor --state`` does.

    The first run starts the job with the options of `portfolio_alarms`. Later ones keep its options
    and columns, and may be given all rows, recent ones or only the new ones. The result's `found`
    lists the columns with a new alarm, and its `to_frame()` marks each new signal of any kind.

    Parameters
    ----------
    correction
        ``"bonferroni"`` or ``"none"``.
    on_revision
        If rows that the job has seen differ: ``"stop"``, ``"keep"`` the old ones, or ``"replay"``
        on the new ones.
    report
        Called with the result before the state is saved. If it raises, or the process dies, the
        next run raises the same alarms again, so none is ever lost.
    """
    seed = None if rng is None else whole_seed(rng)
    options = AskedVolatility(
        method, alpha, training, horizon, gamma, n_resamples, seed, estimator, bandwidth, mixture
    )
    source = Source.of(data, kind)
    run = _Run(source, options, on_revision, correction, Crew(progress, workers, scheduler))
    return run_once(run, state, on_revision, report, source)


@dataclass(frozen=True)
class _Run:
    source: Source
    options: AskedVolatility
    on_revision: str
    correction: str | None
    crew: Crew

    def start(self) -> tuple[Job, Portfolio]:
        source, plan = self.source, Plan.of(self.options)
        survey = Survey(source, source.selected(), self.crew, self.correction)
        least = fewest_returns(plan.training)
        columns = survey.each(lambda n: Column.of(settled(survey.note(source.read(n))), least))
        begin = partial(plan.run, alpha=survey.share(plan.alpha, len(columns)), growing=True)
        monitors = survey.spread(begin, {name: each.sample for name, each in columns.items()})
        watches = {
            name: Watch(account_of(source.table, columns[name].reading), monitor)
            for name, monitor in monitors.items()
        }
        job = Job(plan, reading_of(source), tuple(survey.names), int(survey.shares), watches)
        return job, _concluded(
            survey, job, TOPIC, (finding(columns[n], monitors[n]) for n in watches)
        )

    def resume(self, path: Path) -> tuple[Job | None, Portfolio]:
        job = Job.load(path, self.crew.workers)
        refuse_other_correction(self.correction, job.shares, len(job.watches))
        stored = [
            asdict(job.plan)
            | {"training": w.monitor.training_size, "horizon": w.monitor.horizon}
            | {"kind": w.account.kind}
            for w in job.watches.values()
        ]
        source = resumed(self.source, self.options, job, stored)
        survey = Survey(source, list(job.watches), self.crew)

        def read(name: str) -> tuple[Watch, Taken]:
            watch = job.watches[name]
            taken = take(source, name, watch.returns, watch.account, self.on_revision)
            survey.note(taken.reading)
            return watch, taken

        today = survey.each(read)
        done = survey.spread(partial(_advanced, job.plan, job.shares), today)
        job.watches.update({name: watch for name, (watch, _) in done.items()})
        result = _concluded(survey, job, RESUMED, (found for _, found in done.values()))
        return job if any(today[name][1].changed for name in done) else None, result


def _advanced(plan: Plan, shares: int, column: tuple[Watch, Taken]) -> tuple[Watch, Finding]:
    """One column, brought up to date."""
    watch, taken = column
    monitor: Endless = watch.monitor
    before = monitor.result
    if taken.replayed:
        require_returns("the revised history", len(taken.returns), monitor.training_size + 1)
        plan = replace(plan, training=monitor.training_size, horizon=monitor.horizon)
        monitor = plan.run(as_sample(taken.returns), plan.alpha / shares)
    elif taken.changed:
        monitor.update(taken.new)
    whole = Column(taken.reading, monitor.result.history.sample(), watch.account.periods_per_year)
    news = News(len(taken.new), signal_dates(before))
    return Watch(taken.account, monitor), finding(whole, monitor, news)


def _concluded(survey: Survey, job: Job, topic: Topic, findings: Iterable[Finding]) -> Portfolio:
    survey.shares = job.shares
    survey.warn(*job.plan.cautions)
    return survey.conclude(topic, findings, asdict(job.plan))
