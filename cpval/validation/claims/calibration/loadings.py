"""The calibrated beta monitor and its restarts, against R."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cpval.core.arrays import Floats
from cpval.core.sample import Sample
from cpval.sequential.beta.calibrated.monitor import CalibratedBetaMonitor
from cpval.sequential.beta.calibrated.scores import Bounds, Fit, Scores
from cpval.sequential.beta.restart import RestartingBetaMonitor
from cpval.simulation.capm import Capm
from cpval.simulation.models import MODELS
from cpval.validation.claims.beta.statistics import ITERATED, stored_returns
from cpval.validation.claims.calibration.series import date_numbers, weekdays
from cpval.validation.suites import Data, Suite, matching, rounded

#: A prior worth p rows is an error of about p, and its inverse leaves rounding errors of 1e-16 / p.
_NO_PRIOR, _PRIOR_ERROR = 1e-8, 1e-6


def _three_factors(rng: np.random.Generator, moves: list[float], lengths: list[int]) -> Data:
    """Correlated factors with clustering. The last asset's second loading takes the `moves`."""
    n = sum(lengths)
    draws = np.column_stack([MODELS["garch"](n, rng) for _ in range(5)])
    market = draws[:, :3] @ np.array([[1, 0.4, -0.3], [0, 0.6, 0.2], [0, 0, 0.5]]) + 0.1
    assets = market @ np.array([[1, 0.8], [0.3, -0.2], [0, 0.5]]) + 0.5 * draws[:, 3:] + 0.05
    assets[:, 1] += np.repeat(moves, lengths) * market[:, 1]
    return {"assets": rounded(assets / 100), "market": rounded(market / 100)}


def _monitor_cases(rng: np.random.Generator) -> dict[str, Data]:
    def case(*after: float, unit: float = 0.01, **errors: Any) -> Data:
        model = Capm((1.0,) * len(after), position=100, betas_after=after, **errors)
        return stored_returns(model, 190, rng, unit)

    cases = {
        "stable": case(1, 1),
        "one-rises": case(1, 2.5, 1),
        "one-asset-falls": case(-0.5),
        "cauchy": case(-2, 1, df=1),
        "autocorrelated": case(1, 2.5, error_ar=0.6, market_ar=0.3),
        "tiny-units": case(2.5, 1, unit=1e-6, df=4),
        "rate": case(2.5, 1) | {"risk_free": rounded(rng.uniform(0, 0.004, 190))},
        "crash": case(1, 1),
        "three-factors": _three_factors(rng, [0, 1.5], [100, 90]),
        "more-assets-than-rows": stored_returns(Capm((1.0,) * 25), 40, rng) | {"m": 20},
    }
    cases["crash"]["market"][[30, 120]] = -0.2
    return {name: {"m": 70, "alpha": 0.02} | data for name, data in cases.items()}


def _peg_cases(rng: np.random.Generator) -> dict[str, Data]:
    """An asset that tracks the market exactly for a time, so that its errors' scale is floored."""
    market, errors = rng.standard_normal((2, 330))
    errors[40:300] = 0
    # Errors in pairs of opposite sign, on equal market returns, leave the training fit exact.
    market[20:40], errors[20:40] = market[:20], -errors[:20]
    market = market.round(4)
    return {"peg": {"assets": (market + errors).round(4), "market": market, "m": 40, "alpha": 1e-6}}


def _min_change_cases(rng: np.random.Generator) -> dict[str, Data]:
    def case(*after: float, **errors: Any) -> Data:
        model = Capm((1.0,) * len(after), position=100, betas_after=after, **errors)
        return stored_returns(model, 190, rng, 0.01)

    cases = {
        "too-small": case(1.5, 0.5),
        "one-rises": case(1.4, 3.5),
        "one-asset-falls": case(-1.5, df=4),
        "autocorrelated": case(1, 3.5, error_ar=0.6, market_ar=0.3),
        "three-factors": _three_factors(rng, [0, 2], [100, 200]) | {"min_change": 0.2},
    }
    return {name: {"m": 70, "alpha": 0.02, "min_change": 0.5} | d for name, d in cases.items()}


def _monitor(assets: Floats, market: Floats, m: int, risk_free: Any = None, **options: Any) -> Data:
    early, late = (None, None) if risk_free is None else np.split(risk_free, [m])
    monitor = CalibratedBetaMonitor(
        assets[:m], market[:m], len(market) - m, risk_free=early, **options
    )
    result = monitor.update(assets[m:], market[m:], risk_free=late)
    found = result.to_dict()
    for name in ("loadings", "loadings_before", "loadings_after"):
        found[name] = np.squeeze([[*row.values()] for row in (found[name] or {}).values()])
    if result.moved and result.z_scores:
        found["asset"], found["z"] = result.moved[0], result.z_scores[result.moved[0]]
        found["factor"] = monitor.columns.factors.index(result.factor)
    return found


