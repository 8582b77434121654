"""Comparing a user's own implementation of a method with R's stored outputs."""

import tomllib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from cpval.core.arguments import one_of
from cpval.core.files import BUNDLED
from cpval.core.user_code import refusing_exit
from cpval.testing.compare import MISSING, Comparison, field_of
from cpval.testing.golden_file import Data, GoldenFile, as_arrays
from cpval.testing.verdicts import Check, equal

#: The smallest relative tolerance. A correct implementation may lose some digits by summing in
#: another order, or by truncating an infinite series at another term.
_LEAST_TOLERANCE = 1e-8
_MOST_SHOWN = 10


@dataclass(frozen=True)
class Reference:
    """A method's entry in ``fixtures/conformance.toml``, which describes the fields."""

    file: str
    outputs: Sequence[str]
    without: Sequence[str] = ()
    rtol: float = _LEAST_TOLERANCE

    def cases(self) -> dict[str, Data]:
        """The method's golden cases, except those in `without`."""
        cases = GoldenFile.read(BUNDLED / "fixtures" / "golden" / f"{self.file}.json").cases
        return {name: case for name, case in cases.items() if name not in self.without}


@cache
def references() -> dict[str, Reference]:
    """Each method's reference, by name."""
    entries = tomllib.loads((BUNDLED / "fixtures" / "conformance.toml").read_text("utf-8"))
    return {name: Reference(**entry) for name, entry in entries.items()}


def assert_conforms(function: Callable[..., Any], name: str) -> None:
    """Assert that your implementation of a method gives R's stored outputs in every golden case.

    The golden cases are inputs that ship with cpval, with the outputs that R computed for them, so
    R need not be installed. ``docs/conformance.md`` lists the methods, with their inputs and
    outputs.

    Parameters
    ----------
    function
        Your implementation. It is called with each case's inputs as keyword arguments, and returns
        a mapping or an object with the outputs. The outputs that the method requires must be there.
        Any other output is compared too, if the case has one of that name.
    name
        The method, such as ``"cusum_test"`` or ``"VarianceMonitor"``.

    Raises
    ------
    AssertionError
        If an output differs from R's or is missing, or if `function` raises an exception.
    InputError
        If there is no method of that name.

    See Also
    --------
    Golden : Does the same with your own R function and cases.

    Examples
    --------
    >>> assert_conforms(lambda prices: {"returns": np.diff(np.log(prices))}, "log_returns")

    Simple returns are not log returns:

    >>> def simple_returns(prices):
    ...     return {"returns": np.diff(prices) / prices[:-1]}
    >>> assert_conforms(simple_returns, "log_returns")  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    AssertionError: log_returns: 2 outputs are not R's, among them:
    case daily, returns: Expected ...
    """
    reference, faults = references()[one_of("name", name, references())], []
    for label, case in reference.cases().items():
        try:
            with refusing_exit("the function"):
                result = function(**as_arrays(case["inputs"]))
            checks = list(_compare(result, case["outputs"], reference))
        except Exception as error:
            raise AssertionError(
                f"{name}, case {label}: {type(error).__name__}: {error}"
            ) from error
        faults += [f"case {label}, {c.id}: {c.describe()}" for c in checks if c.verdict != "agrees"]
    if faults:
        shown = "\n".join(faults[:_MOST_SHOWN])
        raise AssertionError(f"{name}: {len(faults)} outputs are not R's, among them:\n{shown}")


def _compare(result: Any, outputs: Data, reference: Reference) -> Iterator[Check]:
    for name, expected in outputs.items():
        if (actual := field_of(result, name)) is MISSING:
            if name in reference.outputs:
                raise AssertionError(f"the result has no {name}")
        elif name == "alarm":
            yield equal(name, _alarm(expected), _alarm(actual))
        else:
            # Where R's doubles are all whole, as a lone 0 is, they give no scale to `rtol`.
            atol = 0.0 if np.asarray(expected).dtype.kind == "f" else _LEAST_TOLERANCE
            actual = list(actual.values()) if isinstance(actual, Mapping) else actual
            comparison = Comparison(reference.rtol, atol, flattened=True)
            yield from comparison.checks(expected, actual, name)


def _alarm(value: Any) -> Any:
    """The alarm, or ``"none"``. The R references write no alarm as NA, an empty vector or -1."""
    return "none" if value is None or np.size(value) == 0 or value == -1 else value
