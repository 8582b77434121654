"""The errors and warnings that cpval raises.

A message names a parameter in backticks, as `kind` or `kind='prices'`, so that the command line can
rewrite the name as a flag.
"""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType


class CpvalError(Exception):
    """The base class of every error that cpval raises deliberately."""


class InputError(CpvalError, ValueError):
    """Data, an argument or a file cannot be used. The message says why, and where."""


class EngineError(CpvalError):
    """The worker processes or their scheduler failed. The task itself may be sound."""


class RError(CpvalError):
    """R code failed, ran out of time or ended R. The message has R's own."""


class RUnavailableError(CpvalError):
    """R, rpy2 or an R package cannot be used here. The message gives the remedy."""


class CpvalWarning(UserWarning):
    """The base class of every warning that cpval gives."""


class DataWarning(CpvalWarning):
    """The data can be used, but look wrong for the method, as prices do in place of returns."""


class FitWarning(CpvalWarning):
    """An estimate, or a test's false-alarm rate, is less reliable than usual."""


class LevelWarning(FitWarning):
    """The data show volatility clustering, under which the method finds too many false changes."""


class RWarning(CpvalWarning):
    """A warning from R code."""


_KEPT: ContextVar[list[CpvalWarning] | None] = ContextVar("kept", default=None)


@contextmanager
def keeping_warnings() -> Iterator[list[CpvalWarning]]:
    """Collect this thread's cpval warnings in a list, instead of issuing them.

    `warnings.catch_warnings` cannot do this, because it acts on all threads at once.
    """
    kept: list[CpvalWarning] = []
    token = _KEPT.set(kept)
    try:
        yield kept
    finally:
        _KEPT.reset(token)


def warn(message: str, category: type[CpvalWarning]) -> None:
    """Issue a warning that is attributed to the first caller outside cpval."""
    if (kept := _KEPT.get()) is not None:
        kept.append(category(message))
        return
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_globals.get("__name__", "").startswith("cpval."):
        level += 1
        frame = frame.f_back
    warnings.warn(message, category, stacklevel=level)
