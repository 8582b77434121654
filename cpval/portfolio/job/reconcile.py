"""Today's file against the returns that a job has seen: which are new, and which revised."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cpval.core.arrays import Floats
from cpval.core.errors import DataWarning, InputError, warn
from cpval.core.sample import Sample
from cpval.io.notes import counted, listed, quoted
from cpval.io.series import SeriesReading
from cpval.io.source import Source
from cpval.io.table import Table
from cpval.portfolio.column import Column, Returns, place
from cpval.portfolio.job.state import ColumnState, Contents
from cpval.sequential.history import History

#: In standard deviations: a difference that never counts, and the most that rounding may excuse.
_NEGLIGIBLE, _MOST_ROUNDING = 0.01, 0.5
#: The latest returns, from which the standard deviation and the usual gaps between dates come.
_RECENT = 1250


@dataclass(frozen=True)
class Reconciled:
    """One column after today's file. If it was `revised`, its monitor must begin again."""

    reading: SeriesReading
    state: ColumnState
    changed: bool = True
    revised: bool = False

    @property
    def column(self) -> Column:
        """With all its returns so far."""
        return Column(
            self.reading, self.state.returns.history, self.state.contents.periods_per_year
        )


def first_reading(source: Source, name: str, *, growing: bool) -> Reconciled:
    """A column that the job has not seen. In a `growing` file, a half-written last row waits."""
    reading = _settled(source.read(name)) if growing else source.read(name)
    last = _last_value(source.table, reading) if growing and len(reading.returns) else None
    contents = Contents(reading.kind, reading.periods_per_year, last)
    return Reconciled(reading, ColumnState(contents, Returns.of(reading)))


def reconcile(source: Source, name: str, state: ColumnState, on_revision: str) -> Reconciled:
    """Read a column, and add its new returns to those seen before, or take a revision of them."""
    history = state.returns.history
    recent = history.sample(max(0, len(history) - _RECENT))
    reading = _read_on(source, name, recent, state.contents)
    today, last = Returns.of(reading).sample, recent.label(-1)
    if not len(today):
        return Reconciled(reading, state, changed=False)
    seen = recent if today.index[0] > recent.index[0] else history.sample()
    if revised := _revisions(seen, today, reading, float(recent.values.std(ddof=1))):
        if on_revision == "stop":
            raise InputError(
                f"{revised}. Nothing was taken; rerun with `on_revision='replay'` to monitor the "
                "revised history afresh, or `on_revision='keep'` to ignore the revision"
            )
        warn(f"{revised}; following `on_revision={on_revision!r}`", DataWarning)
    if today.index[-1] < last:
        warn(f"the file ends before {place(last)}, where the job stands", DataWarning)
    if replay := bool(revised) and on_revision == "replay":
        whole = History(_with_revision(history.sample(), today, reading))
        state = replace(state, returns=replace(state.returns, history=whole))
    if len(new := today[today.count_to(last) :]):
        state.returns.history.append(new)
        state.contents = replace(state.contents, last_value=_last_value(source.table, reading))
    return Reconciled(reading, state, replay or len(new) > 0, replay)


def _settled(reading: SeriesReading) -> SeriesReading:
    """The reading without a last value that may be half-written."""
    if not reading.provisional:
        return reading
    warn("the last row is held back until it is complete, or another follows it", DataWarning)
    prices = None if reading.prices is None else reading.prices.iloc[:-1]
    return replace(reading, returns=reading.returns.iloc[:-1], prices=prices)


def _last_value(table: Table, reading: SeriesReading) -> float | None:
    """The cell behind the last return; None without dates, as rows cannot then be joined."""
    if not table.dated:
        return None
    cell = float(table.values(reading.column)[table.frame.index.get_loc(reading.returns.index[-1])])
    return abs(cell) if reading.kind == "prices" else cell


