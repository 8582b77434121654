"""Loading and running a user's own Python code."""

import runpy
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from traceback import extract_tb
from types import SimpleNamespace
from typing import Any

from cpval.core.errors import CpvalError, InputError


def load(place: str | Path) -> Any:
    """A module by its name, or a file that ends in ``.py``. It can import what lies beside it."""
    path = Path(place)
    is_file = isinstance(place, Path) or (path.suffix == ".py" and path.exists())
    for folder in [path.resolve().parent] * is_file + [Path.cwd()]:
        if str(folder) not in sys.path:
            sys.path.append(str(folder))
    if is_file:
        return SimpleNamespace(**runpy.run_path(str(path.absolute())))
    return import_module(str(place))


@contextmanager
def loading(name: str | Path) -> Iterator[None]:
    """Report whatever a user's module raises as bad input, with the line if it is in a file."""
    try:
        with refusing_exit("it"):
            yield
    except Exception as error:
        frames = [f for f in extract_tb(error.__traceback__) if f.name == "<module>"]
        line = f" (line {frames[-1].lineno} of {Path(frames[-1].filename).name})" if frames else ""
        raise InputError(f"cannot load {name}: {type(error).__name__}: {error}{line}") from error


@contextmanager
def refusing_exit(who: str) -> Iterator[None]:
    """Turn ``sys.exit`` in a user's code into an error, or a run would end as if it had passed."""
    try:
        yield
    except SystemExit as stop:
        raise CpvalError(f"{who} called sys.exit({stop.code!r})") from stop
