"""One run of the job: take the new rows, report, and only then save."""

from collections.abc import Callable
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import pandas as pd

from cpval.core.arguments import one_of
from cpval.core.compute.seeding import Seed
from cpval.core.errors import DataWarning, InputError, warn
from cpval.core.files import PathLike, check_target
from cpval.core.sample import as_sample
from cpval.io.series import SeriesReading
from cpval.io.source import Source
from cpval.portfolio.alarms import TOPIC, News, finding
from cpval.portfolio.column import Column, place, require_returns
from cpval.portfolio.design import (
    fewest_returns,
    whole_seed,
)
from cpval.portfolio.job.rows import covered, last_value, read_on, revisions, settled
from cpval.portfolio.job.settings import reading_of, resumed
from cpval.portfolio.job.state import Account, Job, Watch, locked
from cpval.portfolio.plan import Asked, Endless, Plan
from cpval.portfolio.result import Finding, Portfolio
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
    options = Asked(method, alpha, training, horizon, gamma, n_resamples, seed)
    source, path = Source.of(data, kind), Path(state)
    one_of("--on-revision", on_revision, ("stop", "keep", "replay"))
    check_target("--state", path, source.file if isinstance(source.file, str) else None)
    with locked(path):
        if resuming := path.exists():
            job = Job.load(path)
            survey = Survey(resumed(source, options, job), list(job.watches), progress)
            watches = dict(job.watches)
            findings = survey.each(lambda name: _advance(survey, job, name, on_revision))
            changed = job.watches != watches
        else:
            survey = Survey(source, source.selected(), progress)
            job, findings = _start(survey, Plan.of(options))
            changed = True
        survey.shares = job.shares
        survey.warn(*job.plan.cautions)
        result = survey.conclude(
            RESUMED if resuming else TOPIC, findings.values(), asdict(job.plan)
        )
        if report is not None:
            report(result)
        if changed:
            job.save(path)
    return result


def _start(survey: Survey, plan: Plan) -> tuple[Job, dict[str, Finding]]:
    source, minimum = survey.source, fewest_returns(plan.training)
    columns = survey.each(lambda name: Column.of(settled(survey.note(source.read(name))), minimum))
    alpha, watches = survey.share(plan.alpha, len(columns)), {}

    def begin(name: str) -> Finding:
        column = columns[name]
        monitor = plan.run(column.sample, alpha, growing=True)
        last = last_value(source.table, column.reading)
        watches[name] = Watch(Account(column.reading.kind, column.periods, last), monitor)
        return finding(column, monitor)

    findings = survey.each(begin)
    return Job(plan, reading_of(source), tuple(survey.names), survey.shares, watches), findings


def _advance(survey: Survey, job: Job, name: str, on_revision: str) -> Finding:
    """Bring one column up to date. If anything changes, it gets a new `Watch`."""
    watch = job.watches[name]
    reading = survey.note(read_on(survey.source, name, watch))
    seen, monitor, returns = watch.returns, watch.monitor, reading.returns
    before, new = monitor.result, returns[returns.index > seen.index[-1]]
    if revised := revisions(seen, reading):
        if on_revision == "stop":
            raise InputError(
                f"{revised}. Nothing was taken; rerun with --on-revision replay to monitor the "
                "revised history afresh, or --on-revision keep to ignore the revision"
            )
        warn(f"{revised}; following --on-revision {on_revision}", DataWarning)
    if len(returns) and returns.index[-1] < seen.index[-1]:
        warn(f"the file ends before {place(seen.index[-1])}, where the job stands", DataWarning)
    if revised and on_revision == "replay":
        monitor = _replayed(watch, reading, job)
    elif len(new):
        monitor.update(new)
    if len(new) or monitor is not watch.monitor:
        last = last_value(survey.source.table, reading) if len(new) else watch.account.last_value
        job.watches[name] = Watch(replace(watch.account, last_value=last), monitor)
    column = Column(reading, monitor.result.history.sample(), watch.account.periods_per_year)
    news = News(len(new), before.alarm_dates, getattr(before, "storm_dates", ()))
    return finding(column, monitor, news)


def _replayed(watch: Watch, reading: SeriesReading, job: Job) -> Endless:
    """The same monitor on the file's returns, and on those seen before where the file has none."""
    seen, old, returns = watch.returns, watch.monitor, reading.returns
    before = seen.drop(covered(seen, reading).index)
    after = seen[seen.index > returns.index[-1]]
    parts = before, returns.loc[seen.index[0] :], after
    sample, size = as_sample(pd.concat([part for part in parts if len(part)])), old.training_size
    require_returns("the revised history", len(sample), size + 1)
    plan = replace(job.plan, training=size, horizon=old.horizon)
    return plan.run(sample, plan.alpha / job.shares)
