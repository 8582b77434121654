"""Every statistical function in the thesis's R listing, against ours."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from cpval.core.arrays import Floats, Ints
from cpval.core.prices import detect_splits
from cpval.models.garch.recursion import generate
from cpval.r.stream import RStream
from cpval.retrospective.breaks import find_breaks
from cpval.retrospective.cusum import break_position, cusum_test, regimes
from cpval.retrospective.icss import IcssRules
from cpval.retrospective.residual import residual_cusum_test
from cpval.retrospective.result import BreakTest
from cpval.simulation.garch import Garch, simulate_garch
from cpval.testing.verdicts import CLOSED_FORM, FITTED, Check, close, equal
from cpval.validation.bundle import published
from cpval.validation.claims.garch.fits import compare_fit, fgarch_suite
from cpval.validation.claims.garch.statistics import CLUSTERED, bootstrap_cases, compare_draws
from cpval.validation.claims.samples import awkward_returns, stepped_returns
from cpval.validation.run import Run
from cpval.validation.suites import Data, claim, matching, rounded

LISTING_RULES = IcssRules(max_refinements=5, cut_early=True, rescan=True)

_suite = partial(fgarch_suite, scripts=("thesis_listing.R",), listing=True)


def _statistics(x: Floats) -> Data:
    outputs: Data = {"k_hat": break_position(x)}
    for suffix, test in ("", cusum_test(x, lags=0)), ("_bartlett", cusum_test(x)):
        outputs[f"T_k{suffix}"] = test.path
        outputs[f"BB_stat{suffix}"] = [test.position, test.statistic]
    return outputs


def _simulated(seed: int, regimes: list[list[float]]) -> Floats:
    """Simulate as the listing does: its last draw is the first return, with a variance of 0."""
    z = RStream(seed).normal(1000 * len(regimes))
    models, lengths = [Garch(*regime) for regime in regimes], [999] + [1000] * (len(regimes) - 1)
    return np.append(z[-1], simulate_garch(models, lengths, start=(z[-1], 0), innovations=z[:-1]))


def _generator_cases(rng: np.random.Generator) -> dict[str, Data]:
    prices = 50 * np.exp(np.cumsum(0.01 * rng.standard_normal(90))) * np.repeat([7, 1, 5], 30)
    z = rounded(rng.standard_normal(50))
    return {"defaults": {"seed": 1, "z": z, "theta": [0.2, 0.15, 0.7], "prices": rounded(prices)}}


def _compare_generators(arguments: Data, outputs: Data) -> Iterator[Check]:
    seed, z = arguments["seed"], arguments["z"]
    in_text = published("garch")["example_2"]["regimes"]
    ours = {
        "GARCH_0breaks": _simulated(seed, in_text[:1]),
        "GARCH_1break": _simulated(seed, in_text[:2]),
        "GARCH_2breaks": _simulated(seed, [*in_text[:2], [0.4, 0.2, 0.6]]),
        "Obs_boot": generate(arguments["theta"], z[::-1], z.var()),
    }
    for name, x in ours.items():
        yield close(name, outputs[name], x, relative=CLOSED_FORM)
    positions = [split.position for split in detect_splits(arguments["prices"])]
    yield equal("detect_split", outputs["detect_split"], positions)


def _listing_draws(stream: RStream, x: Floats, breaks: int, count: int) -> Ints:
    """The listing's bootstrap indices: it resamples each regime in turn, from its own residuals."""
    sizes = [len(part) for part in regimes(x, breaks)]
    parts = list(zip(sizes, [0, sizes[0]], strict=False))
    return np.array(
        [np.concatenate([at + stream.indices(n, n) for n, at in parts]) for _ in range(count)]
    )


def _compare_bootstrap(arguments: Data, outputs: Data) -> Iterator[Check]:
    x, breaks = arguments["x"], arguments["breaks"]
    draws = _listing_draws(RStream(arguments["seed"]), x, breaks, arguments["resamples"])
    test = residual_cusum_test(x, breaks=breaks, draws=draws, start="residuals")
    yield from compare_draws(test, draws, "residuals", outputs)
    assert test.resampled is not None
    yield close(
        "pvalue", outputs["pvalue"], np.mean(test.resampled > test.statistic), absolute=1e-12
    )


