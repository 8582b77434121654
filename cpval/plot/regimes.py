"""A series with its regimes, and its volatility before and after allowing for the breaks."""

from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure

from cpval.core.arrays import Floats
from cpval.core.sample import Sample
from cpval.plot.canvas import BLUE, GREY, RED, draw_series, legend, new_figure, time_axis

# Opaque, so that overlapping intervals grow no darker.
_INTERVAL = "#FBEED1"


def plot_regimes(
    sample: Sample,
    spans: Sequence[tuple[int, int, float]],
    intervals: Sequence[tuple[int, int]],
    confidence: float,
    one_fit: Floats,
    by_regime: Floats,
) -> Figure:
    """Shade each ``(start, stop, volatility)`` two standard deviations high."""
    count = len(intervals)
    figure, (above, below) = new_figure(
        f"{count or 'No'} volatility break{'s' * (count != 1)}", 3, 1.8
    )
    times = time_axis(below, sample.labels, len(sample))
    draw_series(above, times, sample)
    band: dict[str, Any] = {"alpha": 0.28, "linewidth": 0}
    for start, stop, volatility in spans:
        edges, height = times[[start, min(stop, len(times) - 1)]], 2 * volatility
        above.fill_between(edges, -height, height, color=BLUE, label="± 2 s.d.", zorder=3, **band)
    for (position, _, _), (first, last) in zip(spans[1:], intervals, strict=True):
        for axes in (above, below):
            axes.axvline(times[position], color=RED, linewidth=1, label="break")
            name = f"{100 * confidence:g}% interval"
            axes.axvspan(
                times[first], times[last], color=_INTERVAL, label=name, zorder=0, linewidth=0
            )
    below.plot(times, one_fit, color=GREY, linewidth=1.1, label="one GARCH fit")
    if count:
        below.plot(times, by_regime, color=BLUE, linewidth=0.8, label="a fit per regime")
    below.set(ylabel="conditional s.d.", ylim=(0, None))
    legend(figure)
    return figure
