"""The SVR-GARCH fit as users see it."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from cpval.core.arrays import Floats
from cpval.core.compute.seeding import Seed
from cpval.core.results import INTERNAL, Result
from cpval.models.svr.model import SvrGarch, as_training
from cpval.models.svr.proxy import Proxy
from cpval.models.svr.swarm import ACCELERATIONS, INERTIA, Progress
from cpval.models.svr.tuning import BOX, GENERATIONS, PARTICLES

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, eq=False)
class SvrGarchFit(Result):
    """A fitted SVR-GARCH model.

    Attributes
    ----------
    tuning
        The cost, epsilon and width, as the argument of that name takes them.
    sigma
        The conditional standard deviation of each observation, in the data's units.
    residuals
        The standardized residuals, ``x / sigma``.
    """

    tuning: tuple[float, float, float]
    sigma: Floats
    residuals: Floats
    labels: pd.Index | None = field(metadata=INTERNAL)

    def plot(self) -> "Figure":
        """Draw the returns within two conditional standard deviations."""
        from cpval.plot.volatility import plot_fit

        return plot_fit(self.residuals * self.sigma, self.sigma, self.labels, "SVR-GARCH fit")


def fit_svr_garch(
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
) -> SvrGarchFit:
    """Fit the SVR-GARCH model to 100 to 5,000 returns, with the options of `SvrGarchMonitor`.

    Examples
    --------
    >>> x = np.random.default_rng(0).normal(0, 3, size=400)
    >>> round(float(fit_svr_garch(x, rng=1).sigma.mean()))
    3
    """
    sample = as_training(x, "x")
    model = SvrGarch.fit(
        sample.values,
        Proxy.checked(proxy, decay, window),
        tuning,
        box=box,
        particles=particles,
        generations=generations,
        inertia=inertia,
        accelerations=accelerations,
        rng=rng,
        workers=workers,
        progress=progress,
    )
    sigma = model.scale * np.sqrt(model.variances(sample.values))
    return SvrGarchFit(
        astuple(model.regression.tuning), sigma, sample.values / sigma, sample.labels
    )
