"""The comparison of a Python result with R's, output by output."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cpval.core.arguments import real_number
from cpval.testing.verdicts import CLOSED_FORM, Check, close, equal, joined

#: One tolerance for all outputs, or one for each output that is named.
Tolerance = float | Mapping[str, float]
MISSING: Any = object()
#: R's integers end here. Far beyond it, a double is whole only because it has no digits to spare.
_LARGEST_WHOLE = 2**31


@dataclass(frozen=True)
class Comparison:
    """How closely a Python result must agree with R's.

    Attributes
    ----------
    rtol, atol
        Values may differ by `atol` plus `rtol` times the largest absolute value in R's output.
        Whole numbers and text must be equal.
    default
        The relative tolerance of an output that `rtol` does not name.
    flattened
        Whether a vector may stand for a matrix, row by row.
    """

    rtol: Tolerance = CLOSED_FORM
    atol: Tolerance = 0.0
    default: float = CLOSED_FORM
    flattened: bool = False

    def __post_init__(self) -> None:
        for name, tolerance in ("rtol", self.rtol), ("atol", self.atol):
            for value in tolerance.values() if isinstance(tolerance, Mapping) else [tolerance]:
                real_number(name, value, minimum=0)

    def checks(self, expected: Any, actual: Any, name: str = "") -> Iterator[Check]:
        """A check for each of R's outputs, whose id is its name. Python may have further ones."""
        if _is_labelled(expected) and _has_labels(actual, expected.index):
            expected = expected.to_dict()
        if isinstance(expected, Mapping | pd.DataFrame) and len(expected.keys()):
            for key, value in expected.items():
                if (found := field_of(actual, key)) is MISSING:
                    yield Check(joined(name, key), "fails", note=f"The result has no {key}.")
                else:
                    yield from self.checks(value, found, joined(name, key))
            return
        left, right = _as_array(expected), _as_array(actual)
        if left is not None and right is not None:
            yield self._arrays(name, left, right)
        elif _is_sequence(expected) and _is_sequence(actual) and len(expected) == len(actual) > 0:
            for index, pair in enumerate(zip(expected, actual, strict=True)):
                yield from self.checks(*pair, f"{name}[{index}]")
        else:
            yield Check(name, "fails", _brief(expected), _brief(actual), 0)

    def _arrays(self, name: str, left: NDArray[Any], right: NDArray[Any]) -> Check:
        # R code writes "none" as NULL, NA or an empty vector.
        if min(left.size, right.size) == 0 and all(map(_is_nothing, (left, right))):
            return Check(name, "agrees", [], [], 0)
        shapes = [np.squeeze(side).shape for side in (left, right)]
        as_rows = self.flattened and left.size == right.size and min(map(len, shapes)) == 1
        if shapes[0] != shapes[1] and not as_rows:
            return Check(name, "fails", list(left.shape), list(right.shape), 0, "Shapes are shown.")
        if pd.isna(left).all() and pd.isna(right).all():
            return Check(name, "agrees", note="Missing on both sides.")
        if "O" in (left.dtype.kind, right.dtype.kind) or right.dtype.kind in "iub":
            return equal(name, left.tolist(), right.tolist())
        relative = _tolerance(self.rtol, name, self.default)
        check = close(name, left, right, relative=relative, absolute=_tolerance(self.atol, name, 0))
        if check.verdict == "agrees" and (wrong := _unequal_whole(left, right)).any():
            pair = (np.where(wrong, side.reshape(left.shape), 0) for side in (left, right))
            return close(name, *pair, note="Whole numbers must be equal.")
        return check


def _unequal_whole(left: NDArray[Any], right: NDArray[Any]) -> NDArray[np.bool_]:
    """Where both sides have a whole number, such as a position, and not the same one."""
    right = right.reshape(left.shape)
    if np.abs(left[np.isfinite(left)].astype(complex)).max(initial=0) >= _LARGEST_WHOLE:
        return np.zeros(left.shape, bool)
    return (left == np.round(left + 0.0)) & (right == np.round(right)) & (left != right)


