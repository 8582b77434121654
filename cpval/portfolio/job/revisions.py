"""How a file's returns differ from those that a job has seen on the same dates."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cpval.core.arrays import Floats
from cpval.core.prices import detect_splits
from cpval.core.sample import Sample
from cpval.io.notes import counted, listed
from cpval.io.series import SeriesReading
from cpval.portfolio.column import place
from cpval.portfolio.correction import BH
from cpval.portfolio.job.state import ColumnState, Job
from cpval.sequential.history import History

#: The number of latest returns that give the standard deviation and the usual gaps between dates.
LOOKBACK = 1250
#: The least and the greatest tolerance for a changed return, in standard deviations.
_NEGLIGIBLE, _MOST_ROUNDING = 0.01, 0.5


def revisions(
    seen: Sample, today: Sample, reading: SeriesReading, history: History
) -> pd.DataFrame | None:
    """Compare today's file with the job's stored returns, on the dates that both cover.

    Return the old and the new value of each return that differs by more than rounding, or None if
    there is no such return. `today` has the returns of the `reading`, and `seen` is the last part
    of the stored `history`, which they overlap.
    """
    old, new = _overlap(seen, today, reading)
    same_dates = np.array_equal(seen.index.values[old], today.index.values[new])
    if same_dates and np.array_equal(seen.values[old], today.values[new]):
        return None
    was, now, spread = seen[old], today[new], float(history.buffer[-LOOKBACK:].std())
    if same_dates and (abs(was.values - now.values) <= _NEGLIGIBLE * spread).all():
        return None
    both = pd.concat([pd.Series(each.values, each.index) for each in (was, now)], axis=1, sort=True)
    slack = pd.Series(_rounding(reading), today.index).reindex(both.index)
    slack = slack.clip(_NEGLIGIBLE * spread, _MOST_ROUNDING * spread)
    changes = both[~((both[0] - both[1]).abs() <= slack)]
    return None if changes.empty else changes


def final_value(changes: pd.DataFrame, seen: Sample, *, of_prices: bool) -> dict[str, Any] | None:
    """Recognize that the job's last row was provisional, and now has its final value.

    Return that row's date, with its old and its new return. Return None if the row is unchanged or
    absent, or if the price before it changed too, because that is a revision of the history.
    """
    date, (was, now) = changes.index[-1], changes.iloc[-1]
    follows = of_prices and len(changes) > 1 and changes.index[-2] >= seen.label(-2)
    if date != seen.label(-1) or np.isnan(now) or follows:
        return None
    return {"date": date, "was": was, "is": now}


def adjust_for_splits(job: Job) -> None:
    """Adjust a job's stored returns for likely splits, which today's file may not reach back to."""
    job.columns = {name: _without_splits(each) for name, each in job.columns.items()}
    references = list(map(_without_splits, job.references))
    job.references = [replace(each, outdated=None) for each in references]
    # Every column depends on the references, and under Benjamini-Hochberg on the other columns.
    for each in [*references, *(job.columns.values() if job.options.correction == BH else ())]:
        job.revise(each.outdated)


def _without_splits(state: ColumnState) -> ColumnState:
    if state.contents.kind != "prices":
        return state
    seen = state.returns.sample
    if not (splits := detect_splits(np.exp(np.append(0, seen.values).cumsum()))):
        return state
    values = seen.values.copy()
    for split in splits:
        values[split.position - 1] += np.log(split.ratio)
    returns = replace(state.returns, history=History(Sample(values, seen.labels, seen.names)))
    return replace(state, returns=returns).revised(seen.label(splits[0].position - 1))


def described(changes: pd.DataFrame) -> str:
    """Describe the output of `revisions`, as the end of a sentence: 'was revised in ...'."""

    def change(at: int) -> str:
        was, now = ("absent" if np.isnan(v) else f"{v:+.3%}" for v in changes.iloc[at])
        return f"{place(changes.index[at])} was {was} and is {now}"

    examples = listed(range(len(changes)), change, most=3)
    return f"was revised in {counted(changes, 'return')}: {examples}"


def with_revisions(seen: Sample, today: Sample, reading: SeriesReading) -> Sample:
    """The history, with the file's returns in place of the old ones wherever the two overlap."""
    old, new = _overlap(seen, today, reading)
    parts = seen[: old.start], today[new], seen[old.stop :]
    # Empty parts are left out, because pandas 2 warns of them if the dates' units differ.
    first, *rest = [part.index for part in parts if len(part)] or [seen.index[:0]]
    return Sample(np.concatenate([part.values for part in parts]), first.append(rest), seen.names)


def _overlap(seen: Sample, today: Sample, reading: SeriesReading) -> tuple[slice, slice]:
    """The slices of `seen` and of `today` that cover the period common to both."""
    # `Sample.count_to` would need five Timestamps for each column, which are slow to make.
    old, new = seen.index.values, today.index.values
    if reading.prices is None:
        first = old.searchsorted(new[0], "left")
    else:
        first = old.searchsorted(reading.prices.index.values[0], "right")
    own = slice(new.searchsorted(old[0], "left"), new.searchsorted(old[-1], "right"))
    return slice(first, old.searchsorted(new[-1], "right")), own


def _rounding(reading: SeriesReading) -> Floats:
    """The most that each return can change if its two prices are rounded differently."""
    if reading.prices is None:
        return np.zeros(len(reading.returns))
    prices = reading.prices.to_numpy()
    exact = (d for d in range(7) if np.allclose(prices.round(d), prices, rtol=1e-12, atol=0))
    return 10.0 ** -next(exact, 7) * (1 / prices[1:] + 1 / prices[:-1])
