"""Thresholds and p-values that come from tables, against R's own interpolation.

The bridge's table is an input of its golden case, and the hash of a mixture's file is pinned. So
an entry or a label that changes fails until the corpus is regenerated.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from cpval.core.arrays import Floats
from cpval.models.mixture.mixture import null_law
from cpval.retrospective.likelihood.search import find_regimes
from cpval.sequential.squares.law import BRIDGE_LEVELS, BRIDGE_VALUES
from cpval.sequential.squares.monitor import SquaresMonitor
from cpval.sequential.volatility.monitor import VolatilityMonitor
from cpval.testing.verdicts import CLOSED_FORM, Check, close, within
from cpval.validation.claims.calibration.versions import for_each_mixture
from cpval.validation.suites import SEED, Data, Suite, matching

#: Beyond the tables, on each of their levels, and between those.
_ALPHAS = [
    *(1e-6, 1e-4, 0.001, 0.005, 0.01, 0.015, 0.02, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2),
    *(0.3, 0.4, 0.5, 0.7, 0.9, 0.99, 0.999),
]
_HORIZONS = [1, 5, 10, 21, 50, 125, 250, 600, 1250, 2500, 100_000]
_LENGTHS = [20, 30, 50, 80, 120, 250, 365, 500, 1000, 1500, 2500, 6000, 10_000, 15_000]
#: Log Bayes factors, from below every quantile to far above them.
_STATISTICS = [-30, -5, *(np.arange(-48, 61) / 20), 4, 6, 10, 30, 200]


def _monitor_cases(version: int, _: np.random.Generator) -> dict[str, Data]:
    return {"grid": {"alphas": _ALPHAS, "horizons": _HORIZONS}}


def _regime_cases(version: int, _: np.random.Generator) -> dict[str, Data]:
    return {f"n{n}": {"statistics": _STATISTICS, "n": n} for n in _LENGTHS}


def _monitor_thresholds(version: int, alphas: Floats, horizons: Floats) -> Data:
    monitor = partial(VolatilityMonitor, np.cos(np.arange(20)), mixture=version)
    thresholds = [
        [monitor(alpha=alpha, horizon=horizon).threshold for alpha in alphas]
        for horizon in horizons.tolist()
    ]
    return {"log_thresholds": np.log(thresholds)}


def _compare_regimes(version: int, arguments: Data, outputs: Data) -> Iterator[Check]:
    n, statistics, logs = arguments["n"], arguments["statistics"], outputs["log_pvalues"]
    ours = np.log([null_law(version, "regimes", n).pvalue(statistic) for statistic in statistics])
    yield close("log_pvalues", logs, ours, relative=CLOSED_FORM)
    result = find_regimes(np.random.default_rng(SEED).standard_normal(n), mixture=version)
    above = int(np.searchsorted(statistics, result.log_bayes_factor))
    high, low = np.exp(logs[above - 1 : above + 1]).tolist()
    note = "Of a series this long: between R's p-values for the statistics on either side of its."
    yield within("pvalue", result.pvalue, low=low, high=high, note=note)


def _bridge_cases(_: np.random.Generator) -> dict[str, Data]:
    between = [0.002, 0.004, 0.007, 0.02, 0.03, 0.07, 0.15, 0.3, 0.4]
    alphas = sorted([*BRIDGE_LEVELS, *between])
    return {"levels": {"alphas": alphas, "levels": BRIDGE_LEVELS, "values": BRIDGE_VALUES}}


def _bridge_thresholds(alphas: Floats, levels: Floats, values: Floats) -> Data:
    monitors = [SquaresMonitor(100, statistic="bridge", alpha=alpha) for alpha in alphas]
    return {"thresholds": [monitor.threshold for monitor in monitors]}


_SCRIPTS = ("mixture.R", "null_law.R")
SUITES = [
    *for_each_mixture(
        "monitor-law",
        _SCRIPTS,
        "monitor_law",
        _monitor_cases,
        lambda version: matching(partial(_monitor_thresholds, version)),
    ),
    *for_each_mixture(
        "regimes-law",
        _SCRIPTS,
        "regimes_law",
        _regime_cases,
        lambda version: partial(_compare_regimes, version),
    ),
    Suite(
        "bridge-table", ("null_law.R",), "bridge_table", _bridge_cases, matching(_bridge_thresholds)
    ),
]
