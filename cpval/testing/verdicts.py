"""A check, its verdict, and the comparisons that give one."""

import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeVar

import numpy as np

from cpval.core.errors import CpvalError, CpvalWarning, EngineError, InputError
from cpval.core.results import INTERNAL, Result
from cpval.core.user_code import refusing_exit

Kind = Literal["r", "published", "size", "oracle"]
Verdict = Literal["agrees", "differs", "fails", "skipped"]
VERDICTS: tuple[Verdict, ...] = ("agrees", "differs", "fails", "skipped")

#: What a skipped check lacks: a parameter, named in backticks as in any message; ``"more runs"``;
#: or, as None, something that no user can supply.
Need = str | None
_Result = TypeVar("_Result")

#: The kinds of evidence that the summaries count separately, with their titles.
EVIDENCE = {
    "r": "agreement with R",
    "published": "tables as printed",
    "departed": "tables with a departure",
    "size": "rates",
    "oracle": "other libraries and theorems",
}

#: Relative error allowed between two evaluations of one formula in double precision.
CLOSED_FORM = 1e-10
#: Relative error allowed between two optimisers that stop at the same optimum.
FITTED = 1e-4


class CannotCheckError(CpvalError):
    """A claim cannot be checked here; it is recorded as skipped, with this reason."""

    def __init__(self, reason: str, needs: Need = None) -> None:
        super().__init__(reason)
        self.needs = needs

    def check(self, name: str = "") -> "Check":
        """The skipped check that records this error."""
        return skipped(name, str(self), needs=self.needs)


class AbortError(InputError):
    """Something that all checks need cannot be used. It ends the run, and fails no check."""


@dataclass(frozen=True)
class Simulation:
    """The replications from which a simulated figure was computed.

    Attributes
    ----------
    printed
        The claimed value or interval, before it is widened by any Monte Carlo error.
    runs
        The number of replications.
    fits
        A function that takes another estimate of the figure and its number of runs, and says
        whether these replications are consistent with it.
    """

    printed: Any
    runs: int
    fits: Callable[[float, int], bool]


@dataclass(frozen=True, repr=False, eq=False)
class Check(Result):
    """One comparison of a value of cpval's with a reference, and its verdict.

    Attributes
    ----------
    expected, actual
        The reference and cpval's value. For arrays, they are the pair of elements that are furthest
        apart. For a bound, `expected` is ``[low, high]``, with None for an open end.
    tolerance
        The largest absolute difference that counts as agreement.
    departures
        The ways in which the method was altered from its source's text for this comparison.
    needs
        For a skipped check, what would let it run or decide: a `Need`, which the command line
        respells as a flag.
    claim
        The prefix of the id, which the checks of one claim or suite share.
    own
        Whether it tests a method or a promise of cpval's own. If so, it cannot be listed as a
        difference.
    reason
        For a listed difference, the explanation from the list.
    """

    id: str
    verdict: Verdict
    expected: Any = None
    actual: Any = None
    tolerance: float | None = None
    note: str = ""
    kind: Kind = "r"
    group: str = ""
    departures: list[str] = field(default_factory=list)
    needs: str | None = None
    claim: str = ""
    own: bool = field(default=False, metadata=INTERNAL)
    reason: str = field(default="", metadata=INTERNAL)
    simulation: Simulation | None = field(default=None, metadata=INTERNAL)

    @property
    def evidence(self) -> str:
        """Its key in `EVIDENCE`."""
        return "departed" if self.departures and self.kind == "published" else self.kind

    def noting(self, note: str) -> "Check":
        """A copy with `note` appended to its note."""
        return replace(self, note=f"{self.note} {note}".strip())

    def departing(self, *departures: str) -> "Check":
        """A copy that records these departures from the source's method."""
        return replace(self, departures=[*self.departures, *departures])

    def as_own(self) -> "Check":
        """A copy that is marked as testing a method of cpval's own, within a source's group."""
        return replace(self, own=True)

    def unless_noisy(self, noisy: bool) -> "Check":
        """If `noisy`, turn an agreement into a skip: a materially wrong value would agree too."""
        if not noisy or self.verdict != "agrees":
            return self
        note = "Too noisy to tell the expected value from a materially wrong one."
        return replace(self, verdict="skipped", needs="more runs").noting(note)

    def describe(self) -> str:
        """The figures and the note, in one line."""
        shown = show(self.expected), show(self.actual)
        if self.verdict == "fails" and shown[0] == shown[1]:
            shown = repr(self.expected), repr(self.actual)
        figures = "Expected {}, got {}".format(*shown)
        figures += f" (tolerance {self.tolerance:.2g})." if self.tolerance else "."
        departures = f"Departures: {'; '.join(self.departures)}." if self.departures else ""
        return " ".join(filter(None, [figures * (self.actual is not None), self.note, departures]))


