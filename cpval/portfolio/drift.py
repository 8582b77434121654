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
#: The fields of either kind of result, so that every method gives the same JSON.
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
    """Test or monitor the mean return of each column, as ``cpval drift`` does.

    `data`, `alpha`, and the options from `rng` on, are as for `portfolio_breaks`.

    Parameters
    ----------
    method
        ``"mean-shift"``, which gives a `MeanShiftTest`, or a statistic of `DriftMonitor`.
    scaled
        Allow for changing volatility and for autocorrelation, as the command does by default.
    drift
        The change that a monitor looks for, in standard deviations: -0.25, or for a mixture 0.
    threshold
        A monitor's, in place of the one for `alpha`.
    prior
        The number of returns that a monitor's geometric prior expects before the change.
    standardize_at
        Monitor from the start, on `MeanShiftTest.standardized` at this position, as Kohler and
        Lerche do. That takes hindsight. The default `drift` is then the one that followed.
    increments
        Take the differences of the prices, as shares of the first one, in place of log returns.
    training, horizon
        For a monitor: 250 returns, and all the rest.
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
    return Finding(column, result, found, data, rows, marks, rows[0], abs(data["drift"] or 0))
