"""Thresholds and p-values that come from tables, against R's own interpolation.

A table is an input of its golden cases. R reads the stored copy and cpval reads its own, so an
entry or a label that changes fails until the corpus is regenerated.
"""

from collections.abc import Iterator

import numpy as np

from cpval.core.arrays import Floats
from cpval.models.mixture.mixture import load_mixture, null_law
from cpval.retrospective.likelihood.search import find_regimes
from cpval.sequential.squares.law import BRIDGE_LEVELS, BRIDGE_VALUES
from cpval.sequential.squares.monitor import SquaresMonitor
from cpval.sequential.volatility.monitor import VolatilityMonitor
from cpval.validation.suites import SEED, Data, Suite, matching
from cpval.validation.verdicts import CLOSED_FORM, Check, close, within

#: Beyond the tables, on each of their levels, and between those.
_ALPHAS = [
    *(1e-6, 1e-4, 0.001, 0.005, 0.01, 0.015, 0.02, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2),
    *(0.3, 0.4, 0.5, 0.7, 0.9, 0.99, 0.999),
]
_HORIZONS = [1, 5, 10, 21, 50, 125, 250, 600, 1250, 2500, 100_000]
_LENGTHS = [20, 30, 50, 80, 120, 250, 365, 500, 1000, 1500, 2500, 6000, 10_000, 15_000]
#: Log Bayes factors, from below every quantile to far above them.
_STATISTICS = [-30, -5, *(np.arange(-48, 61) / 20), 4, 6, 10, 30, 200]


def quantile_table(name: str) -> Data:
    """The table of ``"monitor"`` or of ``"regimes"``, as R takes it."""
    return {key: load_mixture(1).laws[name][key] for key in ("chances", "lengths", "quantiles")}


def _monitor_thresholds(alphas: Floats, horizons: Floats, table: Data) -> Data:
    training = np.cos(np.arange(20))
    thresholds = [
        [VolatilityMonitor(training, alpha=alpha, horizon=horizon).threshold for alpha in alphas]
        for horizon in horizons.tolist()
    ]
    return {"log_thresholds": np.log(thresholds)}


def _compare_regimes(arguments: Data, outputs: Data) -> Iterator[Check]:
    n, statistics, logs = arguments["n"], arguments["statistics"], outputs["log_pvalues"]
    ours = np.log([null_law(1, "regimes", n).pvalue(statistic) for statistic in statistics])
    yield close("log_pvalues", logs, ours, relative=CLOSED_FORM)
    result = find_regimes(np.random.default_rng(SEED).standard_normal(n))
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


_SCRIPTS = ("null_law.R",)
SUITES = [
    Suite(
        "monitor-law",
        _SCRIPTS,
        "monitor_law",
        lambda _: {
            "grid": {"alphas": _ALPHAS, "horizons": _HORIZONS, "table": quantile_table("monitor")}
        },
        matching(_monitor_thresholds),
    ),
    Suite(
        "regimes-law",
        _SCRIPTS,
        "regimes_law",
        lambda _: {
            f"n{n}": {"statistics": _STATISTICS, "n": n, "table": quantile_table("regimes")}
            for n in _LENGTHS
        },
        _compare_regimes,
    ),
    Suite("bridge-table", _SCRIPTS, "bridge_table", _bridge_cases, matching(_bridge_thresholds)),
]
