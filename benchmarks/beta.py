"""The Huber beta monitor: training on 400 rows, then monitored ones with no alarm."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import statsmodels.api as sm
from statsmodels.stats.sandwich_covariance import S_hac_simple

import cpval
from benchmarks.measure import Row, duration, peak_memory, ratio, seconds
from cpval.sequential.beta.huber import HUBER
from cpval.sequential.beta.statistic import Method, whole_path
from cpval.simulation.capm import Capm

TRAINING, LAGS = 400, 4


def _ours(assets: np.ndarray, market: np.ndarray) -> np.ndarray:
    # A threshold out of reach makes both sides do the whole horizon.
    monitor = cpval.BetaMonitor(
        assets[:TRAINING], market[:TRAINING], len(market), lags=LAGS, threshold=1e9
    )
    return monitor.update(assets[TRAINING:], market[TRAINING:]).path


def _statsmodels(assets: np.ndarray, market: np.ndarray, **stopping: Any) -> np.ndarray:
    """The same path from RLM and vectorized numpy."""
    x = market - market[:TRAINING].mean()
    design, norm = sm.add_constant(x), sm.robust.norms.HuberT()
    fits = [sm.RLM(y[:TRAINING], design[:TRAINING], norm).fit(**stopping) for y in assets.T]
    residuals = assets - design @ np.transpose([fit.params for fit in fits])
    scores = x[:, None] * np.clip(residuals / [fit.scale for fit in fits], -norm.t, norm.t)
    sums = np.cumsum(scores[TRAINING:], axis=0)
    forms = np.sum(sums @ np.linalg.inv(S_hac_simple(scores[:TRAINING], LAGS)) * sums, axis=1)
    return forms / (1 + np.arange(1, len(sums) + 1) / TRAINING) ** 2


def rows() -> Iterator[Row]:
    """One row per number of assets and of rows."""
    for count, horizon in (2, 4000), (50, 4000), (2, 40_000), (50, 40_000):
        data = Capm((1.0,) * count, df=4)(TRAINING + horizon, rng=0)
        job, rival = partial(_ours, *data), partial(_statsmodels, *data)
        np.testing.assert_allclose(job(), rival(), atol=1e-3 * job().max())
        ours, theirs = seconds(job), seconds(rival)
        as_exact = seconds(partial(rival, conv="coefs", tol=1e-12))
        method = Method("huber", HUBER, LAGS, gamma=0.0)
        bare = seconds(partial(whole_path, np.column_stack(data), TRAINING, method))
        yield {
            "assets": str(count),
            "rows": f"{horizon:,}",
            "cpval": duration(ours),
            "peak memory": peak_memory(job),
            "RLM, its default tolerance": f"{duration(theirs)} ({ratio(theirs, ours)})",
            "RLM, our tolerance": f"{duration(as_exact)} ({ratio(as_exact, ours)})",
            "without input checks and history": f"{duration(bare)} ({ratio(theirs, bare)})",
        }
