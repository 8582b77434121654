"""The monitors, the restart schemes and the backtest, against direct sums in R."""

from dataclasses import astuple
from typing import Any

import numpy as np

from cpval.core.arrays import Floats
from cpval.retrospective.fluctuation import fluctuation_test
from cpval.risk.backtest import Performance, backtest
from cpval.risk.retest import retest_series
from cpval.sequential.restart import monitor_series
from cpval.sequential.variance.monitor import VarianceMonitor
from cpval.sequential.variance.schemes import ESTIMATORS
from cpval.validation.claims.samples import awkward_returns, stepped_returns
from cpval.validation.suites import Data, Suite, matching, rounded

MONITOR_SCRIPTS = ("variance.R",)
FLUCTUATION_SCRIPTS = ("fluctuation.R",)


def _monitor_cases(rng: np.random.Generator) -> dict[str, Data]:
    cases: dict[str, Data] = {k: {"x": x, "m": 40} for k, x in awkward_returns(rng, 110).items()}
    rise = rounded(0.2 + stepped_returns(rng, [1, 1, 2.2], 40))
    mixing = np.array([[1, 0.5, 0], [0, 1, 0.3], [0, 0, 2]])
    several = rounded(rng.standard_normal((110, 3)) @ mixing * np.repeat([[1], [2]], [80, 30], 0))
    variants: dict[str, Data] = {
        "rise": {"x": rise, "threshold": 2.0},
        "fall": {"x": stepped_returns(rng, [1, 0.2, 0.2], 40), "threshold": 1.5},
        "known-mean": {"x": rise, "mean": 0.2, "threshold": 2.0},
        "two-series": {"x": several[:, :2], "threshold": 3.0},
        "three-series-known-mean": {"x": several, "mean": [0, 0.1, 0], "threshold": 4.0},
    }
    for name, variant in variants.items():
        cases |= {f"{s}-{name}": {**variant, "m": 50, "statistic": s} for s in "EQP"}
    options: dict[str, Data] = {
        "gamma": {"gamma": 0.4, "threshold": 2.6},
        "lags": {"lags": 3},
        "autocovariance": {"autocovariance": "sample"},
        **{f"ddof-{s}": {"ddof": 1, "statistic": s, "threshold": 2.0} for s in "EQP"},
        "ddof-two-series": {"ddof": 1, "x": several[:, :2], "threshold": 3.0},
        "bandwidth": {"bandwidth": 3.5},
        "as-tabulated": {"demean": True, "norm_power": 0.5, "trim": 10},
    }
    return cases | {name: {"x": rise, "m": 50, **option} for name, option in options.items()}


def _monitored(x: Floats, m: int, **options: Any) -> Data:
    monitor = VarianceMonitor(x[:m], len(x) - m, **options)
    result = monitor.update(x[m:])
    others = {name: monitor.locate(name, trim=options.get("trim")) for name in ESTIMATORS}
    return {
        "path": result.path,
        "threshold": result.threshold,
        "alarm": [] if result.alarm is None else result.alarm,
        "positions": list((others | {"k4": result.position}).values()),
        "volatilities": [result.volatility_before, result.volatility_after],
    }


def _like_strucchange(x: Floats, m: int) -> Data:
    return _monitored(x, m, statistic="Q", mean=0, lags=0, threshold=1e300)


def _long_series(rng: np.random.Generator) -> dict[str, Floats]:
    return {
        "sharp": stepped_returns(rng, [1, 4, 1, 1, 1, 5, 0.3, 0.3], 45),
        "mild": stepped_returns(rng, [1, 1, 0.3, 0.3, 0.6, 0.6, 1, 1], 45),
    }


def key_figures(record: Performance) -> list[float]:
    """Return, volatility, Sharpe ratio and drawdown."""
    return list(astuple(record)[:4])


def _backtest_cases(rng: np.random.Generator) -> dict[str, Data]:
    x = rounded(0.01 * stepped_returns(rng, [1, 2, 1, 3], 150))
    events = {"x": x, "alarms": [170, 330, 331, 462], "positions": [150, 280, 331, 450]}
    options = {"band": 0.004, "window": 20, "cost": 0.01, "start": 40, "periods_per_year": 52}
    return {
        "defaults": events,
        "options": events | options,
        "every": events | options | {"every": 7},
    }


def _backtested(x: Floats, alarms: Any, positions: Any, **options: Any) -> Data:
    result = backtest(x, zip(alarms, positions, strict=True), **options)
    return {
        "overlay": key_figures(result.overlay),
        "held": key_figures(result.buy_and_hold),
        "regroupings": result.regroupings,
        "equity": result.overlay.equity,
    }


SUITES = [
    Suite(
        "monitor",
        MONITOR_SCRIPTS,
        "variance_monitor",
        _monitor_cases,
        matching(_monitored),
        covers=("VarianceMonitor",),
    ),
    Suite(
        "strucchange",
        MONITOR_SCRIPTS,
        "variance_by_strucchange",
        lambda rng: {name: {"x": x, "m": 40} for name, x in awkward_returns(rng, 100).items()},
        matching(_like_strucchange),
        packages=("strucchange",),
    ),
    Suite(
        "restart",
        MONITOR_SCRIPTS,
        "restart_monitor",
        lambda rng: {k: {"x": x, "m": 20, "horizon": 50} for k, x in _long_series(rng).items()},
        matching(lambda x, m, horizon: monitor_series(x, m, horizon).to_dict()),
        covers=("RestartingMonitor", "monitor_series"),
    ),
    Suite(
        "fluctuation",
        FLUCTUATION_SCRIPTS,
        "fluctuation_test",
        lambda rng: {k: {"x": rounded(x + x[0])} for k, x in awkward_returns(rng, 120).items()},
        matching(lambda x: fluctuation_test(x).to_dict()),
        covers=("fluctuation_test",),
    ),
    Suite(
        "retest",
        FLUCTUATION_SCRIPTS,
        "retest",
        lambda rng: {
            name: {"x": x, **options}
            for (name, x), options in zip(
                _long_series(rng).items(),
                [{"alpha": 0.2, "first": 30, "every": 7, "window": 80}, {}],
                strict=True,
            )
        },
        matching(lambda **arguments: retest_series(**arguments).to_dict()),
        covers=("retest_series",),
    ),
    Suite(
        "backtest",
        ("overlay.R",),
        "overlay_backtest",
        _backtest_cases,
        matching(_backtested),
        covers=("backtest",),
    ),
]
