"""The particle swarm, against known optima and against a random search."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.optimize import rosen

from cpval.core.arrays import Floats
from cpval.models.svr.model import design_of
from cpval.models.svr.proxy import Proxy
from cpval.models.svr.swarm import minimize
from cpval.models.svr.tuning import BOX, GENERATIONS, PARTICLES, check_tuning, validation_error
from cpval.sequential.squares.svr import SvrGarchMonitor
from cpval.testing.verdicts import Check, close, within
from cpval.validation.claims.samples import awkward_returns
from cpval.validation.claims.svr.design import simulate
from cpval.validation.claims.svr.monitors import SVR_SCRIPTS, svr_suite
from cpval.validation.claims.svr.sizes import drawn_garch
from cpval.validation.run import Run
from cpval.validation.simulated import rate_runs, rate_within
from cpval.validation.suites import SEED, Data, claim, rounded

Objective = Callable[[Floats], float]

_BOX = np.array([[-4.0, 5.0]] * 2)
#: Each test function, and the point of its minimum in the box.
_FUNCTIONS: dict[str, tuple[Objective, list[float]]] = {
    "sphere": (lambda x: float((x - 2) @ (x - 2)), [2, 2]),
    "rosenbrock": (rosen, [1, 1]),
    "rastrigin": (lambda x: float(np.sum(x**2 - 10 * np.cos(2 * np.pi * x))), [0, 0]),
    "corner": (lambda x: float(x[0] - x[1]), [-4, 5]),
}
_NO_WORSE = "The share of searches in which the default swarm ends no higher than a random search."


@claim("oracle")
def swarm_optima(run: Run) -> Iterator[Check]:
    """A swarm with a large budget finds each optimum, to a thousandth of the box."""
    for name, (objective, optimum) in _FUNCTIONS.items():
        best = minimize(
            objective, _BOX, particles=30, generations=150, rng=run.rng(name), workers=1
        )
        yield close(name, optimum, best.point, absolute=np.ptp(_BOX) / 1000)


def _no_worse(objective: Objective, box: Floats, rng: np.random.Generator) -> bool:
    best = minimize(
        objective, box, particles=PARTICLES, generations=GENERATIONS, rng=rng, workers=1
    )
    guesses = rng.uniform(box[:, 0], box[:, 1], (PARTICLES * (GENERATIONS + 1), len(box)))
    return best.value <= min(map(objective, guesses))


def _on_test_functions(rng: np.random.Generator) -> list[bool]:
    return [_no_worse(objective, _BOX, rng) for objective, _ in _FUNCTIONS.values()]


def _on_svr(rng: np.random.Generator) -> bool:
    error = validation_error(design_of(drawn_garch(rng)(500, rng), Proxy()))
    return _no_worse(lambda point: error(check_tuning(np.exp(point))), np.log(BOX), rng)


@claim("oracle")
def swarm_against_random(run: Run) -> Iterator[Check]:
    """The default swarm against a random search with as many evaluations."""
    cells = len(_FUNCTIONS) + run.full
    fewest = rate_runs(0.5, 1, cells=cells)
    outcomes = simulate(run, "swarm, test functions", _on_test_functions, short=fewest)
    for name, column in zip(_FUNCTIONS, outcomes.T, strict=True):
        yield rate_within(name, column, 0.5, 1, cells=cells, note=_NO_WORSE)
    if run.leave_to_full(1):
        return
    outcomes = simulate(run, "swarm, SVR", _on_svr)
    yield rate_within("svr", outcomes, 0.5, 1, cells=cells, note=_NO_WORSE)


def _tuner_cases(rng: np.random.Generator) -> dict[str, Data]:
    series, (low, high) = awkward_returns(rng, 200), np.log(BOX).T
    return {
        name: {"x": series[name], "points": rounded(np.exp(rng.uniform(low, high, (40, 3))))}
        for name in ("ordinary", "break", "heavy-tails")
    }


def _compare_tuner(arguments: Data, outputs: Data) -> Iterator[Check]:
    x = arguments["x"]
    tuning = check_tuning(SvrGarchMonitor(x, 1, rng=SEED, workers=1).tuning)
    error = validation_error(design_of(x, Proxy()), tolerance=1e-6)(tuning)
    # Even the best of 24 random points would fail this check only once in a thousand times.
    note = "At most the lower quartile of R's errors at random points of the box."
    yield within("error", error, high=float(np.quantile(outputs["errors"], 0.25)), note=note)


TUNER = svr_suite("tuner", SVR_SCRIPTS, "svr_validation_errors", _tuner_cases, _compare_tuner)
CLAIMS = [swarm_optima, swarm_against_random]
