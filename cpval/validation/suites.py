"""How the checks of a source are declared: as suites of comparisons with R, and as claims."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from cpval.core.arrays import Floats
from cpval.testing.compare import Comparison
from cpval.testing.golden import SEED as SEED
from cpval.testing.golden_file import Data as Data
from cpval.testing.verdicts import CLOSED_FORM, Check, Kind, Limit
from cpval.validation.market import Market

Compare = Callable[[Data, Data], Iterable[Check]]


@dataclass(frozen=True, eq=False)
class Suite:
    """One R function, the cases to call it on, and how to compare cpval with its outputs.

    It is a declaration, from which `SuiteGolden` makes a `Golden`.

    Attributes
    ----------
    name
        The name of its file in the golden corpus, within its group's folder.
    scripts, function, packages
        The files that the function may need from the groups' folders of ``reference_r``, the
        function to call, and the R packages that it needs.
    cases
        A function that takes a seeded generator, and returns the R arguments of each case by name.
    compare
        A function that takes a case's arguments and R's outputs, and yields checks.
    covers
        The public names of cpval that the comparison exercises.
    load
        For market data, which are never stored: a function that completes the stored arguments.
    listing
        Whether the R function also takes the path of the thesis's listing.
    slow
        Whether R takes so long that the short run uses its stored outputs.
    drift
        The relative change in R's outputs, as between platforms, that does not outdate the file.
    account
        A function that explains why a larger change is harmless. It takes a case's inputs, R's
        stored outputs and its fresh ones, and returns the reason, or an empty string if it has
        none.
    data_files
        Files of the package that R reads too, keyed by the argument that takes each one's path. The
        golden file records their hashes.
    corrected
        Outputs that the R function of an earlier release got wrong. If a user's copy of the corpus
        is from other scripts than today's, a disagreement with them is skipped.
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
    corrected: tuple[str, ...] = ()


@dataclass(frozen=True)
class Claim:
    """A function that takes a `Run`, and yields checks of one kind and perhaps limits.

    Its name is the prefix of their ids. `own` marks a claim within a source's group that tests a
    method or a promise of cpval's own.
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
        """What it tests, as the report shows it: the first line of the function's docstring."""
        return (self.function.__doc__ or "").partition("\n")[0].replace("`", "")


def claim(
    kind: Kind, *, covers: tuple[str, ...] = (), own: bool = False
) -> Callable[[Callable[..., Iterable[Check | Limit]]], Claim]:
    """A decorator that turns a function into a `Claim`."""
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
    comparison: Comparison

    def __call__(self, arguments: Data, outputs: Data) -> Iterator[Check]:
        """One check for each of R's outputs."""
        return self.comparison.checks(outputs, self.ours(**arguments))


def matching(ours: Callable[..., Data], default: float = CLOSED_FORM, **relative: float) -> Compare:
    """Compare R's outputs with ``ours(**arguments)``, as a user's `Golden` does.

    `default` is the relative tolerance, and `relative` gives exceptions by name.
    """
    return Matching(ours, Comparison(relative, default=default, flattened=True))


def rounded(values: Floats) -> Floats:
    """Round to seven significant digits, so that inputs are short and equal on every platform."""
    return np.array([float(f"{value:.7g}") for value in values.flat]).reshape(values.shape)
