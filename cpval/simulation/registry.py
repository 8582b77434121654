"""The configured detectors that the contract tests, the studies and the command line share."""

from collections.abc import Callable
from functools import partial
from typing import Any

from cpval.retrospective.breaks import TESTS, find_breaks

#: Each takes a whole sample.
RETROSPECTIVE: dict[str, Callable[..., Any]] = {
    **TESTS,
    "breaks": find_breaks,
    **{f"icss-{name}": partial(find_breaks, test=name) for name in TESTS},
}
