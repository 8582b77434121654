"""The figures that the paper quotes for the DAX."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import stats

from cpval.core.arrays import Floats
from cpval.retrospective.mean_shift import MeanShiftTest, mean_shift_test
from cpval.testing.verdicts import Check, close, equal, within
from cpval.validation.bundle import published
from cpval.validation.claims.drift.statistics import whole_path
from cpval.validation.market import Market, unfit
from cpval.validation.run import Run
from cpval.validation.suites import Data, Suite, claim, matching

PAPER = published("drift")
DATA, PAST, SIMPLE = PAPER["data"], PAPER["retrospective"], PAPER["simple"]
#: The number of days at each end that the paper ignores when it picks the best split, because t is
#: erratic there.
_END = 15
#: The paper reads some days off its plots. A day that it calls a peak should have the highest value
#: within this many days on either side. For a day that it calls a jump, the same should be true of
#: the rise over this many days.
_WEEK = 5


def _increments(market: Market, first_close: str) -> Floats:
    closes = market.prices("dax.csv").loc[first_close:].iloc[: DATA["increments"] + 1]
    if len(closes) <= DATA["increments"] or str(closes.index[0].date()) != first_close:
        raise unfit(f"dax.csv does not cover {first_close} to the end of 1993.")
    return np.diff(closes.to_numpy())


def _peak(path: Floats, first: int, last: int) -> int:
    """The day of the highest value among days `first` to `last`."""
    return first + int(path[first - 1 : last].argmax())


def _nearby_peaks(path: Floats, days: list[int]) -> list[int]:
    return [_peak(path, day - _WEEK, day + _WEEK) for day in days]


def _passes(path: Floats, level: float) -> int:
    """The first day on which the path reaches `level`, counted from 1."""
    return int(np.argmax(path >= level)) + 1


def _retrospective(test: MeanShiftTest) -> Data:
    n = len(test.t)
    first, last = _END + 1, n - _END - 1
    t = test.t[np.array(PAST["splits"]) - 1]
    return {
        "low": _peak(-np.cumsum(test.sample.values), 1, n),
        "candidates": _nearby_peaks(test.t, PAST["candidates"]),
        "weakest": min(PAST["candidates"], key=lambda k: test.t[k - 1]),
        "best": [test.position, _peak(-test.quad_res, first, last)],
        "best_abs": _peak(-test.abs_res, first, last),
        "t": t,
        "one_sided": stats.t.sf(t, n - 2),
        "pvalue": test.pvalue,
    }


def _figures(x: Floats, **_: Any) -> Data:
    test, (change, early_change) = mean_shift_test(x), SIMPLE["changes"]
    late, early = test.standardized(change), test.standardized(early_change)
    drift, early_drift = late[change:].mean(), early[early_change:].mean()

    def lik(z: Floats, mean: int, guess: float, statistic: str = "lik") -> Floats:
        return whole_path(z, statistic, drift=guess, change_rate=1 / (1 + mean))

    def peaks(statistic: str) -> list[int]:
        return _nearby_peaks(whole_path(late, statistic), PAPER["mixtures"]["peaks"])

    priors = zip(
        ["lik", "early_prior", "late_prior"], [change, *SIMPLE["prior_means"]], strict=True
    )
    cusum, early_lik = whole_path(late, "cusum", drift=drift), lik(early, early_change, early_drift)
    return {
        **_retrospective(test),
        **{name: lik(late, mean, drift)[SIMPLE["day"] - 1] for name, mean in priors},
        "drift": [drift, early_drift],
        "rel_sr": _passes(whole_path(late, "rel-shiryaev-roberts", drift=drift), SIMPLE["level"]),
        "passes": [_passes(early_lik, level) for level in SIMPLE["levels"]],
        "cusum_jumps": _nearby_peaks(cusum - np.roll(cusum, _WEEK), SIMPLE["cusum_jumps"]),
        "mix_cusum_peaks": peaks("mix-cusum"),
        "mix_sr_peaks": peaks("mix-shiryaev-roberts"),
        "mix_lik": lik(late, change, 0, "mix-lik").max(),
        "early_mix_lik": lik(early, early_change, 0, "mix-lik").max(),
        "by_guess": [np.log(lik(late, change, times * drift)).mean() for times in (1, 2, 4)],
    }


DAX = Suite(
    "dax",
    ("mean_shift.R", "drift.R", "drift_dax.R"),
    "dax_figures",
    lambda _: {"paper": {"first_close": DATA["first_close"]}},
    matching(_figures),
    load=lambda market, inputs: {**inputs, "x": _increments(market, inputs["first_close"])},
)

#: Each figure's printed values, and their rounding error: half a unit in the last digit.
_PRINTED: dict[str, tuple[Any, float]] = {
    "weakest": (PAST["weakest"], 0),
    "candidates": (PAST["candidates"], 0),
    "best": (PAST["best"], 0),
    "best_abs": (PAST["best_abs"], 0),
    "t": (PAST["t"], 0.005),
    "one_sided": (PAST["one_sided"], 0.0005),
    "pvalue": (PAST["pvalue"], 0.05),
    "drift": (SIMPLE["drift"], 0.005),
    "cusum_jumps": (SIMPLE["cusum_jumps"], 0),
    "lik": (SIMPLE["lik"], 0.005),
    "rel_sr": (SIMPLE["day"], 0),
    "passes": (SIMPLE["passes"], 0),
    "mix_cusum_peaks": (PAPER["mixtures"]["peaks"], 0),
    "mix_sr_peaks": (PAPER["mixtures"]["peaks"], 0),
}


@claim("published")
def dax(run: Run) -> Iterator[Check]:
    """Every figure that the text gives for the DAX, and what it says of its plots."""
    figures = _figures(_increments(run.market, DATA["first_close"]))
    for name, (printed, rounding) in _PRINTED.items():
        rows = zip(np.atleast_1d(printed), np.atleast_1d(figures[name]), strict=True)
        for index, (expected, actual) in enumerate(rows, 1):
            label = name.replace("_", "-") + f".{index}" * bool(np.ndim(printed))
            yield close(label, expected, actual, absolute=rounding)
    level = SIMPLE["level"]
    yield within("early-prior-misses-2", figures["early_prior"], high=level)
    yield within("late-prior-is-lower", figures["late_prior"], low=1, high=figures["lik"])
    yield equal("lik-falls-as-guess-rises", True, bool(np.all(np.diff(figures["by_guess"]) < 0)))
    yield within("mix-lik-stays-quiet", figures["mix_lik"], high=level)
    yield within("mix-lik-finds-early-change", figures["early_mix_lik"], low=SIMPLE["levels"][-1])
