"""The false-alarm rates, powers and coverage that the calibrated methods promise."""

from collections.abc import Iterator
from copy import deepcopy
from functools import partial

import numpy as np

from cpval.core.arrays import Floats
from cpval.retrospective.breaks import find_breaks
from cpval.retrospective.location import likeliest_position, position_interval
from cpval.sequential.variance.calibrated import CalibratedMonitor
from cpval.simulation.garch import Garch, simulate_garch
from cpval.simulation.models import BEYOND_SUITE, MODELS, NULL_SUITE, rescaled_from
from cpval.validation.run import Run
from cpval.validation.simulated import rate_within, size_within
from cpval.validation.suites import claim
from cpval.validation.verdicts import Check, skipped

_MOST = 0.07
_LEAST_POWERS = {"iid": {1.5: 0.70, 2.0: 0.95}, "garch": {2.0: 0.45}}


def _alarms(model: str, m: int, factors: list[float], rng: np.random.Generator) -> list[bool]:
    """For each factor at mid-horizon, whether there is an alarm; they share one training."""
    x = MODELS[model](2 * m, rng)
    trained = CalibratedMonitor(x[:m], m, rng=rng, workers=1)
    futures = [rescaled_from(x[m:], m // 2, factor) for factor in factors]
    return [deepcopy(trained).update(future).alarm is not None for future in futures]


@claim("size", covers=("CalibratedMonitor",))
def monitor(run: Run) -> Iterator[Check]:
    """`CalibratedMonitor`'s false alarms and power, with training and horizon of equal length."""
    nine = [name for name in MODELS if name != "persistent-normal"]
    for m, models in (250, nine), (500, NULL_SUITE):
        for model in models:
            name, powers = f"m{m}.{model}", _LEAST_POWERS.get(model, {}) if m == 250 else {}
            if not run.full and (m == 500 or model in BEYOND_SUITE):
                yield skipped(name, "Only under --full.", needs="--full")
                continue
            runs = run.pick(120, 4000 if model in NULL_SUITE else 2000)
            alarms = run.simulate(name, partial(_alarms, model, m, [1, *powers]), runs)
            yield size_within(name, alarms[:, 0], 0, _MOST, cells=len(models))
            for column, (factor, least) in enumerate(powers.items(), 1):
                label = f"{name}.power-x{factor:g}".replace("1.5", "1_5")
                yield rate_within(label, alarms[:, column], least, 1, cells=3)


def thesis_alternative(n: int, rng: np.random.Generator) -> Floats:
    """GARCH(0.1, 0.8), whose omega triples half way."""
    return simulate_garch([Garch(0.1, 0.1, 0.8), Garch(0.3, 0.1, 0.8)], [n // 2] * 2, rng=rng)


def _finds_a_break(model: str, rng: np.random.Generator) -> bool:
    x = MODELS.get(model, thesis_alternative)(500, rng)
    return bool(find_breaks(x, rng=rng, n_resamples=199, workers=1).positions)


@claim("size", covers=("find_breaks", "calibrated_cusum_test"))
def breaks(run: Run) -> Iterator[Check]:
    """False alarms and power of `find_breaks`, at n = 500 and with 199 resamples."""
    for model in (*NULL_SUITE, "alternative"):
        found = run.simulate(f"breaks {model}", partial(_finds_a_break, model), run.pick(80, 3000))
        if model == "alternative":
            yield rate_within(model, found, 0.75, 1, cells=7)
        else:
            yield size_within(model, found, 0, _MOST, cells=7)


def _covered(model: str, rng: np.random.Generator) -> bool:
    x = rescaled_from(MODELS[model](1000, rng), 400, 2)
    first, last = position_interval(x, 0, likeliest_position(x), len(x), 0.95)
    return first <= 400 <= last


@claim("size")
def intervals(run: Run) -> Iterator[Check]:
    """Coverage of the 95% interval, when volatility doubles at 400 of 1,000 observations."""
    for model in NULL_SUITE:
        covered = run.simulate(f"interval {model}", partial(_covered, model), run.pick(300, 4000))
        yield rate_within(model, covered, 0.94, 0.999, cells=len(NULL_SUITE))


CLAIMS = [monitor, breaks, intervals]
