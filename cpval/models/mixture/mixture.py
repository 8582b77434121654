"""A mixture is data: its models, their weights and hazards, and the null laws that follow.

Each version has a file, which never changes once it is released, since stored monitors are
replayed with it. ``scripts/mixture`` generates the latest.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, Self

import numpy as np

from cpval.core.arguments import one_of, whole_number
from cpval.core.arrays import Floats, Ints
from cpval.models.mixture.law import NullLaw
from cpval.models.mixture.model import Model

VERSIONS = 1, 2


@dataclass(frozen=True, eq=False)
class MonitorSettings:
    """What the monitor takes from a mixture.

    Attributes
    ----------
    prior, steps
        For each model, its weight and the spacing of its log levels.
    sizes
        The eight factors by which the level may change.
    mature
        `drifts` and `hazards` have one entry for the first so many returns, and one for later.
    drifts
        For each model, the standard deviation of the drift in its log level over 250 returns.
    hazards
        For each model and size, the weight of a change on one day.
    doubt
        After an alarm, the share of the weight that goes back to the prior.
    storm_threshold
        Of the CUSUM behind the storm notices.
    """

    prior: Floats
    steps: Floats
    sizes: Floats
    mature: float
    drifts: Floats
    hazards: Floats
    doubt: float
    storm_threshold: float


@dataclass(frozen=True, eq=False)
class SearchSettings:
    """What the search for regimes takes from a mixture.

    Attributes
    ----------
    null_prior, break_prior
        The models' weights if there is no break, and if there is.
    counts, further
        The weights of one break and of more; after the second, `further` more are expected.
    temper
        Intervals come from the likelihood to this power. The models are only near the truth, and
        were chosen for showing a break, so the plain posterior is too sure.
    forgotten
        A recursion is followed from a change until its start counts for this little.
    capped
        Whether, if no break is reported, the odds of one are at most the whole Bayes factor. The
        models that place a break are fewer than those that can explain it away.
    reach
        A break replaces a spell's start that lies in its interval and at most so many returns away.
        With no such limit, a vaguely dated break can merge a crisis with the calm years beside it.
    """

    null_prior: Floats
    break_prior: Floats
    counts: Floats
    further: float
    temper: float
    forgotten: float
    capped: bool
    reach: float


@dataclass(frozen=True, eq=False)
class Mixture:
    """Each row of `models` is a `Model`. The first three are independent, one for each tail."""

    models: Floats
    monitor: MonitorSettings
    search: SearchSettings
    laws: Mapping[str, Any]

    @classmethod
    def of(cls, data: Mapping[str, Any]) -> Self:
        """From the contents of a file."""

        def numbers(part: str) -> dict[str, Any]:
            return {name: np.array(value, float)[()] for name, value in data[part].items()}

        return cls(
            np.array([Model.of(**row) for row in data["models"]]),
            MonitorSettings(**numbers("monitor")),
            SearchSettings(**numbers("search")),
            data["laws"],
        )

    def placing_model(self, index: int) -> Model:
        """One of the models, as it places breaks.

        A recursion is followed from every day on which a break may lie, until it has forgotten its
        start. A slow component would take years, so it is left out.
        """
        return Model(*self.models[index].tolist()).without_slow_component()

    def column(self, field: str) -> Floats:
        """One field of every model."""
        return self.models[:, Model._fields.index(field)]

    @property
    def tails(self) -> Ints:
        """For each model, the number of the independent model that has its tails."""
        return np.unique(self.column("squarings"), return_inverse=True)[1]


def check_version(mixture: Any) -> int:
    """The version of a mixture that this cpval has."""
    return one_of("mixture", whole_number("mixture", mixture), VERSIONS)


def mixture_file(version: int) -> Path:
    """Where that version is."""
    return Path(__file__).with_name(f"mixture-{version}.json")


@cache
def load_mixture(version: int) -> Mixture:
    """That version."""
    return Mixture.of(json.loads(mixture_file(version).read_text("utf-8")))


@lru_cache(maxsize=64)
def null_law(version: int, name: str, length: int) -> NullLaw:
    """Of ``"regimes"`` in a sample of that length, or of the ``"monitor"`` over that horizon."""
    return NullLaw.of(load_mixture(version).laws[name], length, steady=name == "monitor")
