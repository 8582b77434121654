"""The variance monitor of Sivanesan, Dette and Ziggel (2021)."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from cpval.core.arguments import one_of, real_number, whole_number
from cpval.core.arrays import Floats, is_constant, root_mean_square
from cpval.core.errors import DataWarning, InputError, warn
from cpval.core.laws.brownian import check_gamma, monitor_critical_value
from cpval.core.laws.long_run import long_run_covariance, whitener
from cpval.core.sample import Sample, as_returns, as_sample
from cpval.sequential.monitor import Monitor, check_horizon
from cpval.sequential.result import VolatilityResult, volatility_change
from cpval.sequential.variance.schemes import ESTIMATORS, Moments, vech_squares

MIN_TRAINING = 10
_BANDWIDTHS = {"log10": math.log10, "log": math.log, "cbrt": math.cbrt, "sqrt": math.sqrt}


@dataclass(frozen=True)
class VarianceModel:
    """The options, and what training gave: data are taken less `center`, over `scale`."""

    statistic: str
    gamma: float
    estimator: str
    trim: int
    norm_power: float
    known_mean: bool
    center: Floats
    scale: Floats
    whitener: Floats
    ddof: int = 0


class VarianceMonitor(Monitor[VarianceModel, VolatilityResult]):
    """Monitor a variance, or a covariance matrix, with the statistic E, Q or P as published.

    The null hypothesis is that the variance stays as it was in training. The level is asymptotic:
    on daily returns false alarms are many times more likely than `alpha`, and `VolatilityMonitor`
    is the one to use.

    Parameters
    ----------
    training
        Stable returns: one series, or one column per series.
    horizon
        The number of observations to monitor; None for an open end.
    statistic
        ``"E"``, ``"Q"`` or ``"P"``.
    alpha
        The nominal chance of a false alarm within the horizon.
    gamma
        The exponent of the boundary, in [0, 1/2). A larger one finds early changes sooner.
    bandwidth, lags
        Of the long-run variance. `bandwidth` is a number, or ``"log10"`` (the paper's), ``"log"``,
        ``"cbrt"`` or ``"sqrt"`` of the training length. `lags` replaces the paper's estimator by
        the usual Bartlett one.
    mean
        The mean, if it is known. For one series, an update then costs constant work.
    demean
        Centre one series before estimating its long-run variance. The paper's formula (2.1) takes
        the mean to be near zero, but its tables were made centred. Several series always are.
    estimator, trim
        The estimate of the change, ``"k1"`` to ``"k5"``, and the number of last splits that it
        leaves out: by default 10 for k5, and none for the others.
    norm_power
        The estimator's distance is raised to this power. The paper's formulas have 1, but its
        tables were made with 0.5.
    ddof, autocovariance
        The paper's formulas divide a stretch's squares by their number, and the products at each
        lag by theirs (``"pairs"``). Its tables were made with ``ddof=1``, one less, and with
        ``"sample"``, one less than the training length at every lag.
    threshold
        A critical value of your own, in place of that for `alpha`.

    Examples
    --------
    >>> x = np.random.default_rng(0).normal(size=500) * np.repeat([1, 3], [350, 150])
    >>> result = VarianceMonitor(x[:250], 250).update(x[250:])
    >>> 350 < result.alarm < 380, abs(result.position - 350) < 10, result.direction
    (True, True, 'up')
    """

    kind = "variance"
    _remedy = "VolatilityMonitor"
    model_type, result_type = VarianceModel, VolatilityResult

    def __init__(
        self,
        training: Any,
        horizon: int | None,
        *,
        statistic: str = "E",
        alpha: float = 0.05,
        gamma: float = 0.0,
        bandwidth: float | str = "log10",
        lags: int | None = None,
        mean: Any = None,
        demean: bool = False,
        estimator: str = "k4",
        trim: int | None = None,
        norm_power: float = 1.0,
        ddof: int = 0,
        autocovariance: str = "pairs",
        threshold: float | None = None,
    ) -> None:
        sample = as_returns(training, name="training", minimum=MIN_TRAINING, columns=True)
        m, series = sample.values.shape
        dimension = series * (series + 1) // 2
        if m < 2 * dimension:
            raise InputError(f"{series} series need {2 * dimension} training rows; there are {m}")
        horizon = None if horizon is None else check_horizon(horizon)
        if (ddof := whole_number("ddof", ddof, maximum=1)) and mean is not None:
            raise InputError("ddof=1 allows for an estimated mean, so it cannot go with mean")
        center = sample.values.mean(axis=0) if mean is None else _known_mean(mean, series)
        scale = np.array([root_mean_square(column) for column in (sample.values - center).T])
        as_printed = series == 1 and mean is None and not demean
        if as_printed and abs(center[0]) > max(0.5, 5 / math.sqrt(m)) * scale[0]:
            warn("training has a mean far from zero; pass demean=True", DataWarning)
        scores = vech_squares((sample.values - (not as_printed) * center) / scale)
        model = VarianceModel(
            statistic=one_of("statistic", statistic, "EQP"),
            gamma=check_gamma(gamma),
            estimator=one_of("estimator", estimator, ESTIMATORS),
            trim=_check_trim(trim, estimator),
            norm_power=real_number("norm_power", norm_power, above=0),
            known_mean=mean is not None,
            center=center,
            scale=scale,
            whitener=_long_run_whitener(scores, bandwidth, lags, autocovariance),
            ddof=ddof,
        )
        if threshold is None:
            periods = None if horizon is None else horizon / m
            threshold = monitor_critical_value(
                statistic, alpha, periods=periods, gamma=gamma, dimension=dimension
            )
        sample = sample if series > 1 else Sample(sample.values[:, 0], sample.labels, sample.names)
        self._begin(sample, horizon, real_number("threshold", threshold, above=0), model)

    def locate(self, estimator: str, *, trim: int | None = None) -> int | None:
        """The position of the change by another estimator; None before an alarm."""
        if self.result.alarm is None:
            return None
        estimator, k = one_of("estimator", estimator, ESTIMATORS), len(self.result.path)
        trim = _check_trim(trim, estimator)
        return self._moments.change_point(k, estimator, trim, self.model.norm_power)

    def _standardized(self, values: Floats) -> Floats:
        return (values.reshape(len(values), -1) - self.model.center) / self.model.scale

    def _start(self, training: Floats) -> None:
        model, rows = self.model, self._standardized(training)
        self._moments = Moments(rows, model.whitener, model.known_mean, model.ddof)

    def _advance(self, values: Floats) -> Floats:
        model = self.model
        return self._moments.advance(self._standardized(values), model.statistic, model.gamma)

    def _explain(self, values: Floats) -> dict[str, Any]:
        model, k = self.model, len(values) - self.training_size
        position = self._moments.change_point(k, model.estimator, model.trim, model.norm_power)
        return volatility_change(values, self.training_size, position)

    def _describe(self) -> dict[str, Any]:
        return {"method": f"Variance monitor {self.model.statistic}"}


def _check_trim(trim: int | None, estimator: str) -> int:
    return 10 * (estimator == "k5") if trim is None else whole_number("trim", trim)


def _known_mean(mean: Any, series: int) -> Floats:
    values = as_sample(mean, name="mean").values
    if len(values) not in (1, series):
        raise InputError(f"mean has {len(values)} values for {series} series")
    return np.resize(values, series)


def _long_run_whitener(
    scores: Floats, bandwidth: float | str, lags: int | None, autocovariance: str
) -> Floats:
    m = len(scores)
    by_pairs = one_of("autocovariance", autocovariance, ("pairs", "sample")) == "pairs"
    if lags is not None:
        width: float = whole_number("lags", lags, maximum=m - 1) + 1
    elif isinstance(bandwidth, str):
        width = _BANDWIDTHS[one_of("bandwidth", bandwidth, _BANDWIDTHS)](m)
    else:
        width = real_number("bandwidth", bandwidth, above=0, below=m)
    covariance = long_run_covariance(scores, width, per_pair=by_pairs and lags is None)
    found = whitener(covariance if by_pairs else covariance * m / (m - 1))
    if found is None or is_constant(scores[:, 0]):
        raise InputError(
            "the long-run variance of the training squares is singular: they are constant, some "
            "series are collinear, or the bandwidth is too large"
        )
    return found
