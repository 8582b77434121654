"""A detector in R, given the interface of one in Python."""

from collections.abc import Callable
from functools import partial
from inspect import Parameter, Signature
from typing import Any

import numpy as np

from cpval.core.arrays import Floats
from cpval.core.errors import InputError
from cpval.r.function import RFunction
from cpval.simulation.detection import is_whole


def r_function_of(function: Any) -> RFunction | None:
    """The `RFunction` that a function is, with or without arguments bound by `partial`."""
    inner = function.func if isinstance(function, partial) else function
    return inner if isinstance(inner, RFunction) else None


class RDetector:
    """Passes `alpha`, `market` and `horizon` to an R function that has those arguments.

    R functions keep no state. So one with an argument `training` is a monitor that is given the
    whole series so far, and the number of observations on which to train.
    """

    def __init__(self, function: Callable[..., Any], names: list[str]) -> None:
        self._function, self._names = function, names
        self.keywords = getattr(function, "keywords", {})
        if "horizon" in names and "horizon" not in self.keywords and "training" not in names[1:]:
            raise InputError(
                "a monitor in R is a function(x, training, horizon), of the whole series"
            )
        offered: list[str] = [name for name in ("alpha", "market") if name in names]
        offered += ["horizon"] * ("training" in names[1:] and "training" not in self.keywords)
        self._is_monitor = "horizon" in offered
        self.__signature__ = Signature([Parameter(n, Parameter.KEYWORD_ONLY) for n in offered])

    def __call__(self, *data: Floats, **options: Any) -> Any:
        """Run a test, or create a monitor from its training data."""
        if not self._is_monitor:
            answer = self._function(*data, **options)
            # R's positions are often doubles, and a vector of one position is a number.
            return (
                int(answer)
                if isinstance(answer, float) and is_whole(answer) and answer > 1
                else answer
            )
        if "horizon" not in self._names:
            del options["horizon"]
        return _Monitor(partial(self._function, training=len(data[0]), **options), data)


class _Monitor:
    def __init__(self, function: Callable[..., Any], data: tuple[Floats, ...]) -> None:
        self._function, self._data = function, data

    def update(self, *new: Floats) -> Any:
        self._data = tuple(map(np.concatenate, zip(self._data, new, strict=True)))
        answer = self._function(*self._data)
        return answer if isinstance(answer, dict) else {"alarm": answer}
