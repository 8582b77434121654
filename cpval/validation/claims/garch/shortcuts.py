"""Cases that reach the shortcuts of the GARCH fits, against R's search from a grid of starts."""

from collections.abc import Iterator

import numpy as np

from cpval.core.arrays import Floats, unit_scale
from cpval.core.compute.lanes import LANES, to_lanes
from cpval.models.garch.estimate import estimate, estimate_lanes
from cpval.models.garch.fit import fit_garch
from cpval.models.garch.recursion import log_likelihoods, variances
from cpval.simulation.garch import Garch
from cpval.testing.verdicts import FITTED, Check, close
from cpval.validation.claims.garch.fits import SAME_OPTIMUM, fgarch_suite, fit_errors, no_worse
from cpval.validation.suites import Data, Suite, matching, rounded


def _peg_that_ends(rng: np.random.Generator) -> Floats:
    x = rng.standard_t(3, 200)
    x[100:170] *= 0.03
    x[170] = 8
    return rounded(x)


def _optimum_cases(rng: np.random.Generator) -> dict[str, Data]:
    # Few series have an optimum that the usual starting points miss, so these have their own seeds.
    peg = _peg_that_ends(np.random.default_rng(289))
    weak = rounded(np.random.default_rng(1822).standard_t(3, 120))
    fading = rounded(rng.standard_normal(400) * np.geomspace(1, 1e-4, 400))
    rate = rounded(np.append(1 + 0.5 * rng.standard_normal(150), np.zeros(50)))
    return {
        "peg-that-ends": {"x": peg},
        "weak-arch": {"x": weak},
        "fading": {"x": fading},
        "peg-that-ends-2-1": {"x": peg, "order": [2, 1]},
        "peg-that-ends-1-2": {"x": peg, "order": [1, 2]},
        "fading-2-1": {"x": fading, "order": [2, 1]},
        "rate-at-zero": {"x": rate, "means": [0, 0.75, 1]},
    }


def _compare_optimum(arguments: Data, outputs: Data) -> Iterator[Check]:
    x, order = arguments["x"], tuple(arguments.get("order", np.ones(2, int)).tolist())
    if "means" in arguments:  # R tries only those means, so its likelihood is a lower bound.
        yield no_worse(outputs["loglik"], fit_garch(x, mean=True).loglik)
        return
    ours = log_likelihoods(x, variances(estimate(x, order).theta, x, order[0])).sum()
    yield close("loglik", outputs["loglik"], ours, absolute=SAME_OPTIMUM)


def _refit_cases(rng: np.random.Generator) -> dict[str, Data]:
    models = {"persistent": Garch(0.01, 0.12, 0.875, df=4), "independent": Garch(1, 0, 0, df=4)}
    return {name: {"x": rounded(model(600, rng))} for name, model in models.items()}


def _compare_refit(arguments: Data, outputs: Data) -> Iterator[Check]:
    x = arguments["x"]
    theta = estimate_lanes(to_lanes(np.tile(unit_scale(x) ** 2, (LANES, 1))), len(x))[0, :, 0]
    ours = log_likelihoods(x, variances(theta * [np.mean(x**2), 1, 1], x)).sum()
    yield close("loglik", outputs["loglik"], ours, absolute=SAME_OPTIMUM)


SUITES = [
    *(
        Suite(name, ("optimum.R",), "garch_optimum", cases, compare, slow=True, drift=FITTED)
        for name, cases, compare in [
            ("best-optimum", _optimum_cases, _compare_optimum),
            ("refit", _refit_cases, _compare_refit),
        ]
    ),
    fgarch_suite(
        "errors-small-omega",
        ("garch.R",),
        "garch_errors",
        lambda rng: {
            "persistent": {"x": rounded(Garch(0.002, 0.12, 0.88)(1000, rng)), "with_mean": False}
        },
        matching(fit_errors, FITTED),
    ),
]