def _tolerance(tolerance: Tolerance, name: str, default: float) -> float:
    """The tolerance of the output of that name, or else that of the nearest list that holds it."""
    if not isinstance(tolerance, Mapping):
        return tolerance
    holders = [key for key in tolerance if is_part_of(name, key)]
    return tolerance[max(holders, key=len)] if holders else default


def is_part_of(output: str, name: str) -> bool:
    """Whether an output has that name, or lies within the list that has it."""
    return f"{output}.".startswith((f"{name}.", f"{name}["))


def field_of(result: Any, name: str) -> Any:
    """The result's item or attribute of that name, or `MISSING`.

    Python names cannot have dots, so R's ``p.value`` may also be ``p_value`` or ``pvalue``.
    """
    for spelling in name, name.replace(".", "_"), name.replace(".", ""):
        if isinstance(result, Mapping | pd.DataFrame | pd.Series):
            if spelling in result:
                return result[spelling]
        elif not isinstance(result, np.ndarray | np.generic | float | int):
            found = getattr(result, spelling, MISSING)
            if found is not MISSING and not callable(found):
                return found
    return MISSING


def _is_labelled(value: Any) -> bool:
    """Whether it is one of R's named vectors, with distinct names."""
    return isinstance(value, pd.Series) and value.index.inferred_type == "string"


def _has_labels(actual: Any, labels: pd.Index) -> bool:
    """Whether Python's value is to be compared with a named vector by name, and not by position."""
    if isinstance(actual, pd.Series):
        return labels.is_unique and set(actual.index) == set(labels)
    return labels.is_unique and not _is_sequence(actual) and _as_array(actual) is None


def _is_sequence(value: Any) -> bool:
    listed = isinstance(value, Sequence) and not isinstance(value, str | bytes)
    return listed or (isinstance(value, np.ndarray | pd.Series) and value.ndim > 0)


def _is_nothing(values: NDArray[Any]) -> bool:
    return values.size == 0 or (values.ndim == 0 and bool(pd.isna(values[()])))


def _as_array(value: Any) -> NDArray[Any] | None:
    """The value as an array of numbers, or of text and None; or None if it is neither."""
    if isinstance(value, Mapping):
        return None if value else np.empty(0)
    try:
        array = np.asarray(list(value) if isinstance(value, bytes) else value)
    except ValueError:  # A list whose elements differ in shape.
        return None
    if array.dtype.kind in "fiubc":
        return array
    # NumPy would turn the numbers of a mixed list into text, and its finest dates into numbers.
    cells = np.asarray(array.astype("M8[us]") if array.dtype.kind == "M" else value, object)
    items = [as_scalar(cell) for cell in cells.flat]
    if all(isinstance(item, int | float | complex | None) for item in items):
        return np.reshape([np.nan if item is None else item for item in items], cells.shape)
    if all(isinstance(item, str | None) for item in items):
        return np.array(items, object).reshape(cells.shape)
    return None


def as_scalar(value: Any) -> Any:
    """A scalar as a plain Python one: None if it is missing, and ISO text if it is a date."""
    if value is None or (pd.api.types.is_scalar(value) and pd.isna(value)):
        return None
    if isinstance(value, date | np.datetime64):
        time = pd.Timestamp(value)
        return (time.tz_convert(None) if time.tz else time).isoformat().removesuffix("T00:00:00")
    return value.item() if isinstance(value, np.generic) else value


def _brief(value: Any) -> str:
    text = re.sub(r"\s+", " ", repr(value))
    return text if len(text) <= 60 else f"{text[:57]}..."


def describe(check: Check) -> str:
    """A comparison with R that has failed, in one line: both values, and the place."""
    if check.actual is None and check.expected is None:
        return check.note
    return f"R gives {check.expected}, Python {check.actual}. {check.note}".rstrip()


def failures(checks: Iterable[Check]) -> list[str]:
    """A line for each check that does not agree, which begins with the output's name."""
    named = (replace(check, id=check.id or "the result") for check in checks)
    return [f"{check.id}: {describe(check)}" for check in named if check.verdict != "agrees"]
