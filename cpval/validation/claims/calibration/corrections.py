"""The level that a portfolio gives each column, and what it then finds, against R's p.adjust."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from cpval.core.arrays import Floats
from cpval.portfolio.beta.analysis import portfolio_betas
from cpval.portfolio.breaks import portfolio_regimes
from cpval.portfolio.correction import CORRECTIONS
from cpval.portfolio.drift import portfolio_drift
from cpval.portfolio.result import Portfolio
from cpval.portfolio.volatility.analysis import portfolio_alarms
from cpval.validation.claims.calibration.likelihood import MONITOR_SCRIPTS, REGIME_SCRIPTS
from cpval.validation.claims.calibration.series import date_numbers, weekdays
from cpval.validation.claims.calibration.versions import for_each_mixture
from cpval.validation.suites import Data, Suite, matching, rounded

_ALPHAS = [0.001, 0.01, 0.03, 0.1, 0.2]
_COLUMNS, _ROWS, _CHANGE = 7, 110, 70


def _steps(largest: float) -> Floats:
    """No change, and then changes of similar sizes, on which the corrections disagree."""
    return np.outer(np.arange(_ROWS) >= _CHANGE, [0, *np.linspace(0.6, 1, _COLUMNS - 1)]) * largest


def _case(percent: Floats, **options: Any) -> Data:
    """The columns, and a constant one that must take no share of the level."""
    returns = np.column_stack([rounded(percent / 100), np.zeros(_ROWS)])
    return {"returns": returns, "alphas": _ALPHAS, **options}


def _noise(rng: np.random.Generator) -> Floats:
    return rng.standard_normal((_ROWS, _COLUMNS))


def _regime_cases(version: int, rng: np.random.Generator) -> dict[str, Data]:
    return {"rises": _case(_noise(rng) * (1 + _steps(3)))}


def _alarm_cases(version: int, rng: np.random.Generator) -> dict[str, Data]:
    return {"rises": _case(_noise(rng) * (1 + _steps(2.3)), training=60, horizon=80)}


def _drift_cases(rng: np.random.Generator) -> dict[str, Data]:
    percent = _noise(rng) - _steps(0.85)
    return {
        "test": _case(percent),
        "scaled-test": _case(percent, scaled=True),
        "cusum": _case(percent, standardize_at=_CHANGE, drift=-0.8),
    }


def _beta_cases(rng: np.random.Generator) -> dict[str, Data]:
    market = rng.standard_normal(_ROWS)
    percent = (1 + _steps(1.5)) * market[:, None] + _noise(rng)
    return {"rises": _case(percent, market=rounded(market / 100), training=60, horizon=35)}


def _drift(frame: pd.DataFrame, **options: Any) -> Portfolio:
    return portfolio_drift(frame, method="cusum" if "drift" in options else "mean-shift", **options)


def _betas(frame: pd.DataFrame, market: Floats, **options: Any) -> Portfolio:
    return portfolio_betas(frame.assign(market=market), "market", **options)


def _first_date(result: Any) -> Any:
    """Of the first alarm, or else of the first break."""
    if hasattr(result, "dates"):
        return getattr(result, "alarm_dates", result.dates)[0]
    return getattr(result, "alarm_date", result.date)


def _corrected(
    analyse: Callable[..., Portfolio],
    returns: Floats,
    alphas: Floats,
    **options: Any,
) -> Data:
    frame = pd.DataFrame(returns, weekdays(len(returns))).add_prefix("asset ")
    outputs: Data = {}
    for name in CORRECTIONS:
        runs = [analyse(frame, alpha=a, correction=name, workers=1, **options) for a in alphas]
        outputs[f"{name}.level"] = [run.level for run in runs]
        outputs[f"{name}.found"] = [[int(key in run.found) for key in run.results] for run in runs]
        outputs[f"{name}.dates"] = [
            date_numbers([_first_date(result)])[0] if key in run.found else 0
            for run in runs
            for key, result in run.results.items()
        ]
    return outputs


def _suite(
    name: str,
    scripts: tuple[str, ...],
    cases: Callable[[np.random.Generator], dict[str, Data]],
    analyse: Callable[..., Portfolio],
    *packages: str,
) -> Suite:
    return Suite(
        f"portfolio-{name}",
        (*scripts, "corrections.R"),
        f"corrected_{name}",
        cases,
        matching(partial(_corrected, analyse)),
        packages,
        covers=(f"portfolio_{name}",),
        slow=True,
    )


def _likelihood_suites(
    name: str,
    scripts: tuple[str, ...],
    cases: Callable[[int, np.random.Generator], dict[str, Data]],
    analyse: Callable[..., Portfolio],
) -> list[Suite]:
    return for_each_mixture(
        f"portfolio-{name}",
        (*scripts, "corrections.R"),
        f"corrected_{name}",
        cases,
        lambda version: matching(partial(_corrected, analyse, mixture=version)),
        covers=(f"portfolio_{name}",),
        slow=True,
    )


_DRIFT_SCRIPTS = ("days.R", "mean_shift.R", "drift.R", "scaled.R", "drift_run_lengths.R")
SUITES = [
    *_likelihood_suites("regimes", REGIME_SCRIPTS, _regime_cases, portfolio_regimes),
    *_likelihood_suites("alarms", MONITOR_SCRIPTS, _alarm_cases, portfolio_alarms),
    _suite("drift", _DRIFT_SCRIPTS, _drift_cases, _drift, "spc"),
    _suite("betas", ("days.R", "loadings.R"), _beta_cases, _betas, "MASS"),
]
