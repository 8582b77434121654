"""Comparing a Python function with a running R: on one input, or by a search for a difference."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, field
from inspect import signature
from typing import TYPE_CHECKING, Any

import numpy as np

from cpval.core.compute.seeding import Seed
from cpval.core.errors import RError
from cpval.core.files import PathLike
from cpval.core.results import INTERNAL, Result
from cpval.core.user_code import refusing_exit
from cpval.r.function import RFunction, as_r_function
from cpval.testing.compare import Comparison, Tolerance, failures
from cpval.testing.search import InputRefusedError, smallest_failure
from cpval.testing.verdicts import CLOSED_FORM

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy


@dataclass(frozen=True, repr=False, eq=False)
class Disagreement(Result):
    """The smallest input on which `find_disagreement` saw two functions differ.

    Attributes
    ----------
    x
        The input, as the strategy gave it.
    message
        Each output that differs, with both values and the index; or the error that one side raised.
    case
        The input as ``{argument: value}``, to add to the cases of a `Golden`.

    Examples
    --------
    >>> found = find_disagreement(np.std, "sd", rng=0)  # doctest: +SKIP
    >>> found.case  # doctest: +SKIP
    {'x': array([0., 1.])}
    """

    x: Any
    message: str
    case: dict[str, Any] = field(metadata=INTERNAL)


def find_disagreement(
    function: Callable[..., Any],
    r_function: RFunction | str,
    inputs: "SearchStrategy[Any] | None" = None,
    rtol: Tolerance = CLOSED_FORM,
    atol: Tolerance = 0.0,
    rng: Seed = None,
    *,
    examples: int = 200,
) -> Disagreement | None:
    """Search for an input on which a Python function and an R function give different results.

    Hypothesis generates the inputs, and shrinks the first that shows a difference. An error on one
    side alone is a difference, and an input that both sides refuse is none. It needs R, and cpval's
    extras ``r`` and ``testing``.

    Parameters
    ----------
    function
        The Python function. Its result is compared with R's as in `Golden`.
    r_function
        An `RFunction`, or R code for one.
    inputs
        A Hypothesis strategy. A dict that it gives is passed to both functions by keyword, a tuple
        by position, and anything else as the one argument. The default is
        `cpval.testing.strategies.awkward_series`: series with ties, zeros, flat runs and outliers,
        in tiny and huge units, and long ones whose dynamics change.
    rtol, atol
        The relative and absolute tolerance, as in `Golden`.
    rng
        A seed or a NumPy generator.
    examples
        The number of inputs to try before giving up.

    Returns
    -------
    Disagreement or None
        The smallest input that was found, with a message; or None if all agreed.

    Raises
    ------
    InputError
        If both functions refuse every input, so that nothing was compared.

    See Also
    --------
    Golden : Stores R's outputs for the cases that were found.

    Examples
    --------
    NumPy's standard deviation divides by n by default, and R's by n - 1.

    >>> find_disagreement(np.std, "sd", rng=0).message  # doctest: +SKIP
    'the result: R gives 0.7071067811865476, Python 0.5.'
    >>> find_disagreement(lambda x: np.std(x, ddof=1), "sd", rng=0) is None  # doctest: +SKIP
    True
    """
    in_r, comparison = as_r_function(r_function), Comparison(rtol, atol)
    names = in_r.parameters  # R code that gives no function is an error, and no disagreement.

    def difference(x: Any) -> str | None:
        theirs, ours = _outcome(in_r, x, RError), _outcome(function, x, Exception)
        if isinstance(theirs, Exception) and isinstance(ours, Exception):
            raise InputRefusedError(f"{theirs}; Python raised {ours!r}")
        if isinstance(theirs, Exception):
            return f"{theirs}; Python gave a result."
        if isinstance(ours, Exception):
            return f"Python raised {type(ours).__name__}: {ours}; R gave a result."
        return "\n".join(failures(comparison.checks(theirs, ours))) or None

    if (found := smallest_failure(difference, inputs, rng, examples)) is None:
        return None
    x, message = found
    return Disagreement(x, message, _as_case(x, function, names))


def _outcome(function: Callable[..., Any], x: Any, refusal: type[Exception]) -> Any:
    """The function's result for a copy of the input, or the error with which it refuses it."""
    x = deepcopy(x)
    try:
        with refusing_exit("the Python function"):
            if isinstance(x, Mapping):
                return function(**x)
            return function(*x) if isinstance(x, tuple) else function(x)
    except refusal as error:
        return error


def _as_case(x: Any, function: Callable[..., Any], names_in_r: list[str]) -> dict[str, Any]:
    """The input by argument, with R's names, or with Python's if R's function has none."""
    if isinstance(x, Mapping):
        return dict(x)
    values = x if isinstance(x, tuple) else (x,)
    names = [name for name in names_in_r if name != "..."]
    if len(names) < len(values) or "..." in names_in_r[: len(values)]:
        with suppress(TypeError, ValueError):  # Some compiled functions have no signature.
            names = [*signature(function).parameters]
    return dict(zip(names, values, strict=False))


def assert_agrees_with_r(
    function: Callable[..., Any],
    r_function: str,
    x: Any,
    *,
    script: PathLike | None = None,
    rtol: float = CLOSED_FORM,
    atol: float = 0.0,
) -> None:
    """Assert that a Python function and an R function give the same result for `x`.

    It needs R, and cpval's extra ``r``. R's NA and NaN agree with None and NaN, and an infinity
    agrees only with the same infinity.

    Parameters
    ----------
    function
        The Python function, which is called as ``function(x)``.
    r_function
        R code for a function of one argument: a name such as ``"stats::mad"``, or a definition. If
        it returns a named list, each element is compared with the Python result's attribute or key
        of that name. An unnamed list is compared element by element.
    x
        The numbers to pass to both functions. R receives a vector, or an array of the same
        dimensions as `x`.
    script
        An R file to source first.
    rtol, atol
        The relative and absolute tolerance. Values may differ by `atol` plus `rtol` times the
        largest absolute value in R's output. Whole numbers must be equal.

    Raises
    ------
    AssertionError
        If the results differ.
    CpvalError
        If R is not available, or if the R code raises an error.

    See Also
    --------
    find_disagreement : Searches for an input on which they differ.
    Golden : Compares with R's stored outputs, and needs no R.

    Examples
    --------
    NumPy's standard deviation divides by n by default, and R's by n - 1.

    >>> x = [1.0, 2.0, 3.0]
    >>> assert_agrees_with_r(lambda x: np.std(x, ddof=1), "sd", x)  # doctest: +SKIP
    >>> assert_agrees_with_r(np.std, "sd", x)  # doctest: +SKIP
    Traceback (most recent call last):
    AssertionError: the result: R gives 1.0, Python 0.816496580927726.
    """
    theirs = RFunction(r_function, script, timeout=None)(np.asarray(x, float))
    with refusing_exit("the Python function"):
        ours = function(x)
    if faults := failures(Comparison(rtol, atol, flattened=True).checks(theirs, ours)):
        raise AssertionError(faults[0])
