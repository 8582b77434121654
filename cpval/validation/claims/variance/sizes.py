"""False alarms: Tables 2 to 5, and the nominal level where the limit laws apply."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from cpval.retrospective.fluctuation import fluctuation_test
from cpval.sequential.variance.monitor import VarianceMonitor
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
from cpval.validation.verdicts import Check, skipped

_NEVER = 1e300
#: The cell that is judged on M3's returns, as the text has them.
_AS_PRINTED = "table-4.m50.E.at-5%"


def maxima(model: str, m: int, rng: np.random.Generator) -> list[float]:
    """The largest values of E, Q and P over a horizon of 4 m with no change."""
    x = MODELS[model](5 * m, rng)
    monitor = partial(VarianceMonitor, x[:m], 4 * m, demean=True, threshold=_NEVER)
    return [monitor(statistic=name).update(x[m:]).path.max() for name in "EQP"]


@claim("published")
def tables_2_to_5(run: Run) -> Iterator[Check]:
    """Tables 2 to 5: false alarms, with the paper's own critical values."""
    critical = PAPER["table_1"]
    for number, table in PAPER["sizes"].items():
        model = as_tabulated(table["model"])
        departures = [CENTRED] + [ON_VARIANCES] * (model != table["model"])
        for m, rows in table["m"].items():
            task = partial(maxima, model, int(m))
            peaks = run.simulate(f"size {model} {m}", task, run.pick(250, 2000))
            for (row, column), percent in np.ndenumerate(rows):
                name, alpha = "EQP"[column], critical["alpha"][row]
                alarms = peaks[:, column] > critical[name][row]
                cell = f"table-{number}.m{m}.{name}.at-{alpha:.0%}"
                if cell != _AS_PRINTED:
                    yield Table(36, RUNS).rate(cell, percent / 100, alarms).departing(*departures)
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
