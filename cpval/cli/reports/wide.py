"""Many columns on one screen."""

from cpval.cli.tables import Layout, Table
from cpval.core.results import plain
from cpval.io.kinds import KINDS
from cpval.io.notes import counted, listed
from cpval.portfolio.column import place
from cpval.portfolio.result import Portfolio

_STRONGEST, _OCCASIONS = 8, 3


def strongest(portfolio: Portfolio, formats: Layout) -> Table:
    """The strongest event of each of the strongest columns."""
    peaks = {each.column.name: each.peak for each in portfolio.findings}
    rows = [{"column": name, **plain(peaks[name])} for name in portfolio.ranking[:_STRONGEST]]
    whole = len(rows) == len(portfolio.ranking)
    title = "Largest first" if whole else f"The {len(rows)} largest; --csv and --out have all"
    return Table({"column": "", **formats}, rows, title)


def together(portfolio: Portfolio) -> list[str]:
    """A sentence for each of the largest common moves. A daily job tells only of its new ones."""
    moves = [move for move in portfolio.together if set(move.columns) <= set(portfolio.found)]
    said = []
    for move in moves[:_OCCASIONS]:
        first, last = place(move.first_date), place(move.last_date)
        days = f"on {first}" if first == last else f"from {first} to {last}"
        meaning = portfolio.topic.marks[move.direction == "down"]
        said.append(f"Together, {days}: {meaning} in {counted(move.columns, 'column')}.")
    return said


def all_read(portfolio: Portfolio) -> str:
    """One line on what was read."""
    readings = portfolio.readings.values()
    kinds = listed(dict.fromkeys(KINDS[each.kind] for each in readings), str)
    spans = [each.returns.index for each in readings if len(each.returns)]
    span = ""
    if spans:
        first, last = min(index[0] for index in spans), max(index[-1] for index in spans)
        span = f", with returns from {place(first)} to {place(last)}"
    dropped = sum(each.dropped for each in readings)
    return (
        f"Read {counted(readings, 'column')} of {kinds}{span}; "
        f"{counted(dropped, 'value') if dropped else 'none'} dropped."
    )
