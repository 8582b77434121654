"""The GARCH and SVR-GARCH monitors: training (199 resamples in a bootstrap), and one update."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from arch import arch_model
from scipy.stats import loguniform, zscore
from sklearn.model_selection import RandomizedSearchCV
from sklearn.svm import SVR

import cpval
from benchmarks.measure import Row, compared, duration, seconds

MODEL = cpval.Garch(0.3, 0.3, 0.3)
RESAMPLES = 199


def _arch(x: np.ndarray) -> object:
    return arch_model(x, mean="Zero", rescale=False).fit(disp="off").std_resid


def _design(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    proxy = pd.Series(x**2).ewm(alpha=0.06, adjust=False).mean().to_numpy()
    return zscore(np.column_stack([x**2, proxy])[:-1]), zscore(np.log(proxy[1:]))


def _svr(x: np.ndarray) -> object:
    inputs, response = _design(x)
    return SVR(C=2, epsilon=0.1, gamma=1 / 12).fit(inputs, response).predict(inputs)


def _search(x: np.ndarray) -> object:
    """As many fits as the swarm makes, in its box and on its split."""
    inputs, response = _design(x)
    box = {"C": loguniform(0.3, 3), "epsilon": loguniform(0.1, 0.5), "gamma": loguniform(0.05, 0.5)}
    split = [np.split(np.arange(len(inputs)), [int(0.7 * len(inputs))])]
    search = RandomizedSearchCV(SVR(), box, n_iter=24, cv=split, random_state=0)
    return search.fit(inputs, response).predict(inputs)


#: Each monitor with its peer, and the number of times that the peer is charged.
TRAININGS = {
    "GARCH": (cpval.GarchMonitor, "arch", _arch, 1),
    "GARCH, bootstrap": (
        partial(cpval.GarchMonitor, n_resamples=RESAMPLES),
        "arch",
        _arch,
        1 + RESAMPLES,
    ),
    "SVR, given tuning": (
        partial(cpval.SvrGarchMonitor, tuning=(2, 0.1, 6)),
        "scikit-learn",
        _svr,
        1,
    ),
    "SVR, swarm": (cpval.SvrGarchMonitor, "scikit-learn's search", _search, 1),
    "SVR, bootstrap": (
        partial(cpval.SvrGarchMonitor, tuning=(2, 0.1, 6), n_resamples=RESAMPLES),
        "scikit-learn",
        _svr,
        1 + RESAMPLES,
    ),
}


def _update_seconds(create: Callable[..., Any], m: int) -> float:
    """The horizon is too long for an alarm or an end."""
    monitor, new = create(MODEL(m, 0), 10**9, n_resamples=0, rng=1), MODEL(200, 1).tolist()
    return seconds(lambda: [monitor.update(value) for value in new], 0.3) / len(new)


def rows() -> Iterator[Row]:
    """The peers are charged for their fits alone."""
    for name, (create, peer, fit, times) in TRAININGS.items():
        for m in (500,) if name == "SVR, bootstrap" else (500, 5000):
            x = MODEL(m, 0)
            theirs = times * seconds(partial(fit, x))
            row = compared(f"{name}, m = {m:,}", partial(create, x, m, rng=1), peer, theirs)
            yield row | {"one update": duration(_update_seconds(create, m))}
