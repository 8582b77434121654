"""Comparing a user's own implementation of a method with R's stored outputs."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from cpval.core.arguments import one_of
from cpval.validation import bundle
from cpval.validation.claims import load_groups
from cpval.validation.claims.calibration.likelihood import ROUNDING
from cpval.validation.golden import Golden, as_arrays, golden_path
from cpval.validation.suites import Data, Suite
from cpval.validation.verdicts import Check, close, equal

#: The smallest relative tolerance. A correct implementation may lose some digits by summing in
#: another order, or by truncating an infinite series at another term.
_LEAST_TOLERANCE = 1e-8
_MOST_SHOWN = 10


@dataclass(frozen=True)
class Reference:
    """A method's golden file, and the outputs that an implementation must give.

    Attributes
    ----------
    without
        The cases that are left out, because R's optimiser stops short of the best fit in them.
    absolute
        An absolute error that is allowed on top of the relative one, for a method whose definition
        permits an approximation.
    """

    file: str
    outputs: tuple[str, ...]
    without: tuple[str, ...] = ()
    absolute: float = 0.0

    def load(self) -> tuple[Suite, dict[str, Data]]:
        """The method's suite, and its golden cases except those in `without`."""
        name, _, file = self.file.partition("/")
        (group,) = load_groups([name])
        suite = next(suite for suite in group.suites if suite.name == file)
        cases = Golden.read(golden_path(bundle.GOLDEN, name, suite)).cases
        return suite, {name: case for name, case in cases.items() if name not in self.without}


_TEST, _MONITOR = ("statistic", "pvalue", "position"), ("path", "alarm")
REFERENCES = {
    "log_returns": Reference("garch/returns", ("returns",)),
    "fit_garch": Reference("garch/fit", ("params", "loglik"), ("with-mean",)),
    "simulate_garch": Reference("garch/simulate", ("x",)),
    "cusum_test": Reference("garch/cusum", _TEST),
    "inclan_tiao_test": Reference("garch/inclan-tiao", _TEST),
    "residual_cusum_test": Reference("garch/residual", _TEST),
    "find_breaks": Reference("garch/icss", ("positions",)),
    "fluctuation_test": Reference("variance/fluctuation", _TEST),
    "VarianceMonitor": Reference("variance/monitor", _MONITOR),
    "monitor_critical_value": Reference("variance/brownian", ("E", "Q")),
    "monitor_series": Reference("variance/restart", ("alarms", "positions")),
    "retest_series": Reference("variance/retest", ("alarms", "positions")),
    "backtest": Reference("variance/backtest", ("equity",)),
    "BetaMonitor": Reference("beta/monitor", _MONITOR),
    "mean_shift_test": Reference("drift/mean-shift", _TEST),
    "DriftMonitor": Reference("drift/monitor", _MONITOR),
    "SquaresMonitor": Reference("svr/squares", _MONITOR),
    "GarchMonitor": Reference("svr/garch-monitor", _MONITOR, ("heavy-tails",)),
    "SvrGarchMonitor": Reference("svr/svr-monitor", _MONITOR),
    "svr_cusum_test": Reference("svr/svr-test", _TEST),
    # These two names were released with mixture 1, and keep its cases.
    "VolatilityMonitor": Reference("calibration/volatility", ("path", "alarms")),
    "find_regimes": Reference("calibration/regimes", ("log_bayes_factor",)),
    "VolatilityMonitor(mixture=2)": Reference("calibration/volatility-2", ("path", "alarms")),
    "find_regimes(mixture=2)": Reference(
        "calibration/regimes-2", ("log_bayes_factor",), absolute=ROUNDING
    ),
    "CalibratedBetaMonitor": Reference("calibration/loadings", _MONITOR),
    "CalibratedMonitor": Reference("calibration/path", _MONITOR),
    "calibrated_cusum_test": Reference("calibration/test", ("path", "position")),
}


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
    assert_agrees_with_r : Compares with any R function, in a running R.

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
    reference = REFERENCES[one_of("name", name, REFERENCES)]
    suite, cases = reference.load()
    relative, faults = max(suite.drift, _LEAST_TOLERANCE), []
    for label, case in cases.items():
        try:
            result = function(**as_arrays(case["inputs"]))
            checks = list(_compare(result, case["outputs"], reference, relative))
        except Exception as error:
            raise AssertionError(
                f"{name}, case {label}: {type(error).__name__}: {error}"
            ) from error
        faults += [f"case {label}, {c.id}: {c.describe()}" for c in checks if c.verdict != "agrees"]
    if faults:
        shown = "\n".join(faults[:_MOST_SHOWN])
        raise AssertionError(f"{name}: {len(faults)} outputs are not R's, among them:\n{shown}")


def field_of(result: Any, name: str) -> Any:
    """The result's item or attribute of that name. A missing one fails the assertion."""
    if not _has(result, name):
        raise AssertionError(f"the result has no {name}")
    return result[name] if isinstance(result, Mapping) else getattr(result, name)


def _has(result: Any, name: str) -> bool:
    return name in result if isinstance(result, Mapping) else hasattr(result, name)


def _compare(result: Any, outputs: Data, reference: Reference, relative: float) -> Iterator[Check]:
    for name, expected in outputs.items():
        if name not in reference.outputs and not _has(result, name):
            continue
        actual = field_of(result, name)
        actual = list(actual.values()) if isinstance(actual, Mapping) else actual
        if name == "alarm":
            yield equal(name, _alarm(expected), _alarm(actual))
        elif np.asarray(expected).dtype.kind == "f" and np.size(expected):
            yield close(name, expected, actual, relative=relative, absolute=reference.absolute)
        elif np.asarray(actual).dtype.kind == "f" and np.size(actual):
            yield close(name, expected, actual, relative=relative, absolute=_LEAST_TOLERANCE)
        else:
            yield equal(name, expected, actual)


def _alarm(value: Any) -> Any:
    """The alarm, or ``"none"``. The R references write no alarm as NA, an empty vector or -1."""
    return "none" if value is None or np.size(value) == 0 or value == -1 else value
