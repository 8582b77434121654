"""The talk's four simulation tables, and what it concludes from them."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from cpval.core.arrays import Floats
from cpval.validation.claims.beta.design import (
    AS_STATED,
    COLUMNS,
    DESIGNS,
    GIVEN,
    TALK,
    Design,
)
from cpval.validation.run import Run
from cpval.validation.simulated import NEAR_LEVEL, Table, rate_within, size_within
from cpval.validation.suites import claim
from cpval.validation.verdicts import Check

#: The talk does not say. Its rates are printed to 0.1%, which takes at least so many.
_TALK_RUNS = 1000
_DELAYS, _POWER = 3, 4


def _stops(design: Design, thresholds: tuple[float, ...], rng: np.random.Generator) -> Floats:
    return design.outcomes(thresholds, rng.standard_normal)[0]


@claim("published")
def tables(run: Run) -> Iterator[Check]:
    """The talk's sizes, delays and powers on a design that is ours, and its conclusion."""

    def simulate(name: str, design: Design) -> Floats:
        task = partial(_stops, design, design.thresholds)
        return run.simulate(f"beta {name}", task, run.pick(60, 2000))

    yield from _headline({n: simulate(n, d) for n, d in AS_STATED.items() if "cauchy" in n})
    stops = {name: simulate(name, design) for name, design in DESIGNS.items()}
    for number in (1, 2, _DELAYS, _POWER):
        rows = TALK[f"table_{number}"]["rows"]
        cells = len(rows) * len(GIVEN["m"]) * len(COLUMNS)
        for model, printed in rows.items():
            for m, figures in zip(GIVEN["m"], printed, strict=True):
                name = f"{model}{'-change' * (number >= _DELAYS)}.m{m}"
                for column, figure in enumerate(figures):
                    check = _cell(number, cells, figure, stops[name][:, column], DESIGNS[name])
                    check = check.departing(*DESIGNS[name].departures)
                    score, gamma = COLUMNS[column]
                    yield replace(check, id=f"{number}.{model}.m{m}.{score}.gamma-{gamma:g}")


def _cell(number: int, cells: int, printed: float | str, stops: Floats, design: Design) -> Check:
    alarms = stops <= design.periods * design.m
    if isinstance(printed, str):
        note = "Printed ND: fewer than half of the runs raise an alarm."
        return rate_within("", alarms, 0, 0.5, cells=cells, note=note)
    if number == _DELAYS:
        note = "" if alarms.mean() > 0.5 else "No alarm counts as one just after the horizon."
        delays = stops - design.change_after
        return Table(cells, _TALK_RUNS, 0.5).median("", printed, delays, note=note)
    rounding = 0.005 if isinstance(printed, int) else 0.0005
    return Table(cells, _TALK_RUNS, rounding).rate("", printed / 100, alarms)


def _headline(stops: dict[str, Floats]) -> Iterator[Check]:
    """Under Cauchy errors least squares rejects most true nulls, and the robust scores do not."""
    wanted = {
        ("l2", "size"): (0.5, 1.0),
        **{(score, "size"): NEAR_LEVEL for score in ("huber", "l1")},
        **{(score, "power"): (0.95, 1.0) for score in ("huber", "l1")},
    }
    for (score, what), (low, high) in wanted.items():
        names = [f"cauchy{'-change' * (what == 'power')}.m{m}" for m in GIVEN["m"]]
        alarms = [
            stops[name][:, COLUMNS.index((score, 0))] <= GIVEN["periods"] * DESIGNS[name].m
            for name in names
        ]
        note = "Cauchy errors and gamma = 0, pooled over m."
        judge = size_within if (low, high) == NEAR_LEVEL else rate_within
        yield judge(f"headline.{score}.{what}", alarms, low, high, cells=len(wanted), note=note)
