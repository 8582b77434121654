"""`find_regimes` and its peers: the share of 300 series with a break, at a nominal 5%."""

import math
from collections.abc import Callable, Iterator
from functools import cache, partial

import numpy as np
import ruptures
from skchange.detectors import SeededBinarySegmentation
from skchange.interval_scorers import CostChangeScore, GaussianCost
from skchange.tuning import BlockBootstrapSampler, CalibratedDetectorFWER

import cpval
from benchmarks.measure import Row, has_r
from cpval.core.arguments import offering
from cpval.core.compute.engine import Engine
from cpval.core.compute.runner import replicate
from cpval.simulation.models import MODELS
from cpval.validation.claims.calibration.scoreboard import REGIME_ROWS

N, RUNS = 500, 300
NULLS = ("iid", "garch", "persistent", "persistent-normal")

# A fluctuation test of the squares with a HAC variance, dated by the peak of its process.
STRUCCHANGE = """
function(x) {
  squares <- data.frame(y = x^2)
  process <- strucchange::gefp(y ~ 1, fit = lm, vcov = sandwich::kernHAC, data = squares)
  if (strucchange::sctest(process)$p.value > 0.05) return(numeric(0))
  which.max(abs(process$process)) - 1
}
"""


def by_ruptures(x: np.ndarray) -> list[int]:
    """Binary segmentation of the normal likelihood, with the BIC penalty."""
    search = ruptures.Binseg(model="normal", min_size=10).fit(x[:, None])
    return search.predict(pen=3 * math.log(len(x)))[:-1]


def _seeded() -> SeededBinarySegmentation:
    return SeededBinarySegmentation(CostChangeScore(GaussianCost()), max_interval_length=N)


def by_skchange(x: np.ndarray) -> np.ndarray:
    """Seeded binary segmentation of the normal likelihood, with the default penalty."""
    return _seeded().fit(x[:, None]).predict(x[:, None])


@cache
def _calibrated(sampler: object, model: str, number: int) -> CalibratedDetectorFWER:
    stable = MODELS[model](N, np.random.default_rng([1, number]))
    detector = CalibratedDetectorFWER(_seeded(), sampler=sampler, n_simulations=99, random_state=0)
    return detector.fit(stable[:, None])


def _skchange_calibrated(sampler: object, x: np.ndarray, model: str, rng: object) -> np.ndarray:
    """Calibrated to 5% on one of four stable series from the true model."""
    return _calibrated(sampler, model, int(np.random.default_rng(rng).integers(4))).predict(
        x[:, None]
    )


def rows() -> Iterator[Row]:
    """Four null models at n = 500, and six kinds of change."""
    detectors = {
        "`find_regimes`": cpval.find_regimes,
        "`find_breaks`": cpval.find_breaks,
        '`find_breaks(test="cusum")`': partial(cpval.find_breaks, test="cusum"),
        "ruptures, BIC": by_ruptures,
        "skchange": by_skchange,
        "skchange, calibrated by permutation": partial(_skchange_calibrated, "permutation"),
        "skchange, calibrated by blocks": partial(_skchange_calibrated, BlockBootstrapSampler()),
    }
    if has_r():
        in_r = cpval.RFunction(STRUCCHANGE)
        detectors["strucchange, HAC"] = lambda x: np.atleast_1d(in_r(x))
    for name, detector in detectors.items():
        yield _row(name, detector)


def _row(name: str, detector: Callable[..., object]) -> Row:
    def rate(model: str, draw: Callable[[np.random.Generator], np.ndarray]) -> str:
        def found(rng: np.random.Generator) -> bool:
            answer = offering(detector, model=model, rng=rng)(draw(rng))
            return len(getattr(answer, "positions", answer)) > 0

        return f"{replicate(found, RUNS, rng=0, engine=Engine(1)).require_all().mean():.0%}"

    row = {"detector": name} | {model: rate(model, partial(MODELS[model], N)) for model in NULLS}
    for change, draw in REGIME_ROWS.items():
        row[change] = rate(next((m for m in NULLS if change.startswith(m)), "garch"), draw)
    return row
