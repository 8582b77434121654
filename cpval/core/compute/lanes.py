"""A row of `LANES` floats that compiled kernels treat as one number.

A recursion is serial in time, so the processor's vector units are filled across series instead.
Arrays hold time on the first axis and the lane on the last; `load` reads a row into a register,
where ``+ - * /`` act on all lanes at once. Left to itself the compiler keeps such state in memory,
which is several times slower. Without the JIT a row is simply a small numpy array.

A row has the precision of the array that it was loaded from. As in numpy, a number takes the
precision of the row that it meets, and of two rows the finer one wins.
"""

import operator
from collections.abc import Callable
from typing import Any, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model
from numpy.typing import NDArray

from cpval.core.arrays import Floats

LANES = 8


def to_lanes(series: NDArray[Any]) -> NDArray[Any]:
    """From one series per row to blocks of lanes, shaped ``(blocks, n, LANES)``."""
    return np.ascontiguousarray(series.reshape(-1, LANES, series.shape[1]).transpose(0, 2, 1))


def from_lanes(blocks: NDArray[Any]) -> NDArray[Any]:
    """The inverse of `to_lanes`."""
    return blocks.transpose(0, 2, 1).reshape(-1, blocks.shape[1])


def load(rows: NDArray[np.floating[Any]], index: int) -> Floats:
    """Row `index` of a C-contiguous array of shape ``(n, LANES)``."""
    return cast(Floats, rows[index].copy())


def store(rows: NDArray[np.floating[Any]], index: int, row: Floats) -> None:
    """Overwrite row `index`."""
    rows[index] = row


def fill(value: float) -> Floats:
    """The same value in every lane."""
    return np.full(LANES, value)


def larger(left: Floats, right: Floats) -> Floats:
    """The larger value in each lane."""
    return np.maximum(left, right)


def above(left: Floats, right: Floats) -> Floats:
    """1 in each lane where the left value is the larger, and 0 in the others."""
    return (left > right).astype(float)


def root(row: Floats) -> Floats:
    """The square root in each lane."""
    return np.sqrt(row)


def total(row: Floats) -> float:
    """The sum over the lanes."""
    return float(row.sum())


class _RowType(types.Type):  # type: ignore[misc]
    def __init__(self, number: Any, element: Any) -> None:
        self.number, self.vector = number, ir.VectorType(element, LANES)
        super().__init__(f"LaneRow({number})")


_ROW, _SINGLE = _RowType(types.float64, ir.DoubleType()), _RowType(types.float32, ir.FloatType())
_VECTOR = _ROW.vector
register_model(_RowType)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.vector))


def _row_of(array: Any) -> _RowType | None:
    fits = (array.ndim, array.layout) == (2, "C")
    return {types.float64: _ROW, types.float32: _SINGLE}.get(array.dtype) if fits else None


def _address(context: Any, builder: Any, kind: Any, row: Any, rows: Any, index: Any) -> Any:
    array = context.make_array(kind)(context, builder, rows)
    first = cgutils.get_item_pointer(context, builder, kind, array, [index, index.type(0)])
    return builder.bitcast(first, row.vector.as_pointer())


def _spread(context: Any, builder: Any, kind: Any, value: Any, row: Any) -> Any:
    """A row or a number of the type `kind`, as one of the type `row`."""
    if kind == row:
        return value
    if isinstance(kind, _RowType):
        return (builder.fpext if row == _ROW else builder.fptrunc)(value, row.vector)
    number, lanes = context.cast(builder, value, kind, row.number), row.vector(ir.Undefined)
    for lane in range(LANES):
        lanes = builder.insert_element(lanes, number, ir.IntType(32)(lane))
    return lanes


@intrinsic  # type: ignore[untyped-decorator]
def _load(typing: Any, rows: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, rows, row, *args), align=4)

    return (row(rows, types.intp), emit) if (row := _row_of(rows)) else None


@intrinsic  # type: ignore[untyped-decorator]
def _store(typing: Any, rows: Any, index: Any, given: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> None:
        value = _spread(context, builder, given, args[2], row)
        builder.store(value, _address(context, builder, rows, row, *args[:2]), align=4)

    return (types.void(rows, types.intp, given), emit) if (row := _row_of(rows)) else None


@intrinsic  # type: ignore[untyped-decorator]
def _fill(typing: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return _spread(context, builder, value, args[0], _ROW)

    return _ROW(value), emit


@intrinsic  # type: ignore[untyped-decorator]
def _root(typing: Any, row: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        kind, name = ir.FunctionType(_VECTOR, [_VECTOR]), f"llvm.sqrt.v{LANES}f64"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), args)

    return _ROW(_ROW), emit


@intrinsic  # type: ignore[untyped-decorator]
def _total(typing: Any, row: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        terms = [builder.extract_element(args[0], ir.IntType(32)(lane)) for lane in range(LANES)]
        while half := len(terms) // 2:
            terms = list(map(builder.fadd, terms[:half], terms[half:]))
        return terms[0]

    return types.float64(_ROW), emit


def _define(function: Callable[..., Any], instruction: Callable[[Any, Any, Any], Any]) -> None:
    """Compile `function` of two rows, or of a row and a number, to `instruction`."""

    @intrinsic  # type: ignore[untyped-decorator]
    def apply(typing: Any, left: Any, right: Any) -> Any:
        row = _ROW if _ROW in (left, right) else _SINGLE

        def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
            first = _spread(context, builder, left, args[0], row)
            return instruction(builder, first, _spread(context, builder, right, args[1], row))

        return row(left, right), emit

    overload(function)(
        lambda left, right: (
            (lambda left, right: apply(left, right)) if {_ROW, _SINGLE} & {left, right} else None
        )
    )


overload(load)(lambda rows, index: lambda rows, index: _load(rows, index))
overload(store)(lambda rows, index, row: lambda rows, index, row: _store(rows, index, row))
overload(fill)(lambda value: lambda value: _fill(value))
overload(root)(lambda row: lambda row: _root(row))
overload(total)(lambda row: lambda row: _total(row))
_define(operator.add, lambda builder, a, b: builder.fadd(a, b, flags=["contract"]))
_define(operator.sub, lambda builder, a, b: builder.fsub(a, b, flags=["contract"]))
_define(operator.mul, lambda builder, a, b: builder.fmul(a, b, flags=["contract"]))
_define(operator.truediv, lambda builder, a, b: builder.fdiv(a, b))
_define(larger, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
_define(above, lambda builder, a, b: builder.uitofp(builder.fcmp_ordered(">", a, b), a.type))
