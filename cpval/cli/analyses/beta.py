"""``cpval beta``."""

import warnings
from dataclasses import asdict, replace

import pandas as pd

from cpval.cli.analyses.column import chance, moved, place, require_returns, span
from cpval.cli.analyses.design import check_alpha, enough_resamples, fewest_returns, training_size
from cpval.cli.analyses.survey import Survey
from cpval.cli.options import ALPHA, Monitoring
from cpval.cli.output import Report, Row
from cpval.cli.reading import Source
from cpval.core.arguments import one_of
from cpval.core.errors import InputError
from cpval.core.prices import log_returns
from cpval.core.results import plain
from cpval.io.columns import asset_columns, choose_column, named_column
from cpval.io.notes import counted, listed
from cpval.io.series import SeriesReading
from cpval.sequential.beta import BetaMonitor
from cpval.sequential.beta_input import training_rows
from cpval.sequential.beta_lines import SCORES
from cpval.sequential.beta_result import BetaResult

_LAYOUT = {
    "column": "",
    "moved": "",
    "training_beta": ".2f",
    "beta_before": ".2f",
    "beta_after": ".2f",
    "z_score": ".1f",
    "alarm_date": None,
    "date": None,
}
_LIBERAL = "does not hold its level on daily returns: false alarms are far likelier than --alpha"


def report(source: Source, name: str | None, file: str | None, options: Monitoring) -> Report:
    """Monitor all assets with one joint statistic, which needs no correction."""
    score = one_of("--method", options.method, SCORES)
    alpha = check_alpha(ALPHA if options.alpha is None else options.alpha)
    market = _market(source, name, file)
    survey = Survey(source, _assets(source, None if file else market.column))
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
    lead = [_summary(result, f"{market.column} of {file}" if file else market.column, alpha)]
    notes, data = survey.conclude("beta", lead, asdict(options))
    data |= {
        "found": result.alarm is not None,
        "market": market.to_dict(),
        "assets": [survey.readings[name].to_dict() for name in assets],
        **result.to_dict(),
    }
    notes.append(f"Read the market, {market.summary()}.")
    return Report(lead, _LAYOUT, _table(result), notes, data, result.plot)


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


def _table(result: BetaResult) -> list[Row]:
    return [
        {
            "column": asset,
            "moved": None if result.moved is None else asset in result.moved,
            "training_beta": beta,
            "beta_before": (result.betas_before or {}).get(asset),
            "beta_after": (result.betas_after or {}).get(asset),
            "z_score": (result.z_scores or {}).get(asset),
            "alarm_date": plain(result.alarm_date),
            "date": plain(result.date),
        }
        for asset, beta in result.betas.items()
    ]


def _summary(result: BetaResult, market: str, alpha: float) -> str:
    risk = (
        f"With no change, the nominal chance of a false alarm is {chance(alpha)} in "
        f"{result.horizon:,} returns"
    )
    if not (result.moved and result.betas_before and result.betas_after):
        betas = listed(result.betas.items(), lambda pair: f"{pair[0]} {pair[1]:.2f}", most=5)
        monitored = span(result.sample, result.training_size)
        return f"No change in beta to {market} was found {monitored}: {betas}. {risk}."
    first, *others = result.moved
    before, after = result.betas_before[first], result.betas_after[first]
    also = f", and {listed(others, str, most=5)} moved too" if others else ""
    return (
        f"The beta of {first} to {market} {moved(before, after)} from {before:.2f} to {after:.2f} "
        f"around {place(result.date)}{also}; the alarm came on {place(result.alarm_date)}. {risk}, "
        "but swings in volatility make it higher. Monitoring stops at the alarm; --from starts "
        "it later."
    )
