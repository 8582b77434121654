"""The analysis commands and their options. The work is imported only when one runs."""

from pathlib import Path
from typing import Annotated

from typer import Option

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
from cpval.cli.reading import Source
from cpval.core.errors import InputError


@grouped
def breaks(
    *,
    method: Annotated[
        str,
        Option(
            metavar="NAME",
            help="calibrated, or as published: cusum, residual, bootstrap, inclan-tiao, "
            "fluctuation.",
        ),
    ] = "calibrated",
    alpha: Alpha = ALPHA,
    resamples: Resamples = None,
    seed: Seed = SEED,
    output: Output,
    source: Source,
) -> None:
    """Find whether and when volatility changed."""
    output.check(source.file)
    from cpval.cli.analyses.breaks import report

    output.deliver(report(source, method, alpha, resamples, seed))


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
    output: Output,
    source: Source,
) -> None:
    """Monitor volatility day by day, once or as a daily job."""
    output.check(source.file, state)
    if state is not None:
        from cpval.cli.job.run import run

        run(source, options, state, on_revision or "stop", output)
    elif on_revision is not None:
        raise InputError("--on-revision needs --state")
    else:
        from cpval.cli.analyses.monitor import report

        output.deliver(report(source, options))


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
    source: Source,
) -> None:
    """Monitor the assets' betas to a market."""
    output.check(source.file, market_file)
    from cpval.cli.analyses.beta import report

    options = Monitoring(method, alpha, training, horizon, gamma, resamples, seed)
    output.deliver(report(source, market, market_file, options))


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
    source: Source,
) -> None:
    """Find whether and when the mean return changed."""
    output.check(source.file)
    from cpval.cli.analyses.drift import report

    output.deliver(report(source, Monitoring(method, alpha, training, horizon, seed=seed), size))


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
    source: Source,
) -> None:
    """Backtest the risk overlay against buy-and-hold."""
    output.check(source.file)
    from cpval.cli.analyses.backtest import report

    output.deliver(report(source, options, {"band": band, "window": window, "cost": cost}))
