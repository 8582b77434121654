"""Equity and drawdown of the overlay, beside buy-and-hold."""

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.figure import Figure
from numpy.typing import NDArray

from cpval.core.arrays import Floats
from cpval.plot.canvas import BLUE, GREY, ORANGE, legend, new_figure, time_axis


def plot_equity(
    overlay: Floats, held: Floats, invested: NDArray[np.bool_], labels: pd.Index | None
) -> Figure:
    """Draw both strategies, shading the days in cash."""
    figure, (above, below) = new_figure("Risk overlay against buy-and-hold", 3.0, 1.5)
    times = time_axis(below, labels, len(held))
    for equity, colour, name in (held, GREY, "buy-and-hold"), (overlay, BLUE, "overlay"):
        peak = np.maximum(np.maximum.accumulate(equity), 1)
        above.plot(times, equity, color=colour, linewidth=1.1, label=name)
        below.plot(times, equity / peak - 1, color=colour, linewidth=0.9)
    above.fill_between(
        times,
        1,
        where=(~invested).tolist(),
        transform=above.get_xaxis_transform(),
        color=ORANGE,
        alpha=0.15,
        linewidth=0,
        label="in cash",
    )
    if max(held.max(), overlay.max()) > 4 * min(held.min(), overlay.min()):
        above.set_yscale("log", base=2)
        above.yaxis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    above.set_ylabel("value of 1 invested")
    below.set_ylabel("drawdown")
    below.yaxis.set_major_formatter(ticker.PercentFormatter(1))
    legend(figure)
    return figure
