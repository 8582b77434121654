"""The effect of each shortcut of `docs/shortcuts.md` on one series, against a version without it.

A function takes returns, or an asset's and its market's, and gives the size of the difference.
"""

import math
from functools import cache
from types import FunctionType
from unittest.mock import patch

import numba
import numpy as np
from scipy import optimize, signal, special, stats

import cpval
from cpval.core.arrays import is_constant, unit_scale
from cpval.core.compute.lanes import LANES
from cpval.models import clustering
from cpval.models.garch import estimate, newton, orders, posterior, resampling
from cpval.models.garch.recursion import generate, log_likelihoods, variances
from cpval.models.svr import model, proxy, regression, tuning
from cpval.retrospective import calibrated, location, mean_shift_residuals
from cpval.retrospective.residual import Regime
from cpval.sequential.beta import bootstrap, m_estimation
from cpval.sequential.beta.calibrated import scores
from cpval.sequential.beta.regression import regress, with_intercept
from cpval.sequential.drift.statistics import Evidence, Scheme
from cpval.sequential.squares.statistics import Cusum
from cpval.sequential.variance import calibrated_threshold

GRID = np.array(
    [
        [level * max(1 - alpha - beta, 0.002), alpha, beta]
        for alpha in (0.001, 0.01, 0.03, 0.1, 0.3, 0.6, 0.95)
        for beta in (0.01, 0.3, 0.6, 0.8, 0.9, 0.96, 0.99, 0.998)
        for level in (1, 0.03)
        if alpha + beta < 1.3
    ]
)


def relative(ours, plain):
    return float(np.max(np.abs(np.divide(ours, plain) - 1)))


def usable(x):
    return np.mean(x == 0) <= 0.5 and not is_constant(x)


