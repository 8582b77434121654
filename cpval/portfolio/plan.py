"""From the options of an analysis to a monitor that has run."""

from dataclasses import asdict, dataclass
from typing import Any, Self

from cpval.core.arguments import one_of, whole_number
from cpval.core.sample import Sample
from cpval.portfolio.design import (
    ALPHA,
    SEED,
    YEAR,
    check_alpha,
    default_method,
    enough_resamples,
    liberal,
    mixture_for,
    refuse_unused,
    training_size,
)
from cpval.sequential.restart import RestartingMonitor
from cpval.sequential.volatility.monitor import VolatilityMonitor

Endless = VolatilityMonitor | RestartingMonitor

VARIANCE = ("E", "Q", "P")
_OWN = ("likelihood", "calibrated")
METHODS = (*_OWN, *VARIANCE, "garch", "svr")


@dataclass(frozen=True)
class Asked:
    """The options as they were given. None is one left out, which a saved job then supplies."""

    method: str | None = None
    alpha: float | None = None
    training: int | None = None
    horizon: int | None = None
    gamma: float | None = None
    resamples: int | None = None
    seed: int | None = None

    def __post_init__(self) -> None:
        for name, minimum in ("training", 2), ("horizon", 1), ("resamples", 0), ("seed", 0):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, whole_number(name, value, minimum=minimum))


@dataclass(frozen=True)
class AskedVolatility(Asked):
    """With the options for volatility. A `bandwidth` is kept as text, be it a number or a rule."""

    estimator: str | None = None
    bandwidth: str | None = None
    mixture: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.bandwidth is not None:
            object.__setattr__(self, "bandwidth", str(self.bandwidth))


@dataclass(frozen=True)
class Plan:
    """Checked options. Those that are None depend on the column or on its level."""

    method: str
    alpha: float
    training: int | None
    horizon: int | None
    gamma: float | None
    resamples: int | None
    seed: int
    estimator: str | None = None
    bandwidth: str | None = None
    mixture: int | None = None

    @classmethod
    def of(cls, options: Asked, methods: tuple[str, ...] = METHODS) -> Self:
        """The options that were given, and the defaults for the rest."""
        given = {name: value for name, value in asdict(options).items() if value is not None}
        variance_only = {name: given.get(name) for name in ("estimator", "bandwidth")}
        selects_e = options.resamples is None and any(variance_only.values())
        defaults: dict[str, Any] = {
            "method": "E" if selects_e else default_method(options.resamples),
            "alpha": ALPHA,
            "seed": SEED,
        }
        plan = asdict(options) | defaults | given
        method = one_of("method", plan["method"], methods)
        check_alpha(plan["alpha"])
        plan["mixture"] = mixture_for(method, given.get("mixture"))
        if method in VARIANCE:
            refuse_unused(method, resamples=options.resamples)
            plan["gamma"] = options.gamma or 0.0
        elif method == "likelihood":
            refuse_unused(method, gamma=options.gamma, resamples=options.resamples, **variance_only)
        else:
            refuse_unused(method, gamma=options.gamma, **variance_only)
        return cls(**plan)

    @property
    def cautions(self) -> list[str]:
        """A warning, unless the method holds its level."""
        return [] if self.method in _OWN else [liberal(self.method)]

    def run(self, sample: Sample, alpha: float, *, growing: bool = False) -> Endless:
        """Train on the first returns and monitor the rest, at one column's level."""
        size = training_size(self.training, len(sample), growing=growing)
        shortened = self.training is None and size < YEAR
        horizon = self.horizon or (len(sample) - size if shortened else YEAR)
        monitor: Endless
        if self.mixture is not None:
            monitor = VolatilityMonitor(
                sample[:size], alpha=alpha, horizon=horizon, mixture=self.mixture
            )
        else:
            options = self._options(alpha, horizon / size)
            monitor = RestartingMonitor(
                sample[:size], horizon, rng=self.seed, alpha=alpha, **options
            )
        monitor.update(sample[size:])
        return monitor

    def _options(self, alpha: float, periods: float) -> dict[str, Any]:
        if self.method in VARIANCE:
            chosen = {"estimator": self.estimator, "bandwidth": _number_or_rule(self.bandwidth)}
            given = {name: value for name, value in chosen.items() if value is not None}
            return {"monitor": "variance", "statistic": self.method, "gamma": self.gamma} | given
        count = self.resamples
        if self.method == "calibrated":
            count = count if alpha == self.alpha else enough_resamples(count, 2000, alpha)
        elif periods > _longest_horizon(self.method):
            count = enough_resamples(count, 199, alpha)
        return {"monitor": self.method} | ({} if count is None else {"n_resamples": count})


def _number_or_rule(text: str | None) -> float | str | None:
    try:
        return None if text is None else float(text)
    except ValueError:
        return text


def _longest_horizon(method: str) -> float:
    """In training lengths; beyond it the limit law fails. Both modules are slow to import."""
    if method == "garch":
        from cpval.sequential.squares.garch import LONGEST_HORIZON
    else:
        from cpval.sequential.squares.svr import LONGEST_HORIZON
    return LONGEST_HORIZON
