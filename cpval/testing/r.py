"""Holding a Python function against an R function."""

from collections.abc import Callable, Iterable, Sized
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, cast

import numpy as np

from cpval.core.files import PathLike
from cpval.testing.conformance import field_of
from cpval.validation.r.session import RSession
from cpval.validation.verdicts import CLOSED_FORM, close

_session = cache(RSession)


def assert_agrees_with_r(
    function: Callable[..., Any],
    r_function: str,
    x: Any,
    *,
    script: PathLike | None = None,
    rtol: float = CLOSED_FORM,
    atol: float = 0.0,
) -> None:
    """Assert that ``function(x)`` equals an R function of `x`. It needs R and the extra ``r``.

    Parameters
    ----------
    r_function
        R code for a function of one argument: a name such as ``"stats::mad"``, or a definition. If
        it returns a named list, each element is held against the result's attribute or key of that
        name, and an unnamed list element by element. NA and NaN agree with None and NaN, and an
        infinity only with itself.
    script
        An R file to source first.
    rtol, atol
        The tolerance is ``atol`` plus ``rtol`` times R's largest value.
    """
    with TemporaryDirectory() as folder:
        wrapper = Path(folder, "wrapper.R")
        wrapper.write_text(f"cpval_wrapper <- function(x) (\n{r_function}\n)(x)\n", "utf-8")
        scripts = [wrapper] if script is None else [Path(script), wrapper]
        theirs = _session().call(scripts, "cpval_wrapper", {"x": np.asarray(x, float)})
    _hold("the result", theirs, function(x), rtol, atol)


def _hold(name: str, theirs: Any, ours: Any, rtol: float, atol: float) -> None:
    if isinstance(theirs, dict):
        for key, value in theirs.items():
            _hold(key, value, field_of(ours, key), rtol, atol)
        return
    try:
        expected, actual = np.array(theirs, float), np.array(ours, float)
    except (TypeError, ValueError):  # Text, or a list whose elements differ in shape.
        if isinstance(theirs, list) and isinstance(ours, Sized) and len(ours) == len(theirs):
            for index, pair in enumerate(zip(theirs, cast(Iterable[Any], ours), strict=True)):
                _hold(f"{name}[{index}]", *pair, rtol, atol)
        elif not (isinstance(ours, str) and ours == theirs):
            raise AssertionError(f"{name}: R gives {theirs!r}, Python {ours!r}.") from None
        return
    if expected.size == actual.size and np.isnan(expected).all() and np.isnan(actual).all():
        return
    check = close(name, expected, actual, absolute=atol, relative=rtol)
    if check.verdict != "agrees":
        raise AssertionError(
            f"{name}: R gives {check.expected}, Python {check.actual}. {check.note}"
        )
