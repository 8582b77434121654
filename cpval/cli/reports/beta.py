"""The report of ``cpval beta``."""

from cpval.cli.output import Report, Row
from cpval.cli.reports.phrases import chance, moved, span
from cpval.cli.reports.survey import account
from cpval.core.results import plain
from cpval.io.notes import listed
from cpval.io.series import SeriesReading
from cpval.portfolio.column import place
from cpval.portfolio.result import Portfolio
from cpval.sequential.beta.result import BetaResult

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


def report(
    result: BetaResult, market: SeriesReading, assets: Portfolio, file: str | None
) -> Report:
    """A paragraph, and a row for each asset. `file` is the market's, if it has its own."""
    name = f"{market.column} of {file}" if file else market.column
    lead = [_summary(result, name, assets.options["alpha"])]
    notes, data = account("beta", assets, lead)
    data |= {
        "found": result.alarm is not None,
        "market": market.to_dict(),
        "assets": [reading.to_dict() for reading in assets.readings.values()],
        **result.to_dict(),
    }
    notes.append(f"Read the market, {market.summary()}.")
    return Report(lead, _LAYOUT, _table(result), notes, data, result.plot)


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
