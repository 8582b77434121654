"""A mixture's models, weights, hazards and null laws, as read from its JSON file.

Each version has its own file. A released file never changes, because stored monitors are replayed
with it. ``scripts/mixture`` generates the latest.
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
    """The part of a mixture that only the monitor uses.

    Attributes
    ----------
    prior, steps
        For each model, its prior weight and the spacing of its grid of log levels.
    sizes
        The eight factors by which the level may change.
    mature
        A number of returns. `drifts` and `hazards` have one entry for use until the monitor has
        seen that many, and one for later.
    drifts
        For each model, the standard deviation of the drift in its log level over 250 returns.
    hazards
        For each model and size, the prior weight of a change on any one day.
    doubt
        After an alarm, the share of the weight that is reset to the prior.
    storm_threshold
        The threshold of the CUSUM that gives storm notices.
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
    """The part of a mixture that only the search for regimes uses.

    Attributes
    ----------
    models
        The mixture's models, followed by those that only the search has. Each row is a `Model`.
    null_prior, break_prior
        The models' prior weights if there is no break, and if there are breaks.
    counts
        The prior weights of exactly one break, and of more than one.
    further
        The expected number of further breaks after the second.
    temper
        Intervals come from the likelihood raised to this power. The plain posterior is too narrow,
        because the models only approximate the truth and are selected for showing a break.
    forgotten
        To date a break, the recursion is run until its starting value adds at most this share of
        the lowest level.
    capped
        Whether the odds of an unreported break are capped at the whole sample's Bayes factor. Few
        models are used to date a break, and others may explain it as clustering.
    reach
        A break replaces the start of a spell if that lies in its interval and within this many
        returns. Without the limit, a vaguely dated break can merge a crisis with calm years.
    """

    models: Floats
    null_prior: Floats
    break_prior: Floats
    counts: Floats
    further: float
    temper: float
    forgotten: float
    capped: bool
    reach: float

    def placing_model(self, index: int) -> Model:
        """One of the models, in the form in which it is used to date a break.

        Dating runs the recursion from every day on which a break may lie, until its starting value
        no longer matters. A slow component would take years to get there, so it is left out.
        """
        return Model(*self.models[index].tolist()).without_slow_component()

    @property
    def tails(self) -> Ints:
        """For each model, the index of the independent model with the same degrees of freedom."""
        return np.unique(self.models[:, Model._fields.index("squarings")], return_inverse=True)[1]


@dataclass(frozen=True, eq=False)
class Mixture:
    """One version of the mixture.

    Attributes
    ----------
    models
        The models that the monitor and the search share; each row is a `Model`. The first three
        have independent returns, one for each number of degrees of freedom.
    monitor, search
        The settings of each method.
    laws
        The tables of simulated quantiles, named ``"monitor"`` and ``"regimes"``.
    """

    models: Floats
    monitor: MonitorSettings
    search: SearchSettings
    laws: Mapping[str, Any]

    @classmethod
    def of(cls, data: Mapping[str, Any]) -> Self:
        """Build a mixture from the parsed contents of its file."""

        def numbers(part: str) -> dict[str, Any]:
            return {name: np.array(value, float)[()] for name, value in data[part].items()}

        def table(rows: list[dict[str, Any]]) -> Floats:
            return np.array([Model.of(**row) for row in rows])

        return cls(
            table(data["models"]),
            MonitorSettings(**numbers("monitor")),
            SearchSettings(
                table(data["models"] + data.get("search_only", [])), **numbers("search")
            ),
            data["laws"],
        )

    def column(self, field: str) -> Floats:
        """One field of `Model`, for each of the shared models."""
        return self.models[:, Model._fields.index(field)]


def check_version(mixture: Any) -> int:
    """Check that the argument is the number of a mixture that this release has."""
    return one_of("mixture", whole_number("mixture", mixture), VERSIONS)


def mixture_file(version: int) -> Path:
    """The path of that version's file."""
    return Path(__file__).with_name(f"mixture-{version}.json")


@cache
def load_mixture(version: int) -> Mixture:
    """Read that version's file, once."""
    return Mixture.of(json.loads(mixture_file(version).read_text("utf-8")))


@lru_cache(maxsize=64)
def null_law(version: int, name: str, length: int) -> NullLaw:
    """The null law of ``"regimes"`` at a sample length, or of ``"monitor"`` over a horizon."""
    return NullLaw.of(load_mixture(version).laws[name], length, steady=name == "monitor")