def _read_on(source: Source, name: str, recent: Sample, contents: Contents) -> SeriesReading:
    """A column as the job first read it. If it has only new rows, they follow the last one seen."""
    table, seen = source.table, recent.index
    if name not in table.frame:
        raise InputError(f"{table.name} has no column {quoted(name)}, which the job monitors")
    if table.dated != isinstance(seen, pd.DatetimeIndex):
        raise InputError(f"of {table.name} and the job's first file, only one has dates")
    source = source.holding(contents.kind)
    filled = np.flatnonzero(~np.isnan(table.values(name)))
    if contents.last_value is not None and len(filled):
        if (first := table.frame.index[filled[0]]) > seen[-1]:
            _check_gap(seen, first)
            table = _led_by(table, name, seen[-1], contents.last_value)
        elif first == seen[-1] and len(filled) == 1:  # A rerun on one row, which gives no return.
            table = _led_by(table, name, seen[-2], contents.last_value / np.exp(recent.values[-1]))
            source = replace(source, file=table, start=first.isoformat(timespec="seconds"))
    return _settled(source.read(name, table))


def _led_by(table: Table, name: str, date: pd.Timestamp, value: float) -> Table:
    later = table.frame.index > date
    dates = table.frame.index[later].insert(0, date)
    frame = pd.DataFrame({name: np.append(value, table.values(name)[later])}, dates)
    return replace(table, frame=frame, rows=np.append(0, table.rows[later]), repeats=())


def _check_gap(seen: pd.DatetimeIndex, first: pd.Timestamp) -> None:
    gap, longest = first - seen[-1], np.diff(seen.values).max()
    between = f"between {place(seen[-1])}, where the job stands, and {place(first)}"
    if gap > 2 * longest:
        raise InputError(f"rows are missing {between}; give a file that reaches back that far")
    if gap > longest:
        warn(f"rows may be missing {between}", DataWarning)


def _overlap(seen: Sample, today: Sample, reading: SeriesReading) -> tuple[slice, slice]:
    """The returns seen before and those of the file, over the span that both cover."""
    first = seen.count_to(today.label(0), inclusive=False)
    if reading.prices is not None:
        first = seen.count_to(reading.prices.index[0])
    own = slice(today.count_to(seen.label(0), inclusive=False), today.count_to(seen.label(-1)))
    return slice(first, seen.count_to(today.label(-1))), own


def _with_revision(seen: Sample, today: Sample, reading: SeriesReading) -> Sample:
    """The file's returns, and those seen before where the file has none."""
    old, new = _overlap(seen, today, reading)
    parts = seen[: old.start], today[new], seen[old.stop :]
    labels = parts[0].index.append([part.index for part in parts[1:]])
    return Sample(np.concatenate([part.values for part in parts]), labels, seen.names)


def _revisions(seen: Sample, today: Sample, reading: SeriesReading, spread: float) -> str | None:
    """How the file differs from what was seen, where they overlap; None if only by rounding."""
    old, new = _overlap(seen, today, reading)
    was, now = seen[old], today[new]
    if was.index.equals(now.index) and (abs(was.values - now.values) <= _NEGLIGIBLE * spread).all():
        return None
    both = pd.concat([pd.Series(each.values, each.index) for each in (was, now)], axis=1, sort=True)
    slack = pd.Series(_rounding(reading), today.index).reindex(both.index)
    slack = slack.clip(_NEGLIGIBLE * spread, _MOST_ROUNDING * spread)
    if (changed := both[~((both[0] - both[1]).abs() <= slack)]).empty:
        return None

    def describe(at: int) -> str:
        was, now = ("absent" if np.isnan(v) else f"{v:+.3%}" for v in changed.iloc[at])
        return f"{place(changed.index[at])} was {was} and is {now}"

    examples = listed(range(len(changed)), describe, most=3)
    return f"history was revised in {counted(changed, 'return')}: {examples}"


def _rounding(reading: SeriesReading) -> Floats:
    """The most that each return moves if its two prices are rounded anew."""
    if reading.prices is None:
        return np.zeros(len(reading.returns))
    prices = reading.prices.to_numpy()
    exact = (d for d in range(7) if np.allclose(prices.round(d), prices, rtol=1e-12, atol=0))
    return 10.0 ** -next(exact, 7) * (1 / prices[1:] + 1 / prices[:-1])
