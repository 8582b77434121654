"""The likelihood methods' statistics against R: as they run, and with no day of change merged."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from cpval.core.arrays import Floats
from cpval.models.mixture.mixture import load_mixture, null_law
from cpval.retrospective.likelihood.change import log_ratios, spanning
from cpval.retrospective.likelihood.evidence import likelihoods, weigh
from cpval.retrospective.likelihood.partition import partition
from cpval.retrospective.likelihood.placing import Placed, Search
from cpval.retrospective.likelihood.search import clean_innovations, find_regimes
from cpval.sequential.volatility.monitor import VolatilityMonitor
from cpval.testing.verdicts import CLOSED_FORM, Check, close, equal
from cpval.validation.claims.calibration.series import scaled
from cpval.validation.claims.calibration.versions import for_each_mixture
from cpval.validation.claims.samples import awkward_returns, stepped_returns
from cpval.validation.suites import Data, matching, rounded

#: What the docs allow for merging in a log likelihood. That is for short stretches like those here:
#: in the months after a fall in volatility, the error can be larger.
MERGING = 0.25
#: The rounding error of a log Bayes factor on up to 1,000 days. For each of its two likelihoods,
#: each day makes up to four additions to a sum below 2^11, each with an error of up to 2^-43.
ROUNDING = 1e-9
#: What the docs state as the error of a probability, from forgetting the start of a recursion.
FORGETTING = 0.02

MONITOR_SCRIPTS = ("days.R", "null_law.R", "mixture.R", "volatility.R", "alarms.R")
REGIME_SCRIPTS = ("days.R", "null_law.R", "mixture.R", "regimes.R", "placing.R")


def _like_markets(lengths: list[int], rng: np.random.Generator) -> dict[str, Floats]:
    """A rise and a fall in each kind of series."""
    return {
        f"{model}-{change}": scaled(model, [1, factor], lengths, rng)
        for model in ("gjr", "egarch", "figarch")
        for change, factor in {"rise": 4, "fall": 1 / 4}.items()
    }


def _monitor_cases(version: int, rng: np.random.Generator) -> dict[str, Data]:
    if version == 1:
        series = awkward_returns(rng, 200) | {
            "up-and-down": scaled("garch", [1, 5, 1], [120, 60, 80], rng),
            "dependent": rounded(1 + scaled("ma", [1, 3], [150, 50], rng)),
        }
        cases = {name: {"x": x, "m": 40, "threshold": 1000.0} for name, x in series.items()}
    else:
        series = _like_markets([260, 50], rng)
        cases = {name: {"x": x, "m": 240, "threshold": 1000.0} for name, x in series.items()}
        x = scaled("garch", [1e-6, 1e-5, 1e-6], [60, 50, 60], rng)
        cases["up-and-down"] = {"x": x, "m": 40, "threshold": 1000.0}
    mature = scaled("leverage", [1, 6], [790, 40], rng)
    return cases | {"mature": {"x": mature, "m": 730, "threshold": 5000.0}}


def _monitor(version: int, x: Floats, m: int, threshold: float) -> Data:
    """The monitor at the level whose threshold that is, so the two must be inverses."""
    alpha = null_law(version, "monitor", 250).pvalue(math.log(threshold))
    result = VolatilityMonitor(x[:m], alpha=alpha, horizon=250, mixture=version).update(x[m:])
    starts = [event.position for event in result.storm_events]
    return result.to_dict() | {"path": result.path[m:], "storm_positions": starts}


def _unmerged_cases(version: int, rng: np.random.Generator) -> dict[str, Data]:
    if version == 1:
        series = {
            f"{model}-x{factor}": scaled(model, [1, factor], [260, 25], rng)
            for model, factor in {"garch": 1, "persistent": 3}.items()
        }
    else:
        series = _like_markets([258, 22], rng)
    return {name: {"x": x, "m": 250} for name, x in series.items()}


def _compare_unmerged(version: int, arguments: Data, outputs: Data) -> Iterator[Check]:
    ours = np.log(_monitor(version, **arguments, threshold=1e100)["path"] * 1e100)
    yield close("log-statistic", np.log(outputs["statistic"]), ours, absolute=MERGING)


def _regime_cases(version: int, rng: np.random.Generator) -> dict[str, Data]:
    if version == 1:
        series = awkward_returns(rng, 200) | {"steps": stepped_returns(rng, [1, 3, 1.2], 70)}
    else:
        series = _like_markets([120, 80], rng) | {"no-change": scaled("gjr", [1], [200], rng)}
    series["wild"] = stepped_returns(rng, [1, 2.5], 100) * np.where(np.arange(200) == 30, 500, 1)
    if version > 1:
        series["slow"] = scaled("slow", [1, 1.5], [200, 150], rng)
    return {name: {"x": x} for name, x in series.items()}


def _compare_regimes(version: int, arguments: Data, outputs: Data) -> Iterator[Check]:
    x, name, mixture = arguments["x"], "log_bayes_factor", load_mixture(version)
    ours = find_regimes(x, mixture=version).log_bayes_factor
    yield close(name, outputs[name], ours, absolute=ROUNDING)
    e = clean_innovations(x)
    search = Search(e, mixture, weigh(likelihoods(e, mixture), mixture.search))
    placed = search.one_break()
    yield equal("spells", outputs["spells"], search.spells())
    yield close("probability", outputs["probability"], placed.probabilities(), relative=FORGETTING)
    yield equal("position", outputs["position"], placed.position)
    interval = placed.interval(0.95, mixture.search.temper)
    note = "That error can move a quantile to the next day."
    yield close("interval", outputs["interval"], interval, absolute=1, note=note)


def _break_cases(version: int, rng: np.random.Generator) -> dict[str, Data]:
    changes = {"persistent": 3} if version == 1 else {"gjr": 3, "egarch": 1, "figarch": 1 / 3}
    return {model: {"x": scaled(model, [1, k], [35, 25], rng)} for model, k in changes.items()}


def _compare_break(version: int, arguments: Data, outputs: Data) -> Iterator[Check]:
    mixture = load_mixture(version)
    prior = mixture.search.break_prior / mixture.search.break_prior.sum()
    logs = likelihoods(clean_innovations(arguments["x"]), mixture)[:, 1] + np.log(prior)
    yield close("loglik", outputs["loglik"], np.logaddexp.reduce(logs), absolute=MERGING)


def _model_cases(version: int, rng: np.random.Generator) -> dict[str, Data]:
    """Series with a change, each with the number of one model, which then has all the weight.

    Those are the models with the most leverage, on squares and on absolute returns, and with the
    largest slow component, which is left out in placing a break. Mixture 1 has no such models, so
    its cases are rises under their own models.
    """
    lengths, shared = [110, 190], {"penalty": 3.0}
    if version == 1:
        return {
            model: {"x": scaled(model, [1, 3], lengths, rng), "number": number} | shared
            for model, number in {"iid": 2, "garch": 11, "persistent": 21}.items()
        }
    column = load_mixture(version).column
    leverage, absolute = column("gamma"), column("power") == 1
    numbers = {
        "gjr": np.argmax(leverage * ~absolute),
        "egarch": np.argmax((leverage + column("alpha")) * absolute),
        "figarch": np.argmax(column("slow_share")),
    }
    return {
        name: {"x": x, "number": numbers[name.partition("-")[0]]} | shared
        for name, x in _like_markets(lengths, rng).items()
    }


def _large_cases(version: int, rng: np.random.Generator) -> dict[str, Data]:
    """Changes so large that they reach the floor under the weights, and each cut in the dating.

    The models are the independent one with the lightest tails, and GARCH(0.08, 0.9) or (0.1, 0.8).
    """
    persistent, garch = {1: (21, 11), 2: (11, 9)}[version]
    series = {
        "floor": (scaled("iid", [1, 100], [150, 150], rng), 2),
        "fall": (scaled("persistent", [1, 1 / 4], [110, 290], rng), persistent),
        "steep-fall": (scaled("persistent", [1, 1 / 50], [110, 290], rng), persistent),
        "steep-rise": (scaled("garch", [1, 20], [200, 200], rng), garch),
        # Under this model the best day looks hopeless until its own recursion has been run.
        "two-bursts": (scaled("iid", [60, 1, 50], [6, 168, 26], 1), {1: 17, 2: 42}[version]),
        # Under this one, the best level is hopeless on the days after the recursion stops.
        "low-between": (scaled("iid", [60, 1, 20], [7, 110, 90], 1), {1: 25, 2: 26}[version]),
    }
    return {name: {"x": x, "number": k, "penalty": 3.0} for name, (x, k) in series.items()}


def _widest_cases(version: int, rng: np.random.Generator) -> dict[str, Data]:
    """Changes beyond the ends of the grid of levels. R's grid has no such limit."""
    return {
        name: {"x": scaled("iid", [1, 1e5], lengths, rng), "number": 0, "penalty": 6.5}
        for name, lengths in {"above": [100, 40], "below": [40, 100]}.items()
    }


