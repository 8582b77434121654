"""The calibrated beta monitor's false alarms and power, after 250 rows of training."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from cpval.core.arrays import Floats
from cpval.sequential.beta.calibrated.monitor import CalibratedBetaMonitor
from cpval.sequential.beta.regression import with_intercept
from cpval.simulation.capm import Capm
from cpval.simulation.detector import Detector
from cpval.simulation.models import MODELS
from cpval.testing.verdicts import Check
from cpval.validation.claims.beta.market import FUNDS
from cpval.validation.run import Run
from cpval.validation.simulated import rate_runs, rate_within, size_runs, size_within
from cpval.validation.suites import claim

_TRAINING, _ALPHA, _MOST = 250, 0.05, 0.07
_MONITOR = Detector(CalibratedBetaMonitor)
Draw = Callable[[int, np.random.Generator], tuple[Floats, Floats]]


def _driven(model: str, assets: int, n: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    market = MODELS[model](n, rng)
    return np.column_stack([market + MODELS[model](n, rng) for _ in range(assets)]), market


def driven_by(model: str, assets: int = 2) -> Draw:
    """Betas of 1. The market and each error are independent draws of the model."""
    return partial(_driven, model, assets)


@dataclass(frozen=True)
class Design:
    """Half way through the horizon, all is scaled by `factor` and one beta rises by `shift`."""

    draw: Draw
    horizon: int = 250
    factor: float = 1.0
    shift: float = 0.0

    def __call__(self, rng: np.random.Generator) -> bool:
        """Whether there is an alarm."""
        x = _MONITOR.series(self.draw, _TRAINING + self.horizon, rng)
        x = _MONITOR.changed(x, _TRAINING + self.horizon // 2, self.factor, self.shift)
        return _MONITOR(x, _TRAINING, _ALPHA, None).found


_NULLS = {
    "persistent-x2_5": Design(driven_by("persistent"), factor=2.5),
    **{model: Design(driven_by(model)) for model in MODELS},
    "cauchy": Design(Capm(df=1)),
    "autocorrelated": Design(Capm(market_ar=0.5, error_ar=0.5)),
    **{f"assets-{d}": Design(driven_by("persistent", d)) for d in (1, 10, 50)},
    **{f"days-1000.{m}": Design(driven_by(m), 1000) for m in ("iid", "persistent", "skewed")},
    "days-1000.one-asset": Design(driven_by("persistent", 1), 1000),
}
_LEAST_POWERS = {"iid": 0.66, "persistent": 0.55}


@claim("size", covers=("CalibratedBetaMonitor",))
def beta_size(run: Run) -> Iterator[Check]:
    """`CalibratedBetaMonitor`'s false alarms, by model, number of assets and horizon."""
    # The first design and the last, which differ in volatility, horizon and number of assets.
    designs = run.cells(_NULLS, ["persistent-x2_5", "days-1000.one-asset"])
    runs = run.pick(size_runs(_MOST, cells=len(designs)), 2000)
    for name, design in designs.items():
        alarms = run.simulate(f"betas {name}", design, runs)
        yield size_within(name, alarms, 0, _MOST, cells=len(designs))


@claim("size")
def beta_power(run: Run) -> Iterator[Check]:
    """Its power, if one of two betas rises by 0.5 half way through 250 days."""
    for model, least in _LEAST_POWERS.items():
        design = Design(driven_by(model), shift=0.5)
        runs = run.pick(rate_runs(least, 1, cells=len(_LEAST_POWERS)), 2000)
        alarms = run.simulate(f"beta power {model}", design, runs)
        yield rate_within(model, alarms, least, 1, cells=len(_LEAST_POWERS))


def _random_signs(returns: Floats, n: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    rows = returns[rng.integers(len(returns) - n + 1) :][:n]
    assets, market = rows[:, rng.choice(rows.shape[1] - 1, 2, replace=False)], rows[:, -1]
    design = with_intercept(market)
    fitted = design @ np.linalg.lstsq(design, assets, rcond=None)[0]
    return fitted + (assets - fitted) * rng.choice([-1, 1], (n, 1)), market


@claim("size")
def beta_real_size(run: Run) -> Iterator[Check]:
    """Its false alarms on SPY and two sector funds, whose residuals get a random sign each day."""
    returns = run.market.returns("sector_etfs.csv", [*FUNDS.values(), "SPY"]).to_numpy()
    horizons = run.cells([250, 1000], [250])
    runs = run.pick(size_runs(_MOST, cells=len(horizons)), 2000)
    for horizon in horizons:
        design = Design(partial(_random_signs, returns), horizon)
        alarms = run.simulate(f"real betas {horizon}", design, runs)
        yield size_within(f"days-{horizon}", alarms, 0, _MOST, cells=len(horizons))


CLAIMS = [beta_size, beta_power, beta_real_size]
