"""The betas of many assets: each on its own dates, or as published all in one statistic."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, cast

from pandas.api.types import is_list_like

from cpval.core.compute.seeding import Seed
from cpval.core.files import PathLike
from cpval.io.notes import counted
from cpval.io.source import Source
from cpval.portfolio.beta.findings import finding
from cpval.portfolio.beta.kind import CALIBRATED, RESAMPLES, Beta
from cpval.portfolio.executor import Progress
from cpval.portfolio.job.run import Run, run_job
from cpval.portfolio.result import Portfolio
from cpval.portfolio.signals import News
from cpval.sequential.beta.monitor import BetaMonitor, fewest_rows


def portfolio_betas(
    data: Any,
    market: str | Sequence[str] = (),
    *,
    market_data: Any = None,
    risk_free: str | None = None,
    method: str | None = None,
    alpha: float | None = None,
    training: int | None = None,
    horizon: int | None = None,
    gamma: float | None = None,
    tuning: float | None = None,
    lags: int | None = None,
    min_change: float | None = None,
    n_resamples: int | None = None,
    rng: Seed = None,
    kind: str = "returns",
    state: PathLike | None = None,
    on_revision: str = "stop",
    report: Callable[[Portfolio], object] | None = None,
    correction: str | None = None,
    max_age: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Portfolio:
    """Monitor each asset's loadings over its whole history, as ``cpval beta`` does.

    Each result is a `BetaAlarms`, and `to_frame` gives the betas over time. `data`, `kind` and the
    options from `correction` on are as for `portfolio_breaks`.

    Parameters
    ----------
    market
        The factors' columns: of `market_data` if that is given, and else of `data`.
    risk_free
        The rate's column, or ``"none"``; by default ``RF`` if it stands beside ``Mkt-RF``.
    method
        ``"calibrated"``, the default; or as published, ``"huber"``, ``"l1"`` or ``"l2"``.
    alpha, training, horizon, max_age
        As for `portfolio_alarms`.
    min_change
        For ``"calibrated"``, the smallest change in a beta that is worth an alarm; 0.
    gamma, tuning, lags, n_resamples, rng
        For the published monitor. Any of the first four selects ``"huber"``.
    state, on_revision, report
        Keep a daily job in the file `state`, as `run_daily_job` does.
    """
    arguments = dict(locals())
    beside = {
        "factors": [str(name) for name in (market if is_list_like(market) else [market])],
        "rate": None if risk_free is None else str(risk_free),
        "other": None if market_data is None else Source.of(market_data, kind),
    }
    if state is not None:
        return run_job(Beta, arguments, **beside)
    run = Run(Beta, arguments, beside)
    jointly = run.job.options.method != CALIBRATED and correction is None
    return (_jointly(run) if jointly else None) or run.result()


def _jointly(run: Run) -> Portfolio | None:
    """One statistic on the dates that all assets share; nothing if those are too few."""
    batch, options, kind = run.batch, run.job.options, cast(Beta, run.kind)
    assets = {name: each.state.returns for name, each in run.intake.columns.items()}

    def check_alone(name: str) -> None:
        rows = kind.rows(assets[name], run.intake.references)
        BetaMonitor(*kind.market.split(rows[: options.training_size(len(rows))]), 1, threshold=1.0)

    usable = [assets[name] for name in batch.each(check_alone, quietly=True)]
    rows = kind.market.excess(usable, run.intake.references)
    if len(rows) < options.fewest_returns:
        return None
    size = batch.keeping_warnings(lambda: options.training_size(len(rows)))
    if size < fewest_rows(len(usable)):
        return None
    first = min(each.history.label(0) for each in usable)
    last, market = (
        max(each.history.label(-1) for each in usable),
        run.intake.references[0].sample.index,
    )
    if lost := len(market[market.slice_indexer(first, last)]) - len(rows):
        batch.warn(f"left out {counted(lost, 'return')} of the market that not every asset has")
    count, horizon = options.enough_resamples(RESAMPLES, options.level), options.horizon
    run.job.options = options = replace(options, resamples=count)
    whole = replace(options, training=size, horizon=horizon or len(rows) - size)
    rows = rows[: size + (horizon or len(rows))]
    monitor = batch.keeping_warnings(lambda: kind.run(whole, rows, options.level))
    result, factors, news = monitor.result, kind.market.factors, News(len(rows))
    columns = [run.intake.columns[each.name].column for each in usable]
    return run.conclude([finding(column, monitor, result, factors, news) for column in columns])
