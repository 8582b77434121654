"""R's vectors and lists in R's own binary format, as ``serialize(xdr = FALSE, version = 2)``.

The format is defined in "R Internals", section 1.8. It keeps every bit of a number. It also lets a
whole result cross in one call of rpy2, whose cost would otherwise grow with the number of elements.
"""

import struct
from dataclasses import dataclass, field
from typing import Any

import numpy as np

LOGICAL, INTEGER, DOUBLE, COMPLEX, TEXT, LIST, RAW = 10, 13, 14, 15, 16, 19, 24
_SYMBOL, _PAIRLIST, _STRING, _NULL, _REFERENCE = 1, 2, 9, 254, 255
_HAS_CLASS, _HAS_ATTRIBUTES, _HAS_TAG, _UTF8 = 1 << 8, 1 << 9, 1 << 10, 1 << 15
_DTYPES = {LOGICAL: "i4", INTEGER: "i4", DOUBLE: "f8", COMPLEX: "c16", RAW: "u1"}
#: A binary stream of version 2, written by R 4.0.0 and readable from R 2.3.0 on.
_HEADER = b"B\n" + struct.pack("3i", 2, 0x40000, 0x20300)
_ONE, _TWO = struct.Struct("i"), struct.Struct("2i")


@dataclass(frozen=True)
class Vector:
    """An R vector. Its `items` are a list if it holds text or other vectors, and else an array."""

    type: int
    items: Any
    attributes: dict[str, "Vector"] = field(default_factory=dict)

    def attribute(self, name: str) -> Any:
        """The items of an attribute, which are none if it is absent."""
        return self.attributes[name].items if name in self.attributes else []


def dumps(vector: Vector | None) -> bytes:
    """Serialize a vector, or None as NULL."""
    parts = [_HEADER]
    _write(vector, parts)
    return b"".join(parts)


def _write(vector: Vector | None, parts: list[bytes]) -> None:
    if vector is None:
        parts.append(_ONE.pack(_NULL))
        return
    flags = _HAS_ATTRIBUTES * bool(vector.attributes) | _HAS_CLASS * ("class" in vector.attributes)
    parts.append(_TWO.pack(vector.type | flags, len(vector.items)))
    if vector.type == LIST:
        for item in vector.items:
            _write(item, parts)
    elif vector.type == TEXT:
        parts += map(_string, vector.items)
    else:
        parts.append(np.asarray(vector.items, _DTYPES[vector.type]).tobytes())
    for name, value in vector.attributes.items():
        parts += [_TWO.pack(_PAIRLIST | _HAS_TAG, _SYMBOL), _string(name)]
        _write(value, parts)
    if vector.attributes:
        _write(None, parts)


def _string(text: str | None) -> bytes:
    if text is None:
        return _TWO.pack(_STRING, -1)
    encoded = text.encode()
    return _TWO.pack(_STRING | _UTF8, len(encoded)) + encoded


def loads(data: bytes) -> Vector | None:
    """The inverse of `dumps`."""
    return _Reader(data).vector()


class _Reader:
    def __init__(self, data: bytes) -> None:
        self._data, self._at = data, len(_HEADER)
        self._symbols: list[str] = []

    def vector(self) -> Vector | None:
        flags = self._integer()
        if (kind := flags & 255) == _NULL:
            return None
        length = self._integer()
        items: Any
        if kind in _DTYPES:
            items = np.frombuffer(self._data, _DTYPES[kind], length, self._at)
            self._at += items.nbytes
        else:
            items = [self.vector() if kind == LIST else self._string() for _ in range(length)]
        attributes = {}
        while flags & _HAS_ATTRIBUTES and self._integer() != _NULL:
            name, value = self._symbol(), self.vector()
            assert value is not None
            attributes[name] = value
        return Vector(kind, items, attributes)

    def _integer(self) -> int:
        self._at += 4
        return _ONE.unpack_from(self._data, self._at - 4)[0]

    def _string(self) -> str | None:
        self._at += 4
        if (length := self._integer()) < 0:
            return None
        self._at += length
        return self._data[self._at - length : self._at].decode(errors="replace")

    def _symbol(self) -> str:
        """A name, which R writes in full once, and then by its number."""
        if (flags := self._integer()) & 255 == _REFERENCE:
            return self._symbols[(flags >> 8) - 1]
        self._symbols.append(self._string() or "")
        return self._symbols[-1]