def _history_cases(rng: np.random.Generator) -> dict[str, Data]:
    def case(betas: list[float], lengths: list[int]) -> Data:
        market, errors = (MODELS["persistent"](sum(lengths), rng) for _ in range(2))
        asset = np.repeat(betas, lengths) * market + 0.5 * errors + 0.1
        return {"asset": rounded(asset), "market": rounded(market)}

    factors = _three_factors(rng, [0, 2], [120, 130])
    cases = {
        "stable": case([1], [200]),
        "there-and-back": case([1, 2.5, 1], [130, 120, 90]),
        "slow-then-fast": case([1, 1.3, -1], [100, 220, 70]),
        "three-factors": {"asset": factors["assets"][:, 1], "market": factors["market"]},
    }
    return {name: data | {"m": 80, "horizon": 50, "alpha": 0.02} for name, data in cases.items()}


def _history(asset: Floats, market: Floats, m: int, horizon: int, alpha: float) -> Data:
    assets, factors = (pd.DataFrame(each, weekdays(len(asset))) for each in (asset, market))
    monitor = RestartingBetaMonitor(assets[:m], factors[:m], horizon, alpha=alpha)
    result = monitor.update(assets[m:], factors[m:])
    events, periods = result.events, result.periods[:: factors.shape[1]]
    return {
        **{
            name: [value for event in events for value in getattr(event, name).values()]
            for name in ("z_scores", "betas_before", "betas_after")
        },
        "factors": [result.columns.factors.index(event.factor) for event in events],
        "alarm_dates": date_numbers(result.alarm_dates),
        "dates": date_numbers(result.dates),
        "first_dates": date_numbers(period.first_date for period in periods),
        "last_dates": date_numbers(period.last_date for period in periods),
        "alarms": result.alarms,
        "positions": result.positions,
        "betas": [period.beta for period in result.periods],
        "standard_errors": [period.standard_error for period in result.periods],
    }


def _residual_cases(rng: np.random.Generator) -> dict[str, Data]:
    cases = {"one-factor": stored_returns(Capm(), 80, rng), "three": _three_factors(rng, [0], [90])}
    return {
        name: {"asset": data["assets"][:, 0], "market": data["market"], "skip": 10}
        for name, data in cases.items()
    }


def _residuals(asset: Floats, market: Floats, skip: int) -> Data:
    rows = np.column_stack([asset, market])
    fit = Fit.of(Sample(rows), 1)
    unbounded = Bounds(error=math.inf, leverage=math.inf, decay=1, prior=_NO_PRIOR)
    scores = Scores(replace(fit, filters=0 * fit.filters), unbounded).advance(rows)[0, 0, 0]
    first_factor = (rows[:, 1:] - fit.center) @ fit.netting[:, 0]
    return {"residuals": (fit.scales[0] * scores / first_factor)[skip:]}


_SCRIPTS = ("days.R", "loadings.R")
SUITES = [
    Suite(
        "loadings",
        _SCRIPTS,
        "loading_monitor",
        _monitor_cases,
        matching(_monitor, ITERATED),
        ("MASS",),
        covers=("CalibratedBetaMonitor",),
        drift=ITERATED,
        slow=True,
    ),
    Suite(
        "loadings-min-change",
        _SCRIPTS,
        "loading_monitor",
        _min_change_cases,
        matching(_monitor, ITERATED),
        ("MASS",),
        covers=("CalibratedBetaMonitor",),
        drift=ITERATED,
        slow=True,
    ),
    Suite(
        "loadings-peg",
        _SCRIPTS,
        "loading_monitor",
        _peg_cases,
        matching(_monitor, ITERATED),
        ("MASS",),
        drift=ITERATED,
        slow=True,
    ),
    Suite(
        "loading-history",
        _SCRIPTS,
        "loading_history",
        _history_cases,
        matching(_history, ITERATED),
        ("MASS", "sandwich"),
        covers=("RestartingBetaMonitor",),
        drift=ITERATED,
    ),
    Suite(
        "recursive-residuals",
        _SCRIPTS,
        "recursive_residuals",
        _residual_cases,
        matching(_residuals, _PRIOR_ERROR),
        ("strucchange",),
    ),
]
