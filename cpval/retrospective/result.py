"""The result that every retrospective test gives."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from cpval.core.arrays import Floats
from cpval.core.laws.resamples import resampling_pvalue
from cpval.core.results import INTERNAL, Result
from cpval.core.sample import Sample

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, eq=False)
class BreakTest(Result):
    """A test on a whole sample.

    Attributes
    ----------
    statistic
        The maximum of `path`.
    position, date
        The likeliest break: the number of observations before it, and the label of the first one
        after it. They mean little unless the test rejects.
    path
        The statistic at each observation: ``path[k - 1]`` splits the sample after k observations.
    resampled
        The statistic of each resample, if the p-value comes from a bootstrap.
    """

    method: str
    statistic: float
    pvalue: float
    position: int
    date: Hashable | None
    path: Floats
    sample: Sample = field(metadata=INTERNAL)
    critical_value_5: float = field(metadata=INTERNAL)
    resampled: Floats | None = field(default=None, metadata=INTERNAL)

    @classmethod
    def of(cls, method: str, sample: Sample, path: Floats, position: int, **rest: Any) -> Self:
        """Assemble a result, attaching the date."""
        return cls(
            method=method,
            statistic=float(path.max()),
            position=position,
            date=sample.label(position),
            path=path,
            sample=sample,
            **rest,
        )

    @classmethod
    def resampling(
        cls, method: str, sample: Sample, path: Floats, position: int, resampled: Floats
    ) -> Self:
        """The result of a test whose null law is that of the `resampled` statistics."""
        return cls.of(
            f"{method}, {len(resampled)} resamples",
            sample,
            path,
            position,
            pvalue=resampling_pvalue(path.max(), resampled),
            critical_value_5=float(np.nanquantile(resampled, 0.95)),
            resampled=resampled,
        )

    def plot(self) -> "Figure":
        """Draw the series, and below it the path against its 5% critical value."""
        from cpval.plot.statistic import plot_statistic

        return plot_statistic(
            self.sample,
            self.path,
            title=f"{self.method}: p = {self.pvalue:.3g}",
            threshold=self.critical_value_5,
            threshold_name="5% critical value",
            position=self.position,
        )
