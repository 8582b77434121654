"""The likelihood methods' statistics against R: as they run, and with no day of change merged."""

import math
from collections.abc import Iterator

import numpy as np

from cpval.core.arrays import Floats
from cpval.models.mixture.mixture import load_mixture, null_law
from cpval.retrospective.likelihood.evidence import likelihoods, weigh
from cpval.retrospective.likelihood.placing import Search
from cpval.retrospective.likelihood.search import clean_innovations, find_regimes
from cpval.sequential.volatility.monitor import VolatilityMonitor
from cpval.validation.claims.calibration.series import scaled
from cpval.validation.claims.samples import awkward_returns, stepped_returns
from cpval.validation.suites import Data, Suite, matching, rounded
from cpval.validation.verdicts import Check, close, equal

#: What the docs state as the most that merging changes a log likelihood.
MERGING = 0.25
#: Dropping a model that is e^16 behind costs 1e-7, if it never catches up; thirty may be dropped.
DROPPING = 1e-5
#: What the docs state as the error of a probability, from forgetting the start of a recursion. It
#: can be larger after a fall in volatility.
FORGETTING = 0.02

MONITOR_SCRIPTS = ("days.R", "null_law.R", "mixture.R", "volatility.R", "alarms.R")
REGIME_SCRIPTS = ("days.R", "null_law.R", "mixture.R", "regimes.R", "placing.R")


def _monitor_cases(rng: np.random.Generator) -> dict[str, Data]:
    series = awkward_returns(rng, 200) | {
        "up-and-down": scaled("garch", [1, 5, 1], [120, 60, 80], rng),
        "dependent": rounded(1 + scaled("ma", [1, 3], [150, 50], rng)),
    }
    cases = {name: {"x": x, "m": 40, "threshold": 1000.0} for name, x in series.items()}
    mature = scaled("leverage", [1, 6], [790, 40], rng)
    return cases | {"mature": {"x": mature, "m": 730, "threshold": 5000.0}}


def _monitor(x: Floats, m: int, threshold: float) -> Data:
    """The monitor at the level whose threshold that is, so the two must be inverses."""
    alpha = null_law(1, "monitor", 250).pvalue(math.log(threshold))
    result = VolatilityMonitor(x[:m], alpha=alpha, horizon=250).update(x[m:])
    starts = [event.position for event in result.storm_events]
    return result.to_dict() | {"path": result.path[m:], "storm_positions": starts}


def _unmerged_cases(rng: np.random.Generator) -> dict[str, Data]:
    return {
        f"{model}-x{factor:g}": {"x": scaled(model, [1, factor], [270, 30], rng), "m": 250}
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
    x, name = arguments["x"], "log_bayes_factor"
    yield close(name, outputs[name], find_regimes(x).log_bayes_factor, absolute=DROPPING)
    y = clean_innovations(x)
    mixture = load_mixture(1)
    search = Search(y, mixture, weigh(likelihoods(y, mixture), mixture.search))
    placed = search.one_break()
    yield equal("spells", outputs["spells"], search.spells())
    yield close("probability", outputs["probability"], placed.probabilities(), relative=FORGETTING)
    yield equal("position", outputs["position"], placed.position)
    note = "That error can move a quantile to the next day."
    yield close("interval", outputs["interval"], placed.interval(0.95, 0.6), absolute=1, note=note)


def _break_cases(rng: np.random.Generator) -> dict[str, Data]:
    changes = {"iid": 2, "garch": 1, "persistent": 3}
    return {model: {"x": scaled(model, [1, k], [50, 40], rng)} for model, k in changes.items()}


def _compare_break(arguments: Data, outputs: Data) -> Iterator[Check]:
    y = clean_innovations(arguments["x"])
    prior = load_mixture(1).search.break_prior
    logs = likelihoods(y, load_mixture(1))[:, 1] + np.log(prior / prior.sum())
    yield close("loglik", outputs["loglik"], np.logaddexp.reduce(logs), absolute=MERGING)


SUITES = [
    Suite(
        "volatility",
        MONITOR_SCRIPTS,
        "volatility_monitor",
        _monitor_cases,
        matching(_monitor),
        covers=("VolatilityMonitor",),
        slow=True,
    ),
    Suite(
        "unmerged",
        MONITOR_SCRIPTS,
        "unmerged_monitor",
        _unmerged_cases,
        _compare_unmerged,
        slow=True,
    ),
    Suite(
        "regimes",
        REGIME_SCRIPTS,
        "regimes",
        _regime_cases,
        _compare_regimes,
        covers=("find_regimes",),
        slow=True,
    ),
    Suite("one-break", REGIME_SCRIPTS, "unmerged_break", _break_cases, _compare_break, slow=True),
]
