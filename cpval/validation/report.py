"""The validation as one self-contained HTML page."""

import io
from base64 import b64encode
from collections import defaultdict
from pathlib import Path
from typing import Any

import jinja2
from matplotlib.figure import Figure

from cpval.core.files import write_atomically
from cpval.plot.canvas import BLUE, GREY, ORANGE, RED
from cpval.validation.validate import Validation
from cpval.validation.verdicts import VERDICTS, Check, show

_MARKS = {
    "agrees": (BLUE, "o"),
    "differs": (ORANGE, "D"),
    "fails": (RED, "X"),
    "skipped": (GREY, "."),
}
_FEWEST_PLOTTED = 6


def write_report(validation: Validation, path: Path) -> None:
    """Write the page."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("cpval.validation", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["show"] = show
    sections: dict[str, dict[str, list[Check]]] = defaultdict(lambda: defaultdict(list))
    for check in validation.checks:
        parts = check.id.split(".")
        sections[check.group][" ".join(parts[1 : 3 if parts[1] == "r" else 2])].append(check)
    page = environment.get_template("report.html.jinja").render(
        validation=validation, sections=sections, verdicts=VERDICTS, plot=_plot
    )
    write_atomically(path, page)


def _plot(checks: list[Check]) -> str:
    """Published against reproduced, with tolerances, as a data address; empty if too few."""
    points = [
        check
        for check in checks
        if check.kind == "published"
        and all(isinstance(value, float) for value in (check.expected, check.actual))
    ]
    # Rates and larger figures, such as delays in days, each need their own scale.
    parts = [[c for c in points if (abs(c.expected) > 1) == large] for large in (False, True)]
    if not (panels := [part for part in parts if len(part) >= _FEWEST_PLOTTED]):
        return ""
    figure = Figure(figsize=(3.6 * len(panels), 3.2), layout="constrained")
    for axes, part in zip(figure.subplots(1, len(panels), squeeze=False)[0], panels, strict=True):
        for verdict, (colour, marker) in _MARKS.items():
            cells = [(c.expected, c.actual, c.tolerance or 0) for c in part if c.verdict == verdict]
            if cells:
                expected, actual, tolerance = zip(*cells, strict=True)
                style: dict[str, Any] = {"color": colour, "markersize": 3.5, "elinewidth": 0.5}
                axes.errorbar(expected, actual, tolerance, fmt=marker, label=verdict, **style)
        axes.axline((part[0].expected,) * 2, slope=1, color=GREY, linewidth=0.7, zorder=0)
        axes.set(xlabel="published", ylabel="reproduced, ± tolerance")
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(frameon=False, fontsize=8)
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=130, metadata={"Software": None})
    return "data:image/png;base64," + b64encode(image.getvalue()).decode()