def _compare_widest(version: int, arguments: Data, outputs: Data) -> Iterator[Check]:
    mixture, e = load_mixture(version), clean_innovations(arguments["x"])
    weights = np.eye(len(mixture.search.models))[arguments["number"]]
    position = Placed(0, log_ratios(e, mixture, weights)).position
    yield equal("position", int(np.argmax(outputs["chances"])) + 1, position)


def _compare_model(version: int, arguments: Data, outputs: Data) -> Iterator[Check]:
    mixture, number = load_mixture(version), arguments["number"]
    e = clean_innovations(arguments["x"])
    placed = Placed(0, log_ratios(e, mixture, np.eye(len(mixture.search.models))[number]))
    chances = np.exp(placed.logs - np.logaddexp.reduce(placed.logs))[1:]
    yield close("chances", outputs["chances"], chances, relative=FORGETTING)
    yield close("log_factor", outputs["log_factor"], placed.log_bayes_factor, absolute=FORGETTING)
    rescaled, variances = spanning(e)
    score, cuts = partition(
        rescaled, mixture.search.placing_model(number), variances, arguments["penalty"]
    )
    yield equal("cuts", outputs["cuts"], cuts.tolist())
    # R's innovations have a mean square of 1.
    score += len(e) * math.log(np.mean(rescaled**2)) / 2
    yield close("score", outputs["score"], score, relative=CLOSED_FORM)


