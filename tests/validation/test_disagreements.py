"""The search of `find_disagreement`, between every public method and its R reference.

Each input is one of a suite's golden cases with awkward series in place of its own, and is judged
by the suite's comparison. The deep run, for which ``CPVAL_DEEP`` is set, tries many more.
"""

import os
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st

from cpval import InputError, RError, fit_garch, residual_cusum_test
from cpval.models.mixture.innovations import non_stale
from cpval.r.stream import RStream
from cpval.retrospective.cusum import regimes
from cpval.testing.search import InputRefusedError, smallest_failure
from cpval.testing.strategies import awkward_series
from cpval.testing.verdicts import FITTED, close, within
from cpval.validation.claims.beta.statistics import ITERATED
from cpval.validation.materials import Materials
from cpval.validation.plan import Plan

pytestmark = pytest.mark.live_r

LISTING = Path(os.environ["CPVAL_THESIS_CODE"]) if "CPVAL_THESIS_CODE" in os.environ else None
GOLDENS = Plan.of((), (), Materials.at(None, LISTING), None).goldens
SEARCHED = [name for name, each in GOLDENS.items() if each.suite.covers and not each.suite.load]
SEARCHED += ["garch.r.residual"]
if "CPVAL_DEEP" not in os.environ:  # CI keeps to the default mixture, and to one suite a method.
    REPEATED = ("evidence", "alarm-volatilities", "volatility", "regimes", "loadings-min-change")
    SEARCHED = [name for name in SEARCHED if f"{name}-2" not in GOLDENS]
    SEARCHED = [name for name in SEARCHED if not name.split(".")[2].startswith(REPEATED)]
SERIES = ("x", "training", "asset", "assets", "market", "returns", "innovations")

#: These take a series of any length, and R is quick enough on one so long.
LONGEST = {
    **dict.fromkeys(["garch.r.cusum", "garch.r.inclan-tiao", "garch.r.fit"], 3000),
    **dict.fromkeys(["variance.r.fluctuation", "drift.r.mean-shift"], 3000),
    **dict.fromkeys(["garch.r.icss", "calibration.r.icss-report"], 1500),
    "svr.r.autocorrelations": 3000,
}
#: The arguments to vary, for the suites that take no returns.
PARAMETERS = {
    "garch.r.returns": {"prices": awkward_series().map(lambda x: abs(x) + (x == 0))},
    "garch.r.listing-generators": {
        "z": awkward_series(min_size=50, max_size=50).map(lambda x: standardized(x) / 3),
        # The listing takes the largest moves for splits even if there are none.
        "prices": awkward_series(min_size=90, max_size=90).map(
            lambda x: np.exp(np.cumsum(standardized(x) / 500)) * np.repeat([700, 100, 500], 30)
        ),
    },
    "garch.r.figarch": {"d": st.floats(0.3, 0.6), "seed": st.integers(1, 10**6)},
    "variance.r.brownian": {"alpha": st.floats(0.001, 0.5), "periods": st.floats(0.05, 50)},
    "drift.r.spc": {"drift": st.floats(0.5, 2), "alpha": st.floats(0.01, 0.2)},
}


def typical(x):
    return np.median(np.abs(x[x != 0])) if x.any() else 1.0


def standardized(x):
    """For a method whose input has a known scale. Far beyond it, R's direct sums overflow."""
    return np.clip(x / typical(x), -10, 10)


def moving(x):
    """For an R function that takes only returns that are not stale."""
    small = typical(x) * np.sin(np.arange(1, len(x) + 1))
    return np.where(non_stale(x, 0.0), x, small)


def bounded(x):
    """R's `rlm` stops by the size of all residuals, and so too early beside a huge one."""
    return np.clip(x, -300 * typical(x), 300 * typical(x))


#: What a series is made into first, by the start of a suite's name.
PREPARED = {
    "variance.r.backtest": lambda x: 0.01 * standardized(moving(x)),
    "beta.r.monitor": bounded,
    "calibration.r.loading": bounded,
    "calibration.r.portfolio-betas": lambda x: bounded(moving(x)),
    "drift.r.monitor": standardized,
    "svr.r.squares": standardized,
    "calibration.r.volatility": moving,
    "calibration.r.regimes": moving,
    "calibration.r.portfolio": moving,
}


