"""The analysis commands and their options. The work is imported only when one runs."""

from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from typing import Annotated, Any

from typer import Option

import cpval
from cpval.cli.groups import grouped
from cpval.cli.job import JobFlags
from cpval.cli.options import (
    ALPHA,
    SEED,
    Alpha,
    Gamma,
    Horizon,
    HorizonAlpha,
    JobSeed,
    Mixture,
    Monitoring,
    Resamples,
    Seed,
    Sharing,
    Spread,
    Training,
)
from cpval.cli.output import PageOutput
from cpval.cli.reading import SourceFlags
from cpval.cli.terminal import progress_bar
from cpval.core.errors import InputError


@grouped
def breaks(
    *,
    method: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="likelihood, calibrated, or as published: cusum, residual, bootstrap, "
            "inclan-tiao, fluctuation, svr. [default: likelihood]",
        ),
    ] = None,
    alpha: Alpha = ALPHA,
    one_break: Annotated[
        bool,
        Option("--one-break", help="Also test for exactly one break; by default with bootstrap."),
    ] = False,
    garch: Annotated[bool, Option("--garch", help="Fit GARCH(1,1) to each regime.")] = False,
    mixture: Mixture = None,
    resamples: Resamples = None,
    seed: Seed = SEED,
    columns: Sharing,
    output: PageOutput,
    source: SourceFlags,
) -> None:
    """Find whether and when volatility changed."""
    output.check_for("breaks", *source.file)
    from cpval.cli.reports.breaks import report
    from cpval.portfolio.options import default_method

    if method is None:
        method = "bootstrap" if one_break else default_method(resamples)
    options = {"method": method, "alpha": alpha, "n_resamples": resamples, "rng": seed}
    options |= {"one_break": one_break, "garch": garch, "mixture": mixture}
    options |= columns.for_volatility()
    output.deliver(report(_analysed(cpval.portfolio_breaks, source, options)))


@grouped
def monitor(
    *,
    options: Monitoring,
    joint: Annotated[
        bool, Option("--joint", help="Monitor the columns' covariance matrix, with E, Q or P.")
    ] = False,
    job: JobFlags,
    exit_on_storm: Annotated[
        bool,
        Option("--exit-on-storm", help="With --state, exit 3 on a new storm notice or jump too."),
    ] = False,
    columns: Sharing,
    output: PageOutput,
    source: SourceFlags,
) -> None:
    """Monitor volatility day by day, once or as a daily job."""
    output.check_for("monitor", *source.file, job.state)
    if job.state is None and exit_on_storm:
        raise InputError("--exit-on-storm needs --state")
    if job.state is not None and joint:
        raise InputError("--joint cannot go with --state; save a RestartingMonitor from Python")
    from cpval.cli.reports.monitor import report

    def deliver(result: "cpval.Portfolio") -> None:
        if exit_on_storm and (method := result.options["method"]) != "likelihood":
            raise InputError(
                f"--method {method} gives no storm notices or jumps for --exit-on-storm"
            )
        output.deliver(report(result))

    analysis: Callable[..., cpval.Portfolio] = (
        cpval.run_daily_job if job.state else partial(cpval.portfolio_alarms, joint=joint)
    )
    signals = ("alarm", "storm", "jump") if exit_on_storm else ("alarm",)
    given = options.keywords() | columns.for_volatility()
    job.run(partial(analysis, source.open(), **given), deliver, signals)