SUITES = [
    *for_each_mixture(
        "volatility",
        MONITOR_SCRIPTS,
        "volatility_monitor",
        _monitor_cases,
        lambda version: matching(partial(_monitor, version)),
        covers=("VolatilityMonitor",),
        slow=True,
    ),
    *for_each_mixture(
        "unmerged",
        MONITOR_SCRIPTS,
        "unmerged_monitor",
        _unmerged_cases,
        lambda version: partial(_compare_unmerged, version),
        slow=True,
    ),
    *for_each_mixture(
        "regimes",
        REGIME_SCRIPTS,
        "regimes",
        _regime_cases,
        lambda version: partial(_compare_regimes, version),
        covers=("find_regimes",),
        slow=True,
    ),
    *for_each_mixture(
        "one-break",
        REGIME_SCRIPTS,
        "unmerged_break",
        _break_cases,
        lambda version: partial(_compare_break, version),
        slow=True,
    ),
    *for_each_mixture(
        "one-model",
        REGIME_SCRIPTS,
        "under_one_model",
        _model_cases,
        lambda version: partial(_compare_model, version),
        slow=True,
    ),
    *for_each_mixture(
        "large-change",
        REGIME_SCRIPTS,
        "under_one_model",
        _large_cases,
        lambda version: partial(_compare_model, version),
        slow=True,
    ),
    *for_each_mixture(
        "beyond-grid",
        REGIME_SCRIPTS,
        "under_one_model",
        _widest_cases,
        lambda version: partial(_compare_widest, version),
        slow=True,
    ),
]
