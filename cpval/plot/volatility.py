"""Conditional volatility."""

import pandas as pd
from matplotlib.figure import Figure

from cpval.core.arrays import Floats
from cpval.core.sample import Sample
from cpval.plot.canvas import BLUE, draw_series, legend, new_figure, time_axis


def plot_fit(errors: Floats, sigma: Floats, labels: pd.Index | None, title: str) -> Figure:
    """Draw centred returns within two conditional standard deviations."""
    figure, (axes,) = new_figure(title, 3.6)
    times = time_axis(axes, labels, len(errors))
    draw_series(axes, times, Sample(errors))
    for sign in (2, -2):
        axes.plot(times, sign * sigma, color=BLUE, linewidth=1, label="± 2 conditional s.d.")
    legend(figure)
    return figure
