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
from cpval.portfolio.spells import peaks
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
    """Run `find_breaks` on each column; for daily returns, use `portfolio_regimes`.

    The null hypothesis for each column is that its volatility has no break. The default method is
    that of cpval 0.1, which finds far fewer real changes than `portfolio_regimes`. The command is
    ``cpval breaks --method``.

    Parameters
    ----------
    data
        A DataFrame with one column per asset, and dates in its index or in a column. It holds log
        returns in decimals, unless `kind` says otherwise. Missing values are dropped column by
        column.
    method
        ``"calibrated"``, whose level holds on daily returns, or a published test of `find_breaks`:
        ``"cusum"``, ``"residual"``, ``"bootstrap"``, ``"inclan-tiao"``, ``"fluctuation"`` or
        ``"svr"``. With ``"likelihood"``, this is `portfolio_regimes`.
    alpha
        The significance level. With several columns, see `correction`.
    n_resamples
        For ``"calibrated"`` and ``"bootstrap"``, the number of resamples; by default 999, or more
        if the corrected level needs them.
    one_break
        Also test the hypothesis of exactly one break, with ``"cusum"``, ``"residual"`` or
        ``"bootstrap"``. Only the command's report shows the outcome.
    garch
        Fit a GARCH(1,1) model to each regime that is long enough.
    mixture
        For ``"likelihood"``, the version of its GARCH models and tables; by default 2. Version 1
        reproduces cpval 0.2, and gives too many false findings on real returns.
    rng
        A seed or generator, for a method that uses random numbers.
    kind
        What the columns hold: ``"returns"`` (log returns in decimals), ``"prices"``, ``"simple"``
        (simple returns in decimals), ``"percent"`` (simple returns in percent) or
        ``"log-percent"``. With ``"auto"`` it is inferred.
    correction
        The correction for multiple testing. With ``"bonferroni"``, the default, `alpha` bounds the
        probability of a false finding in any column. With ``"bh"`` (Benjamini-Hochberg) it bounds
        the false discovery rate, the expected share of false findings among all findings, and far
        more changes are found. ``"fdr"`` (Benjamini-Yekutieli) bounds that rate under any
        dependence between the columns. With ``"none"``, each column is tested at `alpha`.
    workers
        The number of threads; by default one per core. It does not affect the result.
    scheduler
        The address of a Dask scheduler, to work on its cluster instead of on threads.
    progress
        A function that is called as the work goes on, with the name of the current column, the
        number of columns done and their total.

    Returns
    -------
    Portfolio
        Its `results` has a `Breaks` for each column, and `found` names the columns with a break.
        ``to_frame()`` has a row for each regime.

    Warns
    -----
    DataWarning
        If a column cannot be used and is skipped, or if its data look wrong. The result's `skipped`
        and `warnings` have the details.

    See Also
    --------
    portfolio_regimes : The recommended search of many columns.
    find_breaks : The search of one series.

    References
    ----------
    Novikov, L. I. (2020). A bootstrap method for detecting structural breaks in GARCH models (in
    Russian). Master's thesis, Higher School of Economics, Moscow.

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
    """Find whether and when volatility changed in each column, by `find_regimes`.

    The null hypothesis for each column is that its returns follow a GARCH-type model with one
    long-run level of volatility. So volatility clustering alone does not count as a break. The
    significance level is corrected for the number of columns. The command is ``cpval breaks``.

    Parameters
    ----------
    data
        A DataFrame with one column per asset, and dates in its index or in a column. It holds log
        returns in decimals, unless `kind` says otherwise. Missing values are dropped column by
        column.
    **options
        The keyword arguments of `portfolio_breaks`, except `method`, `n_resamples` and `one_break`:

        - `kind`: what the columns hold, such as ``"prices"``, as for `read_returns`. The default is
          ``"returns"``.
        - `alpha`: the significance level; by default 0.05.
        - `correction`: the correction for multiple testing. With ``"bonferroni"``, the default,
          `alpha` bounds the probability of a false break in any column. With ``"bh"``, the
          command's default, it bounds the false discovery rate, and far more breaks are found.
          ``"fdr"`` bounds that rate under any dependence between the columns. With ``"none"``, each
          column is tested at `alpha`.
        - `garch`: whether to fit a GARCH(1,1) model to each regime that is long enough.
        - `mixture`: the version of the models and tables; by default 2. Version 1 reproduces cpval
          0.2.
        - `workers`, `scheduler`: the number of threads, or the address of a Dask scheduler.
        - `progress`: a function that is called with the current column's name, the number of
          columns done and their total.

    Returns
    -------
    Portfolio
        Its `results` has a `Regimes` for each column, and `found` names the columns with a break.
        ``to_frame()`` has a row for each regime, with its dates and its volatility.

    Warns
    -----
    DataWarning
        If a column cannot be used and is skipped, or if its data look wrong. The result's `skipped`
        and `warnings` have the details.

    See Also
    --------
    find_regimes : The search of one series, with a description of the method.
    portfolio_alarms : Monitor the same columns day by day, without hindsight.
    read_table : Read a file as a DataFrame.

    References
    ----------
    The method is cpval's own. The manual's page "The likelihood methods" defines it, and its page
    "Many columns" gives the measured error rates of the corrections.

    Examples
    --------
    >>> import cpval
    >>> prices = cpval.load_sample("indices")
    >>> result = portfolio_regimes(prices, kind="prices")
    >>> result.found
    ['SP500', 'NASDAQ']
    >>> table = result.to_frame().round({"annual_volatility": 2})
    >>> table[["column", "first_date", "annual_volatility"]]
       column  first_date  annual_volatility
    0   SP500  1999-01-05               0.21
    1   SP500  2004-01-29               0.10
    2   SP500  2007-02-27               0.26
    3   SP500  2012-08-06               0.13
    4  NASDAQ  1999-01-05               0.37
    5  NASDAQ  2003-10-06               0.23
    6  NASDAQ  2012-07-30               0.15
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
    """Reuse a likelihood search's finding at a lower level; None if it must be searched again."""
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
        facts["turbulent_spells"] = annual(peaks(result.spells))
    # The first regime follows no break, so its row has the p-value of the whole sample.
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
