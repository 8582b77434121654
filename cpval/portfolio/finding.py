"""The outcome of an analysis for one column, and the summary of a job's run."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from cpval.core.results import deferred
from cpval.portfolio.column import Column
from cpval.portfolio.signals import News, Signal

_NONE = 1e-300


@dataclass(frozen=True)
class Finding:
    """The outcome of an analysis for one column.

    `facts` are JSON fields to add to those of `result`, and `rows` are the column's rows of the
    table. `marks` are its events, each a date and whether the change was upward. `peak` describes
    the strongest event, and `strength` ranks that event against the other columns'.

    A volatility or beta monitor also fills in its `signals`, the run's `news` and its own
    `settings`. `standing` is its current state for the table Today, where a higher `urgency` puts
    its row higher.
    """

    column: Column
    result: Any
    found: bool
    facts: Any = deferred()
    rows: Any = deferred()
    marks: Sequence[tuple[Hashable, bool]] = ()
    peak: dict[str, Any] = field(default_factory=dict)
    strength: float = 0.0
    signals: Sequence[Signal] = ()
    news: News | None = None
    standing: Any = deferred(dict)
    urgency: float = 0.0
    settings: dict[str, Any] = field(default_factory=dict)

    @cached_property
    def last_date(self) -> Any:
        """The date of the last row that was analysed."""
        return (self.result.history if self.news else self.column.returns).label(-1)


@dataclass(frozen=True)
class RunSummary:
    """What happened in a run of a job, apart from the findings.

    Attributes
    ----------
    kept, resumed
        Whether the job is saved in a file, and whether it has run before.
    together
        Whether its alarms are decided across the columns day by day, by Benjamini-Hochberg.
    added, absent, waiting
        The columns that joined the job in this run; those missing from the file; and those that
        cannot be monitored yet, with the reason for each.
    final
        For each column, factor or rate whose provisional last return was corrected: the `date`,
        what the return `was` and what it `is`.
    last_dates
        The date of the newest row of each column in the job.
    """

    kept: bool = False
    resumed: bool = False
    together: bool = False
    added: Sequence[str] = ()
    absent: Sequence[str] = ()
    waiting: Mapping[str, str] = field(default_factory=dict)
    final: Mapping[str, dict[str, Any]] = field(default_factory=dict)
    last_dates: Mapping[str, Any] = field(default_factory=dict)


def change_size(before: float, after: float) -> float:
    """The absolute log ratio of two volatilities. Changes to or from zero rank by the other one."""
    return abs(math.log(max(after, _NONE)) - math.log(max(before, _NONE)))


def largest_change(changes: Sequence[dict[str, Any]]) -> tuple[dict[str, Any], float]:
    """The change in volatility with the largest ratio, up or down, and its `change_size`."""

    def size(change: dict[str, Any]) -> float:
        return change_size(change["volatility_before"], change["volatility_after"])

    largest = max(changes, key=size, default=None)
    if largest is None:
        return {}, 0.0
    sides = {
        side: largest[f"annual_volatility_{side}"] or largest[f"volatility_{side}"]
        for side in ("before", "after")
    }
    return largest | sides | {"changes": len(changes)}, size(largest)
