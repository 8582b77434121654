"""A check, its verdict, and the comparisons that give one."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from cpval.core.errors import CpvalError
from cpval.core.results import Result

Kind = Literal["r", "published", "size", "oracle"]
Verdict = Literal["agrees", "differs", "fails", "skipped"]
VERDICTS: tuple[Verdict, ...] = ("agrees", "differs", "fails", "skipped")

#: Relative error allowed between two evaluations of one formula in double precision.
CLOSED_FORM = 1e-10
#: Relative error allowed between two optimisers that stop at the same optimum.
FITTED = 1e-4


class CannotCheckError(CpvalError):
    """A claim cannot be checked here; it is recorded as skipped, with this reason."""


@dataclass(frozen=True, repr=False, eq=False)
class Check(Result):
    """One comparison.

    Attributes
    ----------
    expected, actual
        For arrays, the pair of elements that are furthest apart. For a bound, `expected` is
        ``[low, high]``, with None for an open end.
    tolerance
        The largest absolute difference that agrees.
    """

    id: str
    verdict: Verdict
    expected: Any = None
    actual: Any = None
    tolerance: float | None = None
    note: str = ""
    kind: Kind = "r"
    group: str = ""

    def noting(self, note: str) -> "Check":
        """The same check, with more said."""
        return replace(self, note=f"{self.note} {note}".strip())

    def or_differs(self, reason: str, confirmation: "Check") -> "Check":
        """List a known disagreement with a source.

        A failure becomes `differs` only if `confirmation`, which holds our value against the pinned
        one of an independent implementation, agrees. So a fault of ours still fails.
        """
        if self.verdict != "fails":
            return self
        pinned = f"{show(confirmation.expected)} independently"
        if confirmation.verdict == "agrees":
            return replace(self, verdict="differs").noting(f"{reason} Confirmed: {pinned}.")
        if confirmation.verdict == "skipped":
            return replace(self, verdict="skipped").noting(f"{reason} {confirmation.note}")
        return self.noting(f"Not confirmed: {show(confirmation.actual)} against {pinned}.")


def show(value: Any) -> str:
    """An expected or actual value, for people."""
    if isinstance(value, list | tuple):
        return "[" + ", ".join(show(item) or "..." for item in value) + "]"
    return "" if value is None else f"{value:.7g}" if isinstance(value, float) else str(value)


def _verdict(agrees: Any) -> Verdict:
    return "agrees" if agrees else "fails"


def skipped(name: str, reason: str, expected: Any = None) -> Check:
    """A check that could not run."""
    return Check(name, "skipped", expected, note=reason)


def equal(name: str, expected: Any, actual: Any, note: str = "") -> Check:
    """Exact agreement of positions, counts, dates or text."""
    left, right = np.ravel(expected).tolist(), np.ravel(actual).tolist()
    if len(left) == len(right) > 12:
        worst = next((i for i in range(len(left)) if left[i] != right[i]), 0)
        expected, actual = left[worst], right[worst]
        note = f"{note} All {len(left)} values are compared; index {worst} is shown.".strip()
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
    """Agreement within ``absolute + relative * max(|expected|)``, element by element.

    A missing value (None, NaN or infinite) agrees only with a missing value.
    """
    left, right = (np.array(side, dtype=float).ravel() for side in (expected, actual))
    if len(left) != len(right) or not len(left):
        return Check(name, "fails", len(left), len(right), 0, f"{note} Lengths are shown.".strip())
    known, found = np.isfinite(left), np.isfinite(right)
    tolerance = absolute + relative * float(np.abs(left[known]).max(initial=0))
    gaps = np.where(known == found, 0.0, np.inf)
    gaps[known & found] = np.abs(left[known & found] - right[known & found])
    worst = int(gaps.argmax())
    if len(left) > 1:
        note = f"{note} Worst of {len(left)} values, at index {worst}.".strip()
    # The slack covers binary rounding of a decimal tolerance, such as half a printed digit.
    agrees = gaps[worst] <= tolerance * (1 + 1e-9) and known.any()
    return Check(name, _verdict(agrees), float(left[worst]), float(right[worst]), tolerance, note)


def within(
    name: str,
    actual: float,
    *,
    low: float | None = None,
    high: float | None = None,
    note: str = "",
) -> Check:
    """A value between inclusive bounds."""
    inside = (low is None or actual >= low) and (high is None or actual <= high)
    return Check(name, _verdict(inside), [low, high], float(actual), None, note)
