"""The talk's four simulation tables, and what it concludes from them."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache

from cpval.core.arrays import Floats
from cpval.testing.verdicts import Check
from cpval.validation.claims.beta.design import (
    AS_STATED,
    CELLS,
    COLUMNS,
    DELAYS,
    FITTED,
    GIVEN,
    Cell,
    Design,
)
from cpval.validation.run import Run
from cpval.validation.simulated import NEAR_LEVEL, Table, rate_within, size_within
from cpval.validation.suites import claim

#: The talk does not give its number of runs. Its rates are printed to 0.1%, which needs at least
#: this many.
_TALK_RUNS = 1000
FULL_RUNS = 2000


def _short_cells() -> Iterator[Cell]:
    """The short run's cells: among those that the search did not use, one row for each model.

    Successive models take successive training lengths m.
    """
    for table in {cell.table for cell in CELLS}:
        unseen = [cell for cell in CELLS if cell.table == table and not cell.seen]
        for turn, model in enumerate(dict.fromkeys(cell.model for cell in unseen)):
            cells = [cell for cell in unseen if cell.model == model]
            lengths = sorted({cell.m for cell in cells})
            yield from (cell for cell in cells if cell.m == lengths[turn % len(lengths)])


@claim("published")
def tables(run: Run) -> Iterator[Check]:
    """The talk's sizes, delays and powers on a design that is ours, and its conclusion."""

    @cache
    def stops(row: str, design: Design) -> Floats:
        return run.simulate(f"beta {row}", design, run.pick(600, FULL_RUNS))

    yield from _headline(lambda row: stops(row, AS_STATED[row]))
    cells = run.cells(CELLS, _short_cells())
    families = Counter(cell.table for cell in cells)
    for cell in cells:
        check = judge(cell, families[cell.table], cell.design, stops(cell.row, cell.design))
        check = replace(check, id=cell.name)
        yield check if cell.seen else check.departing(*FITTED.described(AS_STATED[cell.row]))


def judge(cell: Cell, family: int, design: Design, stops: Floats) -> Check:
    """Compare a design's replications with a printed figure from a table of `family` figures."""
    printed, stops = cell.printed, stops[:, cell.column]
    alarms = stops <= design.horizon
    if isinstance(printed, str):
        note = "Printed ND: fewer than half of the runs raise an alarm."
        return rate_within("", alarms, 0, 0.5, cells=family, note=note)
    if cell.table == DELAYS:
        note = "" if alarms.mean() > 0.5 else "No alarm counts as one just after the horizon."
        delays = stops - design.change_after
        return Table(family, _TALK_RUNS, 0.5).median("", printed, delays, note=note)
    rounding = 0.005 if isinstance(printed, int) else 0.0005
    return Table(family, _TALK_RUNS, rounding).rate("", printed / 100, alarms)


def _headline(stops: Callable[[str], Floats]) -> Iterator[Check]:
    """Check the talk's conclusion: under Cauchy errors, only the robust scores hold their level.

    Least squares rejects most true null hypotheses, and the robust scores keep their power.
    """
    wanted = {
        ("l2", "size"): (0.5, 1.0),
        **{(score, "size"): NEAR_LEVEL for score in ("huber", "l1")},
        **{(score, "power"): (0.95, 1.0) for score in ("huber", "l1")},
    }
    for (score, what), (low, high) in wanted.items():
        rows = [f"cauchy{'-change' * (what == 'power')}.m{m}" for m in GIVEN["m"]]
        alarms = [
            stops(row)[:, COLUMNS.index((score, 0))] <= AS_STATED[row].horizon for row in rows
        ]
        note = "Cauchy errors and gamma = 0, pooled over m."
        within = size_within if (low, high) == NEAR_LEVEL else rate_within
        yield within(f"headline.{score}.{what}", alarms, low, high, cells=len(wanted), note=note)
