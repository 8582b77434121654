"""The betas of many assets to one market, on the dates that they share."""

import warnings
from dataclasses import asdict, replace

import pandas as pd

from cpval.core.arguments import one_of
from cpval.core.errors import InputError
from cpval.core.prices import log_returns
from cpval.io.columns import asset_columns, choose_column, named_column
from cpval.io.notes import counted, listed
from cpval.io.series import SeriesReading
from cpval.io.source import Source
from cpval.portfolio.column import require_returns
from cpval.portfolio.design import (
    ALPHA,
    check_alpha,
    enough_resamples,
    fewest_returns,
    training_size,
)
from cpval.portfolio.plan import Asked
from cpval.portfolio.result import Portfolio, Topic
from cpval.portfolio.survey import Survey
from cpval.sequential.beta.input import training_rows
from cpval.sequential.beta.lines import SCORES
from cpval.sequential.beta.monitor import BetaMonitor
from cpval.sequential.beta.result import BetaResult

_TOPIC = Topic("A change in beta was found", ("beta rose", "beta fell"), ())
_LIBERAL = "does not hold its level on daily returns: false alarms are far likelier than --alpha"


def monitor_betas(
    source: Source, name: str | None, file: str | None, options: Asked
) -> tuple[BetaResult, SeriesReading, Portfolio]:
    """Monitor all assets with one joint statistic, which needs no correction.

    The market is the column `name`, of `file` if one is given. Beside the result come the reading
    of the market, and the account of the assets.
    """
    score = one_of("--method", options.method, SCORES)
    alpha = check_alpha(ALPHA if options.alpha is None else options.alpha)
    market = _market(source, name, file)
    survey = Survey(source, _assets(source, None if file else market.column), None)
    survey.warn(*(f"market {market.column}: {text}" for text in market.warnings))
    if score == "l2":
        survey.warn(f"--method l2 {_LIBERAL}")
    if options.resamples == 0:
        survey.warn(f"the limit law of --resamples 0 {_LIBERAL}")
    assets, index, size = _rows(survey, market, options.training)
    options = replace(
        options,
        gamma=options.gamma or 0.0,
        resamples=enough_resamples(options.resamples, 999, alpha),
    )
    result = survey.heed(
        lambda: BetaMonitor(
            assets.iloc[:size],
            index.iloc[:size],
            options.horizon or len(assets) - size,
            score=score,
            gamma=options.gamma or 0.0,
            alpha=alpha,
            n_resamples=options.resamples or 0,
            rng=options.seed,
        ).update(assets.iloc[size:], index.iloc[size:])
    )
    return result, market, survey.conclude(_TOPIC, [], asdict(options))


def _market(source: Source, name: str | None, file: str | None) -> SeriesReading:
    if file is not None:
        other = Source(file, start=source.start, end=source.end)
        if not (other.table.dated and source.table.dated):
            raise InputError("--market-file pairs rows by date, so both files need dates")
        source = other
    elif name is None:
        raise InputError(
            f"name the market with --market, one of {listed(source.columns)}; or give --market-file"
        )
    table = source.table
    return source.read(
        named_column(table, name, "--market") if name else choose_column(table, None)
    )


def _assets(source: Source, market: str | None) -> list[str]:
    names = source.selected() if source.chosen or market is None else asset_columns(source.table)
    if assets := [name for name in names if name != market]:
        return assets
    raise InputError(
        f"{source.name} has no asset beside the market; name one with --column, or give the market "
        "with --market-file"
    )


def _rows(
    survey: Survey, market: SeriesReading, training: int | None
) -> tuple[pd.DataFrame, pd.Series, int]:
    """The usable assets and the market on their shared dates, and how many rows to train on."""
    minimum = fewest_returns(training)
    readings = {name: column.reading for name, column in survey.read(minimum).items()}

    def check_alone(name: str) -> None:
        asset, index = _aligned([readings[name]], market, minimum)
        with warnings.catch_warnings(action="ignore"):  # The joint monitor gives its own.
            size = training_size(training, len(index))
            training_rows(asset.iloc[:size], index.iloc[:size], 0.0)

    assets, index = _aligned([readings[n] for n in survey.each(check_alone)], market, minimum)
    spans = [readings[name].returns.index for name in assets]
    first, last = min(dates[0] for dates in spans), max(dates[-1] for dates in spans)
    if lost := len(market.returns.loc[first:last]) - len(index):
        survey.warn(f"left out {counted(lost, 'return')} of the market that not every asset has")
    return assets, index, survey.heed(lambda: training_size(training, len(index)))


def _aligned(
    assets: list[SeriesReading], market: SeriesReading, minimum: int
) -> tuple[pd.DataFrame, pd.Series]:
    """Prices are joined before returns are taken, so that a row's returns span the same days."""
    readings = [*assets, market]
    priced = all(reading.prices is not None for reading in readings)
    parts = [reading.prices if priced else reading.returns for reading in readings]
    rows = pd.concat(parts, axis=1, join="inner", ignore_index=True)
    require_returns("the span shared with the market", max(0, len(rows) - priced), minimum)
    rows = rows.apply(log_returns) if priced else rows
    return rows.iloc[:, :-1].set_axis([a.column for a in assets], axis=1), rows.iloc[:, -1]
