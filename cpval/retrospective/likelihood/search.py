"""Regimes of volatility, by likelihood."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from cpval.core.arguments import level, real_number
from cpval.core.arrays import Floats, Ints
from cpval.core.sample import Sample, as_returns, flat_runs
from cpval.models.mixture.innovations import FEWEST, Innovations, non_stale_days
from cpval.models.mixture.mixture import check_version, load_mixture, null_law
from cpval.models.mixture.outliers import as_reported, winsorize
from cpval.retrospective.likelihood.evidence import likelihoods, weigh
from cpval.retrospective.likelihood.placing import Search
from cpval.retrospective.likelihood.result import Regimes
from cpval.retrospective.regimes import Segment, describe_segment

#: A spell that begins this near a break begins with it.
_NEAR = 10
#: The search cuts a value that is so many times the third largest around it.
_OUTLIER = 3.0


@dataclass(frozen=True)
class _Break:
    pvalue: float
    interval: tuple[int, int]


def find_regimes(
    x: Any, *, alpha: float = 0.05, confidence: float = 0.95, mixture: int = 2
) -> Regimes:
    """Find the spells of volatility, and the breaks among them that clustering does not explain.

    The null hypothesis is that returns, less their mean and autocorrelation, follow one of a
    mixture of GARCH models, with leverage and long memory, at one level. The statistic is the Bayes
    factor of breaks in that level. Its p-value is the largest over simulated families of null
    models, read from a table, so the result is not random.

    Isolated outliers and stale prices are left out. A flat run of 20 returns or more is a regime
    of its own.

    Parameters
    ----------
    x
        Returns; at least 20.
    alpha
        The chance of reporting any break if there is none. The spells do not depend on it.
    confidence
        Of each break's interval.
    mixture
        The version of the models and tables. Version 1 repeats the results of cpval 0.2, and finds
        too many breaks in real returns.

    Returns
    -------
    Regimes
        The breaks with their p-values and intervals, the regimes between them, and the spells.

    Examples
    --------
    >>> x = np.random.default_rng(0).normal(size=600) * np.repeat([1, 3], 300)
    >>> [round(position, -1) for position in find_regimes(x).positions]
    [300]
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

    sound = sample.values.copy()
    sound[days] = as_reported(sound[days])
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
    """The edges of each flat run, with the chance of one so long if stale days came at random."""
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
    """The spells' starts with the breaks among them, each in place of a start that is near it."""
    for position, found in breaks.items():
        start = min(cuts, key=lambda cut: abs(cut - position), default=position)
        low, high = found.interval
        if abs(start - position) <= (reach if low <= start <= high else _NEAR):
            cuts = [cut for cut in cuts if cut != start]
    return sorted({*cuts, *breaks})


def _segments(sample: Sample, cuts: list[int]) -> list[Segment]:
    return [describe_segment(sample, *span, None) for span in pairwise([0, *cuts, len(sample)])]
