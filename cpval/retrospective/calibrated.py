"""A CUSUM test whose level holds under volatility clustering. It is cpval's own method.

The statistic is that of `cusum.py` with no lags. Its null law depends mostly on one number, the
clustering ``alpha / (1 - alpha - beta)``: the total effect of a surprise on all later variances.
A fit that ignores a break takes it for clustering, and so loses power; one that allows for a break
takes clustering for it, and so loses the level. This test allows for breaks, but then simulates the
null law at an upper confidence bound on the clustering, with normal innovations, which are the
least favourable for this statistic.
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
from cpval.retrospective.location import best_split, damped, likeliest_position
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
    """Test for a change in volatility that volatility clustering does not explain.

    The null hypothesis is a stationary GARCH-like series. The level rests on simulation, not on a
    theorem; ``docs/methods/calibrated.md`` has the measured rates.

    Parameters
    ----------
    x
        Returns, in any units.
    n_resamples, rng, workers
        The number of simulated null series, their seed, and the threads that share them.
    max_clustering
        The most clustering that the null hypothesis allows. Beyond some point it cannot be told
        from breaks in a sample of this length: by default ``max(2.25, n / 250)``. A larger value
        gives fewer false alarms on very persistent series, and less power.

    Examples
    --------
    >>> from cpval import Garch, simulate_garch
    >>> x = simulate_garch([Garch(0.1, 0.1, 0.8), Garch(0.4, 0.1, 0.8)], [500, 500], rng=1)
    >>> calibrated_cusum_test(x, rng=2).pvalue < 0.05
    True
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
    """Clustering whose memory is 4% of the sample, and at least about three weeks."""
    return max(2.25, n / 250)


def without_steps(z: Floats) -> Floats:
    """The series with each regime scaled to unit variance, for one step or as many as pay.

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
        levels = [max(float(np.mean(z[start:stop] ** 2)), 1e-12) for start, stop in pairwise(cuts)]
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
    """The GARCH(1,1) of unit variance with this clustering, and alpha 0.1 if it can have that."""
    clustering = max(clustering, 1e-9)
    alpha = min(0.1, clustering / (1 + clustering))
    decay = alpha / clustering
    return np.array([decay, alpha, max(0.0, 1 - decay - alpha)])


def null_statistics(theta: Floats, indices: Any, burn_in: int) -> Floats:
    """The statistic of each simulated series, from its draws out of the normal pool."""
    squares = resampling.gather(resampling.squared_quantiles(np.inf), indices)
    resampling.drive(squares, resampling.lanes_of(theta, len(squares)), 1.0)
    return cusum.lane_statistics(squares, burn_in)
