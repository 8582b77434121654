"""The one way in which hot loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile on first use, cache on disk, and release the interpreter lock while running.

    numba's cache notices a change only in a kernel's own file, so a kernel calls no kernel from
    another file. Division follows numpy: it gives infinity or NaN, and never raises.
    """
    options = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
    try:
        return cast(_Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # Nowhere to write a cache: a read-only install, and no home folder.
        return cast(_Function, numba.njit(**options)(function))
