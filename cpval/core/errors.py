"""The errors and warnings that cpval raises.

A message names a parameter in backticks, as `kind` or `kind='prices'`. The command line spells it
as a flag.
"""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType


class CpvalError(Exception):
    """Base of every error that cpval raises on purpose."""


class InputError(CpvalError, ValueError):
    """Data, an argument or a file that cannot be used. The message names the cause and place."""


class EngineError(CpvalError):
    """The workers or their scheduler failed, which says nothing of the work itself."""


class CpvalWarning(UserWarning):
    """Base of every warning that cpval gives."""


class DataWarning(CpvalWarning):
    """The data can be used, but probably are not what the method expects."""


class FitWarning(CpvalWarning):
    """An estimate, or the level of a test, is less reliable than usual."""


class LevelWarning(FitWarning):
    """Volatility clusters in the data, and the method then gives too many false findings."""


_KEPT: ContextVar[list[CpvalWarning] | None] = ContextVar("kept", default=None)


@contextmanager
def keeping_warnings() -> Iterator[list[CpvalWarning]]:
    """Keep this thread's warnings in a list. `warnings.catch_warnings` would mix all threads'."""
    kept: list[CpvalWarning] = []
    token = _KEPT.set(kept)
    try:
        yield kept
    finally:
        _KEPT.reset(token)


def warn(message: str, category: type[CpvalWarning]) -> None:
    """Warn, pointing at the first caller outside cpval."""
    if (kept := _KEPT.get()) is not None:
        kept.append(category(message))
        return
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_globals.get("__name__", "").startswith("cpval."):
        level += 1
        frame = frame.f_back
    warnings.warn(message, category, stacklevel=level)
