"""The report of ``cpval study``."""

from collections.abc import Mapping

from cpval.cli.report import Report
from cpval.cli.reports.phrases import chance
from cpval.cli.tables import Table
from cpval.cli.terminal import tell
from cpval.simulation.rates import TOLERATED
from cpval.simulation.summary import Study, StudyCell
from cpval.simulation.twins.betas import BetaTwin
from cpval.simulation.twins.twin import Twin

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
_TWINS = (
    "A twin is that fit, driven by its own resampled residuals, so it has no change. A real break "
    "in the file makes the twin more persistent, which overstates false findings and understates "
    "power; --from and --to choose a stretch without one. A level holds if the rate is at most "
    f"{TOLERATED:g} times the stated one. --factor 2 measures power against a doubling."
)


def report(result: Study, seed: int, twins: Mapping[str, Twin | BetaTwin]) -> Report:
    """One sentence for each detector and size of change, and a row for each cell."""
    groups: dict[tuple[str, float], list[StudyCell]] = {}
    for cell in result.cells:
        if cell.model not in twins:
            groups.setdefault((cell.detector, cell.factor), []).append(cell)
        if cell.errors:
            tell(f"warning: {cell.detector} on {cell.model}: {cell.errors:,} errors: {cell.error}")
    lead = [_on_twin(cell, result) for cell in result.cells if cell.model in twins]
    lead += [_sentence(cells) for cells in groups.values()]
    note = (
        f"Series of {result.n:,} observations, at a nominal level of {chance(result.alpha)}. "
        "Low and high bound the rate with 95% confidence; delay and location error are medians."
    )
    data = {"command": "study", "summary": " ".join(lead), "seed": seed, **result.to_dict()}
    data["twins"] = [{"model": name, **twin.to_dict()} for name, twin in twins.items()]
    notes = [f"The {name} was fitted as: {twin.describe()}." for name, twin in twins.items()]
    table = Table(_LAYOUT, data["cells"])
    return Report(lead, [table], [*notes, *[_TWINS] * bool(twins), note], result.plot, table, data)


def _on_twin(cell: StudyCell, result: Study) -> str:
    """The sentence for a cell on a twin: the power, or whether the level holds."""
    where = f"on the {cell.model}"
    if cell.errors == cell.runs:
        return f"{cell.detector} failed in every run {where}."
    unit = f"horizons of {result.horizon:,}" if cell.per_horizon else f"series of {result.n:,}"
    share = f"{cell.rate:.1%} of {unit} returns ({cell.rate_low:.1%} to {cell.rate_high:.1%})"
    if cell.changed:
        change = f"volatility times {cell.factor:g}" if cell.factor != 1 else "the change"
        delay = f", typically after {cell.delay:g} returns" if cell.delay >= 0 else ""
        return f"With {change} {where}, {cell.detector} found a change in {share}{delay}."
    stated = f"its stated {chance(result.alpha)}"
    verdict = {
        True: f"holds {stated}",
        False: f"does not hold {stated}",
        None: f"may or may not hold {stated} (more --runs would tell)",
    }[cell.holds]
    return f"{cell.detector} {verdict} {where}: it found a false change in {share}."


def _sentence(cells: list[StudyCell]) -> str:
    """The sentence for one detector and factor: its lowest and highest rate over the models."""
    first = cells[0]
    subject = f"With volatility times {first.factor:g}, " if first.factor != 1 else ""
    subject += first.detector
    ranked = sorted((c for c in cells if c.errors < c.runs), key=lambda cell: cell.rate)
    if not ranked:
        return f"{subject} failed in every run."
    ends = ranked[:1] + ranked[1:][-1:]
    rates = " to ".join(f"{cell.rate:.1%} ({cell.model})" for cell in ends)
    return f"{subject} found a change in {rates} of {first.runs:,} runs."
