"""What a detector answers, in one common form."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

#: The spellings of each field of an answer, in lower case and without dots or underscores.
_SPELLINGS = {"p": "pvalue", "pval": "pvalue"} | {
    name: name for name in ("pvalue", "position", "positions", "alarm", "alarms", "path")
}


@dataclass(frozen=True)
class Detection:
    """A detector's result in a common form.

    Attributes
    ----------
    found
        Whether it found a change.
    positions
        The estimated positions of the changes.
    alarm
        A monitor's first alarm.
    pvalue
        A test's p-value.
    alarms
        All the alarms of a monitor that continues after an alarm; None for other detectors.
    """

    found: bool
    positions: tuple[int, ...] = ()
    alarm: int | None = None
    pvalue: float | None = None
    alarms: tuple[int, ...] | None = None

    @classmethod
    def of(cls, answer: Any, alpha: float) -> "Detection":
        """Convert what a detector returned. The docstring of `study` lists the accepted forms."""
        answer = with_attributes(answer)
        if answer is None or isinstance(answer, bool | np.bool_):
            return cls(bool(answer))
        if isinstance(answer, Integral):
            return cls(True, (int(answer),))
        if isinstance(answer, Real):
            return cls(_pvalue(answer) <= alpha, pvalue=float(answer))
        position = getattr(answer, "position", None)
        positions = () if position is None else (int(position),)
        if hasattr(answer, "alarm"):
            return cls(answer.alarm is not None, positions, answer.alarm)
        if hasattr(answer, "pvalue") and not hasattr(answer, "positions"):
            pvalue = _pvalue(answer.pvalue)
            return cls(pvalue <= alpha, positions, pvalue=pvalue)
        listed = getattr(answer, "positions", answer)
        if not isinstance(listed, list | tuple | np.ndarray) or not all(map(is_whole, listed)):
            raise TypeError(f"the detector returned {str(answer)[:40]!r}, which is no known form")
        alarms = tuple(answer.alarms) if hasattr(answer, "alarms") else None
        first = alarms[0] if alarms else None
        return cls(len(listed) > 0, tuple(map(int, listed)), first, alarms=alarms)


def with_attributes(answer: Any) -> Any:
    """Turn a dict, a named vector or ``(statistic, p)`` into an object with attributes."""
    if isinstance(answer, pd.Series) and answer.index.inferred_type == "string":
        answer = answer.to_dict()
    if any(hasattr(answer, name) for name in ("pvalue", "positions", "alarm")):
        return answer
    if isinstance(answer, Mapping):
        return _from_mapping(answer)
    if any(map(_field, getattr(answer, "_fields", ()))):
        return _from_mapping(answer._asdict())
    if not _is_statistic_and_p(answer):
        return answer
    if not 0 <= answer[1] <= 1:
        raise ValueError(
            f"the detector returned ({answer[0]}, {answer[1]}), which is ambiguous: in a pair "
            "(statistic, p) the second is the p-value; return a dict with pvalue or positions"
        )
    return SimpleNamespace(pvalue=answer[1])


def _is_statistic_and_p(answer: Any) -> bool:
    """Whether it is two numbers that cannot be two positions."""
    listed = isinstance(answer, list | tuple) or (
        isinstance(answer, np.ndarray) and answer.ndim == 1
    )
    if not (listed and len(answer) == 2 and all(isinstance(item, Real) for item in answer)):
        return False
    integers = all(isinstance(item, Integral) for item in answer)
    return not (integers or (all(map(is_whole, answer)) and answer[1] > 1))


def _field(key: Any) -> str | None:
    return _SPELLINGS.get(str(key).lower().translate(dict.fromkeys(map(ord, "._- "))))


def _from_mapping(answer: Mapping[Any, Any]) -> SimpleNamespace:
    keys: dict[str, Any] = {}
    for key in answer:
        if (name := _field(key)) is not None and keys.setdefault(name, key) != key:
            raise ValueError(
                f"the detector returned both {keys[name]!r} and {key!r}, which is ambiguous"
            )
    fields = {name: answer[key] for name, key in keys.items()}
    if fields.keys() <= {"path"}:
        raise ValueError(
            f"the detector returned {', '.join(map(repr, answer)) or 'an empty dict'}, which is "
            "ambiguous: name one of them pvalue, position, positions, alarm or alarms"
        )
    for name in {"position", "positions", "alarm", "alarms"} & fields.keys():
        found = _positions(keys[name], fields[name])
        if len(found) > 1 and not name.endswith("s"):
            raise ValueError(f"the detector returned several values as {name!r}; name them {name}s")
        fields[name] = found if name.endswith("s") else next(iter(found), None)
    if not {"pvalue", "alarm"} & fields.keys():
        fields.setdefault(
            "positions", fields.get("alarms") or _positions("", fields.get("position"))
        )
    return SimpleNamespace(**fields)


def _positions(name: str, value: Any) -> list[int]:
    """A field's whole numbers. R code writes "none" as NULL, NA or an empty vector."""
    items = [item for item in np.ravel(value).tolist() if not pd.isna(item)]
    if not all(is_whole(item) and not isinstance(item, bool) for item in items):
        raise ValueError(
            f"the detector returned {str(value)[:40]} as {name!r}, which is no position"
        )
    return [*map(int, items)]


def is_whole(value: Any) -> bool:
    """Whether it is a whole number. R gives most of them as doubles."""
    return isinstance(value, Real) and math.isfinite(value) and value == math.floor(value)


def _pvalue(value: Any) -> float:
    if np.size(value) != 1:
        raise ValueError(f"the detector returned {np.size(value)} p-values, which is ambiguous")
    number = np.ravel(value)[0]
    if not (isinstance(number, Real) and 0 <= float(number) <= 1):
        raise ValueError(f"the detector returned {value}, which is not a p-value")
    return float(number)
