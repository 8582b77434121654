"""A series with its regimes."""

from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure

from cpval.core.sample import Sample
from cpval.plot.canvas import BLUE, RED, draw_series, legend, new_figure, time_axis


def plot_regimes(sample: Sample, spans: Sequence[tuple[int, int, float]]) -> Figure:
    """Shade each ``(start, stop, volatility)`` two standard deviations high."""
    count = len(spans) - 1
    figure, (axes,) = new_figure(f"{count or 'No'} volatility break{'s' * (count != 1)}", 3.6)
    times = time_axis(axes, sample.labels, len(sample))
    draw_series(axes, times, sample)
    for start, stop, volatility in spans:
        edges = times[[start, min(stop, len(times) - 1)]]
        band: dict[str, Any] = {"color": BLUE, "alpha": 0.25, "linewidth": 0, "zorder": 3}
        axes.fill_between(edges, -2 * volatility, 2 * volatility, label="± 2 s.d.", **band)
        if start:
            axes.axvline(times[start], color=RED, linewidth=1, label="break")
    legend(figure)
    return figure
