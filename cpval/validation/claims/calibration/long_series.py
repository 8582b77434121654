"""The likelihood methods on long series, against R with nothing dropped and no floor."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from cpval.models.mixture.innovations import non_stale
from cpval.models.mixture.mixture import load_mixture
from cpval.retrospective.likelihood.evidence import likelihoods
from cpval.retrospective.likelihood.search import clean_innovations, find_regimes
from cpval.testing.verdicts import Check, close
from cpval.validation.claims.calibration.likelihood import ROUNDING
from cpval.validation.claims.calibration.series import scaled
from cpval.validation.claims.calibration.versions import for_each_mixture
from cpval.validation.market import Market
from cpval.validation.suites import Data

_SCRIPTS = ("days.R", "mixture.R", "regimes.R", "unabridged.R")


def _evidence_cases(version: int, rng: np.random.Generator) -> dict[str, Data]:
    """In the first two, the models that fit the whole best are far behind after the first part."""
    parts: dict[str, list[tuple[str, list[float], list[int]]]] = {
        "clustering-begins": [("iid", [1], [1000]), ("gjr", [1], [2000])],
        "clustering-ends": [("persistent", [1], [1000]), ("iid", [1], [2000])],
        # The likelihood of no break is below the floor of the filter's weights.
        "many-breaks": [("iid", [1, 30] * 7, [150] * 14)],
    }
    return {
        name: {"x": np.concatenate([scaled(*part, rng) for part in each])}
        for name, each in parts.items()
    }


def _sp500_cases(version: int, _: np.random.Generator) -> dict[str, Data]:
    return {f"from-{start}": {"start": start} for start in ("1950", "1982-01-27")}


def _sp500(market: Market, inputs: Data) -> Data:
    return {"x": market.returns("sp500.csv", start=inputs["start"]).to_numpy()}


def _compare_evidence(version: int, arguments: Data, outputs: Data) -> Iterator[Check]:
    x, name, mixture = arguments["x"], "log_bayes_factor", load_mixture(version)
    # Both the number of additions and the size of their sum grow with the length.
    tolerance = ROUNDING * (len(x) / 1000) ** 2
    ours = find_regimes(x, mixture=version).log_bayes_factor
    yield close(name, outputs[name], ours, absolute=tolerance)
    logs = likelihoods(clean_innovations(x[non_stale(x, 0.0)]), mixture)
    breaks = np.logaddexp(*(logs[:, 1:] + np.log(mixture.search.counts)).T)
    yield close("no_break", outputs["no_break"], logs[:, 0], absolute=tolerance)
    yield close("breaks", outputs["breaks"], breaks, absolute=tolerance)


SUITES = [
    suite
    for name, cases, load in [("evidence", _evidence_cases, None), ("sp500", _sp500_cases, _sp500)]
    for suite in for_each_mixture(
        name,
        _SCRIPTS,
        "long_evidence",
        cases,
        lambda version: partial(_compare_evidence, version),
        covers=("find_regimes",),
        load=load,
        slow=True,
    )
]