@grouped
def beta(
    *,
    market: Annotated[
        list[str] | None,
        Option(metavar="COLUMN", help="A factor's column. Repeatable. [default: Mkt-RF]"),
    ] = None,
    market_file: Annotated[
        str | None, Option(metavar="FILE", help="The factors' file, if it is not FILE.")
    ] = None,
    risk_free: Annotated[
        str | None,
        Option(metavar="COLUMN", help="The risk-free rate, or none. [default: RF beside Mkt-RF]"),
    ] = None,
    method: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="calibrated, or as published: huber, l1, l2. [default: calibrated; huber with "
            "--gamma, --tuning, --lags or --resamples]",
        ),
    ] = None,
    alpha: HorizonAlpha = None,
    training: Training = None,
    horizon: Annotated[
        int | None,
        Option(
            min=1,
            metavar="N",
            help="The returns to which --alpha refers. [default: 250; as published, all]",
        ),
    ] = None,
    gamma: Gamma = None,
    tuning: Annotated[
        float | None, Option(metavar="K", help="Huber's constant. [default: 1.345]")
    ] = None,
    lags: Annotated[
        int | None,
        Option(min=0, metavar="N", help="Bartlett's lags. [default: fourth root of --training]"),
    ] = None,
    min_change: Annotated[
        float | None,
        Option(metavar="SIZE", help="The smallest change in beta worth an alarm. [default: 0]"),
    ] = None,
    resamples: Resamples = None,
    seed: JobSeed = None,
    periods: Annotated[
        bool, Option("--periods", help="Give the table a row for each period between changes.")
    ] = False,
    job: JobFlags,
    columns: Sharing,
    output: PageOutput,
    source: SourceFlags,
) -> None:
    """Monitor the assets' betas to a market, once or as a daily job."""
    output.check_for("beta", *source.file, market_file, job.state)
    from cpval.cli.reports.beta import report
    from cpval.io.source import Source

    options = Monitoring(method, alpha, training, horizon, gamma, resamples, seed).keywords()
    options |= {"risk_free": risk_free, "tuning": tuning, "lags": lags, "min_change": min_change}
    options |= asdict(columns)
    if market_file is not None:
        options["market_data"] = Source(market_file)
    job.run(
        partial(cpval.portfolio_betas, source.open(), market or (), **options),
        lambda result: output.deliver(report(result, market_file, periods)),
    )


@grouped
def drift(
    *,
    method: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="The test mean-shift, or a monitor: cusum, shiryaev-roberts, "
            "rel-shiryaev-roberts, lik, posterior, rel-posterior, mix-cusum, "
            "mix-shiryaev-roberts, mix-lik. [default: mean-shift, with --scaled]",
        ),
    ] = None,
    scaled: Annotated[
        bool,
        Option("--scaled", help="Allow for changing volatility and for autocorrelation."),
    ] = False,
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
    threshold: Annotated[
        float | None, Option(metavar="B", help="A monitor's threshold, in place of --alpha.")
    ] = None,
    prior: Annotated[
        float | None,
        Option(metavar="N", help="The returns that the prior expects before the change."),
    ] = None,
    standardize_at: Annotated[
        int | None,
        Option(
            min=1,
            metavar="N",
            help="In place of training, standardize in hindsight for a change after N returns.",
        ),
    ] = None,
    increments: Annotated[
        bool, Option("--increments", help="Take price differences, over the first price.")
    ] = False,
    training: Training = None,
    horizon: Horizon = None,
    seed: Seed = SEED,
    columns: Sharing,
    output: PageOutput,
    source: SourceFlags,
) -> None:
    """Find whether and when the mean return changed."""
    output.check_for("drift", *source.file)
    from cpval.cli.reports.drift import report

    options = Monitoring(method, alpha, training, horizon, seed=seed).keywords()
    options |= {"drift": size, "scaled": scaled or method is None, "increments": increments}
    options |= {"threshold": threshold, "prior": prior, "standardize_at": standardize_at}
    options |= asdict(columns)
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
    every: Annotated[int, Option(min=1, metavar="N", help="Trade only every Nth day.")] = 1,
    columns: Spread,
    output: PageOutput,
    source: SourceFlags,
) -> None:
    """Backtest the risk overlay against buy-and-hold."""
    output.check_for("backtest", *source.file)
    from cpval.cli.reports.backtest import report

    rule = {"band": band, "window": window, "cost": cost, "every": every} | asdict(columns)
    output.deliver(report(_analysed(cpval.portfolio_backtest, source, options.keywords() | rule)))


def _analysed(
    analysis: "Callable[..., cpval.Portfolio]", source: SourceFlags, options: dict[str, Any]
) -> "cpval.Portfolio":
    with progress_bar() as progress:
        return analysis(source.open(), progress=progress, **options)
