"""The likelihood methods against R: as they run, and with every day of change summed apart."""

from collections.abc import Iterator

import numpy as np

from cpval.core.arrays import Floats
from cpval.retrospective.likelihood.evidence import BREAK_PRIOR, layers, weigh
from cpval.retrospective.likelihood.placing import Search
from cpval.retrospective.likelihood.search import clean_squares, find_regimes
from cpval.sequential.volatility.monitor import VolatilityMonitor
from cpval.simulation.models import MODELS
from cpval.validation.claims.samples import awkward_returns, stepped_returns
from cpval.validation.suites import Data, Suite, matching, rounded
from cpval.validation.verdicts import Check, close, equal

#: What the docs state as the most that merging changes a log likelihood.
MERGING = 0.25
#: Dropping a model that is e^16 behind costs 1e-7, if it never catches up; thirty may be dropped.
_DROPPING = 1e-5
#: What the docs state as the error of a probability, from forgetting the start of a recursion.
_FORGETTING = 0.02


def _scaled(
    model: str, scales: list[float], lengths: list[int], rng: np.random.Generator
) -> Floats:
    return rounded(MODELS[model](sum(lengths), rng) * np.repeat(scales, lengths))


def _monitor_cases(rng: np.random.Generator) -> dict[str, Data]:
    series = awkward_returns(rng, 200) | {
        "up-and-down": _scaled("garch", [1, 5, 1], [120, 60, 80], rng),
        "dependent": rounded(1 + _scaled("ma", [1, 3], [150, 50], rng)),
    }
    cases = {name: {"x": x, "m": 40, "threshold": 1000.0} for name, x in series.items()}
    mature = _scaled("leverage", [1, 6], [790, 40], rng)
    return cases | {"mature": {"x": mature, "m": 730, "threshold": 5000.0}}


def _monitor(x: Floats, m: int, threshold: float) -> Data:
    monitor = VolatilityMonitor(x[:m])
    monitor.threshold = threshold
    result = monitor.update(x[m:])
    starts = [event.position for event in result.storm_events]
    return result.to_dict() | {"path": result.path[m:], "storm_positions": starts}


def _unmerged_cases(rng: np.random.Generator) -> dict[str, Data]:
    return {
        f"{model}-x{factor:g}": {"x": _scaled(model, [1, factor], [270, 30], rng), "m": 250}
        for model in ("iid", "garch", "persistent")
        for factor in (1, 3)
    }


def _compare_unmerged(arguments: Data, outputs: Data) -> Iterator[Check]:
    ours = np.log(_monitor(**arguments, threshold=1e100)["path"] * 1e100)
    yield close("log-statistic", np.log(outputs["statistic"]), ours, absolute=MERGING)


def _regime_cases(rng: np.random.Generator) -> dict[str, Data]:
    series = awkward_returns(rng, 200) | {"steps": stepped_returns(rng, [1, 3, 1.2], 70)}
    series["wild"] = stepped_returns(rng, [1, 2.5], 100) * np.where(np.arange(200) == 30, 500, 1)
    return {name: {"x": x} for name, x in series.items()}


def _compare_regimes(arguments: Data, outputs: Data) -> Iterator[Check]:
    # At this level there is no break, so the spells and probabilities are left as they were found.
    result = find_regimes(arguments["x"], alpha=1e-300)
    name = "log_bayes_factor"
    yield close(name, outputs[name], result.log_bayes_factor, absolute=_DROPPING)
    yield equal("spells", outputs["spells"], [spell.start for spell in result.spells[1:]])
    yield close("probability", outputs["probability"], result.probability, relative=_FORGETTING)
    y = clean_squares(arguments["x"])
    placed = Search(y, weigh(y)).one_break()
    yield equal("position", outputs["position"], placed.position)
    note = "That error can move a quantile to the next day."
    yield close("interval", outputs["interval"], placed.interval(0.95), absolute=1, note=note)


def _break_cases(rng: np.random.Generator) -> dict[str, Data]:
    changes = {"iid": 2, "garch": 1, "persistent": 3}
    return {model: {"x": _scaled(model, [1, k], [50, 40], rng)} for model, k in changes.items()}


def _compare_break(arguments: Data, outputs: Data) -> Iterator[Check]:
    y = clean_squares(arguments["x"])
    logs = layers(y / y.mean())[:, 1] + np.log(BREAK_PRIOR / BREAK_PRIOR.sum())
    yield close("loglik", outputs["loglik"], np.logaddexp.reduce(logs), absolute=MERGING)


_MONITOR, _REGIMES = ("mixture.R", "volatility.R"), ("mixture.R", "regimes.R")
SUITES = [
    Suite(
        "volatility",
        _MONITOR,
        "volatility_monitor",
        _monitor_cases,
        matching(_monitor),
        covers=("VolatilityMonitor",),
        slow=True,
    ),
    Suite("unmerged", _MONITOR, "unmerged_monitor", _unmerged_cases, _compare_unmerged, slow=True),
    Suite(
        "regimes",
        _REGIMES,
        "regimes",
        _regime_cases,
        _compare_regimes,
        covers=("find_regimes",),
        slow=True,
    ),
    Suite("one-break", _REGIMES, "unmerged_break", _break_cases, _compare_break, slow=True),
]
