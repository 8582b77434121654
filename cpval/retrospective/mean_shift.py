"""A change in mean, seen afterwards: section 3 of Kohler and Lerche (1997).

With ``m1`` and ``m2`` the means of the first k observations and of the rest::

    quad.res(k) = the sum of squares about m1 and m2
    abs.res(k)  = the sum of absolute deviations about m1 and m2
    t(k)        = sqrt(k * (n - k) / n) * |m1 - m2| / s(k),    s(k)**2 = quad.res(k) / (n - 2)

The p-value of the largest t is Miller and Siegmund's approximation.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from cpval.core.arguments import real_number, whole_number
from cpval.core.arrays import Floats, first_peak, read_only, root_mean_square
from cpval.core.results import INTERNAL
from cpval.core.sample import Sample, as_tested
from cpval.models.clustering import warn_if_clustered
from cpval.models.scale import Scaling
from cpval.retrospective.cusum import MIN_LENGTH
from cpval.retrospective.mean_shift_residuals import absolute_residuals, squared_residuals
from cpval.retrospective.result import BreakTest

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FLOOR = 0.3


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class MeanShiftTest(BreakTest):
    """A test for a change in mean. In each array, index ``k - 1`` splits after k observations.

    Attributes
    ----------
    path, t
        ``t(k)``: in `path` it is 0 at the splits that were trimmed, and `t` has them all.
    mean_before, mean_after
        The means on each side of `position`, in the units of the data.
    drift
        Their difference over the pooled standard deviation: the paper's posterior drift.
    """

    mean_before: float
    mean_after: float
    drift: float
    t: Floats = field(metadata=INTERNAL)

    @cached_property
    def quad_res(self) -> Floats:
        """The sum of squared residuals at each split."""
        return read_only(squared_residuals(self.sample.values))

    @cached_property
    def abs_res(self) -> Floats:
        """The sum of absolute residuals at each split."""
        return read_only(absolute_residuals(self.sample.values))

    def plot_criteria(self) -> "Figure":
        """Draw the paper's three curves, the two sums as shares of their largest value."""
        from cpval.plot.curves import plot_criteria

        sums = {"quad.res": self.quad_res, "abs.res": self.abs_res}
        curves = {name: values / values.max() for name, values in sums.items()} | {"t": self.t}
        return plot_criteria(curves, self.sample.labels, self.position)

    def standardized(self, position: int | None = None) -> Any:
        """The data less their mean before a change, over their pooled standard deviation.

        This is the paper's input to the drift monitors. It uses the whole sample, so it is not for
        live monitoring. The change is at `position`, by default the estimated one. Pandas input
        gives a Series.
        """
        x, labels = self.sample.values, self.sample.labels
        position = self.position if position is None else position
        position = whole_number("position", position, minimum=1, maximum=len(x) - 1)
        before, _, deviation = _regimes(x, position)
        z = (x - before) / deviation
        return z if labels is None else pd.Series(z, labels)


def mean_shift_test(x: Any, *, trim: float = 0.05, scaled: bool = False) -> MeanShiftTest:
    """Test for a change in mean by the largest two-sample t statistic.

    The null hypothesis is that the observations are independent, with one mean and one variance.
    The p-value is two-sided, and allows for the search over splits.

    Parameters
    ----------
    x
        Returns or price increments, in any units.
    trim
        The share of the sample at each end in which no change is sought, as t is erratic there.
    scaled
        Take t from AR(1) innovations over their volatility as known a day ahead. The level then
        holds when volatility clusters or changes, and under autocorrelation.

    Examples
    --------
    >>> x = np.random.default_rng(0).normal(size=500) + np.repeat([0, 1], [300, 200])
    >>> result = mean_shift_test(x)
    >>> result.pvalue < 0.001, abs(result.position - 300) < 10, round(result.drift)
    (True, True, 1)
    """
    trim = real_number("trim", trim, minimum=0, below=0.5)
    sample = as_tested(x, MIN_LENGTH)
    n, t = len(sample), _t_path(sample.values)
    if scaled:
        scaling = Scaling.learn(sample.values, _FLOOR, first_peak(t) + 1)
        t = _t_path(scaling.start().advance(sample.values))
    trim = max(trim, 1 / n)
    # The slack keeps a product such as 0.07 * 100 from rounding up past a whole number.
    first = min(math.ceil(trim * n - 1e-9), n // 2)
    path = np.zeros(n)
    path[first - 1 : n - first] = t[first - 1 : n - first]
    position = first + first_peak(path[first - 1 :])
    before, after, deviation = _regimes(sample.values, position)
    if not scaled and not isinstance(x, Sample):
        warn_if_clustered(sample.values, "mean_shift_test", "scaled=True", [position])
    return MeanShiftTest.of(
        "Maximally selected t test" + ", scaled" * scaled,
        sample,
        path,
        position,
        pvalue=miller_siegmund_pvalue(float(path.max()), trim),
        critical_value_5=brentq(lambda b: miller_siegmund_pvalue(b, trim) - 0.05, 1, 10),
        mean_before=before,
        mean_after=after,
        drift=(after - before) / deviation,
        t=t,
    )


def miller_siegmund_pvalue(statistic: float, trim: float) -> float:
    """The chance that the largest ``t(k)`` exceeds the statistic, in a long sample.

    The formula is for the tail. Towards zero it turns and falls, and there the p-value is 1.
    """
    span, b = 2 * math.log((1 - trim) / trim), statistic
    discriminant = 2 * span**2 - 8 * span + 4
    turn = (span - 2 + math.sqrt(discriminant)) / span if span > 2 and discriminant > 0 else 0
    if b**2 <= turn:
        return 1.0
    density = math.exp(-(b**2) / 2) / math.sqrt(2 * math.pi)
    return min(1.0, density * ((b - 1 / b) * span + 4 / b))


#: The least standard deviation, relative to the data's. It keeps t finite at a noiseless step.
_ROUNDING = 1e-12


def _t_path(x: Floats) -> Floats:
    n, k = len(x), np.arange(1, len(x))
    y = x - x.mean()
    y = y / root_mean_square(y)
    gaps = np.abs(np.cumsum(y - y.mean())[:-1]) * np.sqrt(n / (k * (n - k)))
    deviations = np.sqrt(squared_residuals(y)[:-1] / (n - 2))
    return np.append(gaps / np.maximum(deviations, _ROUNDING), 0.0)


def _regimes(x: Floats, position: int) -> tuple[float, float, float]:
    """The mean on each side of a split, and the pooled standard deviation."""
    before, after = float(x[:position].mean()), float(x[position:].mean())
    residuals = np.append(x[:position] - before, x[position:] - after)
    deviation = root_mean_square(residuals) * math.sqrt(len(x) / (len(x) - 2))
    return before, after, max(deviation, _ROUNDING * root_mean_square(x - x.mean()))
