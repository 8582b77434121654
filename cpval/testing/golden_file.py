"""The format of a golden file: inputs, R's outputs, and where those came from."""

import json
import math
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cpval.core.documents import Format, rebuilding
from cpval.core.errors import InputError
from cpval.core.files import write_atomically
from cpval.testing.compare import as_scalar

Data = dict[str, Any]

#: Version 2 added the tagged values of `encoded`, and outputs that are no named list.
FORMAT = Format("cpval-golden", version=2, sealed=False, migrations=(lambda body: None,))
_TAGS = ("$float", "$complex", "$named", "$dict")


@dataclass(frozen=True)
class GoldenFile:
    """The content of one file. Each case has `encoded` ``inputs`` and ``outputs``."""

    provenance: Data
    cases: dict[str, Data]

    @classmethod
    def read(cls, path: Path) -> "GoldenFile":
        """Read the file. If it is damaged, raise an error that names it."""
        body = FORMAT.read(path)
        provenance, cases = body.get("provenance"), body.get("cases")
        if not (isinstance(provenance, dict) and isinstance(cases, dict) and cases):
            raise InputError(f"{path} is damaged: it lacks its provenance or its cases")
        for name, case in cases.items():
            whole = isinstance(case, dict) and isinstance(case.get("inputs"), dict)
            if not whole or case.get("outputs", {}) == {}:
                raise InputError(f"{path} is damaged: case {name!r} lacks inputs or outputs")
            with rebuilding(path):
                decoded(case["outputs"])
        return cls(provenance, cases)

    def write(self, path: Path) -> None:
        """Replace the file atomically."""
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, _layout(FORMAT.wrap(vars(self)), "") + "\n")


def encoded(value: Any) -> Any:
    """The value as strict JSON data, with every bit of its numbers.

    An array is a nested list, a frame is a dict of columns, a date is ISO text, and NaN is null.
    An infinity, a complex number and a named vector are each an object whose one key is a tag.
    """
    if isinstance(value, Mapping | pd.DataFrame):
        items = {str(key): encoded(item) for key, item in value.items()}
        return (
            {"$dict": [*map(list, items.items())]}
            if len(items) == 1 and min(items) in _TAGS
            else items
        )
    if isinstance(value, pd.Series) and value.index.inferred_type == "string":
        return {"$named": {"names": encoded(value.index), "values": encoded(value.array)}}
    if isinstance(value, np.ndarray) and value.dtype.kind in "fiub" and np.isfinite(value).all():
        return value.tolist()
    if isinstance(value, list | tuple | range | bytes):
        return [*map(encoded, value)]
    if hasattr(value, "__array__") and not isinstance(value, np.generic):
        array = np.asanyarray(value)
        return [*map(encoded, array)] if array.ndim else encoded(array[()])
    return _encoded_scalar(as_scalar(value))


def _encoded_scalar(value: Any) -> Any:
    if isinstance(value, complex):
        return {"$complex": [encoded(value.real), encoded(value.imag)]}
    if isinstance(value, float) and math.isinf(value):
        return {"$float": str(value)}
    if isinstance(value, PathLike):
        return Path(value).as_posix()
    if isinstance(value, str | int | float | None):
        return value
    raise InputError(f"a golden file cannot hold a value of type {type(value).__name__}")


def decoded(value: Any) -> Any:
    """The `encoded` value with its tags resolved, as a comparison takes it."""
    if isinstance(value, list):
        return [decoded(item) if isinstance(item, list | dict) else item for item in value]
    if not isinstance(value, dict):
        return value
    match [*value.items()]:
        case [("$float", text)]:
            return float(text)
        case [("$complex", parts)]:
            return complex(*decoded(parts))
        case [("$named", vector)]:
            return pd.Series(decoded(vector["values"]), vector["names"])
        case [("$dict", pairs)]:
            value = dict(pairs)
    return {key: decoded(item) for key, item in value.items()}


def as_arrays(data: Data) -> Data:
    """Stored inputs, with lists of numbers as arrays."""
    return {key: np.array(item) if isinstance(item, list) else item for key, item in data.items()}


def _layout(value: Any, indent: str) -> str:
    """JSON with one key per line and wrapped lists of numbers, so that diffs are readable."""
    inner = indent + " "
    if isinstance(value, dict) and value:
        lines = [f"{inner}{json.dumps(key)}: {_layout(item, inner)}" for key, item in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    text = json.dumps(value, allow_nan=False)
    if not isinstance(value, list) or len(text) <= 72 or '"' in text:
        return text
    lines = textwrap.wrap(text[1:-1], 100, break_on_hyphens=False)
    return "[\n" + "\n".join(inner + line for line in lines) + f"\n{indent}]"