@st.composite
def variations(draw, name):
    golden = GOLDENS[name]
    arguments = golden.arguments(draw(st.sampled_from(golden.open())))
    if name in PARAMETERS:
        return arguments | draw(st.fixed_dictionaries(PARAMETERS[name]))
    prepare = next((f for start, f in PREPARED.items() if name.startswith(start)), np.asarray)
    shift = 0
    for key in (key for key in SERIES if np.ndim(arguments.get(key))):
        rows, *width = arguments[key].shape
        series = awkward_series(min_size=rows, max_size=max(rows, LONGEST.get(name, 0)))
        # Hypothesis likes to repeat a draw, which would make two columns collinear.
        columns = [prepare(np.roll(draw(series), shift := shift + 7)) for _ in range(*width or [1])]
        arguments[key] = np.column_stack(columns) if width else columns[0]
    if "mean" in arguments:
        arguments["mean"] *= np.abs(arguments["x"]).mean()
    return arguments


def difference(name, arguments):
    """The first check that fails. An input is no evidence if either side has no answer for it."""
    golden = GOLDENS[name]
    try:
        outputs = golden.ask_r(arguments)
        checks = list(COMPARED.get(name, golden.suite.compare)(arguments, outputs))
    except (RError, InputError) as refusal:
        raise InputRefusedError(str(refusal)) from None
    return next((f"{c.id}: {c.describe()}" for c in checks if c.verdict != "agrees"), None)


def compare_bootstraps(arguments, outputs):
    """On a flat likelihood either side may stop at a lower optimum for a resample.

    So a third of the resamples must agree, which any fault in the resampling would prevent.
    """
    x, breaks, count = (arguments[key] for key in ("x", "breaks", "resamples"))
    fits = [fit_garch(part) for part in regimes(x, breaks)]
    if sum(fit.loglik for fit in fits) > outputs["loglik"] + 1e-6:
        raise InputError("fGarch stops at a lower optimum, and so resamples from another model")
    if min(fit.params["alpha1"] for fit in fits) < 0.05:
        raise InputError("with so little clustering, fGarch stops short in most resamples")
    draws = RStream(arguments["seed"]).indices(len(x), count * len(x)).reshape(count, -1)
    test = residual_cusum_test(x, breaks=breaks, draws=draws)
    yield close("statistic", outputs["statistic"], test.statistic, relative=FITTED)
    yield within(
        "draws", np.isclose(test.resampled, outputs["resampled"], FITTED).mean(), low=1 / 3
    )


def compare_fits(arguments, outputs):
    """If fGarch gives up far from the optimum, its likelihood is not that of its parameters."""
    checks = GOLDENS["garch.r.fit"].suite.compare(arguments, outputs)
    gave_up = (
        fit_garch(arguments["x"], mean="with_mean" in arguments).loglik > outputs["loglik"] + 1
    )
    return [check for check in checks if not (gave_up and check.id.endswith("at-r-params"))]


def compare_correlations(arguments, outputs):
    """R's `Box.test` takes a tail as one less the distribution function, and loses its digits."""
    checks = GOLDENS["svr.r.autocorrelations"].suite.compare(arguments, outputs)
    return [check for check in checks if check.id != "pvalue" or outputs["pvalue"] > 1e-5]


def compare_huber(name, arguments, outputs):
    """A coefficient may be near zero, so its tolerance is relative to the data's units."""
    matching = GOLDENS[name].suite.compare
    asset = np.abs(arguments.get("assets", arguments.get("asset"))).mean(axis=0).max()
    slope = asset / np.abs(arguments["market"]).mean(axis=0).min()
    units = {"alphas": asset} | dict.fromkeys(
        ["betas", "betas_before", "betas_after", "standard_errors"], slope
    )
    comparison = replace(matching.comparison, atol={k: ITERATED * v for k, v in units.items()})
    return comparison.checks(outputs, matching.ours(**arguments))


COMPARED = {
    "garch.r.fit": compare_fits,
    "garch.r.bootstrap": compare_bootstraps,
    "svr.r.autocorrelations": compare_correlations,
}
for each in "beta.r.monitor", "calibration.r.loading-history":
    COMPARED[each] = partial(compare_huber, each)


@pytest.mark.parametrize("name", SEARCHED)
def test_no_disagreement_is_found(r, name):
    if GOLDENS[name].suite.listing and LISTING is None:
        pytest.skip("CPVAL_THESIS_CODE names no file")
    few, many = (3, 30) if GOLDENS[name].suite.slow else (6, 200)
    examples = many if "CPVAL_DEEP" in os.environ else few
    found = smallest_failure(lambda each: difference(name, each), variations(name), 31, examples)
    assert found is None, found[1]
