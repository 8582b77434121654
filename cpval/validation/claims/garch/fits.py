"""The GARCH fit and the simulator, against fGarch, arch and the Fiorentini benchmark."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from cpval.core.arrays import Floats, unit_scale
from cpval.core.compute.lanes import LANES, to_lanes
from cpval.models.garch.estimate import estimate, estimate_lanes
from cpval.models.garch.fit import fit_garch
from cpval.models.garch.recursion import log_likelihoods, variances
from cpval.r.stream import RStream
from cpval.simulation.garch import Garch, simulate_garch
from cpval.testing.verdicts import CLOSED_FORM, FITTED, Check, close, within
from cpval.validation.bundle import published
from cpval.validation.claims.samples import CALM, awkward_returns
from cpval.validation.run import Run
from cpval.validation.suites import Data, Suite, claim, matching, rounded

#: Two maximised log likelihoods that are this close count as the same optimum.
SAME_OPTIMUM = 1e-6
_MOST_MOVED = 0.05

fgarch_suite = partial(Suite, packages=("fGarch",), drift=FITTED)


def log_likelihood(theta: Floats, x: Floats) -> float:
    """The zero-mean GARCH(1,1) log likelihood."""
    return float(log_likelihoods(x, variances(theta, x)).sum())


def no_worse(theirs: float, ours: float) -> Check:
    """Check that our maximised log likelihood is at least fGarch's."""
    note = "A higher optimum than fGarch's." if ours > theirs + SAME_OPTIMUM else ""
    return within("loglik", ours, low=theirs - SAME_OPTIMUM, note=note)


def compare_fit(arguments: Data, outputs: Data) -> Iterator[Check]:
    """Compare the likelihood at fGarch's parameters, and then our optimum with fGarch's."""
    x, mean = arguments["x"], arguments.get("with_mean", False)
    theirs = np.array(outputs["params"])
    errors, theta = x - theirs[0] * mean, theirs[-3:]
    at_theirs = log_likelihood(theta, errors)
    yield close("loglik-at-r-params", outputs["loglik"], at_theirs, relative=CLOSED_FORM)
    sigma = np.sqrt(variances(theta, errors))
    yield close("sigma-at-r-params", outputs["sigma"], sigma, relative=CLOSED_FORM)

    fit = fit_garch(x, mean=mean)
    yield no_worse(outputs["loglik"], fit.loglik)
    ours = np.array(list(fit.params.values()))
    attained = log_likelihood(ours[-3:], x - ours[0] * mean)
    yield close("loglik-is-attained", attained, fit.loglik, relative=CLOSED_FORM)
    if fit.loglik <= outputs["loglik"] + SAME_OPTIMUM:
        units = np.array([x.std()] * mean + [x.var(), 1, 1])
        note = "Mu and omega are in units of the sample's standard deviation."
        yield close("params", theirs / units, ours / units, absolute=FITTED, note=note)
        for name in sorted({"sigma", "residuals"} & set(outputs)):
            yield close(name, outputs[name], getattr(fit, name), relative=FITTED)


def _fit_cases(rng: np.random.Generator) -> dict[str, Data]:
    cases: dict[str, Data] = {name: {"x": x} for name, x in awkward_returns(rng).items()}
    return cases | {"with-mean": {"x": rounded(0.3 + CALM(500, rng)), "with_mean": True}}


def fit_errors(x: Floats, with_mean: bool) -> Data:
    """Both kinds of standard error, in the form of R's."""
    fit = fit_garch(x, mean=with_mean)
    return {
        "hessian": list(fit.std_errors.values()),
        "sandwich": list(fit.robust_std_errors.values()),
    }


def _compare_order(arguments: Data, outputs: Data) -> Iterator[Check]:
    fit = fit_garch(arguments["x"], order=tuple(arguments["order"].tolist()))
    yield close("params", outputs["params"], list(fit.params.values()), absolute=FITTED)
    yield close("loglik", outputs["loglik"], fit.loglik, absolute=SAME_OPTIMUM)


def _simulated(regimes: Floats, innovations: Floats, start: Floats) -> Data:
    models, lengths = [Garch(*row[1:]) for row in regimes], regimes[:, 0].astype(int).tolist()
    return {"x": simulate_garch(models, lengths, start=tuple(start), innovations=innovations)}


def _optima_series(seed: int, count: int, n: int, theta: Floats) -> Floats:
    stream, model = RStream(seed), Garch(*theta)
    draws = (stream.normal(n) for _ in range(count))
    return np.array([simulate_garch(model, n, start=(0, 1), innovations=z) for z in draws])


