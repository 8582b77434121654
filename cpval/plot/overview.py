"""The events of many series on one time axis."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from cpval.core.sample import Sample
from cpval.plot.canvas import BLUE, RED, legend, literal, new_figure, time_axis

_MOST_NAMED = 120


def plot_overview(
    title: str,
    lanes: Mapping[str, tuple[Sample, Sequence[tuple[Any, bool]]]],
    meanings: tuple[str, str],
) -> Figure:
    """One lane per labelled series. Its marks are a label and whether that was a move up."""
    figure, (axes,) = new_figure(title, 0.8 + 0.25 * min(len(lanes), _MOST_NAMED))
    for lane, (sample, marks) in enumerate(lanes.values()):
        ends: list[Any] = [sample.label(0), sample.label(-1)]
        axes.plot(ends, [lane, lane], color="#ccc", linewidth=3, solid_capstyle="butt")
        for up, marker, colour, meaning in (
            (True, "^", RED, meanings[0]),
            (False, "v", BLUE, meanings[1]),
        ):
            if times := [time for time, way in marks if way == up]:
                axes.plot(times, [lane] * len(times), marker, color=colour, label=meaning)
    time_axis(axes, pd.Index(ends), 0)
    if not isinstance(ends[0], pd.Timestamp):
        axes.set_xlabel("row")
    step = -(-len(lanes) // _MOST_NAMED)
    axes.set_yticks(range(0, len(lanes), step), [literal(name[:30]) for name in lanes][::step])
    axes.set_ylim(len(lanes) - 0.4, -0.6)
    axes.grid(visible=False)
    legend(figure)
    return figure
