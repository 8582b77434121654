"""Python's values as R's, and back. The docstring of `RFunction` has the table."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date
from numbers import Number
from os import PathLike, fspath
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cpval.core.errors import InputError
from cpval.r.serial import COMPLEX, DOUBLE, INTEGER, LIST, LOGICAL, RAW, TEXT, Vector

_NA_INTEGER = -(2**31)
#: R writes NA as a signalling NaN, on which NumPy warns. It takes the quiet one for NA as well.
_SIGNALLING_NA = 0x7FF0_0000_0000_07A2
_NA_REAL = np.array(_SIGNALLING_NA | 1 << 51).view(float)[()]
_EPOCH = np.datetime64(0, "D")


def to_r(value: Any) -> Vector | None:
    """Convert a Python value, or raise `InputError` if R has nothing like it."""
    if value is None or isinstance(value, Vector):
        return value
    if isinstance(value, Mapping):
        return Vector(LIST, [*map(to_r, value.values())], {"names": texts(value)})
    if isinstance(value, str | PathLike):
        return texts([fspath(value)])
    if isinstance(value, bytes):
        return Vector(RAW, np.frombuffer(value, np.uint8))
    if isinstance(value, list | tuple | range):
        return _sequence(list(value))
    if isinstance(value, pd.DataFrame):
        return _frame(value)
    if isinstance(value, pd.Series | pd.Index | pd.Categorical):
        column = _column(pd.Series(value))
        if isinstance(value, pd.Series) and value.index.inferred_type == "string":
            column.attributes["names"] = texts(value.index)
        return column
    if isinstance(value, np.ma.MaskedArray):
        return _array(np.array(value.tolist(), object))
    if isinstance(value, Number | date) or hasattr(value, "__array__"):
        return _array(np.asarray(value))
    raise InputError(f"R cannot take a value of type {type(value).__name__}")


def texts(items: Iterable[Any]) -> Vector:
    """A character vector, with NA for None."""
    strings = [None if item is None else str(item) for item in items]
    for text in filter(None, strings):
        if "\0" in text or text.encode(errors="replace").decode() != text:
            raise InputError(f"R cannot take the text {text[:40]!r}")
    return Vector(TEXT, strings)


def _sequence(items: list[Any]) -> Vector:
    """A vector or an array if the items make one, and otherwise a list."""
    if not any(isinstance(item, pd.DataFrame) for item in items):
        with suppress(ValueError):  # The items may differ in shape.
            cells = np.array(items, object)
            if _common_type(cells) is not None:
                return _array(cells)
    return Vector(LIST, [*map(to_r, items)])


def _common_type(cells: NDArray[Any]) -> type | None:
    """The kind of scalar that all the objects are, apart from None."""
    present = [cell for cell in cells.flat if cell is not None]
    for kind, types in (Number, Number), (np.bool_, bool | np.bool_), (str, str), (date, date):
        if all(isinstance(cell, types) for cell in present):
            logical = present and all(isinstance(cell, bool) for cell in present)
            return np.bool_ if logical else kind
    return None


def _array(array: NDArray[Any]) -> Vector:
    vector = _flat(array.ravel(order="F"))
    if array.ndim > 1:
        vector.attributes["dim"] = Vector(INTEGER, array.shape)
    return vector


def _flat(items: NDArray[Any]) -> Vector:
    kind = items.dtype.kind
    if kind in "iu" and items.size:
        _check_exact([items.min(), items.max()])
    # Whole numbers become doubles, as they do when typed in R, whose integers overflow at 2**31.
    if kind in "fiucb":
        return Vector({"c": COMPLEX, "b": LOGICAL}.get(kind, DOUBLE), items)
    if kind == "M":
        return _times(pd.DatetimeIndex(items))
    if kind in "UT":
        return texts(items)
    if kind == "O":
        return _objects(items)
    raise InputError(f"R cannot take an array of type {items.dtype}")


def _check_exact(numbers: Iterable[Any]) -> None:
    if any(isinstance(each, int | np.integer) and abs(int(each)) > 2**53 for each in numbers):
        raise InputError("R cannot hold a whole number beyond 2**53 exactly")


def _objects(items: NDArray[Any]) -> Vector:
    """An array of Python objects, in which None stands for NA."""
    kind = _common_type(items)
    if kind is np.bool_:
        return Vector(LOGICAL, [_NA_INTEGER if item is None else item for item in items])
    if kind is Number:
        _check_exact(items)
        dtype = complex if any(isinstance(item, complex) for item in items) else float
        return _flat(np.array([_NA_REAL if item is None else item for item in items], dtype))
    if kind is date:
        return _times(pd.DatetimeIndex(items))
    return texts(items) if kind is str else Vector(LIST, [*map(to_r, items)])


def _times(times: pd.DatetimeIndex) -> Vector:
    """Dates if no value has a time of day or a time zone, and otherwise times."""
    elapsed = (times.tz_convert(None) if times.tz else times).to_numpy() - _EPOCH
    if times.tz is None and times.dropna().is_normalized:
        return Vector(DOUBLE, elapsed / np.timedelta64(1, "D"), {"class": texts(["Date"])})
    zone = getattr(times.tz, "key", None) or getattr(times.tz, "zone", None) or "UTC"
    attributes = {"class": texts(["POSIXct", "POSIXt"]), "tzone": texts([zone])}
    return Vector(DOUBLE, elapsed / np.timedelta64(1, "s"), attributes)


def _column(column: pd.Series) -> Vector:
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes = np.where(column.isna(), _NA_INTEGER, column.cat.codes.to_numpy(np.int32) + 1)
        classes = texts(["ordered"] * column.cat.ordered + ["factor"])
        return Vector(INTEGER, codes, {"levels": texts(column.cat.categories), "class": classes})
    if column.dtype.kind == "M":
        return _times(pd.DatetimeIndex(column))
    if isinstance(column.dtype, np.dtype) and column.dtype.kind != "O":
        return _flat(column.to_numpy())
    return _objects(column.to_numpy(object, na_value=None))


def _frame(frame: pd.DataFrame) -> Vector:
    columns = []
    for _, column in frame.items():
        whole = isinstance(column.dtype, np.dtype) and column.dtype.kind in "iu"
        small = whole and column.between(_NA_INTEGER, -_NA_INTEGER, "neither").all()
        columns.append(Vector(INTEGER, column.to_numpy()) if small else _column(column))
    rows = Vector(INTEGER, np.arange(1, len(frame) + 1))
    if frame.index.is_unique and frame.index.nlevels == 1 and frame.index.dtype.kind not in "iu":
        rows = texts(frame.index.astype(str))
    attributes = {"names": texts(frame.columns), "row.names": rows, "class": texts(["data.frame"])}
    return Vector(LIST, columns, attributes)


def from_r(vector: Vector | None) -> Any:
    """Convert an R value."""
    if vector is None:
        return None
    names = vector.attribute("names")
    if "data.frame" in vector.attribute("class"):
        return _from_frame(vector)
    if vector.type == DOUBLE and len(vector.items) == 1 and vector.attributes.keys() <= {"names"}:
        number = vector.items.item()  # Most of a result's elements are such, so they take no array.
        return math.nan if math.isnan(number) else number
    if vector.type == RAW:
        return vector.items.tobytes()
    items = _items(vector)
    if vector.type == LIST:
        named = "names" in vector.attributes and len({*names} - {"", None}) == len(items)
        return dict(zip(names, items, strict=True)) if named else items
    if "dim" in vector.attributes:
        return np.asarray(items).reshape(vector.attribute("dim"), order="F")
    if len(items) == 1:
        return items[0].item() if isinstance(items[0], np.number | np.bool_) else items[0]
    return pd.Series(items, names) if names else items


def _items(vector: Vector) -> Any:
    """The elements in order, as a list, an array or one of pandas's arrays."""
    items, classes = vector.items, vector.attribute("class")
    if vector.type == LIST:
        return [*map(from_r, items)]
    if vector.type == TEXT:
        return np.array(items, object)
    if "factor" in classes:
        codes = np.maximum(items, 0) - 1
        levels = ["NA" if level is None else level for level in vector.attribute("levels")]
        return pd.Categorical.from_codes(codes, levels, ordered="ordered" in classes)
    if vector.type in (INTEGER, LOGICAL):
        if (missing := items == _NA_INTEGER).any():
            items = np.where(missing, np.nan, items)
        else:
            items = items.astype(bool if vector.type == LOGICAL else np.int64)
    elif "integer64" in classes:
        return items.view(np.int64).copy()
    else:
        parts = items.view(float)
        items = np.where(parts.view(np.int64) == _SIGNALLING_NA, _NA_REAL, parts).view(items.dtype)
    if "Date" in classes or "POSIXct" in classes:
        microseconds = np.round(items * (86_400e6 if "Date" in classes else 1e6))
        times = pd.DatetimeIndex(microseconds.astype("datetime64[us]"))
        zone = next(iter(vector.attribute("tzone")), "")
        return times if zone in ("", "UTC") else times.tz_localize("UTC").tz_convert(zone)
    return items


def _from_frame(vector: Vector) -> pd.DataFrame:
    columns = {}
    for number, column in enumerate(vector.items):
        nested = "dim" in column.attributes or "data.frame" in column.attribute("class")
        columns[number] = list(np.asarray(from_r(column))) if nested else _items(column)
    frame = pd.DataFrame(columns).set_axis(vector.attribute("names"), axis=1)
    rows = vector.attribute("row.names")
    return frame.set_axis(rows) if isinstance(rows, list) and len(rows) == len(frame) else frame
