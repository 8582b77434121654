"""Autocorrelations of returns or of a model's residuals, by statsmodels."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from cpval.core.arguments import whole_number
from cpval.core.arrays import Floats, is_constant, root_mean_square
from cpval.core.errors import InputError
from cpval.core.results import Result
from cpval.core.sample import as_sample

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_LAGS = 1000


@dataclass(frozen=True, repr=False, eq=False)
class Autocorrelations(Result):
    """A series' autocorrelations. In each array, index ``k - 1`` is lag k.

    Attributes
    ----------
    acf, pacf
        The ordinary and the partial ones.
    bound
        For independent data, 95% of them lie within this distance of zero.
    pvalue
        Of Ljung and Box's test that all are zero. It takes the data to be independent under the
        null hypothesis, so on returns whose volatility clusters it rejects too often.
    """

    acf: Floats
    pacf: Floats
    bound: float
    pvalue: float

    def to_frame(self) -> pd.DataFrame:
        """One row for each lag."""
        lags = pd.RangeIndex(1, len(self.acf) + 1, name="lag")
        return pd.DataFrame({"acf": self.acf, "pacf": self.pacf}, lags)

    def plot(self) -> "Figure":
        """Draw both against the bound, as Figure 2 of Lee, Kim and Kim (2020) does."""
        from cpval.plot.curves import plot_correlations

        return plot_correlations({"ACF": self.acf, "partial ACF": self.pacf}, self.bound)


def autocorrelations(x: Any, lags: int = 25) -> Autocorrelations:
    """The autocorrelations of a series up to a lag, as R's ``acf`` and ``pacf`` give them.

    To see whether a volatility model has left any clustering, pass its ``residuals**2``.

    Examples
    --------
    >>> from cpval import Garch, fit_garch
    >>> x = Garch(0.1, 0.1, 0.8)(2000, rng=1)
    >>> autocorrelations(x**2).pvalue < 0.001 < autocorrelations(fit_garch(x).residuals ** 2).pvalue
    True
    """
    from statsmodels.tsa.stattools import acf, levinson_durbin, q_stat

    lags = whole_number("lags", lags, minimum=1, maximum=_MOST_LAGS)
    values = as_sample(x, minimum=2 * lags + 2).values
    if is_constant(values):
        raise InputError("x is constant, so it has no autocorrelations")
    ordinary, n = acf(values / root_mean_square(values), nlags=lags), len(values)
    return Autocorrelations(
        acf=ordinary[1:],
        pacf=np.asarray(levinson_durbin(ordinary, lags, isacov=True)[2][1:]),
        bound=float(ndtri(0.975)) / math.sqrt(n),
        pvalue=float(q_stat(ordinary[1:], n)[1][-1]),
    )
