"""What an analysis gives for one column, and what a run of a job did beside."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from cpval.core.results import deferred
from cpval.portfolio.column import Column
from cpval.portfolio.signals import News, Signal


@dataclass(frozen=True)
class Finding:
    """What one column gave.

    `facts` add to the fields of its `result`, `rows` are its part of the table, and `marks` are its
    events: a date, and whether the move was up. `peak` describes its strongest event, and
    `strength` ranks that among the other columns'.

    A monitor without end also gives its `signals`, the run's `news` and its own `settings`. Its
    `standing` goes into its row of today, and a higher `urgency` puts that row higher.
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
        """Of the last row that was analysed."""
        return (self.result.history if self.news else self.column.returns).label(-1)


@dataclass(frozen=True)
class RunSummary:
    """What a run of a job did beside monitoring.

    Attributes
    ----------
    kept, resumed
        Whether the job has a state, and whether it has run before.
    together
        Whether its columns raise their alarms together, by Benjamini and Hochberg's rule.
    added, absent, waiting
        The columns that have joined it today, that the file lacks, and that cannot be monitored
        yet, each with the reason.
    final
        For each column or reference whose newest row has taken its final value: its `date`, what
        it `was` and what it `is`.
    last_dates
        Of every column that the job has.
    """

    kept: bool = False
    resumed: bool = False
    together: bool = False
    added: Sequence[str] = ()
    absent: Sequence[str] = ()
    waiting: Mapping[str, str] = field(default_factory=dict)
    final: Mapping[str, dict[str, Any]] = field(default_factory=dict)
    last_dates: Mapping[str, Any] = field(default_factory=dict)


def largest_change(changes: Sequence[dict[str, Any]]) -> tuple[dict[str, Any], float]:
    """Of changes in volatility, the one by the largest factor up or down, and that factor's log."""

    def size(change: dict[str, Any]) -> float:
        before, after = change["volatility_before"], change["volatility_after"]
        return abs(math.log(after / before)) if before > 0 and after > 0 else math.inf

    largest = max(changes, key=size, default=None)
    if largest is None:
        return {}, 0.0
    sides = {
        side: largest[f"annual_volatility_{side}"] or largest[f"volatility_{side}"]
        for side in ("before", "after")
    }
    return largest | sides | {"changes": len(changes)}, size(largest)
