"""Breaks in the volatility of many columns."""

from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

from cpval.core.arguments import offering
from cpval.core.compute.seeding import Seed
from cpval.core.errors import InputError
from cpval.portfolio.batch import Batch
from cpval.portfolio.column import Column
from cpval.portfolio.executor import Progress
from cpval.portfolio.finding import Finding, largest_change
from cpval.portfolio.options import ALPHA, FEWEST_TESTED, SEED, Options, liberal
from cpval.portfolio.result import Portfolio, Topic
from cpval.portfolio.spells import turbulent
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
    mixture: int | None = None,
    rng: Seed = SEED,
    kind: str = "returns",
    correction: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Portfolio:
    """Search each column for breaks in volatility, as ``cpval breaks --method`` does.

    A column that cannot be used is skipped with a warning, and its missing values are dropped.

    Parameters
    ----------
    data
        A DataFrame with one column per asset, oldest row first.
    method
        A `test` of `find_breaks`, or ``"likelihood"`` for `portfolio_regimes`.
    alpha
        The chance of a false finding.
    n_resamples, rng
        For a method that resamples. The default number is enough for each column's level.
    one_break
        Also test for exactly one break, by ``"cusum"``, ``"residual"`` or ``"bootstrap"``.
    garch
        Fit GARCH(1,1) to each regime that is long enough.
    mixture
        For ``"likelihood"``, as for `find_regimes`; 2.
    kind
        What the columns hold, as for `read_returns`: by default log returns in decimals.
    correction
        What `alpha` bounds. With ``"bonferroni"``, the default, it is the chance of a false finding
        in any column. With ``"bh"`` it is the expected share of false ones among those found, and
        far more are found. ``"fdr"`` bounds that share however the columns depend on one another.
        With ``"none"`` it is the chance in each column.
    workers, scheduler
        The threads, by default one per core, or the address of a Dask scheduler. Neither changes
        the result.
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
    arguments = dict(locals())
    options = Options.among(arguments).with_defaults(method, ("likelihood", *TESTS))
    if method not in _RESAMPLING:
        options.refuse("resamples")
    if one_break and method not in _COUNTING:
        raise InputError(f"`one_break` needs `method` {' or '.join(_COUNTING)}, not {method}")
    batch = Batch.among(arguments, options.correction)
    if method in LIBERAL:
        batch.warn(liberal(method))
    columns = batch.read(FEWEST_TESTED)
    findings = batch.search(partial(_searched, options), columns, options.level, _lowered)
    options = replace(options, resamples=_resamples(options, options.level / batch.shares))
    topic = replace(_TOPIC, fields=(*_TOPIC.fields, *_PARAMETERS)) if garch else _TOPIC
    shown = options.only("method", "alpha", "resamples", "seed", "mixture")
    return batch.conclude(topic, findings, shown)


def portfolio_regimes(data: Any, **options: Any) -> Portfolio:
    """Run `find_regimes` on each column, as ``cpval breaks`` does.

    It takes the options of `portfolio_breaks` but for `method` and `n_resamples`.
    """
    return portfolio_breaks(data, method="likelihood", **options)


def _resamples(options: Options, level: float) -> int | None:
    return options.enough_resamples(999, level) if options.method in _RESAMPLING else None


def _searched(options: Options, level: float, column: Column) -> Finding:
    sample, method = column.sample, str(options.method)
    drawn: dict[str, Any] = {"rng": options.seed, "n_resamples": _resamples(options, level)}
    result: Breaks
    if options.mixture is not None:
        result = find_regimes(sample, alpha=level, mixture=options.mixture)
    else:
        result = find_breaks(sample, test=method, alpha=level, **drawn)
    if options.garch:
        fitted = [
            replace(each, garch=describe_segment(sample, each.start, each.stop, (1, 1)).garch)
            for each in result.segments
        ]
        result = replace(result, segments=fitted)
    found = _finding(column, result)
    if options.one_break:
        test = offering(TESTS[method], **drawn)(sample, breaks=1)
        found.facts["one_break"] = {k: v for k, v in test.to_dict().items() if k != "path"}
    return found


def _lowered(finding: Finding, level: float) -> Finding | None:
    """A likelihood search's finding at a lower level, if that would change nothing else."""
    result = finding.result
    if not isinstance(result, Regimes):
        return None
    if result.pvalue <= result.alpha and max([result.pvalue, *result.pvalues]) > level:
        return None
    return replace(finding, result=replace(result, alpha=level))


def _finding(column: Column, result: Breaks) -> Finding:
    def annual(parts: list[Segment]) -> list[dict[str, Any]]:
        return [p.to_dict() | {"annual_volatility": column.annual(p.volatility)} for p in parts]

    segments = annual(result.segments)
    facts = {"segments": segments}
    if isinstance(result, Regimes):
        facts["spells"] = annual(result.spells)
        facts["turbulent_spells"] = annual(turbulent(result.spells))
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
    changes = [
        {
            "date": after["first_date"],
            "pvalue": result.pvalue,
            **{
                f"{field}_{side}": segment[field]
                for field in ("volatility", "annual_volatility")
                for side, segment in (("before", before), ("after", after))
            },
        }
        for before, after in pairwise(segments)
    ]
    marks = [(b.first_date, b.volatility > a.volatility) for a, b in pairwise(result.segments)]
    return Finding(column, result, bool(marks), facts, rows, marks, *largest_change(changes))
