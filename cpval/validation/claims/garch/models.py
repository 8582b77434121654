"""The simulators of higher-order GARCH and of long memory, and the power of the tests and ICSS."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from cpval.r.stream import RStream
from cpval.retrospective.breaks import find_breaks
from cpval.retrospective.cusum import cusum_test
from cpval.retrospective.residual import residual_cusum_test
from cpval.simulation.figarch import Figarch
from cpval.simulation.garch import Garch, simulate_garch
from cpval.testing.verdicts import CLOSED_FORM, Check, Limit, close
from cpval.validation.claims.garch.statistics import five_regimes
from cpval.validation.run import Run
from cpval.validation.simulated import limit, rate_runs, rate_within
from cpval.validation.suites import Data, Suite, claim, matching

_LONG_MEMORY = Figarch(0.05, d=0.4, phi=0.2, beta=0.5)


def _order_cases(_: np.random.Generator) -> dict[str, Data]:
    def case(alpha: list[float], beta: list[float], gamma: float = 0, delta: float = 2) -> Data:
        model = {"alpha": alpha, "beta": beta, "gamma": [gamma] * len(alpha), "delta": delta}
        return {"n": 60, "seed": 1, "omega": 0.2, "start": [-0.7, 1.3], **model}

    return {
        "p2-q1": case([0.1, 0.15], [0.6]),
        "p1-q3": case([0.2], [0.3, 0.1, 0.2]),
        "gjr-p2-q2": case([0.1, 0.05], [0.4, 0.3], gamma=0.4),
        "bctt": case([0.3], [0.3], gamma=-0.2, delta=1.6),
    }


def _compare_orders(arguments: Data, outputs: Data) -> Iterator[Check]:
    alpha, gamma = np.array(arguments["alpha"], ndmin=1), np.array(arguments["gamma"])
    up, down = (alpha * (1 + sign * gamma) ** arguments["delta"] for sign in (-1, 1))
    model = Garch(
        arguments["omega"],
        tuple(up),
        arguments["beta"],
        alpha_down=tuple(down),
        power=arguments["delta"] / 2,
    )
    x = simulate_garch(
        model, arguments["n"], start=tuple(arguments["start"]), innovations=outputs["innovations"]
    )
    yield close("x", outputs["x"], x[1:], relative=CLOSED_FORM)


def _figarch(n: int, seed: int, **parameters: Any) -> Data:
    return {"x": Figarch(**parameters).driven_by(RStream(seed).normal, n, burn_in=0)}


SUITES = [
    Suite(
        "simulate-orders",
        ("simulators.R",),
        "garch_by_fgarch",
        _order_cases,
        _compare_orders,
        packages=("fGarch",),
    ),
    Suite(
        "figarch",
        ("simulators.R",),
        "figarch_simulate",
        lambda _: {
            name: {"n": 80, "seed": 1, "omega": 0.05, "d": d, "phi": phi, "beta": beta}
            for name, (d, phi, beta) in {
                "full": (0.4, 0.2, 0.5),
                "memory-alone": (0.3, 0, 0),
            }.items()
        },
        matching(_figarch),
        covers=("Figarch",),
    ),
]


def _rejections(rng: np.random.Generator) -> list[bool]:
    x = _LONG_MEMORY(2000, rng)
    tests = [cusum_test(x, breaks=breaks) for breaks in (0, 1)]
    tests += [residual_cusum_test(x, breaks=b, n_resamples=99, rng=rng, workers=1) for b in (0, 1)]
    return [test.pvalue <= 0.05 for test in tests]


@claim("size")
def long_memory(run: Run) -> Iterator[Limit]:
    """Rejections of 2,000 returns with long memory, the alternative of the thesis's tests."""
    if run.leave_to_full(0):
        return
    tests = run.simulate("long memory", _rejections, 1000).T
    names = "cusum.no-break", "cusum.one-break", "bootstrap.no-break", "bootstrap.one-break"
    for name, rejected in zip(names, tests, strict=True):
        yield limit(name, rejected, "Power against long memory, of which the thesis states none.")


def _finds_all(rng: np.random.Generator) -> bool:
    found = np.array([0, *find_breaks(five_regimes(rng), test="inclan-tiao").positions])
    return all(np.abs(found - position).min() <= 30 for position in (200, 400, 600, 800))


@claim("size", own=True)
def search_power(run: Run) -> Iterator[Check]:
    """The share of series in which ICSS finds all of four plain breaks, each within 30 days."""
    outcomes = run.simulate("five regimes", _finds_all, run.pick(rate_runs(0.9, 1), 5000))
    yield rate_within("inclan-tiao", outcomes, 0.9, 1)


CLAIMS = [long_memory, search_power]
