"""The calibrated beta monitor with a least change of 0.25, over 250 days after 250 of training.

Its constants were chosen on normal and plain GARCH returns, which are not among these designs.
"""

from collections.abc import Iterator
from copy import deepcopy
from functools import partial

import numpy as np

from cpval.core.arrays import Floats
from cpval.sequential.beta.calibrated.monitor import CalibratedBetaMonitor
from cpval.simulation.models import MODELS, Model
from cpval.testing.verdicts import Check, Limit
from cpval.validation.claims.calibration.levels import TWINS
from cpval.validation.run import Run
from cpval.validation.simulated import limit, rate_runs, rate_within, size_runs, size_within
from cpval.validation.suites import claim

_DAYS, _LEAST, _MOST = 250, 0.25, 0.05
_MODELS = {name: MODELS[name] for name in ("persistent", "skewed")} | {
    "gjr-twins": TWINS["gjr-twins"]
}
#: Each change, as a multiple of the least one, and the number of monitored days before it.
_SMALL = {"none": (0, 0), "half": (0.5, 0), "whole": (1, 0), "whole-late": (-1, _DAYS // 2)}
_LARGE = {"twice": (2, _DAYS // 2), "thrice": (3, _DAYS // 2)}
_LEAST_POWERS = {"twice": 0.5, "thrice": 0.9}


def _standardized(model: Model, rng: np.random.Generator) -> Floats:
    x = model(2 * _DAYS, rng)
    return x / x.std()


def _alarms(asset: Floats, factors: Floats, changes: list[tuple[Floats, int]]) -> list[bool]:
    """For each change in the loadings, whether there is an alarm. They share one training."""
    trained = CalibratedBetaMonitor(asset[:_DAYS], factors[:_DAYS], _DAYS, min_change=_LEAST)
    later, found = factors[_DAYS:], []
    for multiples, day in changes:
        changed = asset[_DAYS:] + (np.arange(_DAYS) >= day) * (later @ multiples) * _LEAST
        found.append(deepcopy(trained).update(changed, later).alarm is not None)
    return found


def _one_factor(model: Model, rng: np.random.Generator) -> list[bool]:
    market, errors = _standardized(model, rng), _standardized(model, rng)
    changes = [(np.array([size]), day) for size, day in (_SMALL | _LARGE).values()]
    return _alarms(market + errors / 2, market[:, np.newaxis], changes)


@claim("size", covers=("CalibratedBetaMonitor",))
def beta_min_change(run: Run) -> Iterator[Check]:
    """Its alarms after changes up to the least one, and its power at twice and thrice that."""
    models = run.cells(_MODELS, ["persistent"], checks=len(_SMALL | _LARGE))
    sizes, powers = len(models) * len(_SMALL), len(models) * len(_LARGE)
    fewest = [rate_runs(least, 1, cells=powers) for least in _LEAST_POWERS.values()]
    runs = run.pick(max(size_runs(_MOST, cells=sizes), *fewest), 2000)
    for name, model in models.items():
        alarms = run.simulate(f"min change {name}", partial(_one_factor, model), runs)
        for change, found in zip(_SMALL | _LARGE, alarms.T, strict=True):
            if change in _SMALL:
                yield size_within(f"{name}.{change}", found, 0, _MOST, cells=sizes)
            else:
                yield rate_within(f"{name}.{change}", found, _LEAST_POWERS[change], 1, cells=powers)


def _three_factors(correlation: float, noise: float, rng: np.random.Generator) -> list[bool]:
    """Two factors have half the market's volatility, and this `correlation` after training."""
    market, size, value, errors = (_standardized(MODELS["persistent"], rng) for _ in range(4))
    rho = np.repeat([0, correlation], _DAYS)
    lesser = [(rho * market + np.sqrt(1 - rho**2) * each) / 2 for each in (size, value)]
    factors = np.column_stack([market, *lesser])
    changes = [(np.ones(3), 0), *((np.array([k, 0, 0]), day) for k, day in _LARGE.values())]
    return _alarms(factors.sum(axis=1) + noise * errors, factors, changes)


@claim("size")
def beta_min_change_factors(run: Run) -> Iterator[Check | Limit]:
    """Its alarms when three loadings all move by the least change, and its power for the first."""
    every = {"uncorrelated": (0.0, 0.5), "correlation-jumps": (0.7, 0.1)}
    designs = run.cells(every, ["correlation-jumps"])
    runs = run.pick(size_runs(_MOST, cells=len(designs)), 2000)
    for name, design in designs.items():
        alarms = run.simulate(f"min change {name}", partial(_three_factors, *design), runs)
        yield size_within(name, alarms[:, 0], 0, _MOST, cells=len(designs))
        for change, found in zip(_LARGE, alarms.T[1:], strict=True):
            yield limit(f"{name}.{change}", found, "Power, which is lower with several factors.")


CLAIMS = [beta_min_change, beta_min_change_factors]
