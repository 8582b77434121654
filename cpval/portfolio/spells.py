"""Turbulent spells, and those that several columns share. This is description, not a test."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median_high, median_low
from typing import Any

import numpy as np
import pandas as pd

from cpval.portfolio.today import HIGH
from cpval.retrospective.regimes import Segment


def usual_volatility(spells: Sequence[Segment]) -> float:
    """The median, over the days on which the price moves, of the volatility of that day's spell."""
    daily = np.repeat([each.volatility for each in spells], [each.length for each in spells])
    return float(np.median(daily[daily > 0])) if daily.any() else 0.0


def turbulent(spells: Sequence[Segment]) -> list[Segment]:
    """The spells whose volatility is high, the most volatile first."""
    usual = usual_volatility(spells)
    high = [each for each in spells if each.volatility >= HIGH * usual > 0]
    return sorted(high, key=lambda spell: -spell.volatility)


def peaks(spells: Sequence[Segment]) -> list[Segment]:
    """The turbulent spells that are more volatile than both their neighbours.

    They are sorted by their excess variance times their length, largest first. So a crisis of
    months comes before a few days that were somewhat more volatile.
    """
    usual, levels = usual_volatility(spells), [0.0, *(each.volatility for each in spells), 0.0]
    found = [
        spell
        for spell, before, after in zip(spells, levels, levels[2:], strict=False)
        if spell.volatility >= HIGH * usual and spell.volatility > max(before, after)
    ]
    return sorted(found, key=lambda spell: spell.length * (usual**2 - spell.volatility**2))


@dataclass(frozen=True)
class CommonSpell:
    """A period in which several columns were turbulent.

    `columns` were in a turbulent spell on one and the same day. The dates are the medians of those
    spells' dates.
    """

    first_date: Any
    last_date: Any
    columns: int


def common_spells(columns: Sequence[Sequence[Segment]], most: int) -> list[CommonSpell]:
    """Up to `most` of the largest occasions of shared turbulence, given each column's spells.

    A day's size is the sum, over the turbulent columns, of the log ratio of volatility to its usual
    value. Without the log, one broken peg would outweigh a crisis in every column. An occasion
    lasts while over half as many columns are turbulent, so that one crisis is named only once.
    """
    rows = [
        (spell.first_date, spell.last_date, spell.volatility / usual)
        for spells in columns
        if (usual := usual_volatility(spells))
        for spell in turbulent(spells)
    ]
    if not rows:
        return []
    table = pd.DataFrame(rows, columns=["first", "last", "times"])
    days = pd.Index([s.first_date for spells in columns for s in spells]).unique().sort_values()
    starts, stops = days.searchsorted(table["first"]), days.searchsorted(table["last"], "right")
    counts, sizes = np.zeros((2, len(days)))
    for start, stop, times in zip(starts, stops, table["times"], strict=True):
        counts[start:stop] += 1
        sizes[start:stop] += np.log(times)
    common: list[CommonSpell] = []
    named = np.zeros(len(days), bool)
    for day in np.argsort(-sizes, kind="stable"):
        if len(common) == most:
            break
        if counts[day] > 1 and not named[day]:
            shared = table[(starts <= day) & (day < stops)]
            first, last = median_low(shared["first"]), median_high(shared["last"])
            if not any(each.first_date <= last and first <= each.last_date for each in common):
                common.append(CommonSpell(first, last, len(shared)))
            runs = np.cumsum(counts <= counts[day] / 2)
            named |= (runs == runs[day]) & (counts > counts[day] / 2)
    return sorted(common, key=lambda each: each.first_date)
