"""From the options of a beta analysis to a monitor that has run."""

from dataclasses import asdict, dataclass
from typing import Any, Self

import pandas as pd

from cpval.core.arguments import one_of
from cpval.portfolio.design import YEAR, enough_resamples, liberal, refuse_unused, training_size
from cpval.portfolio.plan import Asked, Plan
from cpval.sequential.beta.m_estimation import SCORES
from cpval.sequential.beta.restart import RestartingBetaMonitor

CALIBRATED = "calibrated"
#: Of the published monitor's bootstrap, unless the level needs more.
RESAMPLES = 999


@dataclass(frozen=True)
class AskedBeta(Asked):
    """The options as they were given."""

    tuning: float | None = None
    lags: int | None = None


@dataclass(frozen=True)
class BetaPlan:
    """Checked options. Those that are None depend on the rows."""

    method: str
    alpha: float
    training: int | None
    horizon: int | None
    gamma: float | None
    resamples: int | None
    seed: int
    tuning: float | None
    lags: int | None

    @classmethod
    def of(cls, options: AskedBeta) -> Self:
        """An option that only the published monitor takes selects that, with Huber's score."""
        given = asdict(options)
        published = {name: given[name] for name in ("gamma", "resamples", "tuning", "lags")}
        usual = CALIBRATED if all(value is None for value in published.values()) else "huber"
        method = one_of("method", options.method or usual, (CALIBRATED, *SCORES))
        if method == CALIBRATED:
            refuse_unused(method, **published)
        else:
            refuse_unused(method, tuning=None if method == "huber" else options.tuning)
            given["gamma"] = options.gamma or 0.0
        shared = Plan.of(Asked(alpha=options.alpha, seed=options.seed))
        given.update(method=method, alpha=shared.alpha, seed=shared.seed)
        return cls(**given)

    @property
    def cautions(self) -> list[str]:
        """A warning, unless the method holds its level."""
        if self.method == CALIBRATED:
            return []
        limit = (
            "the limit law of --resamples 0 does not hold its level, least of all on many assets"
        )
        return [liberal(self.method, CALIBRATED), *[limit] * (self.resamples == 0)]

    def training_size(self, count: int, *, growing: bool = False) -> int:
        """Of so many shared rows."""
        return training_size(self.training, count, growing=growing)

    def run(
        self, assets: pd.DataFrame, factors: pd.DataFrame, alpha: float, *, growing: bool = False
    ) -> RestartingBetaMonitor:
        """Train on the first rows and monitor the rest."""
        size = self.training_size(len(assets), growing=growing)
        options: dict[str, Any] = {"alpha": alpha}
        if self.method != CALIBRATED:
            count = enough_resamples(self.resamples, RESAMPLES, alpha)
            given = {"tuning": self.tuning, "lags": self.lags, "n_resamples": count}
            options |= {"monitor": "beta", "score": self.method, "gamma": self.gamma}
            options |= {name: value for name, value in given.items() if value is not None}
        monitor = RestartingBetaMonitor(
            assets.iloc[:size], factors.iloc[:size], self.horizon or YEAR, rng=self.seed, **options
        )
        monitor.update(assets.iloc[size:], factors.iloc[size:])
        return monitor
