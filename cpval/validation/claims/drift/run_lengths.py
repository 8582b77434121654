"""Run lengths and thresholds, against R's spc package, a Markov chain in R, and R's simulations."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from cpval.sequential.drift.monitor import DriftMonitor
from cpval.testing.verdicts import Check, within
from cpval.validation.simulated import FAMILY_LEVEL
from cpval.validation.suites import SEED, Data, Suite, matching

#: The relative tolerance against spc. Both quadratures are far more accurate than this, but spc's
#: solver loses digits at long run lengths.
_QUADRATURE = 1e-7
#: The relative tolerance against R's Markov chain. Its cells are about 0.02 wide, and extrapolation
#: leaves an error of order 0.02**3.
_CELLS = 1e-5
#: The fewest runs from which `DriftMonitor` simulates a threshold, at the levels used here.
OUR_RUNS = 4000


def _spc_cases(_: np.random.Generator) -> dict[str, Data]:
    designs = [
        ("cusum", 1, 4),
        ("cusum", 0.23, 2.5),
        ("cusum", -2, 9),
        ("shiryaev-roberts", 1, 561.37),
        ("shiryaev-roberts", 0.37, 100),
        ("shiryaev-roberts", -0.6, 5000),
    ]
    targets = {"arl": 1000, "horizon": 250, "alpha": 0.05}
    return {
        f"{name}-{drift}": {"statistic": name, "drift": drift, "threshold": threshold, **targets}
        for name, drift, threshold in designs
    }


def _spc(threshold: float, arl: float, horizon: int, alpha: float, **options: Any) -> Data:
    create = partial(DriftMonitor, **options)
    monitor = create(threshold=threshold)
    return {
        "arl": monitor.average_run_length(),
        "delay": monitor.average_run_length(options["drift"]),
        "slow_delay": monitor.average_run_length(options["drift"] / 2),
        "chance": monitor.false_alarm_probability(horizon),
        "for_arl": create(arl=arl).threshold,
        "for_alpha": create(alpha=alpha, horizon=horizon).threshold,
    }


def _cell_cases(_: np.random.Generator) -> dict[str, Data]:
    roberts, posterior = {"statistic": "shiryaev-roberts"}, {"statistic": "posterior"}
    return {
        "roberts": roberts | {"drift": 0.5, "threshold": 500, "horizon": 100},
        "roberts-short": roberts | {"drift": -0.5, "threshold": 10, "horizon": 5},
        "posterior": posterior
        | {"drift": 0.5, "threshold": 0.9, "horizon": 100, "change_rate": 0.02},
    }


def _compare_cells(arguments: Data, outputs: Data) -> Iterator[Check]:
    """Compare the run length and false-alarm probability at a threshold with R's.

    Then solve for the threshold from each of R's two figures, which must give it back.
    """
    options = {name: value for name, value in arguments.items() if name != "threshold"}
    monitor = DriftMonitor(**arguments)
    ours = {
        "arl": monitor.average_run_length(),
        "chance": monitor.false_alarm_probability(),
        "for_arl": DriftMonitor(**options, arl=outputs["arl"]).threshold,
        "for_alpha": DriftMonitor(**options, alpha=outputs["chance"]).threshold,
    }
    expected = outputs | dict.fromkeys(["for_arl", "for_alpha"], arguments["threshold"])
    yield from matching(lambda: ours, _CELLS)({}, expected)


# Small drifts keep these statistics concentrated, so that each band is narrower than 3%.
_BY_ALPHA: dict[str, Data] = {
    "lik": {"statistic": "lik", "drift": 0.1, "change_rate": 0.1},
    "mix-lik": {"statistic": "mix-lik", "drift_sd": 0.2, "change_rate": 0.1},
    "trained": {"statistic": "shiryaev-roberts", "drift": 0.06, "training_size": 10},
}
_BY_ARL: dict[str, Data] = {"mix-roberts": {"statistic": "mix-shiryaev-roberts", "drift_sd": 0.1}}
#: The half-width of each band in standard errors, with a Bonferroni correction over the bands.
_ERRORS = round(float(stats.norm.isf(FAMILY_LEVEL / 2 / (len(_BY_ALPHA) + len(_BY_ARL)))), 3)


def _compare_band(arguments: Data, outputs: Data) -> Iterator[Check]:
    for_r = ("runs", "their_runs", "errors", "seed", "training_size")
    options = {name: value for name, value in arguments.items() if name not in for_r}
    if size := arguments.get("training_size"):
        options["training"] = np.cos(np.arange(size))
    low, middle, high = outputs["band"]
    note = f"R simulates {middle:.4g}; the band has both Monte Carlo errors."
    ours = DriftMonitor(**options, rng=SEED).threshold
    yield within("threshold", ours, low=low, high=high, note=note)


def _band_suite(target: str, designs: dict[str, Data], **shared: float) -> Suite:
    cases = {
        name: design | shared | {"errors": _ERRORS, "seed": 1} for name, design in designs.items()
    }
    name, function = f"{target}-band", f"{target}_band"
    return Suite(name, ("drift.R",), function, lambda _: cases, _compare_band, slow=True)


SUITES = [
    Suite(
        "spc",
        ("drift_run_lengths.R",),
        "spc_design",
        _spc_cases,
        matching(_spc, _QUADRATURE),
        packages=("spc",),
        covers=("DriftMonitor",),
        slow=True,
        drift=_QUADRATURE,
    ),
    Suite(
        "cells",
        ("drift_run_lengths.R",),
        "cell_design",
        _cell_cases,
        _compare_cells,
        drift=_QUADRATURE,
    ),
    _band_suite("alpha", _BY_ALPHA, alpha=0.2, horizon=12, runs=20_000, their_runs=OUR_RUNS),
    _band_suite("arl", _BY_ARL, arl=10, runs=4000, their_runs=1000),
]
