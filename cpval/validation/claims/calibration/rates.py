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
from cpval.simulation.models import MODELS, NULL_SUITE, rescaled_from
from cpval.testing.verdicts import Check, Limit
from cpval.validation.run import Run
from cpval.validation.simulated import limit, rate_runs, rate_within, size_runs, size_within
from cpval.validation.suites import claim

_MOST = 0.07
_LEAST_POWERS = {(250, "iid"): {1.5: 0.70, 2.0: 0.95}, (250, "garch"): {2.0: 0.45}}
_LEAST_SEARCH_POWER = 0.75
#: The short run takes the one clustered model on which both a level and a power are promised.
_SHORT_MODEL = "garch"
#: The training length and the model at which the monitor's level is not promised.
_UNPROMISED = 250, "persistent"


def _alarms(model: str, m: int, factors: list[float], rng: np.random.Generator) -> list[bool]:
    """For each factor at mid-horizon, whether there is an alarm; they share one training."""
    x = MODELS[model](2 * m, rng)
    trained = CalibratedMonitor(x[:m], m, rng=rng, workers=1)
    futures = [rescaled_from(x[m:], m // 2, factor) for factor in factors]
    return [deepcopy(trained).update(future).alarm is not None for future in futures]


@claim("size", covers=("CalibratedMonitor",))
def monitor(run: Run) -> Iterator[Check | Limit]:
    """`CalibratedMonitor`'s false alarms and power, with training and horizon of equal length."""
    designs = [(250, model) for model in (*NULL_SUITE, "leverage", "skewed", "sv")]
    designs += [(500, model) for model in NULL_SUITE]
    promised = run.cells([each for each in designs if each != _UNPROMISED], [(250, _SHORT_MODEL)])
    powers = {each: _LEAST_POWERS.get(each, {}) for each in promised}
    power_cells = sum(map(len, powers.values()))
    run.leave_to_full(sum(map(len, _LEAST_POWERS.values())) - power_cells)
    for m, model in run.pick(promised, designs):
        name, cells = f"m{m}.{model}", sum(length == m for length, _ in promised)
        least_powers = powers.get((m, model), {})
        runs = run.pick(size_runs(_MOST, cells=cells), 4000 if model in NULL_SUITE else 2000)
        alarms = run.simulate(name, partial(_alarms, model, m, [1, *least_powers]), runs)
        if (m, model) == _UNPROMISED:
            note = "False alarms at a nominal 5%. The level needs 500 days of such training."
            yield limit(name, alarms[:, 0], note)
        else:
            yield size_within(name, alarms[:, 0], 0, _MOST, cells=cells)
        for column, (factor, least) in enumerate(least_powers.items(), 1):
            label = f"{name}.power-x{factor:g}".replace("1.5", "1_5")
            yield rate_within(label, alarms[:, column], least, 1, cells=power_cells)


def thesis_alternative(n: int, rng: np.random.Generator) -> Floats:
    """GARCH(0.1, 0.8), whose omega triples half way."""
    return simulate_garch([Garch(0.1, 0.1, 0.8), Garch(0.3, 0.1, 0.8)], [n // 2] * 2, rng=rng)


def _finds_a_break(model: str, rng: np.random.Generator) -> bool:
    x = MODELS.get(model, thesis_alternative)(500, rng)
    return bool(find_breaks(x, rng=rng, n_resamples=199, workers=1).positions)


@claim("size", covers=("find_breaks", "calibrated_cusum_test"))
def breaks(run: Run) -> Iterator[Check]:
    """False alarms and power of `find_breaks`, at n = 500 and with 199 resamples."""
    models = run.cells(list(NULL_SUITE), [_SHORT_MODEL])
    cells = len(models) + 1
    for model in models:
        runs = run.pick(size_runs(_MOST, cells=cells), 3000)
        found = run.simulate(f"breaks {model}", partial(_finds_a_break, model), runs)
        yield size_within(model, found, 0, _MOST, cells=cells)
    runs = run.pick(rate_runs(_LEAST_SEARCH_POWER, 1, cells=cells), 1000)
    found = run.simulate("breaks alternative", partial(_finds_a_break, "alternative"), runs)
    yield rate_within("alternative", found, _LEAST_SEARCH_POWER, 1, cells=cells)


def _covered(model: str, rng: np.random.Generator) -> bool:
    x = rescaled_from(MODELS[model](1000, rng), 400, 2)
    first, last = position_interval(x, 0, likeliest_position(x), len(x), 0.95)
    return first <= 400 <= last


@claim("size")
def intervals(run: Run) -> Iterator[Check | Limit]:
    """Coverage of the 95% interval, when volatility doubles at 400 of 1,000 observations."""
    for model in NULL_SUITE:
        covered = run.simulate(f"interval {model}", partial(_covered, model), run.pick(300, 4000))
        if model == "persistent":
            note = (
                "Coverage of the 95% interval, which is not promised if volatility is persistent."
            )
            yield limit(model, covered, note)
        else:
            yield rate_within(model, covered, 0.94, 0.999, cells=len(NULL_SUITE) - 1)


CLAIMS = [monitor, breaks, intervals]
