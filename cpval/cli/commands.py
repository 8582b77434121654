"""The analysis commands and their options. The work is imported only when one runs."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

import cpval
from cpval.cli.groups import grouped
from cpval.cli.options import (
    ALPHA,
    SEED,
    Alpha,
    Gamma,
    Horizon,
    Monitoring,
    Resamples,
    Seed,
    Training,
)
from cpval.cli.output import Output
from cpval.cli.reading import SourceFlags
from cpval.cli.terminal import Exit, progress_bar
from cpval.core.errors import InputError


@grouped
def breaks(
    *,
    method: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="likelihood, calibrated, or as published: cusum, residual, bootstrap, "
            "inclan-tiao, fluctuation. [default: likelihood]",
        ),
    ] = None,
    alpha: Alpha = ALPHA,
    resamples: Resamples = None,
    seed: Seed = SEED,
    output: Output,
    source: SourceFlags,
) -> None:
    """Find whether and when volatility changed."""
    output.check(source.file)
    from cpval.cli.reports.breaks import report
    from cpval.portfolio.design import default_method

    method = default_method(resamples) if method is None else method
    options = {"method": method, "alpha": alpha, "n_resamples": resamples, "rng": seed}
    output.deliver(report(_analysed(cpval.portfolio_breaks, source, options)))


@grouped
def monitor(
    *,
    options: Monitoring,
    state: Annotated[
        Path | None,
        Option(metavar="FILE", help="Keep a daily job here: take only new rows; exit 3 on alarm."),
    ] = None,
    on_revision: Annotated[
        str | None,
        Option(
            metavar="stop|keep|replay",
            help="If rows that the job has seen differ: stop, keep the old ones, or replay on the "
            "new ones. [default: stop]",
        ),
    ] = None,
    exit_on_storm: Annotated[
        bool, Option("--exit-on-storm", help="With --state, exit 3 on a new storm notice too.")
    ] = False,
    output: Output,
    source: SourceFlags,
) -> None:
    """Monitor volatility day by day, once or as a daily job."""
    output.check(source.file, state)
    if state is None and (on_revision is not None or exit_on_storm):
        raise InputError(f"{'--exit-on-storm' if exit_on_storm else '--on-revision'} needs --state")
    from cpval.cli.reports.monitor import report

    if state is None:
        output.deliver(report(_analysed(cpval.portfolio_alarms, source, options.keywords())))
        return

    def deliver(result: "cpval.Portfolio") -> None:
        if exit_on_storm and (method := result.options["method"]) != "likelihood":
            raise InputError(f"--method {method} gives no storm notices for --exit-on-storm")
        output.deliver(report(result))

    resuming = state.exists()
    result = cpval.run_daily_job(
        source.open(),
        state,
        on_revision=on_revision or "stop",
        report=deliver,
        **options.keywords(),
    )
    if result.found or (exit_on_storm and any(f.facts["new_storms"] for f in result.findings)):
        raise typer.Exit(Exit.ALARM)
    if resuming and result.skipped:
        raise typer.Exit(Exit.BAD_INPUT)


@grouped
def beta(
    *,
    market: Annotated[
        str | None, Option(metavar="COLUMN", help="The market's column. This or --market-file.")
    ] = None,
    market_file: Annotated[
        str | None, Option(metavar="FILE", help="The market's file, if it is not FILE.")
    ] = None,
    method: Annotated[str, Option(metavar="NAME", help="The score: huber, l1 or l2.")] = "huber",
    alpha: Alpha = ALPHA,
    training: Training = None,
    horizon: Horizon = None,
    gamma: Gamma = None,
    resamples: Resamples = None,
    seed: Seed = SEED,
    output: Output,
    source: SourceFlags,
) -> None:
    """Monitor the assets' betas to a market."""
    output.check(source.file, market_file)
    from cpval.cli.reports.beta import report
    from cpval.portfolio.beta import monitor_betas
    from cpval.portfolio.plan import Asked

    options = Asked(method, alpha, training, horizon, gamma, resamples, seed)
    output.deliver(report(*monitor_betas(source.open(), market, market_file, options), market_file))


@grouped
def drift(
    *,
    method: Annotated[
        str,
        Option(
            metavar="NAME",
            help="The test mean-shift, or a monitor: cusum, shiryaev-roberts, "
            "rel-shiryaev-roberts, lik, posterior, rel-posterior, mix-cusum, "
            "mix-shiryaev-roberts, mix-lik.",
        ),
    ] = "mean-shift",
    alpha: Alpha = ALPHA,
    size: Annotated[
        float | None,
        Option(
            "--drift",
            metavar="SIZE",
            help="The change that a monitor looks for, in standard deviations a return. "
            "[default: -0.25; for a mixture, either way]",
        ),
    ] = None,
    training: Training = None,
    horizon: Horizon = None,
    seed: Seed = SEED,
    output: Output,
    source: SourceFlags,
) -> None:
    """Find whether and when the mean return changed."""
    output.check(source.file)
    from cpval.cli.reports.drift import report

    options = Monitoring(method, alpha, training, horizon, seed=seed).keywords() | {"drift": size}
    output.deliver(report(_analysed(cpval.portfolio_drift, source, options)))


@grouped
def backtest(
    *,
    options: Monitoring,
    band: Annotated[
        float,
        Option(metavar="SHARE", help="Sell at this loss since the change, and buy at this gain."),
    ] = 0.015,
    window: Annotated[
        int, Option(min=1, metavar="N", help="The most returns in that loss or gain.")
    ] = 250,
    cost: Annotated[float, Option(metavar="SHARE", help="The cost of a trade.")] = 0.000675,
    output: Output,
    source: SourceFlags,
) -> None:
    """Backtest the risk overlay against buy-and-hold."""
    output.check(source.file)
    from cpval.cli.reports.backtest import report

    rule = {"band": band, "window": window, "cost": cost}
    output.deliver(report(_analysed(cpval.portfolio_backtest, source, options.keywords() | rule)))


def _analysed(
    analysis: "Callable[..., cpval.Portfolio]", source: SourceFlags, options: dict[str, Any]
) -> "cpval.Portfolio":
    with progress_bar() as progress:
        return analysis(source.open(), progress=progress, **options)
