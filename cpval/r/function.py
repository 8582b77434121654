"""`RFunction`: a function in R as a Python callable."""

import os
import sys
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from cpval.core.arguments import real_number
from cpval.core.compute.seeding import Seed, generator
from cpval.core.errors import InputError, RError, RWarning, warn
from cpval.core.files import PathLike
from cpval.r.scripts import with_sourced
from cpval.r.serial import LIST, Vector
from cpval.r.session import session_for
from cpval.r.values import texts, to_r

_LONGEST_NAME = 60
#: The source of R's seeds in this thread, if any. It is a list so that it can become a generator
#: at R's first call, and costs a Python detector nothing.
_SEEDS: ContextVar[list[Seed] | None] = ContextVar("seeds", default=None)
_QUIET: ContextVar[bool] = ContextVar("quiet", default=False)


class RFunction:
    """A function in R, which is called like one in Python.

    It needs R and rpy2, but not before its first call. R runs in a child process. It starts without
    the user's ``.Rprofile`` and ``.RData``, and with the package libraries that ``.Renviron`` or
    ``R_LIBS`` name. Each script has a process of its own, which starts again after an edit.

    Parameters
    ----------
    function
        R code that gives a function: a name such as ``"peak"`` or ``"stats::mad"``, or a definition
        such as ``"function(x) max(abs(x))"``.
    script
        An R file in UTF-8 to source first, or a list of them.
    timeout
        The seconds after which a call is stopped, or None for no limit.

    Raises
    ------
    RError
        From a call, with R's message, if the R code fails, runs out of time or asks for input.
    RUnavailableError
        From a call, with the remedy, if R or rpy2 cannot be used.
    InputError
        If a script does not exist, or R has nothing like an argument's type.

    Warns
    -----
    RWarning
        For each of R's warnings. What R prints goes to standard error.

    See Also
    --------
    study : Takes it as a detector or a model, and seeds R from each replication's seed.
    cpval.testing.Golden : Stores its outputs, to check a port to Python without R.
    cpval.testing.find_disagreement : Searches for an input on which it and its port differ.

    Notes
    -----
    Numbers cross both ways to the last bit. These types correspond:

    - A number, bool or string, and a vector of length one. Python's whole numbers become doubles.
    - An array of any dimension, and a vector, matrix or array. A list of numbers becomes a vector.
    - A Series with text labels, and a named vector. Other labels, such as dates, are dropped.
    - A DataFrame and a data frame; a Categorical and a factor; dates, and ``Date`` or ``POSIXct``.
    - A dict, and a named list or an S4 object's slots. So an ``htest``, ``lm`` or ``arima`` is a
      dict. Calls, formulas and functions in it are text.
    - Any other list, and a list without names.
    - None and ``NULL``. ``NA`` comes back as NaN, or in text as None.

    Examples
    --------
    >>> mad = RFunction("stats::mad")
    >>> mad([1, 2, 4, 8], constant=1)  # doctest: +SKIP
    1.5
    >>> RFunction("Box.test")([1, 2, 4, 8], lag=1)["method"]  # doctest: +SKIP
    'Box-Pierce test'
    """

    def __init__(
        self,
        function: str,
        script: PathLike | Sequence[PathLike] | None = None,
        timeout: float | None = 600,
    ) -> None:
        if not isinstance(function, str) or not function.strip():
            raise InputError(f"`function` must be R code for a function, not {function!r:.40}")
        paths = [script] if isinstance(script, str | os.PathLike) else script or ()
        self.code, self.scripts = function.strip(), tuple(Path(path).resolve() for path in paths)
        self.timeout = None if timeout is None else real_number("timeout", timeout, above=0)
        self.__name__ = _name_of(function)
        with_sourced(self.scripts)  # A script that cannot be read is refused now.

    def __call__(self, /, *arguments: Any, **keywords: Any) -> Any:
        """Call the function with these arguments, and return its value."""
        values = Vector(LIST, [to_r(value) for value in (*arguments, *keywords.values())])
        names = texts([""] * len(arguments) + [*keywords])
        request = {"arguments": values, "keywords": names, "seed": _next_seed()}
        return self._request("call_function", request)

    @property
    def parameters(self) -> list[str]:
        """The names of the function's arguments in R."""
        return self._request("parameters", {})

    def __repr__(self) -> str:
        script = f", script={[*map(str, self.scripts)]}" if self.scripts else ""
        return f"RFunction({self.code!r}{script})"

    def _request(self, task: str, arguments: Mapping[str, Any]) -> Any:
        name, session = self.__name__, session_for(self.scripts)
        try:
            reply = session.request(task, {"code": self.code, **arguments}, self.timeout)
        except RError as error:
            raise RError(f"R failed in {name}: {error}") from None
        if not _QUIET.get():
            print(reply.printed, end="", file=sys.stderr)
            for warning in reply.warnings:
                warn(f"R warned in {name}: {warning}", RWarning)
        if reply.error is not None:
            raise RError(f"R failed in {name}: {reply.error}")
        return reply.value


def _name_of(code: str) -> str:
    """The code in one short line. A checksum keeps two long ones apart in a study's checkpoint."""
    line = " ".join(code.split())
    if len(line) <= _LONGEST_NAME:
        return line
    return f"{line[: _LONGEST_NAME - 14]}... [{zlib.crc32(line.encode()):08x}]"


def as_r_function(function: RFunction | str) -> RFunction:
    """The function itself, or the one that R code gives."""
    return function if isinstance(function, RFunction) else RFunction(function)


@contextmanager
def seeding_r(rng: Seed) -> Iterator[None]:
    """Seed R from `rng` before each call that this thread makes, also from within a wrapper."""
    token = _SEEDS.set([rng])
    try:
        yield
    finally:
        _SEEDS.reset(token)


@contextmanager
def silencing_r() -> Iterator[None]:
    """Drop R's warnings and printed text, for the calls that this thread makes."""
    token = _QUIET.set(True)
    try:
        yield
    finally:
        _QUIET.reset(token)


def _next_seed() -> int | None:
    if (source := _SEEDS.get()) is None:
        return None
    source[0] = rng = generator(source[0])
    return int(rng.integers(2**31))
