"""The days on which many columns moved the same way."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpval.portfolio.column import Column

#: In rows, the longest stretch that counts as one occasion.
_WITHIN = 10
#: "Many" are at least three, a fiftieth of the columns, and three times what so many rows bring.
_FEWEST, _LEAST_SHARE, _TIMES_USUAL = 3, 0.02, 3


@dataclass(frozen=True)
class CommonMove:
    """A few days in which many columns have an event. It describes, and is no test.

    Attributes
    ----------
    first_date, last_date
        Of the first and the last event; they lie within ten rows.
    direction
        ``"up"`` or ``"down"``.
    columns
        Those with an event, earliest first.
    """

    first_date: Hashable
    last_date: Hashable
    direction: str
    columns: list[str]


def common_moves(
    lanes: Mapping[str, tuple[Column, Sequence[tuple[Hashable, bool]]]],
) -> list[CommonMove]:
    """Those of each column and its events, the largest first."""
    if len(lanes) < _FEWEST:
        return []
    longest = max((column for column, _ in lanes.values()), key=lambda each: len(each.returns))
    moves = []
    for way, direction in (True, "up"), (False, "down"):
        events = [(day, n) for n, (_, marks) in lanes.items() for day, up in marks if up == way]
        usual = len(events) * _WITHIN / len(longest.returns)
        many = math.ceil(max(_FEWEST, _LEAST_SHARE * len(lanes), _TIMES_USUAL * usual))
        if len(events) < many:
            continue
        table = pd.DataFrame(events, columns=["day", "name"]).sort_values("day", kind="stable")
        rows = longest.sample.index.searchsorted(table["day"])
        while len(rows):
            stops = np.searchsorted(rows, rows + _WITHIN)
            first = int((stops - np.arange(len(rows))).argmax())
            if len(some := table.iloc[first : stops[first]]) < many:
                break
            if len(names := list(dict.fromkeys(some["name"]))) >= many:
                days = some["day"].tolist()
                moves.append(CommonMove(days[0], days[-1], direction, names))
            table, rows = table.drop(some.index), np.delete(rows, slice(first, stops[first]))
    return sorted(moves, key=lambda move: -len(move.columns))
