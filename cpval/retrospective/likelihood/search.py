"""`find_regimes`: the likelihood search for breaks and spells in volatility."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from cpval.core.arguments import level, real_number
from cpval.core.arrays import Floats, Ints
from cpval.core.sample import Sample, as_returns, flat_runs
from cpval.models.mixture.innovations import FEWEST, Innovations, non_stale_days
from cpval.models.mixture.mixture import check_version, load_mixture, null_law
from cpval.models.mixture.outliers import winsorize
from cpval.models.realized import without_bad_prints
from cpval.retrospective.likelihood.evidence import likelihoods, weigh
from cpval.retrospective.likelihood.placing import Search
from cpval.retrospective.likelihood.result import Regimes
from cpval.retrospective.regimes import Segment, describe_segment

#: A spell that starts within this many returns of a break is moved to start at the break.
_NEAR = 10
#: The search winsorizes a value that is over this many times the third largest around it.
_OUTLIER = 3.0


@dataclass(frozen=True)
class _Break:
    pvalue: float
    interval: tuple[int, int]


def find_regimes(
    x: Any, *, alpha: float = 0.05, confidence: float = 0.95, mixture: int = 2
) -> Regimes:
    """Find the dates on which the long-run level of volatility changed.

    Volatility clusters, so returns have calm and turbulent periods even if nothing has changed.
    This function reports two things. A *break* is a change in the level of volatility that
    clustering does not explain; it has a p-value and a confidence interval for its date. A *spell*
    is any calm or turbulent period, whatever its cause. Most market crises are spells, not breaks.

    The null hypothesis is that the returns, after removing their mean and autocorrelation, follow
    a GARCH-type model with a constant long-run level. The model may have heavy tails, leverage and
    long memory. The test statistic is the Bayes factor of one or more breaks against none,
    averaged over a fixed set of such models.

    Parameters
    ----------
    x
        Returns in any units, as an array or a Series; at least 20. If a Series has dates, the
        results are dated.
    alpha
        The significance level: the probability of reporting any break in a series that has none.
        Spells are found whatever its value, although every break also starts a spell.
    confidence
        The confidence level of the interval around each break.
    mixture
        The version of the set of models and of its tables. Version 1 gives the results of cpval
        0.2, and finds too many breaks in real returns.

    Returns
    -------
    Regimes
        The breaks with their p-values and intervals, the regimes between them, and the spells.

    Raises
    ------
    InputError
        If an option is out of range, or `x` is too short, has missing values or hardly varies.

    Warns
    -----
    DataWarning
        If `x` looks like prices, or is flat for 20 returns or more.

    See Also
    --------
    VolatilityMonitor : Detects the same kind of change as new returns arrive.
    portfolio_regimes : Runs this search on many columns, and corrects for multiple testing.
    twin : Fits a model with no change to your series, on which to measure false breaks.

    Notes
    -----
    The p-value is read from a table, so the result is not random. The table has the worst case
    over simulated models with no change, which makes the p-value conservative on most series. It is
    too small on a few, such as very persistent EGARCH with strong leverage.

    Isolated outliers are winsorized. A return that is zero or repeats the previous one is treated
    as a stale price, and skipped. A flat run of 20 returns or more is a regime of its own.

    References
    ----------
    The method is cpval's own. The manual's page "The likelihood methods" defines it, and gives its
    measured false-break rates and power.

    Examples
    --------
    The standard deviation triples after 300 observations.

    >>> x = np.random.default_rng(0).normal(size=600) * np.repeat([1, 3], 300)
    >>> found = find_regimes(x)
    >>> found.positions, found.pvalue < 0.01
    ([300], True)
    >>> [round(regime.volatility, 1) for regime in found.segments]
    [1.0, 2.9]

    GARCH returns with constant parameters have spells, but no break.

    >>> from cpval import Garch
    >>> found = find_regimes(Garch(0.02, 0.1, 0.88, df=6)(2000, rng=0))
    >>> found.positions, len(found.spells) > 3
    ([], True)
    """
    alpha, confidence = level(alpha), real_number("confidence", confidence, above=0, below=1)
    version, sample = check_version(mixture), as_returns(x, minimum=FEWEST)
    days = non_stale_days(sample, "x")
    e, models = clean_innovations(sample.values[days]), load_mixture(version)
    evidence = weigh(likelihoods(e, models), models.search)
    pvalue = null_law(version, "regimes", len(e)).pvalue(evidence.log_bayes_factor)
    search = Search(e, models, evidence)

    probability, breaks = np.zeros(len(sample)), {}
    for placed in search.breaks() if pvalue <= alpha else [search.one_break()]:
        probability[days[placed.start :][: len(placed.logs)]] += placed.probabilities()
        if pvalue <= alpha:
            low, high = placed.interval(confidence, models.search.temper)
            own = float(np.exp(-max(0.0, placed.log_bayes_factor)))
            interval = int(days[low - 1]) + 1, int(days[high])
            breaks[int(days[placed.position])] = _Break(max(own, pvalue), interval)
    for edge, chance in _flat_edges(sample.values, days).items():
        pvalue = min(pvalue, chance)
        if chance <= alpha:
            breaks[edge], probability[edge] = _Break(chance, (edge, edge)), 1.0

    sound = without_bad_prints(sample.values)
    described, positions = Sample(sound, sample.labels, sample.names), sorted(breaks)
    starts = _joined(days[search.spells()].tolist(), breaks, models.search.reach)
    intervals = [breaks[position].interval for position in positions]
    return Regimes(
        test="likelihood",
        alpha=alpha,
        pvalue=pvalue,
        positions=positions,
        dates=[sample.label(position) for position in positions],
        pvalues=[breaks[position].pvalue for position in positions],
        confidence=confidence,
        intervals=intervals,
        date_intervals=[(sample.label(low), sample.label(high)) for low, high in intervals],
        segments=_segments(described, positions),
        sample=sample,
        spells=_segments(described, starts),
        probability=np.minimum(probability, 1),
        log_bayes_factor=evidence.log_bayes_factor,
    )


def clean_innovations(x: Floats) -> Floats:
    """The innovations of non-stale returns, with outliers winsorized."""
    return Innovations.learn(winsorize(x / 2 - np.median(x / 2), _OUTLIER))[1]


def _flat_edges(x: Floats, days: Ints) -> dict[int, float]:
    """The edges of each flat run, with their p-values.

    The p-value bounds the probability of so long a run anywhere, if stale days came at random.
    """
    runs = flat_runs(x)
    rest = len(x) - sum(stop - start for start, stop in runs)
    stale = (max(0, rest - len(days)) + 1) / (rest + 2)
    return {
        edge: min(1.0, len(x) * stale ** (stop - start))
        for start, stop in runs
        for edge in (start, stop)
        if 0 < edge < len(x)
    }


def _joined(cuts: list[int], breaks: dict[int, _Break], reach: float) -> list[int]:
    """The starts of the spells, with the breaks added. A break replaces a start near it."""
    for position, found in breaks.items():
        start = min(cuts, key=lambda cut: abs(cut - position), default=position)
        low, high = found.interval
        if abs(start - position) <= (reach if low <= start <= high else _NEAR):
            cuts = [cut for cut in cuts if cut != start]
    return sorted({*cuts, *breaks})


def _segments(sample: Sample, cuts: list[int]) -> list[Segment]:
    return [describe_segment(sample, *span, None) for span in pairwise([0, *cuts, len(sample)])]
