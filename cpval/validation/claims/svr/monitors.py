"""The three monitors, their thresholds and the retrospective test, against R."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from cpval.core.arrays import Floats
from cpval.models.autocorrelation import autocorrelations
from cpval.models.garch.fit import fit_garch
from cpval.models.svr.fit import fit_svr_garch
from cpval.models.svr.model import design_of
from cpval.models.svr.proxy import Proxy
from cpval.models.svr.tuning import check_tuning, validation_error
from cpval.r.stream import RStream
from cpval.retrospective.svr import svr_cusum_test
from cpval.sequential.result import VolatilityResult
from cpval.sequential.squares.garch import GarchMonitor
from cpval.sequential.squares.monitor import SquaresMonitor
from cpval.sequential.squares.svr import SvrGarchMonitor
from cpval.sequential.squares.threshold import SCHEMES
from cpval.simulation.garch import Garch, simulate_garch
from cpval.testing.verdicts import CLOSED_FORM, FITTED, Check
from cpval.validation.claims.garch.fits import SAME_OPTIMUM, fgarch_suite, no_worse
from cpval.validation.claims.samples import awkward_returns, stepped_returns
from cpval.validation.claims.svr.design import NO_ALARM, TYPICAL_TUNING
from cpval.validation.suites import Data, Suite, matching, rounded

GARCH_SCRIPTS = ("garch.R", "squares.R")
svr_suite = partial(Suite, packages=("e1071",), drift=FITTED)
SVR_SCRIPTS = ("squares.R", "svr.R")

_CLUSTERED = Garch(0.2, 0.3, 0.5)


def _fields(result: VolatilityResult) -> Data:
    return {**vars(result), "alarm": NO_ALARM if result.alarm is None else result.alarm}


def _squares(x: Floats, **options: Any) -> Data:
    return _fields(SquaresMonitor(**options).update(x))


def _trained(monitor: Any, x: Floats, training_size: int, **options: Any) -> Data:
    return _fields(monitor(x[:training_size], **options).update(x[training_size:]))


def _squares_cases(rng: np.random.Generator) -> dict[str, Data]:
    series = {
        name: stepped_returns(rng, scales, 70)
        for name, scales in {"stable": [1.0, 1], "rise": [1, 1.8], "fall": [1, 0.3]}.items()
    }
    cases: dict[str, Data] = {
        f"{statistic}-{name}": {"x": x, "horizon": 140, "statistic": statistic}
        | ({"threshold": 1.4} if statistic == "bridge" else {})
        for statistic in ("max", "up", "down", "bridge")
        for name, x in series.items()
    }
    x = series["rise"]
    return cases | {
        "first-day": {"x": np.append(9, x), "horizon": 140},
        "zeros": {"x": np.append(x[:40], np.zeros(80)), "horizon": 140},
        "past-the-horizon": {"x": x, "horizon": 60, "alpha": 0.01},
        "other-law": {"x": x, "horizon": 200, "variance": 0.8, "kurtosis": 6, "alpha": 0.1},
    }


def _trained_cases(rng: np.random.Generator, **shared: Any) -> dict[str, Data]:
    series = awkward_returns(rng)
    calmer = Garch(0.02, 0.3, 0.5)
    series["fall"] = rounded(simulate_garch([_CLUSTERED, calmer], [280, 120], rng=rng))
    series["rise"] = rounded(simulate_garch([calmer, _CLUSTERED], [300, 100], rng=rng))
    series["zeros"] = np.where(np.arange(400) % 60 < 7, 0, rounded(_CLUSTERED(400, rng)))
    del series["short"]
    shared |= {"training_size": 250, "horizon": 150}
    cases: dict[str, Data] = {name: {"x": x, **shared} for name, x in series.items()}
    return cases | {
        "up": cases["rise"] | {"statistic": "up", "alpha": 0.01},
        "down": cases["fall"] | {"statistic": "down", "horizon": 200},
        "bridge": cases["rise"] | {"statistic": "bridge", "threshold": 1.4},
    }


def _garch_cases(rng: np.random.Generator) -> dict[str, Data]:
    """The shared cases, and three that test the starting value of the variance recursion.

    That value matters only if training is short and beta is high, which a trend in volatility
    produces.
    """
    cases, x = _trained_cases(rng), stepped_returns(rng, [1, 1.2, 1.4, 1.7, 2], 20)
    short = {f"training-{m}": {"x": x, "training_size": m, "horizon": 40} for m in (30, 45, 60)}
    return cases | short


def _compare_garch(arguments: Data, outputs: Data) -> Iterator[Check]:
    loglik = fit_garch(arguments["x"][: arguments["training_size"]]).loglik
    yield no_worse(outputs["loglik"], loglik)
    if loglik <= outputs["loglik"] + SAME_OPTIMUM:
        compare = matching(partial(_trained, GarchMonitor), FITTED, threshold=CLOSED_FORM)
        yield from compare(arguments, {k: v for k, v in outputs.items() if k != "loglik"})


def _known_cases(rng: np.random.Generator) -> dict[str, Data]:
    x = rounded(simulate_garch([_CLUSTERED, Garch(0.9, 0.3, 0.5)], [150, 150], rng=rng))
    shared = {"x": x, "training_size": 20, "horizon": 280, "params": [0.2, 0.3, 0.5]}
    return {
        "rise": shared,
        "stable": shared | {"horizon": 100},
        "kurtosis": shared | {"kurtosis": 6},
    }


def _svr_cases(rng: np.random.Generator) -> dict[str, Data]:
    cases = _trained_cases(rng, tuning=TYPICAL_TUNING)
    return cases | {
        "average": cases["rise"] | {"proxy": "average"},
        "average-of-zeros": cases["zeros"] | {"proxy": "average", "window": 3},
        "fast-decay": cases["ordinary"] | {"decay": 0.8, "tuning": [0.5, 0.3, 1.0]},
    }


def _sample_cases(rng: np.random.Generator) -> dict[str, Data]:
    series = awkward_returns(rng, 155)
    names = ("ordinary", "break", "heavy-tails", "tiny-units")
    cases: dict[str, Data] = {name: {"x": series[name], "tuning": TYPICAL_TUNING} for name in names}
    return cases | {"average": cases["break"] | {"proxy": "average", "tuning": [0.5, 0.3, 1.0]}}


def _validation_error(x: Floats, tuning: Floats, proxy: str = "ewma") -> Data:
    error = validation_error(design_of(x, Proxy(proxy)), tolerance=1e-6)
    return {"error": error(check_tuning(tuning))}


def _bootstrap_cases(rng: np.random.Generator, **shared: Any) -> dict[str, Data]:
    """Cases with seven resamples and seven levels, so that each resample gives one threshold."""
    shared |= {"training": rounded(0.01 * _CLUSTERED(400, rng)), "horizon": 450, "seed": 1}
    shared |= {"resamples": 7, "alpha": [0.125, 0.3, 0.4, 0.5, 0.65, 0.75, 0.9]}
    return {scheme: {**shared, "scheme": scheme} for scheme in SCHEMES}


def _thresholds(monitor: Any, resamples: int, seed: int, alpha: Floats, **arguments: Any) -> Data:
    days = arguments["horizon"] + len(arguments["training"]) * ("remark" not in arguments["scheme"])
    draws = RStream(seed).normal(resamples * days).reshape(resamples, days)
    return {
        "thresholds": [
            monitor(**arguments, alpha=level, draws=draws, workers=1).threshold for level in alpha
        ]
    }


SUITES = [
    Suite(
        "squares",
        ("squares.R",),
        "squares_monitor",
        _squares_cases,
        matching(_squares),
        covers=("SquaresMonitor",),
    ),
    fgarch_suite(
        "garch-monitor",
        GARCH_SCRIPTS,
        "garch_monitor",
        _garch_cases,
        _compare_garch,
        covers=("GarchMonitor",),
    ),
    Suite(
        "known-garch",
        ("squares.R",),
        "known_garch_monitor",
        _known_cases,
        matching(partial(_trained, GarchMonitor)),
    ),
    fgarch_suite(
        "garch-bootstrap",
        GARCH_SCRIPTS,
        "garch_monitor_bootstrap",
        partial(_bootstrap_cases, statistic="max"),
        matching(partial(_thresholds, GarchMonitor), FITTED),
    ),
    svr_suite(
        "svr-monitor",
        SVR_SCRIPTS,
        "svr_monitor",
        _svr_cases,
        matching(partial(_trained, SvrGarchMonitor), FITTED, threshold=CLOSED_FORM),
        covers=("SvrGarchMonitor",),
    ),
    svr_suite(
        "svr-bootstrap",
        ("garch.R", *SVR_SCRIPTS),
        "svr_monitor_bootstrap",
        partial(_bootstrap_cases, tuning=[1.0, 0.3, 5.0]),
        matching(partial(_thresholds, SvrGarchMonitor), FITTED),
        packages=("e1071", "fGarch"),
    ),
    svr_suite(
        "svr-error",
        SVR_SCRIPTS,
        "svr_validation_error",
        _sample_cases,
        matching(_validation_error, FITTED),
    ),
    svr_suite(
        "svr-fit",
        SVR_SCRIPTS,
        "svr_fit",
        _sample_cases,
        matching(lambda **arguments: vars(fit_svr_garch(**arguments)), FITTED),
        covers=("fit_svr_garch",),
    ),
    Suite(
        "autocorrelations",
        ("svr.R",),
        "correlations",
        lambda rng: {
            "returns": {"x": rounded(0.01 * _CLUSTERED(120, rng) + 0.002), "lags": 25},
            "squares": {"x": rounded(_CLUSTERED(60, rng) ** 2), "lags": 4},
        },
        matching(lambda **arguments: vars(autocorrelations(**arguments))),
        covers=("autocorrelations",),
    ),
    svr_suite(
        "svr-test",
        SVR_SCRIPTS,
        "svr_cusum_test",
        _sample_cases,
        matching(lambda **arguments: svr_cusum_test(**arguments).to_dict(), FITTED),
        covers=("svr_cusum_test",),
    ),
]
