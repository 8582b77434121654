"""The public functions that monitor the volatility of many columns."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from cpval.core.compute.seeding import Seed
from cpval.core.errors import InputError
from cpval.core.files import PathLike
from cpval.portfolio.batch import Batch
from cpval.portfolio.column import Column
from cpval.portfolio.correction import USUAL
from cpval.portfolio.executor import Progress
from cpval.portfolio.finding import Finding
from cpval.portfolio.job.run import run_job
from cpval.portfolio.options import SEED, Options
from cpval.portfolio.result import Portfolio
from cpval.portfolio.signals import News
from cpval.portfolio.volatility.kind import VARIANCE, Volatility


def portfolio_alarms(
    data: Any,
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
    joint: bool = False,
    rng: Seed = SEED,
    kind: str = "returns",
    correction: str | None = None,
    max_age: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Portfolio:
    """Monitor each column's volatility from its start, as ``cpval monitor`` does.

    Each result is an `Alarms`, and a column is `found` if it has an alarm. The default method also
    gives storm notices and jumps, which `to_frame(all_signals=True)` includes. `data`, and the
    options from `rng` on, are as for `portfolio_breaks`.

    Parameters
    ----------
    method
        ``"likelihood"``, the default; ``"calibrated"``, the default if `n_resamples` is given; or
        as published: ``"E"``, ``"Q"``, ``"P"``, ``"garch"`` or ``"svr"``.
    alpha, horizon
        The chance, 0.05, of a false alarm within `horizon` returns, 250.
    training
        The number of returns to train on: 250, or half of a short series.
    gamma, n_resamples
        For the methods that take them.
    estimator, bandwidth
        As for `VarianceMonitor`. Either makes ``"E"`` the default.
    mixture
        For ``"likelihood"``, as for `VolatilityMonitor`; 2.
    joint
        Monitor the columns' covariance matrix, on the dates that they share, with ``"E"``, ``"Q"``
        or ``"P"``. There is then one result, whose volatility is the root of the mean variance.
    max_age
        Refuse the data if their newest row is more than so many calendar days old.
    """
    return _jointly(locals()) if joint else run_job(Volatility, locals())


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
    max_age: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Portfolio:
    """Take the rows that the job in `state` has not seen, as ``cpval monitor --state`` does.

    The first run starts the job with the options of `portfolio_alarms`. Later ones keep its
    options, and may be given all rows, recent ones or only the new ones. They take in new columns,
    and go on without absent ones. The result's `found` lists the columns with a new alarm, its
    `today()` says where each stands, and its `to_frame()` marks each new signal.

    Parameters
    ----------
    state
        The job's file. A new one is a database if its name ends in ``.db`` or ``.sqlite``, which is
        best, and otherwise JSON.
    correction
        ``"bonferroni"``, ``"bh"`` or ``"none"``.
    on_revision
        If rows that the job has seen differ: ``"stop"``, ``"keep"`` the old ones, or ``"replay"``
        on the new ones.
    report
        Called with the result before the state is saved. If it raises, or the process dies, the
        next run raises the same alarms again, so none is ever lost.
    """
    return run_job(Volatility, locals())


def _jointly(arguments: dict[str, Any]) -> Portfolio:
    """One monitor of all the columns."""
    options, kind = Options.among(arguments), Volatility()
    options = kind.resolve(replace(options, method=options.method or VARIANCE[0]))
    if arguments["correction"] not in (None, USUAL):
        raise InputError("`joint` makes one test, so it takes no `correction`")
    if options.method not in VARIANCE:
        raise InputError(f"`method={options.method!r}` takes no `joint`")
    if options.max_age is not None:
        raise InputError("`joint` takes no `max_age`")
    batch, least = Batch.among(arguments, None), options.fewest_returns
    batch.warn(*kind.cautions(options))
    column = Column.joining(list(batch.read(least).values()), least)

    def monitored() -> Finding:
        monitor = kind.run(options, column.sample, options.level)
        return kind.finding(column, monitor, News(len(column.sample)))

    shown = options.only(*kind.option_names) | {"joint": True}
    return batch.conclude(kind.topic, [batch.keeping_warnings(monitored)], shown)
