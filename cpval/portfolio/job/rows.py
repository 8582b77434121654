"""Today's file against the returns that a job has seen: which are new, and which revised."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cpval.core.errors import DataWarning, InputError, warn
from cpval.io.notes import counted, listed, quoted
from cpval.io.series import SeriesReading
from cpval.io.source import Source
from cpval.io.table import Table
from cpval.portfolio.column import place
from cpval.portfolio.job.state import Account

#: In standard deviations: a difference that never counts, and the most that rounding may excuse.
_NEGLIGIBLE, _MOST_ROUNDING = 0.01, 0.5


def settled(reading: SeriesReading) -> SeriesReading:
    """The reading without a last value that may be half-written."""
    if not reading.provisional:
        return reading
    warn("the last row is held back until it is complete, or another follows it", DataWarning)
    prices = None if reading.prices is None else reading.prices.iloc[:-1]
    return replace(reading, returns=reading.returns.iloc[:-1], prices=prices)


@dataclass(frozen=True)
class Taken:
    """One column today: its `new` returns, all its `returns`, and whether older ones changed."""

    reading: SeriesReading
    account: Account
    new: pd.Series
    returns: pd.Series
    replayed: bool

    @property
    def changed(self) -> bool:
        """Whether there is anything to save."""
        return self.replayed or len(self.new) > 0


def take(source: Source, name: str, seen: pd.Series, account: Account, on_revision: str) -> Taken:
    """Read a column, and hold it against the returns seen before."""
    reading = _read_on(source, name, seen, account)
    returns = reading.returns
    new = returns[returns.index > seen.index[-1]]
    if revised := _revisions(seen, reading):
        if on_revision == "stop":
            raise InputError(
                f"{revised}. Nothing was taken; rerun with --on-revision replay to monitor the "
                "revised history afresh, or --on-revision keep to ignore the revision"
            )
        warn(f"{revised}; following --on-revision {on_revision}", DataWarning)
    if len(returns) and returns.index[-1] < seen.index[-1]:
        warn(f"the file ends before {place(seen.index[-1])}, where the job stands", DataWarning)
    parts: tuple[pd.Series, ...] = seen, new
    if replayed := bool(revised) and on_revision == "replay":
        # The file's returns, and those seen before where the file has none.
        before, after = seen.drop(_covered(seen, reading).index), seen.index > returns.index[-1]
        parts = before, returns.loc[seen.index[0] :], seen[after]
    if len(new):
        account = replace(account, last_value=_last_value(source.table, reading))
    return Taken(reading, account, new, pd.concat([part for part in parts if len(part)]), replayed)


def account_of(table: Table, reading: SeriesReading) -> Account:
    """What a job keeps of its first reading of a column."""
    return Account(reading.kind, reading.periods_per_year, _last_value(table, reading))


def _last_value(table: Table, reading: SeriesReading) -> float | None:
    """The cell behind the last return; None without dates, as rows cannot then be joined."""
    if not table.dated:
        return None
    cell = float(table.frame[reading.column].loc[reading.returns.index[-1]])
    return abs(cell) if reading.kind == "prices" else cell


def _read_on(source: Source, name: str, returns: pd.Series, account: Account) -> SeriesReading:
    """A column as the job first read it. If it has only new rows, they follow the last one seen."""
    table, seen = source.table, returns.index
    if name not in table.columns:
        raise InputError(f"{table.name} has no column {quoted(name)}, which the job monitors")
    if table.dated != isinstance(seen, pd.DatetimeIndex):
        raise InputError(f"of {table.name} and the job's first file, only one has dates")
    source = source.holding(account.kind)
    dates = table.frame.index[~np.isnan(table.values(name))]
    if account.last_value is not None and len(dates):
        if dates[0] > seen[-1]:
            _check_gap(seen, dates[0])
            table = _led_by(table, name, seen[-1], account.last_value)
        elif list(dates) == [seen[-1]]:  # A rerun on one row, which alone would give no return.
            table = _led_by(table, name, seen[-2], account.last_value / np.exp(returns.iloc[-1]))
            source = replace(source, file=table, start=seen[-1].isoformat(timespec="seconds"))
    return settled(source.read(name, table))


def _led_by(table: Table, name: str, date: pd.Timestamp, value: float) -> Table:
    later = table.frame.index > date
    frame = pd.concat([pd.DataFrame({name: [value]}, [date]), table.frame[[name]][later]])
    return replace(table, frame=frame, rows=np.append(0, table.rows[later]), repeats=())


def _check_gap(seen: pd.DatetimeIndex, first: pd.Timestamp) -> None:
    gap, longest = first - seen[-1], (seen[1:] - seen[:-1]).max()
    between = f"between {place(seen[-1])}, where the job stands, and {place(first)}"
    if gap > 2 * longest:
        raise InputError(f"rows are missing {between}; give a file that reaches back that far")
    if gap > longest:
        warn(f"rows may be missing {between}", DataWarning)


def _covered(seen: pd.Series, reading: SeriesReading) -> pd.Series:
    """Those returns seen before that are not older than the file."""
    if reading.prices is None:
        return seen[seen.index >= reading.returns.index[0]]
    return seen[seen.index > reading.prices.index[0]]


def _revisions(seen: pd.Series, reading: SeriesReading) -> str | None:
    """How the file differs from what was seen, where they overlap; None if only by rounding."""
    if reading.returns.empty:
        return None
    old = _covered(seen, reading).loc[: reading.returns.index[-1]]
    new = reading.returns.loc[seen.index[0] : seen.index[-1]]
    both = pd.concat({"old": old, "new": new}, axis=1, sort=True)
    spread = float(seen.std())
    slack = (
        _rounding(reading).reindex(both.index).clip(_NEGLIGIBLE * spread, _MOST_ROUNDING * spread)
    )
    changed = both[~((both["old"] - both["new"]).abs() <= slack)]
    if changed.empty:
        return None

    def describe(at: int) -> str:
        was, now = ("absent" if np.isnan(v) else f"{v:+.3%}" for v in changed.iloc[at])
        return f"{place(changed.index[at])} was {was} and is {now}"

    examples = listed(range(len(changed)), describe, most=3)
    return f"history was revised in {counted(changed, 'return')}: {examples}"


def _rounding(reading: SeriesReading) -> pd.Series:
    """The most that each return moves if its two prices are rounded anew."""
    if (prices := reading.prices) is None:
        return reading.returns * 0
    values = prices.to_numpy()
    exact = (d for d in range(7) if np.allclose(values.round(d), values, rtol=1e-12, atol=0))
    return 10.0 ** -next(exact, 7) * (1 / prices + 1 / prices.shift())
