"""Changes in the mean return of many columns."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from cpval.core.arguments import real_number, whole_number
from cpval.core.compute.seeding import Seed
from cpval.core.errors import InputError
from cpval.core.sample import Sample
from cpval.portfolio.batch import Batch
from cpval.portfolio.column import Column
from cpval.portfolio.correction import NONE
from cpval.portfolio.executor import Progress
from cpval.portfolio.finding import Finding
from cpval.portfolio.options import ALPHA, FEWEST_TESTED, SEED, YEAR, Options, liberal
from cpval.portfolio.result import Portfolio, Topic
from cpval.portfolio.volatility.kind import Volatility
from cpval.retrospective.mean_shift import MeanShiftTest, mean_shift_test
from cpval.sequential.drift.monitor import DriftMonitor
from cpval.sequential.drift.result import DriftResult
from cpval.sequential.drift.statistics import STATISTICS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TEST = "mean-shift"
_USUAL_DRIFT = -0.25
_OF_MONITORS = "drift", "threshold", "prior", "standardize_at"
#: The fields of both the test's and the monitors' results, so that all have the same JSON keys.
_FIELDS = (
    *("method", "statistic", "pvalue", "alarm", "alarm_date", "position", "date", "direction"),
    *("drift", "threshold", "stopped", "training_size", "horizon", "path"),
    *("mean_before", "mean_after", "annual_mean_before", "annual_mean_after"),
)


def _accumulated(figure: "Figure") -> "Figure":
    from cpval.plot.statistic import accumulated

    return accumulated(figure)


_TOPIC = Topic(
    "A change in the mean return was found",
    ("mean rose", "mean fell"),
    (
        *("found", "alarm", "alarm_date", "position", "date", "pvalue"),
        *("mean_before", "mean_after", "annual_mean_before", "annual_mean_after"),
    ),
    dress=_accumulated,
)


def portfolio_drift(
    data: Any,
    *,
    method: str = _TEST,
    scaled: bool = False,
    alpha: float = ALPHA,
    drift: float | None = None,
    threshold: float | None = None,
    prior: float | None = None,
    standardize_at: int | None = None,
    increments: bool = False,
    training: int | None = None,
    horizon: int | None = None,
    rng: Seed = SEED,
    kind: str = "returns",
    correction: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Portfolio:
    """Test or monitor each column for a change in its mean return.

    The null hypothesis for each column is that its mean return is constant. On daily returns, pass
    ``scaled=True``: without it, volatility clustering makes false findings far more likely than
    `alpha`. A monitor stops at its first alarm. The command is ``cpval drift``.

    Parameters
    ----------
    data
        A DataFrame with one column per asset, and dates in its index or in a column. It holds log
        returns in decimals, unless `kind` says otherwise. Missing values are dropped column by
        column.
    method
        ``"mean-shift"`` runs `mean_shift_test` on the whole sample. Any statistic of
        `DriftMonitor`, such as ``"cusum"`` or ``"shiryaev-roberts"``, runs that monitor.
    scaled
        Allow for changing volatility and for autocorrelation, as the command does by default.
    alpha
        The significance level, or a monitor's probability of a false alarm within `horizon`. With
        several columns, see `correction`.
    drift
        The change in mean that a monitor looks for, in standard deviations of one return. The
        default is -0.25, or for a mixture statistic 0, which detects both directions.
    threshold
        A monitor's critical value, in place of the one for `alpha`. It takes no `correction`.
    prior
        For a monitor with a geometric prior on the time of the change, the expected number of
        returns before the change; by default the horizon.
    standardize_at
        Monitor from the first return, with no training, on data that are standardized in hindsight
        for a change after this many returns (`MeanShiftTest.standardized`), as Kohler and Lerche
        do. The default `drift` is then the one observed after that position.
    increments
        Analyse price differences, divided by the first price, instead of log returns.
    training
        The number of returns that a monitor trains on; by default 250, or half of a series of 300
        or fewer.
    horizon
        The number of returns to monitor; by default all those after the training.
    rng
        A seed or generator, for a threshold that has to be simulated.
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
        Its `results` has a `MeanShiftTest` or a `DriftResult` for each column, and `found` names
        the columns with a rejection or an alarm. ``to_frame()`` has a row for each column.

    Warns
    -----
    DataWarning
        If a column cannot be used and is skipped, or if its data look wrong. The result's `skipped`
        and `warnings` have the details.

    See Also
    --------
    mean_shift_test : The test of one series.
    DriftMonitor : The monitor of one series.

    References
    ----------
    Kohler, O. and Lerche, H. R. (1997). An empirical study concerning the detection of trend
    changes in some financial time series. Preprint 36, Universität Freiburg.

    Examples
    --------
    The mean of B rises by one standard deviation after 300 returns.

    >>> import pandas as pd
    >>> x = pd.DataFrame(np.random.default_rng(0).normal(0, 0.01, (500, 2)), columns=["A", "B"])
    >>> x.loc[300:, "B"] += 0.01
    >>> result = portfolio_drift(x, scaled=True)
    >>> result.found, result.results["B"].position
    (['B'], 301)
    """
    arguments = dict(locals())
    options = Options.among(arguments).with_defaults(_TEST, (_TEST, *STATISTICS))
    if threshold is not None:
        if correction not in (None, NONE):
            raise InputError("`threshold` replaces the level, so it takes no `correction`")
        correction = NONE
    batch, tests = Batch.among(arguments, correction), options.method == _TEST
    if not scaled:
        batch.warn(liberal(options.method, f"`method={options.method!r}` `scaled=True`"))
    if not tests and STATISTICS[method].score not in ("ratio", "odds"):
        options.refuse("prior")
    if prior is not None:
        options = replace(options, prior=real_number("prior", prior, above=0))
    if tests:
        options.refuse(*_OF_MONITORS, "training", "horizon")
    elif standardize_at is not None and (scaled or training is not None):
        raise InputError("`standardize_at` replaces training, so drop `training` and `scaled`")
    elif drift is None and method.startswith("mix"):
        options = replace(options, drift=0.0)
    elif drift is None and standardize_at is None:
        options = replace(options, drift=_USUAL_DRIFT)
    columns = batch.read(FEWEST_TESTED if tests else options.fewest_returns)
    findings = batch.search(partial(_analysed, options), columns, options.level)
    shown = options.only(*Volatility.option_names, *_OF_MONITORS, "scaled", "increments")
    return batch.conclude(_TOPIC, findings, shown)


def _analysed(options: Options, level: float, column: Column) -> Finding:
    column = _in_increments(column) if options.increments else column
    if options.method == _TEST:
        return _test(column, level, options.scaled)
    return _monitor(column, options, level)


def _in_increments(column: Column) -> Column:
    sample = column.sample
    with np.errstate(over="ignore", invalid="ignore"):
        steps = np.diff(np.exp(np.cumsum(sample.values)), prepend=1.0)
    return replace(column, returns=Sample(steps, sample.labels, sample.names))


def _test(column: Column, alpha: float, scaled: bool) -> Finding:
    result = mean_shift_test(column.sample, scaled=scaled)
    return _finding(column, result, result.pvalue <= alpha, (result.mean_before, result.mean_after))


def _monitor(column: Column, options: Options, alpha: float) -> Finding:
    sample, drift, method = column.sample, options.drift, str(options.method)
    if (at := options.standardize_at) is None:
        size = options.training_size(len(sample))
        training, new = sample[:size], sample[size:]
    else:
        at = whole_number("standardize_at", at, minimum=1, maximum=len(sample) - 1)
        z = np.asarray(mean_shift_test(sample).standardized(at))
        training, new = None, replace(sample, values=z)
        drift = float(z[at:].mean()) if drift is None else drift
    result = DriftMonitor(
        method,
        drift=drift,
        threshold=options.threshold,
        alpha=alpha if options.threshold is None else None,
        horizon=options.horizon or len(new),
        training=training,
        change_rate=options.prior and 1 / (1 + options.prior),
        window=YEAR if method.startswith("mix") else None,
        scaled=options.scaled,
        rng=options.seed,
    ).update(new)
    if result.position is None:
        return _finding(column, result, False, None)
    seen = sample.values[: len(result.sample)]
    means = float(seen[: result.position].mean()), float(seen[result.position :].mean())
    return _finding(column, result, True, means)


def _finding(
    column: Column,
    result: MeanShiftTest | DriftResult,
    found: bool,
    means: tuple[float, float] | None,
) -> Finding:
    data: dict[str, Any] = dict.fromkeys(_FIELDS) | result.to_dict()
    if means:
        data["direction"] = data["direction"] or ("up" if means[1] > means[0] else "down")
        for side, mean in zip(("before", "after"), means, strict=True):
            data[f"mean_{side}"] = mean
            data[f"annual_mean_{side}"] = column.periods and mean * column.periods
    marks = [(result.date, data["direction"] == "up")] if found else []
    rows = [{name: data.get(name) for name in _TOPIC.fields} | {"found": found}]
    peak = rows[0] | {"size_in_s.d.": data["drift"]}
    return Finding(column, result, found, data, rows, marks, peak, abs(data["drift"] or 0))