@dataclass(frozen=True, repr=False, eq=False)
class Limit(Result):
    """A rate that was measured outside the conditions of a method's promise. It has no verdict.

    Attributes
    ----------
    rate, rate_low, rate_high
        The share of the `runs` in which the event happened, and its exact 95% interval.
    """

    id: str
    rate: float
    rate_low: float
    rate_high: float
    runs: int
    note: str = ""
    group: str = ""
    claim: str = ""

    def describe(self) -> str:
        """The figures and the note, in one line."""
        interval = f"95% interval {self.rate_low:.1%} to {self.rate_high:.1%}"
        return f"{self.rate:.1%} of {self.runs:,} runs ({interval}). {self.note}".strip()


def show(value: Any) -> str:
    """Format an expected or actual value for a report."""
    if isinstance(value, list | tuple):
        return "[" + ", ".join(show(item) or "..." for item in value) + "]"
    return "" if value is None else f"{value:.7g}" if isinstance(value, float) else str(value)


def _verdict(agrees: Any) -> Verdict:
    return "agrees" if agrees else "fails"


def skipped(name: str, reason: str, expected: Any = None, *, needs: Need = None) -> Check:
    """A check that could not run."""
    return Check(name, "skipped", expected, note=reason, needs=needs)


def equal(name: str, expected: Any, actual: Any, note: str = "") -> Check:
    """Check that positions, counts, dates or text are exactly equal."""
    left, right = np.ravel(expected).tolist(), np.ravel(actual).tolist()
    if len(left) == len(right) > 1 and (len(left) > 12 or left != right):
        worst = next((i for i in range(len(left)) if left[i] != right[i]), 0)
        place = _place(worst, expected)
        if len(left) > 12:
            expected, actual = left[worst], right[worst]
            note = f"{note} All {len(left)} values are compared; index {place} is shown.".strip()
        else:
            note = f"{note} They first differ at index {place}.".strip()
    return Check(name, _verdict(left == right), expected, actual, 0, note)


def close(
    name: str,
    expected: Any,
    actual: Any,
    *,
    absolute: float = 0.0,
    relative: float = 0.0,
    note: str = "",
) -> Check:
    """Check that values agree within ``absolute + relative * max(|expected|)``, element by element.

    An infinity agrees only with itself, and a missing value (None or NaN) only with another. If all
    values are missing, the check fails, since it has compared nothing.
    """
    dtype = complex if np.iscomplexobj(expected) or np.iscomplexobj(actual) else float
    left, right = (np.array(side, dtype=dtype).ravel() for side in (expected, actual))
    if len(left) != len(right) or not len(left):
        return Check(name, "fails", len(left), len(right), 0, f"{note} Lengths are shown.".strip())
    known, found = np.isfinite(left), np.isfinite(right)
    tolerance = absolute + relative * float(np.abs(left[known]).max(initial=0))
    gaps = np.where((left == right) | (np.isnan(left) & np.isnan(right)), 0.0, np.inf)
    gaps[known & found] = np.abs(left[known & found] - right[known & found])
    worst = int(gaps.argmax())
    if len(left) > 1:
        note = f"{note} Worst of {len(left)} values, at index {_place(worst, expected)}.".strip()
    # The slack covers binary rounding of a decimal tolerance, such as half a printed digit.
    agrees = gaps[worst] <= tolerance * (1 + 1e-9) and not np.isnan(left).all()
    figures = (float(at.real) if dtype is float else str(at) for at in (left[worst], right[worst]))
    return Check(name, _verdict(agrees), next(figures), next(figures), tolerance, note)


def _place(position: int, values: Any) -> int | tuple[int, ...]:
    """The index into `values` of a position in their flattened copy."""
    if np.ndim(values) < 2:
        return position
    return tuple(map(int, np.unravel_index(position, np.shape(values))))


def within(
    name: str,
    actual: float,
    *,
    low: float | None = None,
    high: float | None = None,
    note: str = "",
) -> Check:
    """Check that a value lies between inclusive bounds."""
    inside = (low is None or actual >= low) and (high is None or actual <= high)
    return Check(name, _verdict(inside), [low, high], float(actual), None, note)


def collect(produce: Callable[[], Iterable[_Result]]) -> list[_Result | Check]:
    """All that `produce` yields. If it raises, a skipped or failed check ends the list."""
    results: list[_Result | Check] = []
    try:
        with warnings.catch_warnings(), refusing_exit("the Python function"):
            # A case is run as it was written, also where cpval would advise against it.
            warnings.simplefilter("ignore", CpvalWarning)
            for result in produce():
                results.append(result)
    except CannotCheckError as reason:
        results.append(reason.check())
    except (EngineError, AbortError):
        raise
    except Exception as error:
        results.append(Check("", "fails", note=f"{type(error).__name__}: {error}"))
    return results


def joined(prefix: str, name: str) -> str:
    """The id of a check or an output that is part of another. Either name may be empty."""
    return ".".join(filter(None, [prefix, name]))
