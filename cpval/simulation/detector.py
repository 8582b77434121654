"""Any detector, ours or a user's, behind one interface."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from inspect import signature
from typing import Any

import numpy as np

from cpval.core.arguments import accepts, offering, one_of
from cpval.core.arrays import Floats
from cpval.core.compute.seeding import Seed
from cpval.core.user_code import refusing_exit
from cpval.models.garch.fit import GarchFit
from cpval.r.function import seeding_r
from cpval.retrospective.likelihood.search import find_regimes
from cpval.sequential.volatility.monitor import VolatilityMonitor
from cpval.simulation.detection import Detection, with_attributes
from cpval.simulation.in_r import RDetector, r_function_of
from cpval.simulation.models import rescaled_from
from cpval.simulation.registry import DETECTORS


def name_of(function: Any) -> str:
    """The name of a detector or model in tables and checkpoints. It is the same in any process."""
    if isinstance(function, partial):
        options = [*map(_brief, function.args)]
        options += [f"{key}={_brief(value)}" for key, value in function.keywords.items()]
        return f"{name_of(function.func)}({', '.join(options)})"
    if isinstance(function, GarchFit):
        return f"GarchFit({', '.join(f'{k}={v:.3g}' for k, v in function.params.items())})"
    return (
        function if isinstance(function, str) else getattr(function, "__name__", _brief(function))
    )


def _brief(value: Any) -> str:
    """The value's repr, or the name of its type if the repr has a memory address in it."""
    return type(value).__name__ if " at 0x" in repr(value) else repr(value)


@dataclass(frozen=True)
class Detector:
    """A test of a whole sample or, if `function` has a `horizon` parameter, a monitor's factory.

    If `function` has a `market` parameter, it is a beta monitor. The data `x` then has a column for
    each asset, and a last column for the market.
    """

    function: Callable[..., Any]
    #: The number of observations over which a monitor's false-alarm rate is `alpha`. None means all
    #: the observations after training.
    horizon: int | None = None

    @classmethod
    def of(cls, detector: str | Callable[..., Any], horizon: int | None = None) -> "Detector":
        """The detector for a registered name or a function."""
        if not callable(detector):
            return cls(DETECTORS[one_of("detector", detector, DETECTORS)], horizon)
        if in_r := r_function_of(detector):
            return cls(RDetector(detector, in_r.parameters), horizon)
        return cls(detector, horizon)

    @property
    def is_monitor(self) -> bool:
        """Whether it is a monitor, which is trained and then updated with new observations."""
        return accepts(self.function, "horizon")

    @property
    def watches_betas(self) -> bool:
        """Whether it is a beta monitor, which takes the returns of assets and of their market."""
        return accepts(self.function, "market")

    @property
    def default_mixture(self) -> int | None:
        """The mixture's version, if it is one of cpval's methods and has not chosen its own."""
        given = getattr(self.function, "keywords", {})
        method = getattr(self.function, "func", self.function)
        if method not in (find_regimes, VolatilityMonitor) or "mixture" in given:
            return None
        return int(signature(method).parameters["mixture"].default)

    def with_mixture(self, version: int) -> "Detector":
        """The same detector with that version, unless it takes none or has chosen its own."""
        if self.default_mixture is None:
            return self
        return replace(self, function=partial(self.function, mixture=version))

    def arguments(self, x: Floats) -> tuple[Floats, ...]:
        """The detector's positional arguments for these rows: the series, or assets and market."""
        return (x[:, :-1], x[:, -1]) if self.watches_betas else (x,)

    def series(self, model: Callable[..., Any], n: int, rng: np.random.Generator) -> Floats:
        """Simulate `n` observations from `model`.

        If a beta monitor is given a model of one series, three independent draws of it become the
        market and the errors of two assets, whose betas are 1.
        """

        def draw() -> Any:
            with seeding_r(rng):
                return model(n) if r_function_of(model) else model(n, rng)

        drawn = draw()
        if isinstance(drawn, tuple) and not self.watches_betas:
            raise TypeError("the model gives assets and a market, but the detector has no market")
        if self.watches_betas and not isinstance(drawn, tuple):
            drawn = np.column_stack([drawn + draw() for _ in range(2)]), drawn
        return np.column_stack(drawn) if self.watches_betas else np.array(drawn, float)

    def changed(self, x: Floats, position: int, factor: float, shift: float) -> Floats:
        """A copy of `x` with a change at `position`.

        From there on, every column is multiplied by `factor`, and `shift` is added to the mean or,
        for a beta monitor, to the first asset's beta.
        """
        x = rescaled_from(x, position, factor)
        if self.watches_betas:
            x[position:, 0] += shift * x[position:, -1]
        else:
            x[position:] += shift
        return x

    def train(self, x: Floats, training: int, alpha: float, rng: Seed) -> Any:
        """A monitor that is trained on the first `training` rows of `x`."""
        create = offering(self.function, alpha=alpha, rng=rng, workers=1)
        return create(*self.arguments(x[:training]), horizon=self.horizon or len(x) - training)

    def answer(self, x: Floats, training: int, alpha: float, rng: Seed) -> Any:
        """Run the detector on `x`, and return its own result. Only a monitor uses `training`."""
        with seeding_r(rng), refusing_exit("the detector"):
            if self.is_monitor:
                answer = self.train(x, training, alpha, rng).update(*self.arguments(x[training:]))
            else:
                answer = offering(self.function, alpha=alpha, rng=rng, workers=1)(
                    *self.arguments(x)
                )
        return with_attributes(answer)

    def __call__(self, x: Floats, training: int, alpha: float, rng: Seed) -> Detection:
        """Run the detector on `x`, and return its result in the common form."""
        found = Detection.of(self.answer(x, training, alpha, rng), alpha)
        if self.is_monitor or found.pvalue is not None or not found.positions:
            return found
        # A break has observations on both sides. Some packages list the series' ends as well.
        inner = tuple(each for each in found.positions if 0 < each < len(x))
        return replace(found, found=bool(inner) or found.alarm is not None, positions=inner)
