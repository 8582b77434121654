"""The validation as one self-contained HTML page."""

from collections import defaultdict
from math import inf
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from cpval.core.files import write_atomically
from cpval.plot.canvas import BLUE, GREY, ORANGE, RED
from cpval.plot.page import data_address, render
from cpval.testing.verdicts import VERDICTS, Check, show
from cpval.validation.outcome import Validation

_MARKS = {
    "agrees": (BLUE, "o"),
    "differs": (ORANGE, "D"),
    "fails": (RED, "X"),
    "skipped": (GREY, "."),
}
_FEWEST_PLOTTED = 6


def write_report(validation: Validation, path: Path) -> None:
    """Write the page."""
    data = {"validation": validation, "verdicts": VERDICTS, "plot": _plot, "by_reason": _by_reason}
    page = render("cpval.validation", "report.html.jinja", {"show": show}, **data)
    write_atomically(path, page)


def _by_reason(checks: list[Check]) -> list[tuple[str, str, list[Check]]]:
    """The checks that differ from their source, grouped as ``(group, reason, checks)``."""
    reasons = defaultdict(list)
    for check in checks:
        if check.verdict == "differs":
            reasons[check.group, check.reason].append(check)
    return [(*key, some) for key, some in reasons.items()]


def _point(check: Check) -> tuple[float, float, float] | None:
    """A check's expected value, actual value and tolerance, or None if it cannot be plotted.

    If an interval is expected, its point nearest to the actual value is used.
    """
    expected, actual = check.expected, check.actual
    if not isinstance(actual, float):
        return None
    if isinstance(expected, list):
        low, high = check.simulation.printed if check.simulation else expected
        expected = min(max(actual, -inf if low is None else low), inf if high is None else high)
    return (expected, actual, check.tolerance or 0) if isinstance(expected, float) else None


def _plot(checks: list[Check]) -> tuple[str, int] | None:
    """A data URI that plots published against reproduced values, and how many checks it omits."""
    points = [(c.verdict, p) for c in checks if c.kind == "published" and (p := _point(c))]
    if len(points) < _FEWEST_PLOTTED:
        return None
    # Rates and larger figures, such as delays in days, each need their own scale.
    parts = [[p for p in points if (abs(p[1][0]) > 1) == large] for large in (False, True)]
    panels = [part for part in parts if part]
    figure = Figure(figsize=(3.6 * len(panels), 3.2), layout="constrained")
    for axes, part in zip(figure.subplots(1, len(panels), squeeze=False)[0], panels, strict=True):
        for verdict, (colour, marker) in _MARKS.items():
            cells = [point for its, point in part if its == verdict]
            if cells:
                expected, actual, tolerance = zip(*cells, strict=True)
                style: dict[str, Any] = {"color": colour, "markersize": 3.5, "elinewidth": 0.5}
                axes.errorbar(expected, actual, tolerance, fmt=marker, label=verdict, **style)
        axes.axline((part[0][1][0],) * 2, slope=1, color=GREY, linewidth=0.7, zorder=0)
        axes.set(xlabel="published", ylabel="reproduced, ± tolerance")
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(frameon=False, fontsize=8)
    return data_address(figure), len(checks) - len(points)
