"""The simulation design for the talk's tables, and a suite that repeats its runs in R.

The talk gives m, T, gamma, the level, the errors' laws and the time of the change. The rest is our
choice: two assets with betas of 1; standard innovations, multivariate t where they are t; AR
coefficients of 0.3; Huber's constant 1.345; 3 lags for dependent data and none for independent
data; and a rise of 1 in both betas.

The tables can be reproduced only with the departures in `FITTED`, which `fit.py` finds by a search.
The cells that the search used are judged without the departures, so any agreement with them is out
of sample.
"""

import zlib
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np

from cpval.core.arrays import Floats
from cpval.core.laws.brownian import boundary, monitor_critical_value
from cpval.r.stream import RStream
from cpval.sequential.beta.huber import HUBER
from cpval.sequential.beta.statistic import Method, whole_path
from cpval.simulation.capm import Capm
from cpval.testing.verdicts import Check, close, equal
from cpval.validation.bundle import published
from cpval.validation.claims.beta.statistics import PACKAGES, SCRIPTS
from cpval.validation.suites import Data, Suite

TALK = published("beta")
GIVEN = TALK["simulations"]
COLUMNS = [(score, gamma) for score in GIVEN["score"] for gamma in GIVEN["gamma"]]
#: The numbers of the talk's tables of delay and of power. Tables 1 and 2 have the sizes.
DELAYS, POWER = 3, 4

R_RUNS = 20
#: R's logarithms are stored to seven decimals.
_STORED = 2e-7


@dataclass(frozen=True)
class Design:
    """The design of one row of a table.

    Attributes
    ----------
    independent
        Whether the two assets' t errors are independent, instead of multivariate t.
    thresholds
        One critical value for each gamma; by default, those of the limit law.
    """

    m: int
    df: int | None = None
    market_ar: float = 0.0
    error_ar: float = 0.0
    lags: int = 0
    change: float = 0.0
    periods: int = GIVEN["periods"]
    change_after: int = GIVEN["change_after"]
    correlation: float = 0.0
    independent: bool = False
    thresholds: tuple[float, ...] = ()

    @property
    def horizon(self) -> int:
        """The number of rows that are monitored."""
        return self.periods * self.m

    def paths(self, normal: Callable[[int], Floats]) -> Floats:
        """Simulate one run, and return the statistic's path for each of `COLUMNS`."""
        rows = self._rows(normal)
        # The monitor's statistic is called directly, because `BetaMonitor`'s input checks would
        # take most of the time.
        methods = (Method(score, HUBER, self.lags, gamma=0.0) for score in GIVEN["score"])
        weights = _reweighting(self.m, self.horizon)
        return np.vstack([whole_path(rows, self.m, method) * weights for method in methods])

    def stops(self, paths: Floats) -> Floats:
        """The number of rows monitored up to each path's alarm, or the horizon plus 1 if none."""
        crossed = paths > _thresholds(self)[:, np.newaxis]
        return 1.0 + np.where(crossed.any(axis=1), crossed.argmax(axis=1), self.horizon)

    def __call__(self, rng: np.random.Generator) -> Floats:
        """Simulate one run, and return its `stops`."""
        return self.stops(self.paths(rng.standard_normal))

    def _rows(self, normal: Callable[[int], Floats]) -> Floats:
        n = self.m + self.horizon
        assets, market = _model(self).driven_by(normal, n)
        if self.df and self.independent:
            betas = 1 + self.change * (np.arange(n) >= self.m + self.change_after)
            means = (betas * market)[:, np.newaxis]
            squares = normal(2 * self.df * n).reshape(2, self.df, n) ** 2
            assets = means + (assets - means) / np.sqrt(squares.mean(axis=1)).T
        return np.column_stack([assets, market])


@cache
def _model(design: Design) -> Capm:
    return Capm(
        df=None if design.independent else design.df,
        market_ar=design.market_ar,
        error_ar=design.error_ar,
        correlation=design.correlation,
        position=design.m + design.change_after,
        betas_after=(1 + design.change,) * 2,
    )


@cache
def _thresholds(design: Design) -> Floats:
    """The critical value for each of `COLUMNS`."""
    law = partial(monitor_critical_value, "Q", GIVEN["alpha"], periods=design.periods, dimension=2)
    values = design.thresholds or [law(gamma=gamma) ** 2 for gamma in GIVEN["gamma"]]
    return np.tile(values, len(GIVEN["score"]))


