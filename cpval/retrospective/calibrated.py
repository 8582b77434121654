"""A CUSUM test whose level holds under volatility clustering. It is cpval's own method.

The statistic is that of `cusum.py` with no lags. Its null distribution depends mostly on one
number, the *clustering* ``alpha / (1 - alpha - beta)``: the total effect of a shock on all later
variances. A GARCH fit that ignores a break mistakes it for clustering, so the test loses power. A
fit that allows for a break mistakes clustering for one, so the test rejects too often. This test
allows for breaks in the fit, but then simulates the null distribution at an upper confidence bound
on the clustering. It uses normal innovations, which are the least favourable for this statistic.
"""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from cpval.core.arguments import real_number
from cpval.core.arrays import Floats, Ints, unit_scale
from cpval.core.compute.seeding import Seed, child_seeds, generator
from cpval.core.laws.resamples import check_resamples
from cpval.models.garch import resampling
from cpval.models.garch.estimate import MIN_LENGTH, estimate
from cpval.models.garch.posterior import sample_posterior
from cpval.models.garch.recursion import log_likelihoods, variances
from cpval.retrospective import cusum
from cpval.retrospective.location import LEAST_VARIANCE, best_split, damped, likeliest_position
from cpval.retrospective.result import BreakTest

_CONFIDENCE = 0.985
_MOST_STEPS = 8


def calibrated_cusum_test(
    x: Any,
    *,
    n_resamples: int = 999,
    rng: Seed = None,
    max_clustering: float | None = None,
    workers: int | None = None,
) -> BreakTest:
    """Test for a change in volatility, as cpval 0.1 did by default; use `find_regimes` instead.

    The null hypothesis is that the returns are a stationary, GARCH-like series, so volatility
    clustering is not a change. The level is supported by simulation, not by a theorem.
    `find_regimes` finds far more real changes at the same level.

    Parameters
    ----------
    x
        Returns, in any units.
    n_resamples
        The number of series simulated under the null hypothesis.
    rng
        A seed or generator for the simulation.
    max_clustering
        The largest value of the GARCH ratio ``alpha / (1 - alpha - beta)`` that the null hypothesis
        allows; by default ``max(2.25, n / 250)`` for n returns. Stronger clustering cannot be told
        from breaks in a sample of that length. A larger value gives fewer false findings on very
        persistent series, and less power.
    workers
        The number of threads; by default one per core. It does not affect the result.

    Returns
    -------
    BreakTest
        The statistic, its simulated p-value and the estimated break.

    See Also
    --------
    find_regimes : The recommended search for changes in volatility.
    find_breaks : Search for several breaks with this test.

    References
    ----------
    The method is cpval's own. ``docs/methods/calibrated.md`` defines it, and gives its measured
    false-alarm rates.

    Examples
    --------
    The standard deviation doubles after 500 observations.

    >>> from cpval import Garch, simulate_garch
    >>> x = simulate_garch([Garch(0.1, 0.1, 0.8), Garch(0.4, 0.1, 0.8)], [500, 500], rng=1)
    >>> result = calibrated_cusum_test(x, rng=2)
    >>> print(f"p = {result.pvalue:.2f}, break after {result.position}")
    p = 0.01, break after 504
    """
    count, random = check_resamples(n_resamples, minimum=1), generator(rng)
    sample = cusum.as_varying_returns(x, MIN_LENGTH)
    z, n = unit_scale(sample.values), len(sample)
    most = default_max_clustering(n) if max_clustering is None else max_clustering
    most = real_number("max_clustering", most, above=0)
    theta = null_model(min(clustering_bound(without_steps(z), random), most))
    seeds, burn_in = child_seeds(random, count), min(n, math.ceil(3 / theta[0]))

    def batch(rows: Ints) -> Floats:
        indices = resampling.draw_indices(seeds[rows], burn_in + n, resampling.POOL)
        return null_statistics(theta, indices, burn_in)

    resampled = resampling.in_batches(batch, count, n, workers)
    path = cusum.cusum_path(z, lags=0)
    return BreakTest.resampling(
        "Calibrated CUSUM test", sample, path, likeliest_position(z), resampled
    )


def default_max_clustering(n: int) -> float:
    """The clustering at which a shock lasts 4% of the sample, but at least about three weeks."""
    return max(2.25, n / 250)


def without_steps(z: Floats) -> Floats:
    """The series with each regime scaled to unit variance, after at least one step in variance.

    Steps are added by binary segmentation. Each beyond the first must raise twice the GARCH log
    likelihood, adjusted for heavy tails, by ``3 log n``.
    """
    n, scores = len(z), damped(z * z)
    margin, cuts = max(5, min(n // 20, 50)), [0, n]
    candidates: list[Floats] = []
    for _ in range(_MOST_STEPS):
        splits = [
            (gain, start + position)
            for start, stop in pairwise(cuts)
            if stop - start >= 2 * margin
            for position, gain in [best_split(scores[start:stop], margin)]
        ]
        if not splits:
            break
        cuts = sorted([*cuts, max(splits)[1]])
        levels = [max(float(np.mean(part**2)), LEAST_VARIANCE) for part in np.split(z, cuts[1:-1])]
        candidates.append(np.repeat(levels, np.diff(cuts)))
    fits = [
        level * variances(estimate(y).theta, y) for level in candidates for y in [z / level**0.5]
    ]
    tails = max(1.0, np.var(z * z / fits[0]) / 2)
    merits = [
        2 * log_likelihoods(z, h).sum() / tails - 3 * math.log(n) * i for i, h in enumerate(fits)
    ]
    return z / np.sqrt(candidates[int(np.argmax(merits))])


def clustering_bound(z: Floats, rng: np.random.Generator) -> float:
    """An upper posterior quantile of the clustering."""
    posterior = sample_posterior(unit_scale(z) ** 2, rng)
    _, alpha, beta, _ = posterior.models.T
    return posterior.quantile(alpha / np.maximum(1 - alpha - beta, 1e-12), _CONFIDENCE)


def null_model(clustering: float) -> Floats:
    """A GARCH(1,1) of unit variance with this clustering. Alpha is 0.1, or less if beta is 0."""
    clustering = max(clustering, 1e-9)
    alpha = min(0.1, clustering / (1 + clustering))
    decay = alpha / clustering
    return np.array([decay, alpha, max(0.0, 1 - decay - alpha)])


def null_statistics(theta: Floats, indices: Any, burn_in: int) -> Floats:
    """The statistic of each simulated series. `indices` select its innovations from a pool."""
    squares = resampling.gather(resampling.squared_quantiles(np.inf), indices)
    resampling.drive(squares, resampling.lanes_of(theta, len(squares)), 1.0)
    return cusum.lane_statistics(squares, burn_in)