def _icss_cases(rng: np.random.Generator) -> dict[str, Data]:
    # With 9 resamples at 10%, the listing's p-value and ours reject on exactly the same draws.
    models = [CLUSTERED[0], Garch(0.5, 0.2, 0.7), Garch(2.5, 0.2, 0.7)]
    x = rounded(simulate_garch(models, [400] * 3, rng=rng))
    cases = {"bootstrap": {"x": x, "resamples": 9, "alpha": 0.1, "seed": 1}}
    designs: dict[str, list[float]] = {"stairs": [1, 2, 4, 8], "many": [1, 3, 1, 6, 2, 9]}
    for name, scales in designs.items():
        x = stepped_returns(rng, scales, 150)
        cases[name] = {"x": x, "resamples": 0, "alpha": 0.05, "seed": 1}
    return cases


def _search(arguments: Data, rules: IcssRules) -> tuple[list[int], list[list[int]]]:
    """Run ICSS, and return the positions and a log of its tests.

    Each entry is the number of breaks under the null, the span's length, and 1 if it rejected.
    """
    stream, count, alpha = RStream(arguments["seed"]), arguments["resamples"], arguments["alpha"]
    log = []

    def test(x: Floats, breaks: int = 0) -> BreakTest:
        if count:
            draws = _listing_draws(stream, x, breaks, count)
            result = residual_cusum_test(x, breaks=breaks, draws=draws, start="residuals")
        else:
            result = cusum_test(x, breaks=breaks)
        log.append([breaks, len(x), int(result.pvalue <= alpha)])
        return result

    return find_breaks(arguments["x"], test=test, alpha=alpha, rules=rules).positions, log


def _compare_icss(arguments: Data, outputs: Data) -> Iterator[Check]:
    positions, log = _search(arguments, LISTING_RULES)
    yield equal("positions", outputs["positions"], positions)
    yield equal("tests", outputs["tests"], log, "Each test's null, length and decision, in order.")


SEARCH = _suite("listing-icss", function="listing_icss", cases=_icss_cases, compare=_compare_icss)


@claim("r")
def search_departures(run: Run) -> Iterator[Check]:
    """With either rule as the text has it, the search no longer runs the listing's tests."""
    arguments = run.golden(SEARCH).arguments("stairs")
    outputs = run.golden(SEARCH).outputs("stairs")
    for name, rules, note in (
        ("cut", IcssRules(5, False, True), "cuts its spans one observation before each break"),
        ("rescan", IcssRules(5, True, False), "looks for the last break from the first one"),
    ):
        same = _search(arguments, rules)[1] == outputs["tests"]
        yield equal(name, False, same, f"The listing {note}; the text does not.")


def _compare_departures(arguments: Data, outputs: Data) -> Iterator[Check]:
    x = arguments["x"]
    draws = _listing_draws(RStream(arguments["seed"]), x, 0, 5)
    note = (
        "The listing starts resamples from the residuals' variance, so its draws depend on units."
    )
    for name, unit in ("percent", 1), ("decimals", 0.01):
        ours = residual_cusum_test(x * unit, draws=draws, start="residuals").resampled
        yield close(name, outputs[f"resampled_in_{name}"], ours, relative=FITTED, note=note)
    note = "Regimes are resampled apart, not pooled."
    yield equal("pool-sizes", outputs["pool_sizes"], list(map(len, regimes(x, 1))), note)
    position = break_position(np.repeat([1.0, 5.0], [14, 16]))
    note = "It is the last old observation; the text's k* would be 15."
    yield equal("k-hat-after-14-small", outputs["k_hat_after_14_small"], position, note)


SUITES = [
    _suite(
        "listing-statistics",
        function="listing_statistics",
        cases=lambda rng: {name: {"x": x} for name, x in awkward_returns(rng, 150).items()},
        compare=matching(_statistics),
        drift=CLOSED_FORM,
    ),
    _suite(
        "listing-fit",
        function="listing_fit",
        # The listing hands its data to fGarch unscaled, and that fails in tiny units.
        cases=lambda rng: {
            k: {"x": x} for k, x in awkward_returns(rng).items() if k != "tiny-units"
        },
        compare=compare_fit,
    ),
    _suite(
        "listing-generators",
        function="listing_generators",
        cases=_generator_cases,
        compare=_compare_generators,
        covers=("detect_splits",),
        drift=CLOSED_FORM,
    ),
    _suite(
        "listing-bootstrap",
        function="listing_bootstrap",
        cases=bootstrap_cases,
        compare=_compare_bootstrap,
    ),
    SEARCH,
    _suite(
        "listing-departures",
        function="listing_departures",
        cases=lambda rng: {
            "from-text": {"x": rounded(simulate_garch(CLUSTERED, [200, 200], rng=rng)), "seed": 1}
        },
        compare=_compare_departures,
    ),
]