def windows(x, length, step):
    """The start of each window that cpval would not refuse."""
    return [i for i in range(step // 2, len(x) - length, step) if usable(x[i : i + length])]


def loglik(x, theta, p=1):
    return log_likelihoods(x, variances(theta, x, p)).sum()


def fitted_loglik(x, order=(1, 1)):
    return loglik(x, estimate.estimate(x, order).theta, order[0])


def garch_starts(x):
    """The log likelihood that 90 starts and 1,000 passes gain, on the series and on its windows."""
    parts = [x, *(x[i : i + n] for n in (250, 1000) for i in windows(x, n, 250))]
    ours = [fitted_loglik(part) for part in parts]
    with patch.multiple(estimate, _STARTS=GRID, _FIT=newton.Search(1e-11, max_passes=1000)):
        return max(np.subtract([fitted_loglik(part) for part in parts], ours))


def order_starts(x):
    """The log likelihood that ten random starts gain, at orders (2, 1) and (1, 2)."""
    z, rng, gains = unit_scale(x), np.random.default_rng(0), []
    for p, q in (2, 1), (1, 2):
        starts = [(10 ** rng.uniform(-4, 0), *rng.dirichlet([0.5] * 4)[:3]) for _ in range(10)]
        best = max(loglik(z, orders._local_optimum(z, p, start)[1], p) for start in starts)
        gains.append(best - fitted_loglik(z, (p, q)))
    return max(gains)


def mean_grid(x):
    """The log likelihood that a wider grid of means gains."""
    means = np.append(x.mean() + stats.sem(x) * np.linspace(-5, 5, 11), np.percentile(x, [10, 50]))
    return max(fitted_loglik(x - mu) for mu in [0, *means]) - cpval.fit_garch(x, mean=True).loglik


def error_steps(x):
    """The standard errors, against those from exact scores by complex steps."""
    z = unit_scale(x)
    fit, squares = cpval.fit_garch(z), z * z
    theta = np.array([*fit.params.values()])

    def terms(omega, alpha, beta):
        h = signal.lfilter([1], [1, -beta], omega + alpha * np.append(1, squares[:-1]), zi=[beta])
        return -(np.log(h[0]) + squares / h[0]) / 2

    def slopes(at):
        return np.array([terms(*at + 1e-30j * unit).imag / 1e-30 for unit in np.eye(3)]).T

    steps = np.diag(1e-6 * theta)
    hessian = [(slopes(theta + d) - slopes(theta - d)).sum(axis=0) / (2 * d.sum()) for d in steps]
    if np.linalg.eigvalsh(hessian).max() >= 0:  # As on a bound: there must then be no errors.
        return float(np.isfinite([*fit.std_errors.values()]).any())
    bread = np.linalg.inv(-np.array(hessian))
    exact = [*np.sqrt(bread.diagonal()), *np.linalg.norm(slopes(theta) @ bread, axis=0)]
    return relative([*fit.std_errors.values(), *fit.robust_std_errors.values()], exact)


def single_precision(x):
    """The resamples' statistics, against those from double precision throughout."""
    ours = cpval.residual_cusum_test(x, n_resamples=40, rng=0, workers=1).resampled
    with patch.object(estimate, "_APPROACH_DAYS", math.inf):
        plain = cpval.residual_cusum_test(x, n_resamples=40, rng=0, workers=1).resampled
    return relative(ours, plain)


def refit_starts(x):
    """The bootstrap's p-value, against that from the full fit of each of its 99 resamples."""
    fit, draws = Regime.fit(x, (1, 1)), np.random.default_rng(0).integers(len(x), size=(99, len(x)))
    test = cpval.residual_cusum_test(x, draws=draws)
    series = (generate(fit.theta, z, fit.first_variance("returns")) for z in fit.residuals[draws])
    hits = sum(Regime.fit(each, (1, 1)).path().max() >= test.statistic for each in series)
    return abs(test.pvalue - (1 + hits) / 100)


def posterior_products(x):
    """The log likelihoods of the prior's models, against a logarithm for each day."""
    z = unit_scale(x)
    models = posterior.models_at(np.random.default_rng(0).normal(0.5, 1.3, (LANES, 4)))
    plain = [
        stats.t.logpdf(z, nu, scale=np.sqrt(variances(np.array(theta), z) * (1 - 2 / nu))).sum()
        for *theta, nu in models
    ]
    return np.abs(posterior.log_likelihoods(z * z, models)[0] - plain).max()


def posterior_draws(x):
    """The clustering that the calibrated test takes, against that from eight times the draws."""

    def taken():
        bound = calibrated.clustering_bound(z, np.random.default_rng(0))
        return min(bound, calibrated.default_max_clustering(len(z)))

    z = calibrated.without_steps(unit_scale(x))
    ours = taken()
    with patch.multiple(posterior, _DRAWS=16_384, _ENOUGH=3200, _MAX_ROUNDS=100):
        return relative(ours, taken())


def most_steps(x):
    """The series without its steps, against the same with up to 20 of them."""
    ours = calibrated.without_steps(unit_scale(x))
    with patch.object(calibrated, "_MOST_STEPS", 20):
        return np.abs(ours - calibrated.without_steps(unit_scale(x))).max()


def least_variance(x):
    """The break's position and the series without its steps, against a floor of 1e-24."""

    def results():
        return [location.likeliest_position(x), *calibrated.without_steps(unit_scale(x))]

    ours = results()
    with (
        patch.object(location, "LEAST_VARIANCE", 1e-24),
        patch.object(calibrated, "LEAST_VARIANCE", 1e-24),
    ):
        return np.abs(np.subtract(ours, results())).max()


def quantile_pool(x):
    """The monitor's weighted rate of false alarms, less 5%, if its futures have Student's own law.

    The monitor trains on the last 500 returns. Each simulation has 20,000 futures of 500 days.
    """
    squares, rng = unit_scale(x[-500:]) ** 2, np.random.default_rng(0)
    models, h = posterior.sample_posterior(squares, rng).draw(20_000, rng)
    trained, (omega, alpha, beta, nu) = calibrated_threshold.scores_of(squares), models.T
    total = np.full(len(h), trained.sum())
    low, high, starts = total / 500, total / 500, h
    ranks = rng.integers(resampling.POOL, size=(500, len(h)), dtype=np.uint32)
    pools = np.array([resampling.squared_quantiles(df) for df in posterior.TAILS])
    kinds = np.searchsorted(posterior.TAILS, nu)
    for day, rank in enumerate(ranks, 501):
        # Only in the tail does a quantile differ from a draw within its cell, which is slow.
        z, tail = pools[kinds, rank], rank >= resampling.POOL - 32
        levels = 0.5 + (rank[tail] + rng.random(tail.sum())) / (2 * resampling.POOL)
        z[tail] = special.stdtrit(nu[tail], levels) ** 2 * (1 - 2 / nu[tail])
        total += calibrated_threshold.scores_of(h * z)
        h = omega + (alpha * z + beta) * h
        low, high = np.minimum(low, total / day), np.maximum(high, total / day)
    lanes = np.ascontiguousarray(ranks.reshape(500, -1, LANES).swapaxes(0, 1))
    ranges = calibrated_threshold.future_ranges(models, starts, lanes, trained)
    threshold = calibrated_threshold.weighted_threshold(ranges, alpha + beta, 0.05)
    return np.mean((high - low > threshold) * (1 + 5 * (alpha + beta) ** 12)) - 0.05


def svr_tolerance(x):
    """The variances of the last 1,000 returns, against no rounding and a tolerance of 1e-10."""
    x, chosen = x[-1000:], regression.Tuning(1, 0.2, 3)
    lagged, proxies = proxy.ProxyFilter(proxy.Proxy()).advance(unit_scale(x) ** 2)
    design = model.design_of(x, proxy.Proxy())
    ours = regression.Regression.fit(design, chosen).variances(lagged)
    table = stats.zscore(np.c_[lagged, np.log(np.maximum(proxies, regression.FLOOR))], ddof=1)
    raw = regression.Design(table[:, :2], table[:, 2], proxies, design.center, design.spread)
    with patch.object(regression, "_FINAL_TOLERANCE", 1e-10):
        return relative(ours, regression.Regression.fit(raw, chosen).variances(lagged))


def svr_search(x):
    """The error of the best of six tunings as the search sees them, over that of the true best."""
    design = model.design_of(x[-1000:], proxy.Proxy())
    points = np.exp(np.random.default_rng(0).uniform(*np.log(tuning.BOX).T, (6, 3)))
    ours, plain = (
        np.array([error(regression.Tuning(*point)) for point in points])
        for error in (tuning.validation_error(design), tuning.validation_error(design, 1e-6))
    )
    return relative(plain[ours.argmin()], plain.min())


def running_sums(x):
    """The statistics that are kept as running sums, against direct sums at a few days."""
    n, z = len(x), unit_scale(x)
    days = np.linspace(2, n - 2, 12).astype(int)
    parts = [np.append(x[:k] - x[:k].mean(), x[k:] - x[k:].mean()) for k in days]
    pairs = [
        (mean_shift_residuals.squared_residuals(x)[days - 1], [r @ r for r in parts]),
        (mean_shift_residuals.absolute_residuals(x)[days - 1], [np.abs(r).sum() for r in parts]),
    ]

    path, gaps = cpval.fluctuation_test(x).path, [k * abs(x[:k].var() - x.var()) for k in days]
    pairs.append((path[days - 1] / path[days - 1].max(), np.divide(gaps, max(gaps))))

    m = next(m for m in range(250, n, 250) if usable(x[:m]))
    monitor = cpval.VarianceMonitor(x[:m], None, threshold=1e300)
    splits = max((n - j) * abs(x[:j].var() - x[j:].var()) for j in range(m, n))
    unit = monitor.model.whitener[0, 0] / monitor.model.scale[0] ** 2
    pairs.append((monitor.update(x[m:]).path[-1], splits * unit * math.sqrt(m) / n))

    walk, steps = np.cumsum(z * z - 1), np.arange(1, n + 1)
    chords = max(np.abs(steps[:j] / j * walk[j - 1] - walk[:j]).max() for j in steps)
    pairs.append((Cusum("bridge", n).advance(z * z - 1)[-1], chords / math.sqrt(n)))

    sizes = np.minimum(np.abs(x - x.mean()) / np.abs(x - x.mean()).mean(), 3)
    sizes -= sizes.mean()
    correlations = [sizes[lag:] @ sizes[:-lag] / (sizes @ sizes) for lag in range(1, 21)]
    pairs.append((clustering.clustering(x), np.mean(correlations)))
    return max(relative(*pair) for pair in pairs)


def drift_terms(x):
    """The logarithm of mix.SR, against the sum of all its terms at a few days."""
    z = unit_scale(x)
    path = Evidence(Scheme("mix-shiryaev-roberts", 0.0, 1.0)).advance(z[-3000:])
    gaps = []
    for day in [*np.linspace(0, len(path) - 1, 20).astype(int), path.argmax()]:
        sums = np.append(0, np.cumsum(z[-3000:][day::-1]))
        spread = 1 + np.arange(len(sums))
        gaps.append(path[day] - special.logsumexp(sums**2 / (2 * spread) - np.log(spread) / 2))
    return np.abs(gaps).max()


def huber_steps(asset, market):
    """How far Huber's scale is from that of its own residuals, on all rows and on windows of 60."""
    gaps = []
    for rows in [slice(None), *(slice(i, i + 60) for i in windows(asset, 60, 60))]:
        fit, size = regress(with_intercept(market[rows]), asset[rows]), asset[rows].std()
        gaps.append(abs(np.median(np.abs(fit.residuals)) / 0.6745 - fit.scale) / size)
    return max(gaps)


def l1_pivots(asset, market):
    """The L1 line's loss, against the least loss by linear programming."""
    x, y = stats.zscore(market), unit_scale(asset)
    a, b, _ = m_estimation.m_estimates(x, y[np.newaxis], "l1", 0.0)[:, 0]
    # The least loss is the same for the residuals, and their scale suits the solver's tolerance.
    errors = unit_scale(y - a - b * x)
    dual = optimize.linprog(errors, A_eq=with_intercept(x).T, b_eq=[0, 0], bounds=(-1, 1))
    return relative(np.abs(errors).sum(), -dual.fun)


def bootstrap_periods(asset, market, resamples=199):
    """The threshold for 30 training lengths, against resamples that are monitored throughout."""

    rows = windows(asset, 250, 50)[-1] + np.arange(250)
    training = asset[rows], market[rows]
    ours = cpval.BetaMonitor(*training, 7500, n_resamples=resamples, rng=0)
    with patch.object(bootstrap, "MAX_PERIODS", math.inf):
        plain = cpval.BetaMonitor(*training, 7500, n_resamples=resamples, rng=0)
    return relative(ours.threshold, plain.threshold)


def least_scale(asset, market):
    """The number of alarms that are gained, lost or moved if the errors' scale has no floor."""

    def alarms():
        monitor = cpval.RestartingBetaMonitor(asset[m - 250 : m], market[m - 250 : m], 250)
        return set(monitor.update(asset[m:], market[m:]).alarms)

    m = next(m for m in range(250, len(asset), 250) if usable(asset[m - 250 : m]))
    ours = alarms()
    with patch.object(scores, "_recurse", without_floor()):
        return len(ours ^ alarms())


@cache
def without_floor():
    """The kernel again, since a compiled kernel keeps the constants that it was compiled with."""
    plain = getattr(scores._recurse, "py_func", scores._recurse)
    unfloored = FunctionType(plain.__code__, vars(scores) | {"_LEAST_SCALE": 1e-100})
    return numba.njit(unfloored, error_model="numpy")
