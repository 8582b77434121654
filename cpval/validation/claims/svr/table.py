"""Table 1: the SVR-GARCH monitor's size and power under four models.

The paper gives neither the bounds of its search for tuning parameters nor its scaling, and the
rates depend on both. So single cells may be listed as differences. But no size may exceed the
level, and no model's mean power may be materially below the paper's.
"""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from cpval.core.arrays import Floats
from cpval.r.stream import RStream
from cpval.simulation.garch import Garch, simulate_garch
from cpval.testing.verdicts import Check, within
from cpval.validation.claims.svr import design
from cpval.validation.claims.svr.design import BURN_IN, NO_ALARM, PAPER, TABLE_1
from cpval.validation.claims.svr.monitors import SVR_SCRIPTS, svr_suite
from cpval.validation.run import Run
from cpval.validation.simulated import FAMILY_LEVEL, Table, size_within
from cpval.validation.suites import Data, Suite, claim, matching, rounded

_BLOCKS = [(name, n) for name in TABLE_1["models"] for n in TABLE_1["n"]]
_LOCATIONS = TABLE_1["locations"]
_CELLS = sum(1 + len(design.models(name)[1]) * len(_LOCATIONS) for name, _ in _BLOCKS)
_TABLE = Table(_CELLS, TABLE_1["runs"], rounding=0.0005)
# The error that `Table.rate` counts as material at a rate of 50%.
_MATERIAL = 0.15


def _row(model: Garch) -> list[Any]:
    down = model.alpha if model.alpha_down is None else model.alpha_down
    return [model.omega, model.alpha, down, model.beta, model.shift, model.power]


def _model(row: Sequence[float]) -> Garch:
    omega, alpha, down, beta, shift, power = row
    return Garch(omega, alpha, beta, alpha_down=down, shift=shift, power=power)


def _series_cases(rng: np.random.Generator) -> dict[str, Data]:
    cases = {}
    for name in TABLE_1["models"]:
        null, alternatives = design.models(name)
        regimes = {"before": _row(null), "after": _row(alternatives[-1]), "change": 25}
        cases[name] = {**regimes, "innovations": rounded(rng.standard_normal(50))}
    return cases


def _series(before: list[float], after: list[float], change: int, innovations: Floats) -> Data:
    models, lengths = [_model(before), _model(after)], [change, len(innovations) - change]
    return {"x": simulate_garch(models, lengths, start=(0, 1), innovations=innovations)}


def _alarm_cases(_: np.random.Generator) -> dict[str, Data]:
    cases = {}
    for seed, (name, n) in enumerate(_BLOCKS):
        null, alternatives = design.models(name)
        cases[f"{name}.n{n}"] = {
            "null": _row(null),
            "alternatives": [_row(model) for model in alternatives],
            "locations": _LOCATIONS[::3] if n == 1000 else [0.5],
            "n": n,
            "burn_in": BURN_IN,
            "seed": seed,
            "tuning": design.TYPICAL_TUNING,
            "threshold": PAPER["critical_values"]["monitor"],
        }
    return cases


def _alarms(**case: Any) -> Data:
    null, alternatives = _model(case["null"]), [_model(row) for row in case["alternatives"]]
    innovations = RStream(case["seed"]).normal(case["burn_in"] + 2 * case["n"])
    found = design.alarms(null, alternatives, case["locations"], innovations, tuning=case["tuning"])
    return {"stable": found[0], "alarms": found[1]}


ALARMS = svr_suite(
    "table-1",
    (*SVR_SCRIPTS, "svr_table.R"),
    "table_alarms",
    _alarm_cases,
    matching(_alarms),
    slow=True,
)
SUITES = [
    Suite("models", ("svr_table.R",), "asymmetric_series", _series_cases, matching(_series)),
    ALARMS,
]


def _replication(name: str, n: int, rng: np.random.Generator) -> Floats:
    innovations = rng.standard_normal(BURN_IN + 2 * n)
    stable, changed = design.alarms(*design.models(name), _LOCATIONS, innovations, rng=rng)
    return np.append(stable, changed)


def _block(run: Run, name: str, n: int) -> Iterator[Check]:
    """The checks of one model at one sample size."""
    task, case = partial(_replication, name, n), f"{name}.n{n}"
    rejected = design.simulate(run, f"table 1, n = {n}", task, name) != NO_ALARM
    row, column = TABLE_1["models"][name], TABLE_1["n"].index(n)
    yield _TABLE.rate(f"{case}.size", row["size"][column], rejected[:, 0])
    yield size_within(f"{case}.size-holds", rejected[:, 0], 0, 0.05, cells=len(_BLOCKS))

    printed = np.array([change["power"][column] for change in row["changes"].values()])
    powers = rejected[:, 1:].reshape(-1, *printed.shape)
    for index, change in enumerate(row["changes"]):
        for at, location in enumerate(_LOCATIONS):
            yield _TABLE.rate(
                f"{case}.{change}.at-{location}", printed[index, at], powers[:, index, at]
            )
    yield _mean_power(f"{case}.mean-power", printed, powers)


def _mean_power(name: str, printed: Floats, powers: Floats) -> Check:
    """Check that our mean power over a model's cells is not materially below the paper's."""
    shares = powers.mean(axis=(1, 2))
    noise = stats.t.isf(FAMILY_LEVEL / len(_BLOCKS), len(shares) - 1) * shares.std(ddof=1)
    low = printed.mean() - _MATERIAL - noise / math.sqrt(len(shares))
    gaps = np.abs(powers.mean(axis=0) - printed)
    note = (
        f"Printed {printed.mean():.3f}. In {len(shares)} runs, a cell is off by {gaps.mean():.3f} "
        f"on average, and by {gaps.max():.3f} at most."
    )
    return within(name, float(shares.mean()), low=float(low), note=note)


@claim("published")
def table_1(run: Run) -> Iterator[Check]:
    """Table 1: the SVR-GARCH monitor's size and power under four models."""
    # A replication runs the swarm, and a verdict on one cell needs about a hundred of them.
    if run.leave_to_full(_CELLS + 2 * len(_BLOCKS)):
        return
    for name, n in _BLOCKS:
        yield from _block(run, name, n)
