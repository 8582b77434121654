"""One column under analysis, and the phrases in which its findings are told."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import pandas as pd

from cpval.core.errors import InputError
from cpval.core.sample import Sample, as_returns, label_text
from cpval.io.notes import counted, quoted
from cpval.io.series import SeriesReading

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Column:
    """Checked log returns. `periods` is their number in a year, and None without dates."""

    reading: SeriesReading
    sample: Sample
    periods: float | None

    @classmethod
    def of(cls, reading: SeriesReading, minimum: int) -> Self:
        """The column, if it varies as returns do and has at least `minimum` of them."""
        name = f"column {quoted(reading.column)}"
        require_returns(name, len(reading.returns), minimum)
        sample = as_returns(reading.returns, name=name, minimum=minimum)
        return cls(reading, sample, reading.periods_per_year)

    @property
    def name(self) -> str:
        """The column's name in the file."""
        return self.reading.column

    def annual(self, volatility: float) -> float | None:
        """A standard deviation per return, as one per year."""
        return None if self.periods is None else volatility * math.sqrt(self.periods)

    def volatility(self, *values: float) -> str:
        """One standard deviation, or a move between two: '12.0% to 30.5% a year'."""
        return self._rates(values, math.sqrt(self.periods or 1))

    def mean(self, *values: float) -> str:
        """Likewise for mean returns."""
        return self._rates(values, self.periods or 1)

    def _rates(self, values: tuple[float, ...], factor: float) -> str:
        form, unit = (".1%", "year") if self.periods else (".2%", "row")
        return f"{' to '.join(format(value * factor, form) for value in values)} a {unit}"

    def overall(self) -> str:
        """The volatility of all the returns."""
        return self.volatility(float(self.sample.values.std(ddof=1)))

    def titled(self, figure: "Figure", percent: int = 1) -> "Figure":
        """A result's figure with the column's name, and its first panels in percent."""
        from cpval.plot.canvas import name_figure

        return name_figure(figure, self.name, percent)


def require_returns(subject: str, count: int, minimum: int) -> None:
    """Refuse a history that is too short."""
    if count < minimum:
        raise InputError(
            f"{subject} has only {counted(count, 'return')}, and this analysis needs at least "
            f"{minimum:,}; use a longer history"
        )


def place(label: Hashable | None) -> str:
    """A date, or in a file without dates a row."""
    return label_text(label) if isinstance(label, pd.Timestamp) else f"row {label}"


def span(sample: Sample, start: int = 0) -> str:
    """'from 2020-01-02 to 2021-12-31'."""
    return f"from {place(sample.label(start))} to {place(sample.label(-1))}"


def moved(before: float, after: float) -> str:
    """The verb for a change."""
    return "rose" if after > before else "fell"


def chance(probability: float) -> str:
    """A level or a p-value in percent."""
    return f"{100 * probability:.2g}%" if probability < 0.995 else "100%"


def p_text(pvalue: float) -> str:
    """A p-value, with no more digits than an approximation deserves."""
    return f"p = {pvalue:.2g}" if pvalue >= 1e-4 else "p < 0.0001"


def unproven(pvalue: float) -> str:
    """What the p-value of a test that does not reject means."""
    return (
        f"A series with no change gives evidence this strong {chance(pvalue)} of the time; "
        "a small or recent change could still be missed."
    )