@cache
def _reweighting(m: int, horizon: int) -> Floats:
    """The factors that turn the path for gamma = 0 into that for each gamma, without a new fit."""
    weights = partial(boundary, np.arange(1, horizon + 1), m)
    return np.array([(weights(0) / weights(gamma)) ** 2 for gamma in GIVEN["gamma"]])


@dataclass(frozen=True)
class Departures:
    """Settings that replace the talk's, or replace our plainest choice where the talk gives none.

    Attributes
    ----------
    thresholds
        The critical value for each gamma.
    lags
        The number of lags for dependent data.
    correlation
        The correlation between the two assets' errors, where these are normal and not
        autoregressive.
    independent
        Whether the two assets' t errors are independent.
    periods
        T, the horizon in training lengths, in the tables of delay and power.
    """

    thresholds: tuple[float, ...]
    lags: int
    correlation: float
    independent: bool
    periods: int

    def applied(self, stated: Design) -> Design:
        """The stated design, altered by those departures that apply to it."""
        dependent = bool(stated.market_ar or stated.error_ar)
        return replace(
            stated,
            thresholds=self.thresholds,
            lags=self.lags if dependent else stated.lags,
            correlation=0.0 if dependent or stated.df else self.correlation,
            independent=self.independent and stated.df is not None,
            periods=self.periods if stated.change else stated.periods,
        )

    def described(self, stated: Design) -> list[str]:
        """A sentence for each setting that `applied` alters in the design."""
        texts = {
            "thresholds": f"The critical values are {', '.join(map(str, self.thresholds))}",
            "lags": f"The number of lags for dependent data is {self.lags}",
            "correlation": f"Normal errors have a correlation of {self.correlation}",
            "independent": "The assets' t errors are independent",
            "periods": f"T is {self.periods}",
        }
        before, after = asdict(stated), asdict(self.applied(stated))
        return [f"{text} (fitted)" for name, text in texts.items() if before[name] != after[name]]


FITTED = Departures((7.9, 8.7, 13.2), lags=1, correlation=0.25, independent=True, periods=2)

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


@dataclass(frozen=True)
class Cell:
    """One printed figure: a rate in percent, a median delay, or "ND" if most runs have no alarm."""

    table: int
    model: str
    m: int
    column: int
    printed: float | str

    @property
    def name(self) -> str:
        """The id of its check."""
        score, gamma = COLUMNS[self.column]
        return f"{self.table}.{self.model}.m{self.m}.{score}.gamma-{gamma:g}"

    @property
    def row(self) -> str:
        """Its key in `AS_STATED`."""
        return f"{self.model}{'-change' * (self.table >= DELAYS)}.m{self.m}"

    @property
    def seen(self) -> bool:
        """Whether the search for the departures used this cell."""
        smallest = self.m == min(GIVEN["m"])
        if self.table < DELAYS:
            return smallest or self.model == "normal"
        if self.model == "cauchy":
            return COLUMNS[self.column][0] == "l2"
        return smallest and self.model == "normal"

    @property
    def design(self) -> Design:
        """The design on which it is judged."""
        return AS_STATED[self.row] if self.seen else FITTED.applied(AS_STATED[self.row])


CELLS = [
    Cell(table, model, m, column, printed)
    for table in (1, 2, DELAYS, POWER)
    for model, rows in TALK[f"table_{table}"]["rows"].items()
    for m, row in zip(GIVEN["m"], rows, strict=True)
    for column, printed in enumerate(row)
]


def _cases(_: np.random.Generator) -> dict[str, Data]:
    designs = {f"{cell.row}{'' if cell.seen else '.fitted'}": cell.design for cell in CELLS}
    shared = {"gammas": GIVEN["gamma"], "runs": R_RUNS}
    return {
        name: {**asdict(design), **shared, "seed": zlib.crc32(name.encode()) // 2}
        | {"thresholds": _thresholds(design)[: len(GIVEN["gamma"])].round(2).tolist()}
        for name, design in designs.items()
    }


def _on_r_draws(thresholds: Floats, runs: int, seed: int, gammas: Floats, **options: Any) -> Floats:
    normal, design = RStream(seed).normal, Design(**options, thresholds=tuple(thresholds))
    every_run = (design.paths(normal) for _ in range(runs))
    return np.array([[design.stops(paths), paths.max(axis=1)] for paths in every_run])


def _compare_runs(arguments: Data, outputs: Data) -> Iterator[Check]:
    """Compare each run's alarm, and the maximum of its path, with R's."""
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
