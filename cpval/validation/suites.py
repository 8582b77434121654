"""How a source declares what is to be checked: suites of R comparisons, and claims."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from cpval.core.arrays import Floats
from cpval.validation.market import Market
from cpval.validation.verdicts import CLOSED_FORM, Check, Kind, Limit, close, equal

Data = dict[str, Any]
Compare = Callable[[Data, Data], Iterable[Check]]

#: The seed of every suite's inputs, and of the validation's simulations.
SEED = 20_200_220


@dataclass(frozen=True)
class Suite:
    """One R function, the cases to call it on, and how to hold cpval against its outputs.

    Attributes
    ----------
    name
        Of its file in the golden corpus, within its group's folder.
    scripts, function, packages
        The files in ``reference_r`` to source, the function to call, and what they need of R.
    cases
        From a seeded generator to each case's name and the R function's arguments.
    compare
        From the arguments and R's outputs to checks.
    covers
        The public names that the comparison runs.
    load
        For real data, which is never stored: from the stored arguments to the full ones.
    listing
        The function also takes the path of the thesis's listing.
    slow
        R takes long, so its stored outputs are used except under ``--full``.
    drift
        The relative change in R's outputs, as between platforms, that is not yet drift.
    account
        From a case's inputs, R's stored outputs and its fresh ones, to why a larger change is no
        drift either; empty if it is.
    data_files
        Files of the package that R reads too, by the argument that takes each one's path. The
        golden file pins their hashes.
    """

    name: str
    scripts: tuple[str, ...]
    function: str
    cases: Callable[[np.random.Generator], Mapping[str, Data]]
    compare: Compare
    packages: tuple[str, ...] = ()
    covers: tuple[str, ...] = ()
    load: Callable[[Market, Data], Data] | None = None
    listing: bool = False
    slow: bool = False
    drift: float = CLOSED_FORM
    account: Callable[[Data, Data, Data], str] | None = None
    data_files: Mapping[str, Path] = field(default_factory=dict)


@dataclass(frozen=True)
class Claim:
    """A function of a `Run` that yields checks of one kind, and limits. Its name starts each id.

    It is `own` if it tests a method or a promise of cpval's own, within a source's group.
    """

    function: Callable[..., Iterable[Check | Limit]]
    kind: Kind
    covers: tuple[str, ...] = ()
    own: bool = False

    @property
    def name(self) -> str:
        """The prefix of its checks."""
        return self.function.__name__.replace("_", "-")

    @property
    def about(self) -> str:
        """What it tests: the first line of its docstring."""
        return (self.function.__doc__ or "").partition("\n")[0].replace("`", "")


def claim(
    kind: Kind, *, covers: tuple[str, ...] = (), own: bool = False
) -> Callable[[Callable[..., Iterable[Check | Limit]]], Claim]:
    """Declare a claim."""
    return lambda function: Claim(function, kind, covers, own)


@dataclass(frozen=True)
class Group:
    """Everything that is checked about one source. `about` has a sentence for each suite."""

    name: str
    title: str
    suites: list[Suite] = field(default_factory=list)
    claims: list[Claim] = field(default_factory=list)
    about: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Matching:
    """The comparison that `matching` describes."""

    ours: Callable[..., Data]
    default: float
    relative: Mapping[str, float]

    def __call__(self, arguments: Data, outputs: Data) -> Iterator[Check]:
        """One check for each of R's outputs."""
        results = self.ours(**arguments)
        for name, expected in outputs.items():
            actual = np.asarray(results[name])
            if actual.dtype.kind == "f" and actual.size:
                yield close(name, expected, actual, relative=self.relative.get(name, self.default))
            else:
                yield equal(name, expected, results[name])


def matching(ours: Callable[..., Data], default: float = CLOSED_FORM, **relative: float) -> Compare:
    """Compare each of R's outputs with the one of that name from ``ours(**arguments)``.

    `default` is the relative tolerance, and `relative` gives exceptions by name. Outputs that are
    whole numbers on our side must be equal.
    """
    return Matching(ours, default, relative)


def rounded(values: Floats) -> Floats:
    """Seven significant digits: short to store, and the same on every platform."""
    return np.array([float(f"{value:.7g}") for value in values.flat]).reshape(values.shape)
