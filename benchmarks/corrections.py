"""What each correction holds and finds, in percent, over 100 files of 100 dependent columns."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd

import cpval
from benchmarks.measure import Row
from cpval.core.compute.runner import replicate
from cpval.portfolio.correction import CORRECTIONS
from cpval.simulation.models import MODELS

RUNS, COLUMNS, DAYS, CHANGE = 100, 100, 500, 300


def _outcome(
    analyse: Callable[..., cpval.Portfolio], changed: int, rng: np.random.Generator
) -> list[float]:
    """Half of each column's variance is one persistent factor's, so all share its storms."""
    own = np.column_stack([MODELS["garch"](DAYS, rng) for _ in range(COLUMNS)])
    x = (own + MODELS["persistent"](DAYS, rng)[:, None]) / 100
    x[CHANGE:, :changed] *= 3
    frame, outcome = pd.DataFrame(x).add_prefix("A"), []
    for correction in CORRECTIONS:
        found = np.isin(frame.columns, analyse(frame, correction=correction).found)
        true, false = found[:changed].sum(), found[changed:].sum()
        outcome += [false > 0, false / max(1, true + false), false / (COLUMNS - changed)]
        outcome += [true / changed if changed else np.nan]
    return outcome


def rows() -> Iterator[Row]:
    """Volatility triples in none of the columns, or in 20."""
    for name, analyse in ("breaks", cpval.portfolio_regimes), ("monitor", cpval.portfolio_alarms):
        for changed in 0, 20:
            runs = replicate(partial(_outcome, analyse, changed), RUNS, rng=0).require_all()
            for correction, rates in zip(
                CORRECTIONS, runs.mean(axis=0).reshape(-1, 4), strict=True
            ):
                fields = "any false", "false among found", "false per column", "changes found"
                cells = ["" if np.isnan(rate) else f"{100 * rate:.1f}" for rate in rates]
                row = {"command": f"`{name}`", "changed": str(changed), "correction": correction}
                yield row | dict(zip(fields, cells, strict=True))
