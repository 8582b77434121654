"""Holding a Python function against an R function."""

from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from cpval.core.files import PathLike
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
        name.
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
    ours = function(x)
    pairs = {"the result": (theirs, ours)}
    if isinstance(theirs, dict) and theirs:
        fields = ours if isinstance(ours, Mapping) else {k: getattr(ours, k) for k in theirs}
        pairs = {name: (value, fields[name]) for name, value in theirs.items()}
    for name, (expected, actual) in pairs.items():
        check = close(name, expected, actual, absolute=atol, relative=rtol)
        if check.verdict != "agrees":
            raise AssertionError(
                f"{name}: R gives {check.expected}, Python {check.actual}. {check.note}"
            )
