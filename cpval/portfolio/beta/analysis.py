"""The betas of many assets: each on its own dates, or as published all in one statistic."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from cpval.core.compute.seeding import Seed
from cpval.core.files import PathLike
from cpval.io.notes import counted
from cpval.io.source import Source
from cpval.portfolio.beta.book import Book
from cpval.portfolio.beta.findings import TOPIC, finding
from cpval.portfolio.beta.job import BetaRun
from cpval.portfolio.beta.market import Market
from cpval.portfolio.beta.plan import CALIBRATED, RESAMPLES, AskedBeta, BetaPlan
from cpval.portfolio.crew import Crew, Progress
from cpval.portfolio.design import enough_resamples, fewest_returns, whole_seed
from cpval.portfolio.job.run import run_once
from cpval.portfolio.result import Finding, Portfolio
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
    n_resamples: int | None = None,
    rng: Seed = None,
    kind: str = "returns",
    state: PathLike | None = None,
    on_revision: str = "stop",
    report: Callable[[Portfolio], object] | None = None,
    correction: str | None = None,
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
    alpha, training, horizon
        As for `portfolio_alarms`.
    gamma, tuning, lags, n_resamples, rng
        For the published monitor. Any of the first four selects ``"huber"``.
    state, on_revision, report
        Keep a daily job in the file `state`, as `run_daily_job` does.
    """
    seed = None if rng is None else whole_seed(rng)
    options = AskedBeta(method, alpha, training, horizon, gamma, n_resamples, seed, tuning, lags)
    source, names = Source.of(data, kind), [market] if isinstance(market, str) else list(market)
    other = None if market_data is None else Source.of(market_data, kind)
    crew = Crew(progress, workers, scheduler)
    if state is not None:
        run = BetaRun(source, other, names, risk_free, options, on_revision, correction, crew)
        return run_once(run, state, on_revision, report, source, other)
    plan = BetaPlan.of(options)
    book = Book.read(
        source, other, Market.of(source, other, names, risk_free), plan, crew, correction
    )
    if plan.method != CALIBRATED and correction is None and (joint := _jointly(book)):
        return book.conclude(TOPIC, joint)
    return book.conclude(TOPIC, book.search())


def _jointly(book: Book) -> list[Finding]:
    """One statistic on the dates that all assets share; nothing if those are too few."""
    survey, plan = book.survey, book.plan

    def check_alone(name: str) -> None:
        asset, index = book.enough_rows(name)
        size = plan.training_size(len(index))
        BetaMonitor(asset.iloc[:size], index.iloc[:size], 1, threshold=1.0)

    names = list(survey.each(check_alone, quietly=True))
    assets, index = book.rows(names)
    if len(index) < fewest_returns(plan.training):
        return []
    size = survey.heed(lambda: plan.training_size(len(index)))
    if size < fewest_rows(len(names)):
        return []
    spans = [book.assets[name].values.index for name in names]
    first, last = min(dates[0] for dates in spans), max(dates[-1] for dates in spans)
    if lost := len(book.others[0].values.loc[first:last]) - len(index):
        survey.warn(f"left out {counted(lost, 'return')} of the market that not every asset has")
    book.plan = replace(plan, resamples=enough_resamples(plan.resamples, RESAMPLES, plan.alpha))
    horizon = plan.horizon or len(index) - size
    whole, stop = replace(book.plan, training=size, horizon=horizon), size + horizon
    monitor = survey.heed(lambda: whole.run(assets.iloc[:stop], index.iloc[:stop], plan.alpha))
    result = monitor.result
    return [finding(book.columns[name], monitor, result, book.market.factors) for name in names]