def other_optima(inputs: Data, stored: Data, fresh: Data) -> str:
    """Explain a change in fGarch's stored fits, or return an empty string if it is real drift.

    A flat likelihood has several optima, and another version of fGarch may stop at a different one.
    That is harmless if at most 5% of the fits move, and if R's new log likelihoods equal ours at
    R's new parameters.
    """
    if "params" not in fresh:
        return ""
    series, loglik = _optima_series(**inputs), np.array(fresh["loglik"])
    attained = list(map(log_likelihood, np.array(fresh["params"]), series))
    moved = np.abs(loglik - stored["loglik"]) > FITTED
    if moved.mean() > _MOST_MOVED or not np.allclose(attained, loglik, 0, FITTED):
        return ""
    return f"{moved.sum()} of {len(moved)} fits reach another optimum of the same likelihood"


def _compare_optima(arguments: Data, outputs: Data) -> Iterator[Check]:
    series, n = _optima_series(**arguments), arguments["n"]
    padded = np.resize([unit_scale(x) ** 2 for x in series], (-(-len(series) // LANES) * LANES, n))
    refits = estimate_lanes(to_lanes(padded), n).transpose(0, 2, 1).reshape(-1, 3)[: len(series)]
    refits[:, 0] *= np.mean(series**2, axis=1)
    for name, thetas in ("fit", [estimate(x).theta for x in series]), ("refit", refits):
        gains = np.array(list(map(log_likelihood, thetas, series))) - outputs["loglik"]
        note = f"Of {len(series)} series; {np.sum(gains > SAME_OPTIMUM)} reach a higher optimum."
        yield within(f"{name}-below-fgarch", np.mean(gains < -SAME_OPTIMUM), high=0.01, note=note)
        yield close(f"{name}-median-gain", 0, np.median(gains), absolute=SAME_OPTIMUM)


def _compare_benchmark(_: Data, outputs: Data) -> Iterator[Check]:
    fit = fit_garch(outputs["x"], mean=True)
    yield close("loglik", outputs["loglik"], fit.loglik, absolute=SAME_OPTIMUM)
    yield close("params", outputs["params"], list(fit.params.values()), relative=FITTED)


BENCHMARK = fgarch_suite(
    "benchmark",
    ("garch.R",),
    "garch_benchmark",
    lambda _: {"dem2gbp": {"name": "dem2gbp"}},
    _compare_benchmark,
)

SUITES = [
    BENCHMARK,
    fgarch_suite("fit", ("garch.R",), "fgarch", _fit_cases, compare_fit, covers=("fit_garch",)),
    fgarch_suite(
        "errors",
        ("garch.R",),
        "garch_errors",
        lambda rng: {
            name: {"x": rounded(0.1 + Garch(0.1, 0.2, 0.7, df=8)(800, rng)), "with_mean": mean}
            for name, mean in (("zero-mean", False), ("with-mean", True))
        },
        matching(fit_errors, FITTED),
    ),
    fgarch_suite(
        "orders",
        ("garch.R",),
        "garch_by_arch_start",
        lambda rng: {
            f"garch-{p}-{q}": {"x": rounded(Garch(0.2, 0.3, 0.5)(600, rng)), "order": [p, q]}
            for p, q in ((1, 0), (2, 0), (2, 1), (1, 2))
        },
        _compare_order,
    ),
    Suite(
        "simulate",
        ("garch.R",),
        "garch_simulate",
        lambda rng: {
            "three-regimes": {
                "regimes": [[40, 0.1, 0.2, 0.7], [1, 2.0, 0.0, 0.0], [59, 0.3, 0.1, 0.85]],
                "innovations": rounded(rng.standard_normal(100)),
                "start": [-0.5, 2.0],
            }
        },
        matching(_simulated),
        covers=("simulate_garch",),
    ),
    fgarch_suite(
        "optima",
        ("garch.R",),
        "garch_optima",
        lambda _: {
            f"n{n}": {"seed": n, "count": 300, "n": n, "theta": [0.1, 0.1, 0.8]}
            for n in (200, 500, 2000)
        },
        _compare_optima,
        slow=True,
        account=other_optima,
    ),
]


@claim("published")
def fiorentini(run: Run) -> Iterator[Check]:
    """The standard benchmark for GARCH software, to its six printed digits."""
    printed = published("garch")["fiorentini"]
    fit = fit_garch(run.golden(BENCHMARK).outputs("dem2gbp")["x"], mean=True)
    for field in ("params", "std_errors", "robust_std_errors"):
        for name, value in zip(printed["names"], printed[field], strict=True):
            yield close(f"{field}.{name}", value, getattr(fit, field)[name], relative=FITTED)


@claim("oracle")
def arch_package(run: Run) -> Iterator[Check]:
    """The arch package agrees once it starts its recursion where fGarch does."""
    from arch import arch_model

    x = Garch(0.1, 0.2, 0.7)(1500, run.rng("arch"))
    model = arch_model(x, mean="Zero", rescale=False)
    theirs = model.fit(disp="off", backcast=np.mean(x**2), tol=1e-13)
    ours = fit_garch(x)
    yield close("loglik", theirs.loglikelihood, ours.loglik, absolute=SAME_OPTIMUM)
    yield close("params", theirs.params, list(ours.params.values()), absolute=FITTED)
