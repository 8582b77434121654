"""The report of ``cpval study``."""

from cpval.cli.report import Report
from cpval.cli.reports.phrases import chance
from cpval.cli.tables import Table
from cpval.cli.terminal import tell
from cpval.simulation.summary import Study, StudyCell

_LAYOUT = {
    "detector": "",
    "model": "",
    "factor": "g",
    "runs": None,
    "rate": ".1%",
    "rate_low": ".1%",
    "rate_high": ".1%",
    "early": None,
    "delay": "g",
    "delay_low": None,
    "delay_high": None,
    "location_error": "g",
    "location_error_low": None,
    "location_error_high": None,
    "errors": ",",
    "error": None,
}


def report(result: Study, seed: int) -> Report:
    """One sentence for each detector and size of change, and a row for each cell."""
    groups: dict[tuple[str, float], list[StudyCell]] = {}
    for cell in result.cells:
        groups.setdefault((cell.detector, cell.factor), []).append(cell)
        if cell.errors:
            tell(f"warning: {cell.detector} on {cell.model}: {cell.errors:,} errors: {cell.error}")
    lead = [_sentence(cells) for cells in groups.values()]
    note = (
        f"Series of {result.n:,} observations, at a nominal level of {chance(result.alpha)}. "
        "Low and high bound the rate with 95% confidence; delay and location error are medians."
    )
    data = {"command": "study", "summary": " ".join(lead), "seed": seed, **result.to_dict()}
    table = Table(_LAYOUT, data["cells"])
    return Report(lead, [table], [note], table, data, result.plot)


def _sentence(cells: list[StudyCell]) -> str:
    first = cells[0]
    subject = f"With volatility times {first.factor:g}, " if first.factor != 1 else ""
    subject += first.detector
    ranked = sorted((c for c in cells if c.errors < c.runs), key=lambda cell: cell.rate)
    if not ranked:
        return f"{subject} failed in every run."
    ends = ranked[:1] + ranked[1:][-1:]
    rates = " to ".join(f"{cell.rate:.1%} ({cell.model})" for cell in ends)
    return f"{subject} found a change in {rates} of {first.runs:,} runs."
