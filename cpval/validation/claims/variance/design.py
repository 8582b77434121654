"""The paper's simulation design: as its text states it, and as altered to reproduce its tables."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass

import numpy as np

from cpval.core.arrays import Floats
from cpval.r.stream import RStream
from cpval.sequential.variance.monitor import VarianceMonitor
from cpval.sequential.variance.schemes import ESTIMATORS
from cpval.simulation.garch import Garch, simulate_garch
from cpval.simulation.models import NULL_SUITE, rescaled_from
from cpval.testing.verdicts import Check, equal
from cpval.validation.claims.variance.statistics import MONITOR_SCRIPTS
from cpval.validation.suites import Data, Suite

RUNS = 1000

#: The departures from the text that are needed to reproduce the tables. Each was found by searching
#: for agreement.
CENTRED = "The data are centred before they are squared (fitted)"
ROOTED = "The estimators take the square root of their distance (fitted)"
DIVISORS = (
    "Variances and autocovariances are divided by one less than the count (fitted on Table 16)"
)
AS_TABULATED: Data = {"ddof": 1, "autocovariance": "sample"}
ON_VARIANCES = "M3's conditional variances stand in for its returns (fitted)"


def _arch_variances(n: int, rng: np.random.Generator) -> Floats:
    return 1 + 0.1 * NULL_SUITE["arch"](n, rng) ** 2


MODELS = {
    "M1": NULL_SUITE["iid"],
    "M2": NULL_SUITE["ma"],
    "M3": NULL_SUITE["arch"],
    "M3-variances": _arch_variances,
}


def as_tabulated(model: str) -> str:
    """The model that reproduces the tables: for M3, its conditional variances and not its returns.

    A likely cause is that the paper uses MATLAB, whose GARCH simulation returns the variances
    first.
    """
    return "M3-variances" if model == "M3" else model


@dataclass(frozen=True)
class Design:
    """Monitor E at 5%, on a series whose standard deviation changes at monitored observation `k`.

    The defaults reproduce the tables. The text has no centring, a `norm_power` of 1, and other
    divisors in its variances.
    """

    model: str
    m: int
    horizon: int
    k: int
    factor: float
    demean: bool = True
    norm_power: float = 0.5
    divisors: bool = True

    @property
    def departures(self) -> list[str]:
        """The departures that affect the alarm, and not only the estimate of the change."""
        return (
            [CENTRED] * self.demean
            + [DIVISORS] * self.divisors
            + [ON_VARIANCES] * (self.model == "M3-variances")
        )

    def outcome(self, y: Floats) -> list[int]:
        """The alarm and the five estimates of the change, or -1 for each if there is no alarm."""
        x = rescaled_from(y, self.m + self.k - 1, self.factor)
        monitor = VarianceMonitor(
            x[: self.m],
            self.horizon,
            demean=self.demean,
            norm_power=self.norm_power,
            **(AS_TABULATED if self.divisors else {}),
        )
        alarm = monitor.update(x[self.m :]).alarm
        return [alarm or -1, *(monitor.locate(name) or -1 for name in ESTIMATORS)]

    def __call__(self, rng: np.random.Generator) -> list[int]:
        """One replication."""
        return self.outcome(MODELS[self.model](self.m + self.horizon, rng))


#: The designs on which we differ from the paper. R runs each of them too.
DISPUTED = {
    "m3-as-printed": Design("M3", 50, 200, 1, 1.0, divisors=False),
    "estimators-as-printed": Design("M1", 40, 252, 125, 2.0, norm_power=1, divisors=False),
    "uncentred": Design("M1", 40, 252, 125, 0.5, demean=False, divisors=False),
    "table-12-x2": Design("M1", 60, 252, 125, 2.0),
    "table-13-x2": Design("M1", 80, 248, 125, 2.0),
    "table-14-x0_5": Design("M2", 40, 252, 125, 0.5),
    "table-15-x1_5": Design("M3-variances", 40, 252, 125, 1.5),
    "table-15-x2": Design("M3-variances", 40, 252, 125, 2.0),
    "figure-4": Design("M1", 80, 248, 125, 2**0.5, divisors=False),
}


def _on_r_series(arguments: Data) -> list[list[int]]:
    given = {k: v for k, v in arguments.items() if k not in ("seed", "runs")}
    design = Design(**{"divisors": False, **given})
    stream, n, outcomes = RStream(arguments["seed"]), design.m + design.horizon, []
    for _ in range(arguments["runs"]):
        noise = stream.normal(n + 1)
        y = noise[1:] + 0.5 * noise[:-1] * (design.model == "M2")
        if design.model.startswith("M3"):
            y = simulate_garch(Garch(1, 0.1, 0), n, start=(noise[0], 0), innovations=noise[1:])
        if design.model == "M3-variances":
            y = 1 + 0.1 * y**2
        outcomes.append(design.outcome(y))
    return outcomes


def _compare(arguments: Data, outputs: Data) -> Iterator[Check]:
    yield equal("outcomes", outputs["outcomes"], _on_r_series(arguments))


STUDY = Suite(
    "study",
    (*MONITOR_SCRIPTS, "variance_studies.R"),
    "variance_study",
    lambda _: {name: {"seed": 1, "runs": 50, **asdict(d)} for name, d in DISPUTED.items()},
    _compare,
    slow=True,
)
