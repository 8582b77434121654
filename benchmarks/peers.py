"""`find_breaks` and its peers on the same series: n = 500, a nominal 5%, 300 runs a cell."""

import math
import tempfile
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path

import numpy as np
import ruptures
from skchange.detectors import SeededBinarySegmentation
from skchange.interval_scorers import CostChangeScore, GaussianCost
from skchange.tuning import BlockBootstrapSampler, CalibratedDetectorFWER

import cpval
from benchmarks.measure import Row, duration, r_session, seconds
from cpval.core.arguments import offering
from cpval.simulation.models import NULL_SUITE
from cpval.validation.claims.calibration.rates import thesis_alternative

N, RUNS = 500, 300
NULLS = {name: NULL_SUITE[name] for name in ("iid", "garch", "persistent")}
NULLS["persistent, normal"] = cpval.Garch(0.02, 0.08, 0.9)

# A fluctuation test of the squares with a HAC variance, dated by the peak of its process.
STRUCCHANGE = """
detect <- function(x) {
  squares <- data.frame(y = x^2)
  process <- strucchange::gefp(y ~ 1, fit = lm, vcov = sandwich::kernHAC, data = squares)
  if (strucchange::sctest(process)$p.value <= 0.05) which.max(abs(process$process)) - 1
}
"""


def _ruptures(x: np.ndarray) -> list[int]:
    """Binary segmentation of the normal likelihood, with the BIC penalty."""
    search = ruptures.Binseg(model="normal", min_size=10).fit(x[:, None])
    return search.predict(pen=3 * math.log(len(x)))[:-1]


def _seeded() -> SeededBinarySegmentation:
    return SeededBinarySegmentation(CostChangeScore(GaussianCost()), max_interval_length=N)


def _skchange(x: np.ndarray) -> np.ndarray:
    """Seeded binary segmentation of the normal likelihood, with the default penalty."""
    return _seeded().fit(x[:, None]).predict(x[:, None])


@cache
def _calibrated(sampler: object, model: str, number: int) -> CalibratedDetectorFWER:
    stable = NULLS[model](N, np.random.default_rng([1, number]))
    detector = CalibratedDetectorFWER(_seeded(), sampler=sampler, n_simulations=99, random_state=0)
    return detector.fit(stable[:, None])


def _skchange_calibrated(sampler: object, x: np.ndarray, model: str, rng: object) -> np.ndarray:
    """Calibrated to 5% on one of four stable series from the true model. That is not timed."""
    return _calibrated(sampler, model, int(np.random.default_rng(rng).integers(4))).predict(
        x[:, None]
    )


def rows() -> Iterator[Row]:
    """False alarms on three null models; detections and median location error on two changes."""
    detectors = {
        "`find_breaks`": cpval.find_breaks,
        "`find_breaks`, `max_clustering=10`": partial(
            cpval.find_breaks, test=partial(cpval.calibrated_cusum_test, max_clustering=10)
        ),
        '`find_breaks(test="cusum")`': partial(cpval.find_breaks, test="cusum"),
        "ruptures, BIC": _ruptures,
        "skchange": _skchange,
        "skchange, calibrated by permutation": partial(_skchange_calibrated, "permutation"),
        "skchange, calibrated by blocks": partial(_skchange_calibrated, BlockBootstrapSampler()),
    }
    with tempfile.TemporaryDirectory() as folder:
        script = Path(folder, "detect.R")
        script.write_text(STRUCCHANGE)
        if r := r_session():
            detectors["strucchange, HAC"] = lambda x: np.ravel(r.call([script], "detect", {"x": x}))
        for name, detector in detectors.items():
            yield _row(name, detector)


def _row(name: str, detector: Callable[..., object]) -> Row:
    def cell(null: str, model: object, **change: float) -> cpval.StudyCell:
        detectors = {name: offering(detector, model=null)}
        return cpval.study(detectors, model, n=N, runs=RUNS, rng=0, workers=1, **change).cells[0]

    row = {"detector": name} | {key: f"{cell(key, model).rate:.0%}" for key, model in NULLS.items()}
    for label, found in (
        ("iid, s.d. x 1.3", cell("iid", "iid", factors=1.3)),
        ("garch, omega x 3", cell("garch", thesis_alternative, position=N // 2)),
    ):
        row[label] = f"{found.rate:.0%} ({found.location_error:g})"
    job = partial(offering(detector, model="garch", rng=0), thesis_alternative(N, 0))
    return row | {"time": duration(seconds(job, budget=0.2))}
