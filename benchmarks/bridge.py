"""A call of an `RFunction` on 1,000 numbers, beside the time that the function takes within R."""

import statistics
import time
from collections.abc import Iterator

import numpy as np

import cpval
from benchmarks.measure import Row, duration, has_r

CALLS, ROUNDS = 200, 9
FUNCTIONS = {"sum": "a number", "cumsum": "1,000 numbers", "t.test": "an `htest`"}
_WITHIN_R = """function(name, x, calls) {
  f <- match.fun(name)
  began <- Sys.time()
  for (i in seq_len(calls)) f(x)
  as.numeric(Sys.time() - began, units = "secs") / calls
}"""


def rows() -> Iterator[Row]:
    """The median over some rounds of the mean time of a call."""
    x = np.random.default_rng(0).normal(size=1000)
    for name, result in FUNCTIONS.items():
        ours = theirs = None
        if has_r():
            rounds = [_round(name, x) for _ in range(ROUNDS)]
            ours, theirs = map(statistics.median, zip(*rounds, strict=True))
        yield {
            "function": f"`{name}`",
            "result": result,
            "from Python": duration(ours),
            "within R": duration(theirs),
            "overhead": duration(ours and theirs and ours - theirs),
        }


def _round(name: str, x: np.ndarray) -> tuple[float, float]:
    function, began = cpval.RFunction(name), time.perf_counter()
    for _ in range(CALLS):
        function(x)
    return (time.perf_counter() - began) / CALLS, cpval.RFunction(_WITHIN_R)(name, x, CALLS)
