"""Critical values, from the limit law and from the bootstrap, and the false alarms they give."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from cpval.core.arrays import Floats, Ints
from cpval.sequential.beta import bootstrap
from cpval.sequential.beta.m_estimation import SCORES
from cpval.sequential.beta.monitor import BetaMonitor
from cpval.sequential.beta.statistic import whole_path
from cpval.simulation.capm import Capm
from cpval.testing.verdicts import Check
from cpval.validation.claims.beta.statistics import ITERATED, PACKAGES, SCRIPTS, stored_returns
from cpval.validation.run import Run
from cpval.validation.simulated import NEAR_LEVEL, size_within
from cpval.validation.suites import Data, Suite, claim, matching

#: The relative tolerance for R's solution on a grid. Halving the grid's step moves that solution by
#: at most 0.15%, and this is twice as much.
_GRID = 0.003


def _limit_cases(_: np.random.Generator) -> dict[str, Data]:
    rows = {
        "tables": (2, 0.0, 0.05, 100, 1000),
        "tables-gamma-0.25": (2, 0.25, 0.05, 100, 1000),
        "tables-gamma-0.45": (2, 0.45, 0.05, 100, 1000),
        "open-end": (2, 0.25, 0.10, 100, None),
        "short-horizon": (2, 0.0, 0.01, 20, 5),
        "single-asset": (1, 0.0, 0.05, 50, None),
        "twenty-assets": (20, 0.1, 0.05, 250, 500),
    }
    names = "d", "gamma", "alpha", "m", "horizon"
    return {case: dict(zip(names, row, strict=True)) for case, row in rows.items()}


def _limit(d: int, m: int, **options: Any) -> Data:
    if options["horizon"] is None:
        options |= {"horizon": m, "open_end": True}
    return {"threshold": BetaMonitor(*Capm((1.0,) * d)(m, rng=0), **options).threshold}


def _bootstrap_cases(rng: np.random.Generator) -> dict[str, Data]:
    def case(model: Capm, m: int, horizon: int | None, count: int, **options: Any) -> Data:
        draws = np.array(list(bootstrap.draws(m, horizon, count, rng=1)))
        given = {"horizon": horizon, "draws": draws, "rng": 1, "gamma": 0.0, "lags": 0}
        return stored_returns(model, m, rng) | given | options

    return {
        "l2": case(Capm(), 40, 30, 19, score="l2", alpha=0.05, lags=2),
        "huber": case(Capm(df=4), 50, 40, 24, score="huber", alpha=0.1, gamma=0.25),
        "l1": case(Capm(df=1), 41, 40, 19, score="l1", alpha=0.2, gamma=0.45),
        "open-end": case(Capm((1.0,)), 25, None, 9, score="huber", alpha=0.2, gamma=0.25),
        "long-horizon": case(Capm(), 20, 600, 4, score="l2", alpha=0.4),
    }


def _bootstrap(assets: Floats, market: Floats, draws: Ints, **options: Any) -> Data:
    monitor = BetaMonitor(assets, market, n_resamples=len(draws), **options)
    rows, method = monitor.result.sample.values, monitor.result.options
    maxima = [whole_path(rows[draw], len(rows), method).max() for draw in draws]
    return {"maxima": maxima, "threshold": monitor.threshold}


SUITES = [
    Suite(
        "limit",
        ("beta_limit.R",),
        "limit_threshold",
        _limit_cases,
        matching(_limit, _GRID),
        drift=1e-5,
    ),
    Suite(
        "bootstrap",
        SCRIPTS,
        "capm_bootstrap",
        _bootstrap_cases,
        matching(_bootstrap, ITERATED),
        PACKAGES,
        drift=ITERATED,
    ),
]


def _false_alarm(model: Capm, m: int, options: Data, rng: np.random.Generator) -> bool:
    assets, market = model(3 * m, rng)
    monitor = BetaMonitor(assets[:m], market[:m], 2 * m, rng=rng, **options)
    return monitor.update(assets[m:], market[m:]).alarm is not None


@claim("size", covers=("BetaMonitor",))
def size(run: Run) -> Iterator[Check]:
    """False alarms at a nominal 5% over two training lengths, with the default lags."""
    cells: dict[str, tuple[Capm, int, Data]] = {
        **{f"limit.{score}.normal": (Capm(), 500, {"score": score}) for score in SCORES},
        "limit.huber.cauchy": (Capm(df=1), 500, {}),
        "limit.huber.single-asset": (Capm((1.0,), df=4), 500, {}),
        # The limit law does not hold for so short a training sample.
        "bootstrap.huber.t4": (Capm(df=4), 60, {"n_resamples": 19}),
    }
    # The short run takes the default score, with each of the two kinds of critical value.
    cells = run.cells(cells, ["limit.huber.normal", "bootstrap.huber.t4"])
    for name, (model, m, options) in cells.items():
        runs = run.pick(1000, 2000 if "n_resamples" in options else 3000)
        alarms = run.simulate(f"beta {name}", partial(_false_alarm, model, m, options), runs)
        yield size_within(name, alarms, *NEAR_LEVEL, cells=len(cells), note=f"m = {m}.")
