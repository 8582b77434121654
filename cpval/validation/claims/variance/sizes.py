"""False alarms: Tables 2 to 5, and the nominal level where the limit laws apply."""

from collections.abc import Iterator
from functools import cache, partial

import numpy as np

from cpval.core.arrays import Floats
from cpval.retrospective.fluctuation import fluctuation_test
from cpval.sequential.variance.monitor import VarianceMonitor
from cpval.testing.verdicts import Check, skipped
from cpval.validation.claims.variance.design import (
    CENTRED,
    DISPUTED,
    MODELS,
    ON_VARIANCES,
    RUNS,
    as_tabulated,
)
from cpval.validation.claims.variance.laws import PAPER
from cpval.validation.run import Run
from cpval.validation.simulated import Table, size_within
from cpval.validation.suites import claim

_NEVER = 1e300
#: The cell that is judged on M3's returns, as the text states, and not on its variances.
_AS_PRINTED = "table-4.m50.E.at-5%"


def maxima(model: str, m: int, rng: np.random.Generator) -> list[float]:
    """The largest values of E, Q and P over a horizon of 4 m with no change."""
    x = MODELS[model](5 * m, rng)
    monitor = partial(VarianceMonitor, x[:m], 4 * m, demean=True, threshold=_NEVER)
    return [monitor(statistic=name).update(x[m:]).path.max() for name in "EQP"]


@claim("published")
def tables_2_to_5(run: Run) -> Iterator[Check]:
    """Tables 2 to 5: false alarms, with the paper's own critical values."""

    @cache
    def peaks(model: str, m: str) -> Floats:
        task = partial(maxima, model, int(m))
        return run.simulate(f"size {model} {m}", task, run.pick(500, RUNS))

    critical = PAPER["table_1"]
    for turn, (number, table) in enumerate(PAPER["sizes"].items()):
        model = as_tabulated(table["model"])
        departures = [CENTRED] + [ON_VARIANCES] * (model != table["model"])
        cells = {
            f"table-{number}.m{m}.{'EQP'[column]}.at-{critical['alpha'][row]:.0%}": (m, row, column)
            for m, rows in table["m"].items()
            for row, column in np.ndindex(np.shape(rows))
        }
        cells.pop(_AS_PRINTED, None)
        # The short run takes one training length from each table: the longest from the first table,
        # the next longest from the second, and so on.
        short = list(table["m"])[-1 - turn]
        cells = run.cells(cells, [name for name, cell in cells.items() if cell[0] == short])
        for name, (m, row, column) in cells.items():
            alarms = peaks(model, m)[:, column] > critical["EQP"[column]][row]
            printed = table["m"][m][row][column] / 100
            yield Table(len(cells), RUNS).rate(name, printed, alarms).departing(*departures)
    alarms = run.simulate("m3", DISPUTED["m3-as-printed"], run.pick(250, 2000))[:, 0] > 0
    printed = PAPER["sizes"]["4"]["m"]["50"][1][0] / 100
    yield Table(1, RUNS).rate("table-4.as-printed", printed, alarms).departing(CENTRED)
    yield skipped("table-5", "The available text of the paper has its caption, but no figures.")


def _null_alarms(rng: np.random.Generator) -> list[bool]:
    x = rng.standard_normal((3000, 2))
    one, both = (
        partial(VarianceMonitor, x[:2000, 0], 1000, mean=0),
        partial(VarianceMonitor, x[:2000], 1000),
    )
    results = [
        *(one(statistic=name).update(x[2000:, 0]) for name in "EQP"),
        one(gamma=0.25).update(x[2000:, 0]),
        both(statistic="Q").update(x[2000:]),
    ]
    return [*(r.alarm is not None for r in results), fluctuation_test(x[:, 1]).pvalue <= 0.05]


@claim("size", covers=("VarianceMonitor", "fluctuation_test"))
def size(run: Run) -> Iterator[Check]:
    """False alarms at a nominal 5%, on independent normal data with long training."""
    names = ("E", "Q", "P", "E-gamma", "Q-two-series", "fluctuation")
    outcomes = run.simulate("variance size", _null_alarms, run.pick(600, 4000))
    note = "The level is asymptotic, and a finite sample is allowed 1.5 points either way."
    for name, alarms in zip(names, outcomes.T, strict=True):
        yield size_within(name, alarms, 0.035, 0.065, cells=len(names), note=note)


CLAIMS = [tables_2_to_5, size]
