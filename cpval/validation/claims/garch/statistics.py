"""The tests and the search, against our R reference and against strucchange."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from cpval.core.arrays import Floats, Ints
from cpval.core.prices import log_returns
from cpval.models.garch.recursion import generate
from cpval.r.stream import RStream
from cpval.retrospective.breaks import find_breaks
from cpval.retrospective.cusum import cusum_critical_value, cusum_test, inclan_tiao_test, regimes
from cpval.retrospective.icss import IcssRules
from cpval.retrospective.residual import Regime, residual_cusum_test
from cpval.retrospective.result import BreakTest
from cpval.simulation.garch import Garch, simulate_garch
from cpval.testing.verdicts import FITTED, Check, close, equal
from cpval.validation.claims.garch.fits import (
    SAME_OPTIMUM,
    fgarch_suite,
    log_likelihood,
    no_worse,
)
from cpval.validation.claims.samples import awkward_returns, stepped_returns
from cpval.validation.suites import Data, Suite, matching, rounded

SCRIPTS = ("garch.R", "cusum.R")
CLUSTERED = [Garch(0.1, 0.2, 0.7), Garch(0.6, 0.2, 0.7)]


def _fit_regimes(parts: list[Floats]) -> tuple[list[Regime], float]:
    fits = [Regime.fit(part, (1, 1)) for part in parts]
    loglik = sum(
        log_likelihood(fit.theta, fit.returns) - len(fit.returns) * np.log(fit.scale)
        for fit in fits
        if fit.theta is not None
    )
    return fits, loglik


def _compare_residual(arguments: Data, outputs: Data) -> Iterator[Check]:
    test = residual_cusum_test(**arguments, n_resamples=0)
    _, loglik = _fit_regimes(regimes(arguments["x"], arguments["breaks"]))
    yield equal("position", outputs["position"], test.position)
    yield no_worse(outputs["loglik"], loglik)
    if loglik <= outputs["loglik"] + SAME_OPTIMUM:
        yield close("path", outputs["path"], test.path, relative=FITTED)
        yield close("pvalue", outputs["pvalue"], test.pvalue, absolute=FITTED)


def compare_draws(test: BreakTest, draws: Ints, start: str, outputs: Data) -> Iterator[Check]:
    """Compare a bootstrap with R's, resample by resample.

    A resample's statistic may differ from R's only if our fit to that resample, repeated on its
    own, has a higher likelihood than R's. The statistic must then equal that of the repeated fit.
    """
    assert test.resampled is not None
    fits, loglik = _fit_regimes(regimes(test.sample.values, "one break" in test.method))
    yield close("loglik", outputs["loglik"], loglik, absolute=SAME_OPTIMUM)
    yield close("statistic", outputs["statistic"], test.statistic, relative=FITTED)

    pool = np.concatenate([fit.residuals for fit in fits])
    spans = list(pairwise(np.cumsum([0] + [len(fit.returns) for fit in fits])))
    expected, higher = np.array(outputs["resampled"]), 0
    for draw in np.flatnonzero(np.abs(expected - test.resampled) > FITTED * expected):
        series = []
        for fit, (first, stop) in zip(fits, spans, strict=True):
            assert fit.theta is not None
            innovations = pool[draws[draw, first:stop]]
            series.append(fit.scale * generate(fit.theta, innovations, fit.first_variance(start)))
        refits, loglik = _fit_regimes(series)
        # The resample inherits the original fit's error, which moves its likelihood a little.
        if loglik > outputs["resampled_loglik"][draw] + 10 * FITTED:
            expected[draw], higher = max(fit.path().max() for fit in refits), higher + 1
    note = f"In {higher} draws our refit has a higher likelihood than fGarch's." if higher else ""
    yield close("draws", expected, test.resampled, relative=FITTED, note=note)


def _compare_bootstrap(arguments: Data, outputs: Data) -> Iterator[Check]:
    x, count = arguments["x"], arguments["resamples"]
    draws = RStream(arguments["seed"]).indices(len(x), count * len(x)).reshape(count, -1)
    test = residual_cusum_test(x, breaks=arguments["breaks"], draws=draws)
    yield from compare_draws(test, draws, "returns", outputs)
    hits = np.sum(np.array(outputs["resampled"]) >= outputs["statistic"])
    yield close("pvalue", (1 + hits) / (1 + count), test.pvalue, absolute=1e-12)


def bootstrap_cases(rng: np.random.Generator) -> dict[str, Data]:
    """A series for each null hypothesis (no break, one break). The first is in decimal units."""
    series = [0.01 * CLUSTERED[0](400, rng), simulate_garch(CLUSTERED, [350, 350], rng=rng)]
    return {
        f"breaks-{breaks}": {"x": rounded(x), "breaks": breaks, "resamples": 12, "seed": 1}
        for breaks, x in enumerate(series)
    }


def _cusum_cases(rng: np.random.Generator) -> dict[str, Data]:
    series = awkward_returns(rng, 200)
    cases: dict[str, Data] = {name: {"x": x} for name, x in series.items()}
    cases |= {f"lags-{lags}": {"x": series["ordinary"], "lags": lags} for lags in (0, 3)}
    ones = ("break", "break-near-end", "short")
    return cases | {f"one-break-{name}": {"x": series[name], "breaks": 1} for name in ones}


def _residual_cases(rng: np.random.Generator) -> dict[str, Data]:
    cases: dict[str, Data] = {k: {"x": x, "breaks": 0} for k, x in awkward_returns(rng).items()}
    x = rounded(simulate_garch(CLUSTERED, [400, 400], rng=rng))
    return cases | {"one-break": {"x": x, "breaks": 1}}


def _cusum(**arguments: Any) -> Data:
    test = cusum_test(**arguments)
    critical = cusum_critical_value(0.05, breaks=arguments.get("breaks", 0))
    return {**test.to_dict(), "critical_value": critical}


def _icss_cases(rng: np.random.Generator) -> dict[str, Data]:
    designs: dict[str, list[float]] = {
        "none": [1, 1],
        "one": [1, 2],
        "stairs": [1, 2, 4, 8],
        "many": [1, 3, 1, 6, 2, 9],
    }
    series = {name: stepped_returns(rng, scales, 130) for name, scales in designs.items()}
    series["twins"] = rounded(five_regimes(np.random.default_rng(73)))
    return {
        f"{test}-{name}{'-as-in-thesis' * twins}": {
            "x": x,
            "test": test,
            "alpha": 0.05,
            "twins": twins,
        }
        for test in ("cusum", "inclan-tiao")
        for name, x in series.items()
        for twins in (False, True)
    }


def five_regimes(rng: np.random.Generator) -> Floats:
    """Independent normal returns with large breaks after 200, 400, 600 and 800 observations."""
    return rng.normal(size=1000) * np.repeat([1, 2, 1, 3, 1.5], 200)


def _partition_cases(rng: np.random.Generator) -> dict[str, Data]:
    designs: dict[str, list[float]] = {"steps": [1, 6, 1, 8], "hump": [1, 5, 25, 4, 0.7]}
    return {name: {"x": stepped_returns(rng, scales, 90)} for name, scales in designs.items()}


def _compare_partition(arguments: Data, outputs: Data) -> Iterator[Check]:
    found = find_breaks(arguments["x"], test="inclan-tiao", alpha=0.001).positions
    note = "The criteria differ, so the same break may be placed a tenth of a regime apart."
    yield close("positions", outputs["positions"], found, absolute=9, note=note)


def _icss(x: Floats, test: str, alpha: float, twins: bool = False) -> Data:
    found = find_breaks(x, test=test, alpha=alpha, rules=IcssRules() if twins else None)
    return {"positions": found.positions, "volatilities": [s.volatility for s in found.segments]}


def _price_cases(rng: np.random.Generator) -> dict[str, Data]:
    moves = {"daily": 0.01, "wild": 0.5}
    return {k: {"prices": rounded(rng.lognormal(0, sd, 40).cumprod())} for k, sd in moves.items()}


SUITES = [
    Suite(
        "returns",
        ("returns.R",),
        "log_returns",
        _price_cases,
        matching(lambda prices: {"returns": log_returns(prices)}),
        covers=("log_returns",),
    ),
    Suite(
        "cusum",
        SCRIPTS,
        "cusum_test",
        _cusum_cases,
        matching(_cusum),
        covers=("cusum_test", "cusum_critical_value"),
    ),
    Suite(
        "strucchange",
        SCRIPTS,
        "cusum_by_strucchange",
        lambda rng: {k: {"x": x, "lags": 7} for k, x in awkward_returns(rng, 100).items()},
        matching(lambda **arguments: cusum_test(**arguments).to_dict()),
        packages=("sandwich", "strucchange"),
    ),
    Suite(
        "inclan-tiao",
        SCRIPTS,
        "inclan_tiao_test",
        lambda rng: {name: {"x": x} for name, x in awkward_returns(rng, 100).items()},
        matching(lambda x: inclan_tiao_test(x).to_dict()),
        covers=("inclan_tiao_test",),
    ),
    fgarch_suite("residual", SCRIPTS, "residual_test", _residual_cases, _compare_residual),
    fgarch_suite(
        "bootstrap",
        SCRIPTS,
        "residual_bootstrap",
        bootstrap_cases,
        _compare_bootstrap,
        covers=("residual_cusum_test",),
    ),
    Suite(
        "icss", (*SCRIPTS, "icss.R"), "icss", _icss_cases, matching(_icss), covers=("find_breaks",)
    ),
    Suite(
        "partition",
        ("icss.R",),
        "breaks_by_strucchange",
        _partition_cases,
        _compare_partition,
        packages=("strucchange",),
    ),
]
