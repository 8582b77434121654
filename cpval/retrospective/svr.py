"""The CUSUM test on SVR-GARCH residuals, with which Lee, Kim and Kim (2020) check training data."""

from collections.abc import Sequence
from typing import Any

from cpval.core.compute.seeding import Seed
from cpval.core.sample import as_tested
from cpval.models.svr.fit import fit_svr_garch
from cpval.models.svr.model import MIN_LENGTH, as_training
from cpval.models.svr.proxy import Proxy
from cpval.models.svr.swarm import ACCELERATIONS, INERTIA, Progress
from cpval.models.svr.tuning import BOX, GENERATIONS, PARTICLES
from cpval.retrospective import cusum
from cpval.retrospective.result import BreakTest


def svr_cusum_test(
    x: Any,
    *,
    rng: Seed = None,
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
) -> BreakTest:
    """Test for a change in volatility, by the CUSUM of squared SVR-GARCH residuals.

    The null hypothesis is that one function of the last square and the last variance gives the
    variance throughout. The proxy follows a change within weeks, so the test is conservative and
    finds only large ones. `position` is Kokoszka and Leipus's estimate from the returns.

    Parameters
    ----------
    x
        From 100 to 5,000 returns, in any units.
    rng, proxy, decay, window, tuning, box, particles, generations, inertia, accelerations
        As for `SvrGarchMonitor`.
    workers, progress
        Likewise.

    Examples
    --------
    >>> import numpy as np
    >>> x = np.random.default_rng(0).normal(size=400)
    >>> svr_cusum_test(x, rng=1).pvalue > 0.05
    True
    """
    sample = as_training(as_tested(x, MIN_LENGTH), "x")
    fit = fit_svr_garch(
        sample,
        rng=rng,
        proxy=proxy,
        decay=decay,
        window=window,
        tuning=tuning,
        box=box,
        particles=particles,
        generations=generations,
        inertia=inertia,
        accelerations=accelerations,
        workers=workers,
        progress=progress,
    )
    path = cusum.cusum_path(fit.residuals, lags=0)
    position = cusum.break_position(sample.values)
    return cusum.bridge_test("SVR-GARCH CUSUM test", sample, path, position)
