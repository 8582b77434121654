"""Breaks in the volatility of many columns."""

from dataclasses import replace
from typing import Any

from cpval.core.arguments import offering, one_of
from cpval.core.compute.seeding import Seed
from cpval.core.errors import InputError
from cpval.io.source import Source
from cpval.portfolio.column import Column
from cpval.portfolio.design import (
    ALPHA,
    FEWEST_TESTED,
    SEED,
    check_alpha,
    enough_resamples,
    liberal,
    refuse_unused,
    whole_seed,
)
from cpval.portfolio.result import Finding, Portfolio, Topic
from cpval.portfolio.survey import Progress, Survey
from cpval.retrospective.breaks import TESTS, find_breaks
from cpval.retrospective.likelihood.result import Regimes
from cpval.retrospective.likelihood.search import find_regimes
from cpval.retrospective.regimes import Breaks, Segment, describe_segment

_RESAMPLING = ("calibrated", "bootstrap")
_COUNTING = ("cusum", "residual", "bootstrap")
_PARAMETERS = ("omega", "alpha1", "beta1")
LIBERAL = ("cusum", "inclan-tiao", "fluctuation")
_TOPIC = Topic(
    "A change in volatility was found",
    ("volatility rose", "volatility fell"),
    (
        *("start", "stop", "first_date", "last_date", "length", "volatility", "annual_volatility"),
        *("pvalue", "earliest_start", "latest_start"),
    ),
    percent=2,
)


def portfolio_breaks(
    data: Any,
    *,
    method: str = "calibrated",
    alpha: float = ALPHA,
    n_resamples: int | None = None,
    one_break: bool = False,
    garch: bool = False,
    rng: Seed = SEED,
    kind: str = "returns",
    progress: Progress | None = None,
) -> Portfolio:
    """Search each column for breaks in volatility, as ``cpval breaks --method`` does.

    A column that cannot be used is skipped with a warning, and its missing values are dropped.
    Messages spell the options as that command does.

    Parameters
    ----------
    data
        A DataFrame with one column per asset, oldest row first.
    method
        A `test` of `find_breaks`, or ``"likelihood"`` for `portfolio_regimes`.
    alpha
        The chance of a false finding in any of the columns, which share it equally (Bonferroni).
    n_resamples, rng
        For a method that resamples. The default number is enough for each column's level.
    one_break
        Also test for exactly one break, by ``"cusum"``, ``"residual"`` or ``"bootstrap"``.
    garch
        Fit GARCH(1,1) to each regime that is long enough.
    kind
        What the columns hold, as for `read_returns`: by default log returns in decimals.
    progress
        Called with the current column, the number done and their total.

    Examples
    --------
    >>> import cpval
    >>> prices = cpval.load_sample("indices")[:"2007"]
    >>> result = portfolio_breaks(prices, kind="prices")
    >>> result.level, result.results["NASDAQ"].dates[0].year
    (0.025, 2003)
    """
    one_of("--method", method, ("likelihood", *TESTS))
    if method not in _RESAMPLING:
        refuse_unused(method, resamples=n_resamples)
    if one_break and method not in _COUNTING:
        raise InputError(f"--one-break needs --method {' or '.join(_COUNTING)}, not {method}")
    alpha, seed, source = check_alpha(alpha), whole_seed(rng), Source.of(data, kind)
    survey = Survey(source, source.selected(), progress)
    if method in LIBERAL:
        survey.warn(liberal(method))
    columns = survey.read(FEWEST_TESTED)
    each = survey.share(alpha, len(columns))
    count = enough_resamples(n_resamples, 999, each) if method in _RESAMPLING else None

    def search(name: str) -> Finding:
        column = columns[name]
        sample = column.sample
        result: Breaks
        if method == "likelihood":
            result = find_regimes(sample, alpha=each)
        else:
            result = find_breaks(sample, test=method, alpha=each, rng=seed, n_resamples=count)
        if garch:
            fitted = [describe_segment(sample, s.start, s.stop, (1, 1)) for s in result.segments]
            result = replace(result, segments=fitted)
        found = _finding(column, result)
        if one_break:
            test = offering(TESTS[method], rng=seed, n_resamples=count)(sample, breaks=1)
            found.facts["one_break"] = {k: v for k, v in test.to_dict().items() if k != "path"}
        return found

    options = {"method": method, "alpha": alpha, "resamples": count, "seed": seed}
    topic = replace(_TOPIC, fields=(*_TOPIC.fields, *_PARAMETERS)) if garch else _TOPIC
    return survey.conclude(topic, survey.each(search).values(), options)


def portfolio_regimes(data: Any, **options: Any) -> Portfolio:
    """Run `find_regimes` on each column, as ``cpval breaks`` does.

    It takes the options of `portfolio_breaks` but for `method` and `n_resamples`.
    """
    return portfolio_breaks(data, method="likelihood", **options)


def _finding(column: Column, result: Breaks) -> Finding:
    def annual(parts: list[Segment]) -> list[dict[str, Any]]:
        return [p.to_dict() | {"annual_volatility": column.annual(p.volatility)} for p in parts]

    segments = annual(result.segments)
    spells = {"spells": annual(result.spells)} if isinstance(result, Regimes) else {}
    # The first regime follows no break, so its row has the test of the whole sample.
    starts = zip(
        [result.pvalue, *result.pvalues], [(None, None), *result.date_intervals], strict=True
    )
    rows = [
        segment
        | {"pvalue": pvalue, "earliest_start": earliest, "latest_start": latest}
        | (segment["garch"]["params"] if segment["garch"] else dict.fromkeys(_PARAMETERS))
        for segment, (pvalue, (earliest, latest)) in zip(segments, starts, strict=True)
    ]
    marks = [
        (after.first_date, after.volatility > before.volatility)
        for before, after in zip(result.segments, result.segments[1:], strict=False)
    ]
    return Finding(
        column, result, bool(result.positions), {"segments": segments} | spells, rows, marks
    )
