"""All that `find_regimes` and `find_breaks` report, from `alpha` and dated returns, against R."""

from collections.abc import Iterator
from functools import partial
from itertools import chain

import numpy as np

from cpval.core.arrays import Floats
from cpval.retrospective.breaks import find_breaks
from cpval.retrospective.likelihood.search import find_regimes
from cpval.retrospective.regimes import Segment
from cpval.testing.verdicts import CLOSED_FORM, Check, close, equal
from cpval.validation.claims.calibration.likelihood import FORGETTING, REGIME_SCRIPTS, ROUNDING
from cpval.validation.claims.calibration.series import date_numbers, dated, scaled, with_stale_days
from cpval.validation.claims.calibration.versions import for_each_mixture
from cpval.validation.claims.samples import stepped_returns
from cpval.validation.suites import Data, Suite, matching

#: Up to 500 returns, a log p-value moves less than five times as fast as the log Bayes factor.
_LOG_PVALUE = 5 * ROUNDING


#: The returns, alpha and the confidence.
_Design = tuple[Floats, float, float]


def _branches(rng: np.random.Generator) -> dict[str, _Design]:
    """Every branch of the search, for mixture 1, under which they stay within reach."""
    stale = with_stale_days(scaled("iid", [1, 3, 1], [60, 60, 50], rng), 0.7, rng)
    suspended = np.insert(scaled("iid", [1, 3], [110, 50], rng), [50] * 20, 0)
    # Nineteen equal returns are no flat run, and the last run has no end.
    pegged = np.insert(scaled("garch", [1], [100], rng), [30] * 19 + [100] * 24, 0.01)
    bad_price = scaled("iid", [1, 4], [80, 70], rng)
    bad_price[[30, 31, 60]] = 80, -80, 7
    borderline = scaled("garch", [1, 1.8], [80, 80], 23)
    return {
        "no-change": (scaled("persistent", [1], [150], rng), 0.05, 0.95),
        "shortest": (scaled("iid", [1, 8], [10, 10], rng), 0.2, 0.95),
        "four-breaks": (scaled("iid", [1, 4, 1, 8, 2], [50] * 5, rng), 0.001, 0.99),
        "stale": (stale, 0.01, 0.9),
        "suspended": (suspended, 0.05, 0.8),
        "pegged": (pegged, 1e-6, 0.95),
        "bad-price": (bad_price, 0.1, 0.5),
        # A model with clustering proposes the breaks, and there is a spell that is no regime.
        "clustered": (scaled("persistent", [1, 6, 1], [70] * 3, 10), 0.05, 0.95),
        # No break pays the full penalty, and the p-value lies between the two levels.
        "lower-penalty": (borderline, 0.2, 0.95),
        "not-significant": (borderline, 0.01, 0.95),
        # A proposed break is dropped, and its neighbours are placed again.
        "pruned": (scaled("t5", [1, 4, 2, 10], [50, 60, 60, 50], 108), 0.05, 0.95),
        "pruned-to-two": (scaled("iid", [1, 3, 1.7, 8], [60] * 4, 674), 0.05, 0.95),
        # The nearest spell starts far off but in the interval, near but outside it, or neither.
        "spell-in-interval": (scaled("garch", [1, 2.5], [80, 80], 165), 0.2, 0.5),
        "spell-near": (scaled("garch", [1, 2.5], [80, 80], 172), 0.2, 0.5),
        "spell-apart": (scaled("garch", [1, 2.5], [80, 80], 171), 0.2, 0.5),
        # With so many stale days, the flat run is not significant at this level.
        "often-stale": (np.insert(stale[:150], [70] * 20, 0), 1e-6, 0.95),
    }


def _plain_breaks(rng: np.random.Generator) -> dict[str, _Design]:
    """Changes that are plain under any mixture."""
    stale = with_stale_days(scaled("figarch", [1, 10, 1], [70] * 3, rng), 0.3, rng)
    return {
        "no-change": (scaled("gjr", [1], [150], rng), 1e-4, 0.95),
        "shortest": (scaled("iid", [1, 8], [10, 10], rng), 0.2, 0.95),
        "rise": (scaled("egarch", [1, 8], [120, 100], rng), 0.05, 0.9),
        "fall": (scaled("gjr", [8, 1], [120, 100], rng), 0.05, 0.8),
        "four-breaks": (scaled("iid", [1, 6, 1, 12, 2], [50] * 5, rng), 0.01, 0.99),
        "stale": (stale, 0.1, 0.95),
    }


