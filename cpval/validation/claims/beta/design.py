"""The design on which the talk's tables are run, and the same replications in R.

The talk gives m, T, gamma, the level, the errors' laws and the time of the change. The rest is
ours: two assets with betas of 1; standard innovations, multivariate t where they are t; AR
coefficients of 0.3; Huber's constant 1.345; 3 lags for dependent data and none for independent
data; and a rise of 1 in both betas.

The tables follow only with the departures below. The rows that suggested them are run without.
"""

import zlib
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np

from cpval.core.arrays import Floats
from cpval.core.laws.brownian import boundary, monitor_critical_value
from cpval.sequential.beta.lines import HUBER
from cpval.sequential.beta.statistic import Method, whole_path
from cpval.simulation.capm import Capm
from cpval.validation.bundle import published
from cpval.validation.claims.beta.statistics import PACKAGES, SCRIPTS
from cpval.validation.r.stream import RStream
from cpval.validation.suites import Data, Suite
from cpval.validation.verdicts import Check, close, equal

TALK = published("beta")
GIVEN = TALK["simulations"]
COLUMNS = [(score, gamma) for score in GIVEN["score"] for gamma in GIVEN["gamma"]]

OPEN_END = "The critical values are those of an open end (fitted)"
UNWATCHED = "No alarm comes in the first 10 rows (fitted)"
CORRELATED = "Normal errors have a correlation of 0.25 (fitted)"
_SEEN = ("normal.m100", "normal.m200", "normal.m400", "normal-change.m100")

R_RUNS = 20
#: R's logarithms are stored to seven decimals.
_STORED = 2e-7


@dataclass(frozen=True)
class Design:
    """One row of a table."""

    m: int
    df: int | None = None
    market_ar: float = 0.0
    error_ar: float = 0.0
    lags: int = 0
    change: float = 0.0
    periods: int = GIVEN["periods"]
    change_after: int = GIVEN["change_after"]
    unwatched: int = 0
    correlation: float = 0.0

    @property
    def departures(self) -> list[str]:
        """From the talk's text, or from the plainest design."""
        return [OPEN_END, UNWATCHED] * bool(self.unwatched) + [CORRELATED] * bool(self.correlation)

    @property
    def thresholds(self) -> tuple[float, ...]:
        """One critical value for each gamma."""
        periods = None if OPEN_END in self.departures else self.periods
        law = partial(monitor_critical_value, "Q", GIVEN["alpha"], periods=periods, dimension=2)
        return tuple(law(gamma=gamma) ** 2 for gamma in GIVEN["gamma"])

    def outcomes(self, thresholds: tuple[float, ...], normal: Callable[[int], Floats]) -> Floats:
        """One run. For each of `COLUMNS`, the rows monitored up to the alarm, and the path's peak.

        No alarm counts as the horizon plus 1.
        """
        m, horizon = self.m, self.periods * self.m
        rows = np.column_stack(_model(self).driven_by(normal, m + horizon))
        # This is the monitor's own statistic; checking its input would take most of the time.
        methods = (Method(score, HUBER, self.lags, gamma=0.0) for score in GIVEN["score"])
        paths = [whole_path(rows, m, method) * _reweighting(m, horizon) for method in methods]
        crossed = (np.array(paths) > np.array(thresholds)[:, np.newaxis]).reshape(-1, horizon)
        crossed[:, : self.unwatched] = False
        stops = 1 + np.where(crossed.any(axis=1), crossed.argmax(axis=1), horizon)
        return np.array([stops, np.max(paths, axis=2).ravel()])


@cache
def _model(design: Design) -> Capm:
    return Capm(
        df=design.df,
        market_ar=design.market_ar,
        error_ar=design.error_ar,
        correlation=design.correlation,
        position=design.m + design.change_after,
        betas_after=(1 + design.change,) * 2,
    )


@cache
def _reweighting(m: int, horizon: int) -> Floats:
    """From the path for gamma = 0 to that for each gamma, so that one fit serves all three."""
    weights = partial(boundary, np.arange(1, horizon + 1), m)
    return np.array([(weights(0) / weights(gamma)) ** 2 for gamma in GIVEN["gamma"]])


_LAWS: dict[str, Data] = {"normal": {}, "t4": {"df": 4}, "cauchy": {"df": 1}}
_MODELS: dict[str, Data] = {
    "ar-market": {"market_ar": 0.3, "lags": 3},
    "ar-errors": {"error_ar": 0.3, "lags": 3},
    "ar-both": {"market_ar": 0.3, "error_ar": 0.3, "lags": 3},
    **_LAWS,
    **{f"{law}-change": {**options, "change": 1.0} for law, options in _LAWS.items()},
}
AS_STATED = {
    f"{name}.m{m}": Design(m, **options) for name, options in _MODELS.items() for m in GIVEN["m"]
}
DESIGNS = AS_STATED | {
    name: replace(design, unwatched=10, correlation=0.25 * name.startswith("normal"))
    for name, design in AS_STATED.items()
    if name not in _SEEN
}


def _cases(_: np.random.Generator) -> dict[str, Data]:
    shared = {"gammas": GIVEN["gamma"], "runs": R_RUNS}
    return {
        name: {**asdict(design), **shared, "seed": zlib.crc32(name.encode()) // 2}
        | {"thresholds": [round(value, 2) for value in design.thresholds]}
        for name, design in DESIGNS.items()
    }


def _on_r_draws(thresholds: Floats, runs: int, seed: int, gammas: Floats, **design: Any) -> Floats:
    normal, row = RStream(seed).normal, Design(**design)
    return np.array([row.outcomes(tuple(thresholds), normal) for _ in range(runs)])


def _compare_runs(arguments: Data, outputs: Data) -> Iterator[Check]:
    """Hold each run's alarm and peak against R's."""
    stops, peaks = _on_r_draws(**arguments).swapaxes(0, 1)
    yield equal("stops", outputs["stops"], stops.astype(int))
    yield close("log-peaks", outputs["log_peaks"], np.log(peaks), absolute=_STORED)


STUDY = Suite(
    "study",
    (*SCRIPTS, "beta_study.R"),
    "capm_study",
    _cases,
    _compare_runs,
    PACKAGES,
    slow=True,
    drift=_STORED,
)
