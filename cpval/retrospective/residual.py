"""The CUSUM test on GARCH residuals, with its bootstrap (Novikov 2020, sections 2.1 to 2.4).

Each regime of the null hypothesis gets its own GARCH fit. The CUSUM path is that of `cusum.py`,
computed on the standardized residuals. These are nearly independent, so their long-run variance
needs no lags. A bootstrap resample draws residuals with replacement, simulates each regime's fitted
model with them as innovations, and fits the model again.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from cpval.core.arguments import one_of
from cpval.core.arrays import Floats, Ints, root_mean_square
from cpval.core.compute.lanes import from_lanes, to_lanes
from cpval.core.compute.seeding import Seed, child_seeds
from cpval.core.errors import InputError
from cpval.core.laws.resamples import check_resamples
from cpval.models.garch import resampling
from cpval.models.garch.estimate import Order, check_order, estimate, min_length
from cpval.models.garch.recursion import generate, variances
from cpval.retrospective import cusum
from cpval.retrospective.result import BreakTest

Indices = NDArray[np.uint32]


@dataclass(frozen=True)
class Regime:
    """One regime's GARCH fit. `returns` and `theta` are those of the data divided by `scale`."""

    order: Order
    scale: float
    returns: Floats
    theta: Floats | None  # None if too short to fit: the variance is then taken to be constant.
    residuals: Floats

    @classmethod
    def fit(cls, x: Floats, order: Order) -> "Regime":
        """Fit the regime. One that is too short or all zeros is given a constant variance."""
        scale = root_mean_square(x) or 1.0
        z = x / scale
        if len(z) < min_length(order) or not z.any():
            return cls(order, scale, z, None, z)
        theta = estimate(z, order).theta
        return cls(order, scale, z, theta, z / np.sqrt(variances(theta, z, order[0])))

    def first_variance(self, start: str) -> float:
        """The variance of a resample's first observation."""
        return float((self.returns if start == "returns" else self.residuals / self.scale).var())

    def path(self) -> Floats:
        """The CUSUM path of the residuals."""
        return cusum.cusum_path(self.residuals, lags=0)


def residual_cusum_test(
    x: Any,
    *,
    breaks: int = 0,
    n_resamples: int = 999,
    rng: Seed = None,
    order: Order = (1, 1),
    workers: int | None = None,
    start: Literal["returns", "residuals"] = "returns",
    pooled: bool = True,
    draws: Any = None,
) -> BreakTest:
    """Test for a change in a GARCH model, by the CUSUM of its squared residuals.

    The null hypothesis is that the returns follow a GARCH model with exactly `breaks` breaks. The
    test fits the model, and takes the largest deviation of the cumulative sum of the squared
    standardized residuals from a straight line. The p-value comes from a residual bootstrap, in
    which the model is fitted again to every resample.

    Parameters
    ----------
    x
        Returns, in any units.
    breaks
        The number of breaks under the null hypothesis, 0 or 1. With 1, the sample is split at the
        estimated break, each side gets its own fit, and the statistic is the larger of the two.
    n_resamples
        The number of bootstrap resamples. With 0, the p-value comes from the asymptotic
        distribution instead.
    rng
        The seed or generator of the resamples.
    order
        The number of ARCH terms and the number of GARCH terms. Orders other than (1, 1) are much
        slower, since the resamples are then fitted one at a time.
    workers
        The number of threads, by default one per core. The result does not depend on it.
    start
        Whether a resample's first variance is the sample variance of the ``"returns"`` or of the
        ``"residuals"``. The thesis's text uses the returns. Its code uses the residuals, which
        makes the p-value depend on the units of `x`.
    pooled
        With one break, whether both regimes draw from all the residuals, as in the thesis's text.
        If False, each regime draws from its own, as in the thesis's code.
    draws
        The resamples themselves, to compare with other software draw by draw: an integer array
        with a row of ``len(x)`` indices into the residuals for each resample. If it is given,
        `n_resamples`, `rng` and `pooled` are not used.

    Returns
    -------
    BreakTest
        The statistic, its p-value, the CUSUM path and the estimated position of the break. The
        position is Kokoszka and Leipus's estimate from the returns, because the GARCH fit absorbs
        much of a break.

    See Also
    --------
    cusum_test : The CUSUM test on the squared returns, which fits no model.
    find_regimes : Finds any number of changes in volatility.
    fit_garch : The fit whose residuals are tested.

    References
    ----------
    Novikov, L. I. (2020). A bootstrap method for detecting structural breaks in GARCH models (in
    Russian). Master's thesis, Higher School of Economics, Moscow. Sections 2.1 to 2.4.

    Examples
    --------
    >>> from cpval import Garch, simulate_garch
    >>> x = simulate_garch([Garch(0.1, 0.1, 0.8), Garch(0.4, 0.1, 0.8)], [1000, 1000], rng=1)
    >>> result = residual_cusum_test(x, rng=2)
    >>> print(f"p = {result.pvalue:.3f}, break after {result.position} returns")
    p = 0.001, break after 1002 returns
    """
    breaks, order = cusum.check_breaks(breaks), check_order(order)
    n_resamples = check_resamples(n_resamples)
    start = one_of("start", start, ("returns", "residuals"))
    sample = cusum.as_varying_returns(x, min_length(order))
    regimes = [Regime.fit(part, order) for part in cusum.regimes(sample.values, breaks)]
    path = np.concatenate([regime.path() for regime in regimes])
    position = cusum.break_position(sample.values)
    method = "Residual CUSUM test" + " of one break" * breaks

    if draws is not None:
        given = _check_draws(draws, len(sample))
        resampled = _bootstrap(regimes, lambda rows: to_lanes(given[rows]), len(given), start, 1)
    elif n_resamples:
        draw = _sampler(child_seeds(rng, n_resamples), regimes, pooled)
        resampled = _bootstrap(regimes, draw, n_resamples, start, workers)
    else:
        return cusum.bridge_test(method, sample, path, position, bridges=breaks + 1)
    return BreakTest.resampling(method, sample, path, position, resampled)


