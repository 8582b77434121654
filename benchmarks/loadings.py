"""The calibrated beta monitor on 2,500 days: all assets in one, and each with its restarts."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
import statsmodels.api as sm
from statsmodels.regression.rolling import RollingOLS

import cpval
from benchmarks.measure import Row, compared, seconds


def _together(assets: np.ndarray, market: np.ndarray) -> object:
    monitor = cpval.CalibratedBetaMonitor(assets[:250], market[:250], 2250, alpha=1e-6)
    return monitor.update(assets[250:], market[250:])


def _rolling(asset: np.ndarray, market: np.ndarray) -> object:
    return RollingOLS(asset, sm.add_constant(market), window=250).fit().bse


def rows() -> Iterator[Row]:
    """The peer is timed on one asset, and charged that for each."""
    for count in (50, 500):
        assets, market = cpval.Capm((1.0,) * count, df=4)(2500, rng=0)
        theirs = count * seconds(partial(_rolling, assets[:, 0], market))
        job = partial(_together, assets, market)
        yield compared(f"`CalibratedBetaMonitor`, {count} assets", job, "RollingOLS", theirs)
        frame = pd.DataFrame(assets).add_prefix("asset ").assign(market=market) / 100
        job = partial(cpval.portfolio_betas, frame, "market")
        yield compared(f"`portfolio_betas`, {count} assets", job, "RollingOLS", theirs)
