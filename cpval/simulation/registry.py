"""The configured detectors that the contract tests, the studies and the command line share."""

from collections.abc import Callable
from functools import partial
from typing import Any

from cpval.retrospective.breaks import TESTS, find_breaks
from cpval.sequential.calibrated import CalibratedMonitor
from cpval.sequential.variance import VarianceMonitor

#: Each takes a whole sample.
RETROSPECTIVE: dict[str, Callable[..., Any]] = {
    **TESTS,
    "breaks": find_breaks,
    **{f"icss-{name}": partial(find_breaks, test=name) for name in TESTS if name != "calibrated"},
}

#: Each takes training data and a horizon, and gives a monitor.
SEQUENTIAL: dict[str, Callable[..., Any]] = {
    "calibrated-monitor": CalibratedMonitor,
    **{name: partial(VarianceMonitor, statistic=name) for name in "EQP"},
}
