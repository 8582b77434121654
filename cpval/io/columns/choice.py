"""Which columns of a table a user means."""

import numpy as np

from cpval.core.errors import InputError
from cpval.io.columns.kinds import known_values
from cpval.io.columns.roles import is_count, is_label, without_bars
from cpval.io.notes import about, listed
from cpval.io.table import Table
from cpval.io.tables.names import find_name
from cpval.io.words import COMPANIONS, MARKET_FACTOR, PRICES, RETURN, RISK_FREE, TICKER, VOLUME


def named_column(table: Table, name: str, parameter: str = "`column`") -> str:
    """The column with this name, or the price column of the asset with this name."""
    with about(table.name):
        if name in table.frame:
            return name
        return find_name(name, table.columns, parameter, asset_columns(table))


def asset_columns(table: Table) -> list[str]:
    """One column per asset: no labels, volumes, rates, or highs and lows beside a close."""
    if table.measure is not None:
        return table.columns
    return without_bars(table.frame[_by_headers(table)])


def _holds_no_asset(name: str, values: np.ndarray) -> bool:
    if VOLUME.occur_in(name) or name in RISK_FREE:
        return True
    if any(words.occur_in(name) for words in PRICES):
        return False
    return is_label(values) or is_count(values) or (name in TICKER and not np.nansum(values % 1))


def _by_headers(table: Table) -> list[str]:
    values = dict(zip(table.columns, table.frame.to_numpy().T, strict=True))
    filled = {name: len(known_values(column)) for name, column in values.items()}
    names = [name for name, column in values.items() if not _holds_no_asset(name, column)]
    ranks = [
        [name for name in names if words.occur_in(name) and not COMPANIONS.occur_in(name)]
        for words in PRICES
    ]
    best = next(filter(None, ranks), [])
    beside = [name for name in names if COMPANIONS.occur_in(name)]
    # Without this, a wide file would lose the tickers LOW and OPEN.
    if best and (len(beside) > 1 or any(name in words for name in best for words in PRICES)):
        lesser = {*beside, *(name for rank in ranks for name in rank)}
        names = [n for n in names if n in best or not (n in lesser or n in RETURN)]
        if len(best) > 1:
            return best
    return [name for name in names if filled[name] or name in table.faults or name in best]


def main_column(table: Table) -> str | None:
    """The one column that a file is about, if it is clear."""
    assets = asset_columns(table) or table.columns[:1] * (len(table.columns) == 1)
    if len(assets) == 1 or (assets and assets[0] in MARKET_FACTOR):
        return assets[0]
    if table.measure is not None:
        return None
    prices = [name for name in assets if any(name in words for words in PRICES)]
    if not prices and sum(map(COMPANIONS.occur_in, table.columns)) > 1:
        prices = [name for name in assets if any(words.occur_in(name) for words in PRICES)]
    return prices[0] if len(prices) == 1 else None


def choose_column(table: Table, name: str | None) -> str:
    """The named column, or else the main one."""
    if name is not None:
        return named_column(table, name)
    if (column := main_column(table)) is None:
        raise InputError(
            f"{table.name}: no one column is clearly the price; choose with `column`: "
            f"{listed(asset_columns(table) or table.columns)}"
        )
    return column
