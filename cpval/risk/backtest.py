"""The overlay's backtest against buy-and-hold."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cpval.core.arguments import real_number, whole_number
from cpval.core.arrays import Floats, Ints
from cpval.core.errors import InputError
from cpval.core.results import INTERNAL, Result
from cpval.core.sample import as_returns
from cpval.risk.overlay import decisions
from cpval.risk.signals import changes_of, signals_of
from cpval.sequential.alarms import Alarms

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LARGEST_DECIMAL_VOLATILITY = 0.3


@dataclass(frozen=True, repr=False, eq=False)
class Performance(Result):
    """One strategy's record. Cash earns nothing.

    Attributes
    ----------
    annual_return, volatility
        The compound growth, and the standard deviation of log returns, per year.
    sharpe
        Their ratio.
    max_drawdown
        The largest fall from a peak, as a share of it.
    equity
        The value of 1 invested at the start, after each day.
    """

    annual_return: float
    volatility: float
    sharpe: float
    max_drawdown: float
    equity: Floats

    @classmethod
    def of(cls, returns: Floats, periods_per_year: float) -> "Performance":
        """From the strategy's log returns."""
        level = np.append(0.0, np.cumsum(returns))
        growth = float(np.expm1(returns.mean() * periods_per_year))
        volatility = float(returns.std(ddof=1)) * math.sqrt(periods_per_year)
        return cls(
            annual_return=growth,
            volatility=volatility,
            sharpe=growth / volatility if volatility else math.nan,
            max_drawdown=float(-np.expm1((level - np.maximum.accumulate(level)).min())),
            equity=np.exp(level[1:]),
        )


@dataclass(frozen=True, repr=False, eq=False)
class Backtest(Result):
    """The overlay beside buy-and-hold, over the days from `start`.

    Attributes
    ----------
    regroupings
        The number of trades.
    invested
        Whether each day's return was earned. It was decided at the close before.
    signals
        The kinds that the overlay acted on, of ``"alarm"``, ``"storm"`` and ``"jump"``.
    """

    overlay: Performance
    buy_and_hold: Performance
    regroupings: int
    start: int
    invested: NDArray[np.bool_]
    labels: pd.Index | None = field(metadata=INTERNAL)
    #: For each kind of signal, rows of its day and the position of its change.
    events: Mapping[str, Ints] = field(default_factory=dict, metadata=INTERNAL)
    signals: list[str] = field(init=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "signals", list(self.events))

    def to_frame(self) -> pd.DataFrame:
        """The key figures, one row per strategy."""
        records = {"overlay": vars(self.overlay), "buy_and_hold": vars(self.buy_and_hold)}
        table = pd.DataFrame(list(records.values()), list(records)).drop(columns="equity")
        return table.assign(regroupings=[self.regroupings, 0])

    def __repr__(self) -> str:
        return f"Backtest:\n{self.to_frame().round(4)}"

    def plot(self, beside: "Mapping[str, Backtest] | None" = None) -> "Figure":
        """Draw the equity curves and their drawdowns, with each signal.

        `beside` names other backtests of the same days, whose overlays are drawn too.
        """
        from cpval.plot.equity import plot_equity

        others = {name: other.overlay.equity for name, other in (beside or {}).items()}
        for name, equity in others.items():
            if len(equity) != len(self.invested):
                raise InputError(
                    f"{name} covers {len(equity):,} days, and this backtest "
                    f"{len(self.invested):,}; give both the same returns and start"
                )
        days = {kind: rows[:, 0] for kind, rows in self.events.items()}
        if "alarm" in days:
            days["change"] = self.events["alarm"][:, 1]
        marks = {kind: each[each >= self.start] - self.start for kind, each in days.items()}
        curves = {"buy-and-hold": self.buy_and_hold.equity, "overlay": self.overlay.equity}
        return plot_equity(curves | others, self.invested, self.labels, marks)


def backtest(
    returns: Any,
    alarms: Alarms | Any,
    *,
    band: float = 0.015,
    window: int = 250,
    cost: float = 0.000675,
    start: int = 0,
    periods_per_year: float = 252,
    every: int = 1,
) -> Backtest:
    """Backtest the overlay that is fully invested or in cash, by the return since the last change.

    A change counts only from the close of the day of its signal, and a decision at one close
    applies to the next day's return.

    Parameters
    ----------
    returns
        Log returns, in decimals.
    alarms
        The result of a `VolatilityMonitor`, `monitor_series` or `retest_series` on these returns,
        or pairs of ``(alarm, position)``. The first one's storm notices and jumps count as changes
        too, from the storm's first day and from the jump itself, unless its `mixture` is 1.
    band
        Sell at a return of ``-band`` since the change, and buy at ``band``.
    window
        The most days over which that return is taken.
    cost
        The share of the portfolio that each trade costs.
    start
        The first day of the backtest, such as the first after training. It starts invested.
    every
        Decide only at the close of day `start`, and of every so many days after it.

    Examples
    --------
    >>> x = np.repeat([0.001, -0.01, 0.01], [100, 50, 50]) + np.tile([1e-4, -1e-4], 100)
    >>> result = backtest(x, [(102, 100), (152, 150)])
    >>> result.regroupings, round(result.overlay.max_drawdown, 2)
    (2, 0.03)
    """
    start = whole_number("start", start)
    sample = as_returns(returns, name="returns", minimum=start + 2)
    if (spread := sample.values.std()) > _LARGEST_DECIMAL_VOLATILITY:
        raise InputError(
            f"returns have a standard deviation of {spread:.3g}; a backtest needs log returns in "
            "decimals, not in percent"
        )
    periods = real_number("periods_per_year", periods_per_year, above=0)
    events = signals_of(alarms, len(sample))
    wanted = decisions(
        sample.values,
        *changes_of(events),
        band=real_number("band", band, minimum=0, below=1),
        window=min(whole_number("window", window, minimum=1), len(sample)),
        start=start,
        every=min(whole_number("every", every, minimum=1), len(sample)),
    )
    x, invested = sample.values[start:], np.append(True, wanted[start:-1])
    trades = np.diff(invested, prepend=True)
    charges = trades * math.log1p(-real_number("cost", cost, minimum=0, below=1))
    return Backtest(
        overlay=Performance.of(invested * x + charges, periods),
        buy_and_hold=Performance.of(x, periods),
        regroupings=int(trades.sum()),
        start=start,
        invested=invested,
        labels=sample[start:].labels,
        events=events,
    )
