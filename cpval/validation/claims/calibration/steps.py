"""Each step of the calibrated methods against R: exactly, given the draws, and as a whole."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from cpval.core.arrays import Floats, Ints, unit_scale
from cpval.core.compute.lanes import LANES, to_lanes
from cpval.models.garch.posterior import log_likelihoods, models_at, sample_posterior
from cpval.models.garch.resampling import POOL
from cpval.retrospective import calibrated
from cpval.retrospective.location import position_interval
from cpval.sequential.variance.calibrated import CalibratedMonitor
from cpval.sequential.variance.calibrated_threshold import future_ranges, weighted_threshold
from cpval.simulation.models import MODELS, rescaled_from
from cpval.testing.verdicts import FITTED, Check, close, within
from cpval.validation.claims.calibration.series import scaled
from cpval.validation.claims.samples import awkward_returns, stepped_returns
from cpval.validation.suites import SEED, Data, Suite, matching, rounded

_suite = partial(Suite, scripts=("garch.R", "cusum.R", "calibrated.R"))
_REPEATS = 20


def _likelihoods(x: Floats, coordinates: Floats) -> Data:
    models = models_at(coordinates)
    loglik, next_variance = log_likelihoods(unit_scale(x) ** 2, models)
    return {"models": models, "loglik": loglik, "next_variance": next_variance}


def _long_product_cases(rng: np.random.Generator) -> dict[str, Data]:
    x = stepped_returns(rng, [1, 1e-3, 1e-3], 200)
    return {"peg": {"x": x, "coordinates": rounded(rng.normal(0.5, 1.3, (2 * LANES, 4)))}}


def _training(rng: np.random.Generator) -> dict[str, Data]:
    return {name: {"x": rounded(MODELS[name](150, rng))} for name in ("iid", "persistent")}


def _compare_posterior(arguments: Data, outputs: Data) -> Iterator[Check]:
    rng, z = np.random.default_rng(SEED), unit_scale(arguments["x"])
    models = np.vstack([sample_posterior(z**2, rng).draw(400, rng)[0] for _ in range(_REPEATS)])
    means = np.mean([*models.T[:3], 1 / models[:, 3]], axis=1)
    error = np.sqrt(1 / outputs["effective"] + 2 / len(models))
    deviations = np.array(outputs["deviations"])
    note = "In posterior standard deviations, within four Monte Carlo errors."
    yield close(
        "means", outputs["means"] / deviations, means / deviations, absolute=4 * error, note=note
    )
    bound = np.median([calibrated.clustering_bound(z, rng) for _ in range(_REPEATS)])
    low, high = outputs["bounds"]
    yield within(
        "clustering", bound, low=low, high=high, note="Between R's 97.5% and 99.2% points."
    )


def _threshold_cases(rng: np.random.Generator) -> dict[str, Data]:
    series = _training(rng)
    cases = {name: case | {"horizon": 100, "alpha": 0.05} for name, case in series.items()}
    cases["strict-and-short"] = series["persistent"] | {"horizon": 20, "alpha": 0.01}
    cases["lax-and-long"] = series["iid"] | {"horizon": 200, "alpha": 0.2}
    return {name: case | {"draws": 60_000, "seed": 1} for name, case in cases.items()}


def _compare_threshold(arguments: Data, outputs: Data) -> Iterator[Check]:
    x, horizon, alpha = (arguments[name] for name in ("x", "horizon", "alpha"))
    create = partial(CalibratedMonitor, x, horizon, alpha=alpha, workers=1)
    ours = np.array([create(rng=seed).threshold for seed in range(_REPEATS)])
    futures = max(2000, 100 / alpha)
    error = ours.std(ddof=1) * np.sqrt(1 / _REPEATS + futures / arguments["draws"] * 2)
    note = "Two independent simulations, within four of their joint Monte Carlo errors."
    yield close("threshold", outputs["threshold"], ours.mean(), absolute=4 * error, note=note)


def _path_cases(rng: np.random.Generator) -> dict[str, Data]:
    series = awkward_returns(rng, 130) | {"dependent": rounded(1 + MODELS["ma"](130, rng))}
    return {name: {"x": x, "m": 40, "threshold": 2.5} for name, x in series.items()}


def _path(x: Floats, m: int, threshold: float) -> Data:
    monitor = CalibratedMonitor(x[:m], len(x) - m, rng=0, n_resamples=100)
    monitor.threshold = threshold
    result = monitor.update(x[m:]).to_dict()
    volatilities = [result["volatility_before"], result["volatility_after"]]
    return result | {"alarm": result["alarm"] or [], "volatilities": volatilities}


def _future_cases(rng: np.random.Generator) -> dict[str, Data]:
    count = 5 * LANES
    return {
        "forty": {
            "scores": rounded(rng.uniform(0, 0.15, 20)),
            "models": rounded(models_at(rng.normal(0.6, 1, (count, 4)))),
            "variances": rounded(rng.uniform(0.5, 2, count)),
            "draws": rng.integers(POOL, size=(count, 15)),
            "alpha": 0.4,
        }
    }


def _futures(scores: Floats, models: Floats, variances: Floats, draws: Ints, alpha: float) -> Data:
    ranges = future_ranges(models, variances, to_lanes(draws.astype(np.uint32)), scores)
    return {"ranges": ranges, "threshold": weighted_threshold(ranges, models[:, 1:3].sum(1), alpha)}


def _test_cases(rng: np.random.Generator) -> dict[str, Data]:
    series = awkward_returns(rng, 120) | {
        "sharp": rounded(rescaled_from(MODELS["iid"](120, rng), 70, 3))
    }
    return {
        name: {
            "x": x,
            "clustering": 0.05 * 2**i,
            "draws": rng.integers(POOL, size=(LANES, 25)),
            "burn_in": 5,
        }
        for i, (name, x) in enumerate(series.items())
    }


def _test(x: Floats, clustering: float, draws: Ints, burn_in: int) -> Data:
    test = calibrated.calibrated_cusum_test(x, n_resamples=1, rng=0)
    theta, indices = calibrated.null_model(clustering), to_lanes(draws.astype(np.uint32))
    return {
        "path": test.path,
        "position": test.position,
        "interval": position_interval(x, 0, test.position, len(x), 0.95),
        "null": calibrated.null_statistics(theta, indices, burn_in),
    }


def _pvalue_cases(rng: np.random.Generator) -> dict[str, Data]:
    shared = {"draws": 20_000, "runs": 10_000, "seed": 1}
    persistent = {"x": scaled("persistent", [1, 3], [80, 70], rng)}
    cases: dict[str, Data] = {
        "estimated-clustering": {"x": scaled("iid", [1, 2], [80, 70], rng), "max_clustering": 50},
        "default-limit": persistent,
        "own-limit": persistent | {"max_clustering": 0.5},
    }
    return {name: case | shared for name, case in cases.items()}


def _compare_pvalue(arguments: Data, outputs: Data) -> Iterator[Check]:
    test = partial(
        calibrated.calibrated_cusum_test,
        arguments["x"],
        max_clustering=arguments.get("max_clustering"),
        workers=1,
    )
    ours = float(np.mean([test(rng=seed).pvalue for seed in range(_REPEATS)]))
    ends = np.sort(np.ravel(outputs["pvalues"]))[[0, -1]]
    errors = np.sqrt(ends * (1 - ends) * (1 / arguments["runs"] + 1 / (999 * _REPEATS)))
    # Counting the sample among its 999 resamples adds up to 1 / 1000.
    low, high = (ends + 4 * errors * [-1, 1] + [0, 1 / 1000]).tolist()
    note = "R's p-values at both ends of the clustering's bound, and four Monte Carlo errors."
    yield within("pvalue", ours, low=low, high=high, note=note)


SUITES = [
    _suite(
        "likelihoods",
        function="calibrated_likelihoods",
        cases=lambda rng: {
            name: {"x": x, "coordinates": rounded(rng.normal(0.5, 1.3, (2 * LANES, 4)))}
            for name, x in awkward_returns(rng, 100).items()
        },
        compare=matching(_likelihoods),
    ),
    _suite(
        "long-products",
        function="calibrated_likelihoods",
        cases=_long_product_cases,
        compare=matching(_likelihoods),
    ),
    _suite(
        "posterior",
        function="calibrated_posterior",
        cases=lambda rng: {k: v | {"draws": 60_000, "seed": 1} for k, v in _training(rng).items()},
        compare=_compare_posterior,
        slow=True,
    ),
    _suite(
        "threshold",
        function="calibrated_threshold",
        cases=_threshold_cases,
        compare=_compare_threshold,
        slow=True,
    ),
    _suite(
        "path",
        function="calibrated_path",
        cases=_path_cases,
        compare=matching(_path),
        covers=("CalibratedMonitor",),
    ),
    _suite(
        "futures", function="calibrated_futures", cases=_future_cases, compare=matching(_futures)
    ),
    _suite(
        "test",
        function="calibrated_test",
        cases=_test_cases,
        compare=matching(_test),
        covers=("calibrated_cusum_test",),
    ),
    _suite(
        "pvalue",
        function="calibrated_pvalue",
        cases=_pvalue_cases,
        compare=_compare_pvalue,
        packages=("fGarch",),
        slow=True,
    ),
    _suite(
        "steps",
        function="calibrated_steps",
        cases=lambda rng: {
            "one": {"x": stepped_returns(rng, [1, 2], 100)},
            "two": {"x": stepped_returns(rng, [1, 5, 1], 100)},
        },
        compare=matching(lambda x: {"adjusted": calibrated.without_steps(unit_scale(x))}),
        packages=("fGarch",),
        drift=FITTED,
    ),
]