def _spans(regimes: list[Regime]) -> list[slice]:
    stops = list(accumulate(len(regime.returns) for regime in regimes))
    return [slice(start, stop) for start, stop in zip([0, *stops], stops, strict=False)]


def _sampler(
    seeds: NDArray[np.uint64], regimes: list[Regime], pooled: bool
) -> Callable[[Ints], Indices]:
    spans = _spans(regimes)
    n = spans[-1].stop

    def draw(rows: Ints) -> Indices:
        indices = resampling.draw_indices(seeds[rows], n, n)
        if not pooled:
            for span in spans:
                size = span.stop - span.start
                own = resampling.draw_indices(seeds[rows], n, size)
                indices[:, span] = span.start + own[:, span]
        return indices

    return draw


def _check_draws(draws: Any, n: int) -> Indices:
    given = np.asarray(draws)
    if given.dtype.kind not in "iu" or given.ndim != 2 or given.shape[1] != n or not len(given):
        raise InputError(f"draws must be integers of shape (n_resamples, {n}), not {given.shape}")
    if given.min() < 0 or given.max() >= n:
        raise InputError(f"draws must be indices from 0 to {n - 1}")
    return given.astype(np.uint32)


def _bootstrap(
    regimes: list[Regime],
    draw: Callable[[Ints], Indices],
    count: int,
    start: str,
    workers: int | None,
) -> Floats:
    pool = np.concatenate([regime.residuals for regime in regimes])
    parts = [
        (span, _resampler(regime, pool, start))
        for span, regime in zip(_spans(regimes), regimes, strict=True)
    ]

    def batch(rows: Ints) -> Floats:
        indices = draw(rows)
        return np.maximum.reduce(
            [statistics(np.ascontiguousarray(indices[:, span])) for span, statistics in parts]
        )

    # SLSQP holds the interpreter lock, so threads would gain nothing there.
    workers = workers if regimes[0].order == (1, 1) else 1
    return resampling.in_batches(batch, count, len(pool), workers, resampling.REFIT_BATCH_VALUES)


def _resampler(regime: Regime, pool: Floats, start: str) -> Callable[[Indices], Floats]:
    """Make the function that maps a batch of draws to the regime's statistic in each resample."""
    theta, order = regime.theta, regime.order
    first_variance = regime.first_variance(start)

    def one_by_one(indices: Indices) -> Floats:
        series = pool[from_lanes(indices)]
        if theta is not None:
            series = np.array([generate(theta, z, first_variance, order[0]) for z in series])
        return np.array([Regime.fit(x, order).path().max() for x in series])

    if theta is None or order != (1, 1):
        return one_by_one
    squared_pool = pool**2

    def side_by_side(indices: Indices) -> Floats:
        squares = resampling.gather(squared_pool, indices)
        resampling.drive(squares, resampling.lanes_of(theta, len(squares)), first_variance)
        resampling.refit(squares, len(regime.returns))
        return cusum.lane_statistics(squares)

    return side_by_side
