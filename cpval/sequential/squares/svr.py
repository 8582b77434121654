"""The CUSUM-of-squares monitor on SVR-GARCH residuals (Lee, Kim and Kim 2020, section 3.3)."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from cpval.core.arrays import Floats
from cpval.core.compute.seeding import Seed, generator
from cpval.core.compute.threads import thread_map
from cpval.models.garch.estimate import estimate
from cpval.models.garch.recursion import generate
from cpval.models.svr.model import MAX_LENGTH, MIN_LENGTH, SvrGarch, as_training, design_of
from cpval.models.svr.proxy import Proxy, ProxyFilter
from cpval.models.svr.regression import Regression
from cpval.models.svr.swarm import ACCELERATIONS, INERTIA, Progress
from cpval.models.svr.tuning import BOX, GENERATIONS, PARTICLES
from cpval.sequential.squares.monitor import ResidualMonitor, SquaresModel
from cpval.sequential.squares.threshold import Innovations, Rule, moments

#: In training lengths.
LONGEST_HORIZON = 1.0


@dataclass(frozen=True, eq=False)
class SvrModel(SquaresModel):
    """The proxy, and the regression with its support vectors."""

    proxy: Proxy
    regression: Regression


class SvrGarchMonitor(ResidualMonitor[SvrModel]):
    """Monitor volatility by the CUSUM of squared residuals from a support vector regression.

    The null hypothesis is that the variance stays the same function, of any form, of the last
    square and the last variance. The level is approximate. For a horizon longer than the training
    pass `n_resamples`; without it there is a `FitWarning`.

    Parameters
    ----------
    training
        From 100 to 5,000 stable returns, in any units.
    horizon, statistic, alpha, threshold
        As for `SquaresMonitor`.
    rng
        Seed or generator of the swarm and the bootstrap.
    n_resamples, scheme, workers, draws
        As for `GarchMonitor`. Resamples come from a GARCH(1,1) fit, or in other schemes from the
        training's proxy, and a refit gives each its own SVR at the same tuning parameters.
    proxy, decay, window
        The stand-in for the variance: ``"ewma"`` with its `decay`, or ``"average"`` over `window`
        days.
    tuning
        The SVR's ``(cost, epsilon, width)``, in place of a search. They are the paper's C, epsilon
        and gamma squared, for standardized inputs and response.
    box, particles, generations
        The search: a lower and an upper bound for each tuning parameter, and the swarm.
    inertia, accelerations
        The share of its velocity that a particle keeps, in the first and in the last generation;
        and the pull of its own best point and of the swarm's.
    progress
        Called with the number of the search's fits that are done, and their total.

    Examples
    --------
    >>> from cpval import Garch, simulate_garch
    >>> x = simulate_garch([Garch(0.1, 0.1, 0.8), Garch(1.0, 0.1, 0.8)], [700, 300], rng=1)
    >>> result = SvrGarchMonitor(x[:500], 500, rng=2).update(x[500:])
    >>> 700 < result.alarm < 850, result.direction
    (True, 'up')
    """

    kind, title = "svr", "SVR-GARCH monitor"
    _remedy = "VolatilityMonitor"
    model_type, dates_by_returns = SvrModel, True

    def __init__(
        self,
        training: Any,
        horizon: int,
        *,
        alpha: float = 0.05,
        rng: Seed = None,
        statistic: str = "max",
        threshold: float | None = None,
        n_resamples: int = 0,
        scheme: str = "recursive",
        proxy: str = "ewma",
        decay: float = Proxy.decay,
        window: int = Proxy.window,
        tuning: Sequence[float] | None = None,
        box: Sequence[Sequence[float]] = BOX,
        particles: int = PARTICLES,
        generations: int = GENERATIONS,
        inertia: Sequence[float] = INERTIA,
        accelerations: Sequence[float] = ACCELERATIONS,
        workers: int | None = None,
        progress: Progress | None = None,
        draws: Any = None,
    ) -> None:
        sample = as_training(training, "training")
        rule = Rule.checked(statistic, horizon, alpha, threshold, n_resamples, draws, scheme)
        rule.require_refit(MIN_LENGTH, MAX_LENGTH)
        x, random = sample.values, generator(rng)
        fit = SvrGarch.fit(
            x,
            Proxy.checked(proxy, decay, window),
            tuning,
            box=box,
            particles=particles,
            generations=generations,
            inertia=inertia,
            accelerations=accelerations,
            rng=random,
            workers=workers,
            progress=progress,
        )
        mean, spread = moments(fit.squared_residuals(x))
        bootstrap = partial(_bootstrap, fit, x, rule, workers)
        threshold = rule.trained_threshold(len(x), LONGEST_HORIZON, bootstrap, random)
        model = SvrModel(rule.statistic, fit.scale, mean, spread, fit.proxy, fit.regression)
        self._begin(sample, rule.horizon, threshold, model)

    @property
    def tuning(self) -> tuple[float, float, float]:
        """The SVR's cost, epsilon and width, as the argument of that name takes them."""
        return astuple(self.model.regression.tuning)

    def _start_filter(self, squares: Floats) -> None:
        self._filter = ProxyFilter(self.model.proxy)
        self._filter.advance(squares)

    def _variances(self, squares: Floats) -> Floats:
        return self.model.regression.variances(self._filter.advance(squares)[0])


def _bootstrap(
    fit: SvrGarch, x: Floats, rule: Rule, workers: int | None, innovations: Innovations
) -> Floats:
    theta, tuning = estimate(x / fit.scale).theta, astuple(fit.regression.tuning)
    days, length = rule.resample_days(len(x))
    proxies = np.resize(design_of(x, fit.proxy).proxies, length)
    unscaled = replace(fit, scale=1.0)

    def maximum(row: int) -> float:
        noise = innovations(np.array([row]))[0]
        with np.errstate(over="ignore", invalid="ignore"):
            series = generate(theta, noise, 1.0) if rule.recursive else np.sqrt(proxies) * noise
            if not np.isfinite(series**2).all():
                return np.inf
            model = SvrGarch.fit(series[:days], fit.proxy, tuning) if rule.refits else unscaled
            return rule.maximum(model.squared_residuals(series), days)

    return np.array(thread_map(maximum, range(rule.n_resamples), workers))