def _regime_cases(version: int, rng: np.random.Generator) -> dict[str, Data]:
    designs = _branches(rng) if version == 1 else _plain_breaks(rng)
    return {
        name: dict(zip(("x", "alpha", "confidence"), design, strict=True)) | {"error": FORGETTING}
        for name, design in designs.items()
    }


def _compare_regimes(version: int, arguments: Data, outputs: Data) -> Iterator[Check]:
    options = {name: arguments[name] for name in ("alpha", "confidence")}
    result = find_regimes(dated(arguments["x"]), **options, mixture=version)
    name = "log_bayes_factor"
    yield close(name, outputs[name], result.log_bayes_factor, absolute=ROUNDING)
    yield close("pvalue", outputs["pvalue"], result.pvalue, relative=_LOG_PVALUE)
    yield close("probability", outputs["probability"], result.probability, relative=FORGETTING)
    yield equal("positions", outputs["positions"], result.positions)
    yield equal("dates", outputs["dates"], date_numbers(result.dates))
    if np.size(outputs["positions"]):
        logs = np.log(outputs["pvalues"]), np.log(result.pvalues)
        yield close("log_pvalues", *logs, absolute=FORGETTING)
        ends = [*chain(*result.intervals)]
        yield _between("intervals", outputs["narrowest"], outputs["widest"], ends)
        dates = date_numbers(chain(*result.date_intervals))
        yield _between("date_intervals", outputs["narrowest_dates"], outputs["widest_dates"], dates)
    yield from _compare_segments("segments", outputs, result.segments)
    yield from _compare_segments("spells", outputs, result.spells)


def _between(name: str, narrowest: list[int], widest: list[int], ends: list[int]) -> Check:
    """The ends of intervals, against the nearest that R allows."""
    if len(ends) != len(widest):
        return equal(name, widest, ends)
    note = f"R's ends, for tail probabilities within {FORGETTING:.0%} of the stated ones."
    return equal(
        name, np.median([narrowest, widest, ends], axis=0).astype(int).tolist(), ends, note
    )


def _compare_segments(name: str, outputs: Data, segments: list[Segment]) -> Iterator[Check]:
    for field in ("start", "stop", "length", "first_date", "last_date", "volatility"):
        key, ours = f"{name}.{field}", [getattr(segment, field) for segment in segments]
        if field == "volatility":
            yield close(key, outputs[key], ours, relative=CLOSED_FORM)
        else:
            yield equal(key, outputs[key], date_numbers(ours) if "date" in field else ours)


def _icss_cases(rng: np.random.Generator) -> dict[str, Data]:
    designs: dict[str, tuple[list[float], float, float]] = {
        "one": ([1, 3], 0.01, 0.99),
        "falls": ([6, 3, 1], 0.05, 0.95),
        "stairs": ([1, 2, 4, 8], 0.2, 0.8),
    }
    return {
        name: {"x": stepped_returns(rng, scales, 200), "alpha": alpha, "confidence": confidence}
        for name, (scales, alpha, confidence) in designs.items()
    }


def _icss(x: Floats, alpha: float, confidence: float) -> Data:
    found = find_breaks(dated(x), test="cusum", alpha=alpha, confidence=confidence)
    return {
        "log_pvalues": np.log([found.pvalue, *found.pvalues]),
        "positions": found.positions,
        "dates": date_numbers(found.dates),
        "intervals": found.intervals,
        "date_intervals": date_numbers(chain(*found.date_intervals)),
    }


SUITES = [
    *for_each_mixture(
        "breaks",
        REGIME_SCRIPTS,
        "regimes_report",
        _regime_cases,
        lambda version: partial(_compare_regimes, version),
        covers=("find_regimes",),
        slow=True,
    ),
    Suite(
        "icss-report",
        ("cusum.R", "icss.R", "days.R", "calibrated.R"),
        "icss_report",
        _icss_cases,
        matching(_icss),
        covers=("find_breaks",),
    ),
]
