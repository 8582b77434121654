"""The monitors after a change: the powers that the text quotes, and Tables 6 to 15."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from cpval.core.arrays import Floats
from cpval.sequential.variance.monitor import VarianceMonitor
from cpval.sequential.variance.schemes import ESTIMATORS
from cpval.simulation.models import rescaled_from
from cpval.testing.verdicts import Check
from cpval.validation.claims.variance.design import (
    CENTRED,
    DISPUTED,
    ROOTED,
    RUNS,
    Design,
    as_tabulated,
)
from cpval.validation.claims.variance.laws import PAPER
from cpval.validation.run import Run
from cpval.validation.simulated import Table, rate_within
from cpval.validation.suites import claim

CHANGES = PAPER["changes"]
#: The number of figures in a row of a table: two rates, a mean and a median.
_FIGURES = 4
_UNCUT = "Errors are averaged over all timely alarms, not only those within 50 days (fitted)"
#: The cells on which the departures have the clearest effect. `as_printed` judges them without the
#: departures.
_AS_PRINTED = ("table-11.x2.k1.correct", "table-11.x2.k3.correct", "table-6.x0_5.no-break")


def _cells(
    table: Table, name: str, printed: list[float], rates: dict[str, Any], what: str, days: Floats
) -> Iterator[Check]:
    """The four checks of a table's row: two rates, then the mean and the median of `days`."""
    for (rate, outcomes), value in zip(rates.items(), printed, strict=False):
        yield table.rate(f"{name}.{rate}", value, outcomes)
    share = len(days) / len(outcomes)
    yield replace(table, rounding=0.05).mean(f"{name}.average-{what}", printed[2], days, share)
    yield replace(table, rounding=0.5).median(f"{name}.median-{what}", printed[3], days, share)


def _stopping(
    table: Table, name: str, printed: list[float], design: Design, outcomes: Floats
) -> Iterator[Check]:
    alarms = outcomes[:, 0]
    delays = alarms + 1 - (design.m + design.k)
    rates = {"no-break": alarms < 0, "early": (alarms >= 0) & (delays < 0)}
    for check in _cells(table, name, printed, rates, "delay", delays[delays >= 0]):
        yield check.departing(*design.departures)


def _estimates(
    table: Table, name: str, printed: list[float], design: Design, outcomes: Floats, column: int
) -> Iterator[Check]:
    timely = outcomes[:, 0] + 1 >= design.m + design.k
    errors = np.abs(outcomes[:, column] - (design.m + design.k))
    near = errors < CHANGES["correct_within"]
    rates = {"correct": timely & near, "wrong": timely & ~near}
    departures = design.departures + [ROOTED] * (design.norm_power != 1)
    for check in _cells(table, name, printed, rates, "error", errors[timely]):
        yield check.departing(*departures, *[_UNCUT] * check.id.endswith("error"))


def _short_rows() -> Iterator[tuple[int, int]]:
    """The short run's rows: one for each design, rotating among those with mostly timely alarms.

    Delays and errors are computed from the timely alarms. In the other rows, the short run would
    have too few of them to decide.
    """
    for turn, printed in enumerate(CHANGES["designs"]):
        rows = [row for row, figures in enumerate(printed["stopping"]) if sum(figures[:2]) < 0.5]
        yield turn, rows[turn % len(rows)]


@claim("published")
def tables_6_to_15(run: Run) -> Iterator[Check]:
    """Tables 6 to 15: alarms and change estimates, with the method altered as they were made."""
    short = set(_short_rows())
    per_table = _FIGURES * run.pick(1, len(CHANGES["factors"]))
    stopping, estimates = (Table(per_table * count, RUNS, 0.005) for count in (1, len(ESTIMATORS)))
    for number, printed in enumerate(CHANGES["designs"]):
        model, (first, second) = as_tabulated(printed["model"]), printed["tables"]
        for row, factor in enumerate(CHANGES["factors"]):
            label = f"x{factor:g}".replace(".", "_")
            names = f"table-{first}.{label}", f"table-{second}.{label}"
            apart = sum(cell.startswith(names) for cell in _AS_PRINTED)
            count = _FIGURES * (1 + len(ESTIMATORS)) - apart
            if (number, row) not in short and run.leave_to_full(count):
                continue
            design = Design(model, printed["m"], printed["horizon"], CHANGES["k"], factor)
            outcomes = run.simulate(repr(design), design, run.pick(1000, 2000))
            checks = list(_stopping(stopping, names[0], printed["stopping"][row], design, outcomes))
            for column, estimator in enumerate(ESTIMATORS, 1):
                name, figures = f"{names[1]}.{estimator}", printed[estimator][row]
                checks += _estimates(estimates, name, figures, design, outcomes, column)
            yield from (check for check in checks if check.id not in _AS_PRINTED)


@claim("published")
def as_printed(run: Run) -> Iterator[Check]:
    """What the text's own formulas give, in three cells of Tables 6 and 11."""
    printed = CHANGES["designs"][0]
    name = "estimators-as-printed"
    outcomes = run.simulate(name, DISPUTED[name], run.pick(250, 2000))
    table = Table(2, RUNS, 0.005)
    for column, estimator in (1, "k1"), (3, "k3"):
        row = f"table-11.x2.{estimator}"
        yield next(_estimates(table, row, printed[estimator][3], DISPUTED[name], outcomes, column))
    # Centring moves this rate by 0.05, which only thousands of runs can show.
    if run.leave_to_full(1):
        return
    outcomes = run.simulate("uncentred", DISPUTED["uncentred"], 5000)
    table = Table(1, RUNS, 0.005)
    yield table.rate("table-6.x0_5.no-break", printed["stopping"][0][0], outcomes[:, 0] < 0)


def _alarms(m: int, horizon: int, k: int, variance: float, rng: np.random.Generator) -> list[bool]:
    x = rescaled_from(rng.standard_normal(m + horizon), m + k - 1, variance**0.5)
    monitor = partial(VarianceMonitor, x[:m], horizon, demean=True)
    return [
        monitor(statistic=name, threshold=PAPER["table_1"][name][1]).update(x[m:]).alarm is not None
        for name in "EQP"
    ]


@claim("published")
def power(run: Run) -> Iterator[Check]:
    """The powers that the text reads off its figures, to the nearest 0.05."""
    table, runs = Table(3, RUNS, 0.025), run.pick(250, 2000)
    printed = PAPER["power"]["figure_1"]
    task = partial(_alarms, *(printed[key] for key in ("m", "horizon", "k", "variance")))
    for name, alarms in zip("EQP", run.simulate("figure 1", task, runs).T, strict=True):
        if printed[name] == 1:
            note = 'The text gives no figure; its "close to 1" is taken as 0.95 or more.'
            check = rate_within(f"figure-1.{name}", alarms, 0.95, 1, cells=3, note=note)
        else:
            check = table.rate(f"figure-1.{name}", printed[name], alarms)
        yield check.departing(CENTRED)
    printed = PAPER["power"]["figure_4"]
    for k, value in zip(printed["k"], printed["E"], strict=True):
        design = replace(DISPUTED["figure-4"], k=k)
        alarms = run.simulate(repr(design), design, runs)[:, 0] > 0
        yield table.rate(f"figure-4.k{k}", value, alarms).departing(CENTRED)


CLAIMS = [tables_6_to_15, as_printed, power]
