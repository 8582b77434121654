"""The false discovery rate of ``correction="bh"``, on twins that are independent or move as one."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from cpval.portfolio.beta.analysis import portfolio_betas
from cpval.portfolio.breaks import portfolio_regimes
from cpval.portfolio.result import Portfolio
from cpval.portfolio.volatility.analysis import portfolio_alarms
from cpval.testing.verdicts import Check
from cpval.validation.claims.calibration.levels import TWINS
from cpval.validation.run import Run
from cpval.validation.simulated import level_check
from cpval.validation.suites import claim

_COLUMNS, _DAYS, _CHANGE = 10, 500, 300
#: The share of each column's variance that is one common twin's.
_COMMON = {"independent": 0.0, "dependent": 0.8}
_ANALYSES: dict[str, Callable[..., Portfolio]] = {
    "monitor": portfolio_alarms,
    "search": portfolio_regimes,
    "betas": partial(portfolio_betas, market="market"),
}


def _false_share(analysis: str, common: float, changed: int, rng: np.random.Generator) -> float:
    """Of the columns found. A change triples the volatility, or adds 1 to the beta."""
    models = list(TWINS.values())
    shared, market, *own = (
        models[rng.integers(len(models))](_DAYS, rng) for _ in range(_COLUMNS + 2)
    )
    x = np.sqrt(1 - common) * np.transpose(own) + np.sqrt(common) * shared[:, np.newaxis]
    if analysis == "betas":
        x[_CHANGE:, :changed] += market[_CHANGE:, np.newaxis]
        frame = pd.DataFrame(x + market[:, np.newaxis]).assign(market=market)
    else:
        x[_CHANGE:, :changed] *= 3
        frame = pd.DataFrame(x)
    found = _ANALYSES[analysis](frame / 100, correction="bh", workers=1).found
    return sum(int(name) >= changed for name in found) / max(1, len(found))


@claim("size")
def false_discovery_rate(run: Run) -> Iterator[Check]:
    """The share of false ones among the columns that ``bh`` finds, of ten with 0 or 3 changes."""
    cells = run.cells(list(product(_ANALYSES, _COMMON, [0, 3])), [])
    for analysis, dependence, changed in cells:
        name = f"{analysis}.{dependence}.changed-{changed}"
        task = partial(_false_share, analysis, _COMMON[dependence], changed)
        yield level_check(name, run.simulate(name, task, 400), len(cells), most=1)


CLAIMS = [false_discovery_rate]
