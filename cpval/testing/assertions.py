"""Assertions that a detector holds its level, ignores units, and does not use future data."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any

import numpy as np

from cpval.core.arrays import Floats
from cpval.core.compute.seeding import Seed
from cpval.core.errors import InputError
from cpval.core.sample import as_sample
from cpval.r.function import seeding_r
from cpval.simulation.detection import Detection, with_attributes
from cpval.simulation.detector import Detector
from cpval.simulation.models import NULL_SUITE, rescaled_from
from cpval.simulation.rates import FAMILY_LEVEL, binomial_band, holds_level
from cpval.simulation.study import study
from cpval.simulation.summary import Study

_ALPHA = 0.05
#: `assert_no_look_ahead` changes the data from the days of at most this many alarms.
_MOST_ALARMS = 5


def assert_size(
    detector: Any,
    models: Any = tuple(NULL_SUITE),
    *,
    alpha: float = 0.05,
    at_most: float | None = None,
    at_least: float = 0.0,
    runs: int = 1000,
    rng: Seed = 0,
    **options: Any,
) -> Study:
    """Assert that a detector's false-alarm rate is within bounds on each of several models.

    The rates are simulated by `cpval.study`. The bounds are widened by the binomial error, so that
    a detector whose true rates are within them fails for at most one seed in a hundred.

    Parameters
    ----------
    detector
        A registered name or a function, or several of them, as for `cpval.study`.
    models
        The models with no change, as for `cpval.study`. The default is the null suite.
    alpha
        The nominal level at which the detector is run.
    at_most
        The highest acceptable true rate; by default `alpha`.
    at_least
        The lowest acceptable true rate. Set it to catch a detector that is too conservative.
    runs
        The number of simulated series for each model. More runs give narrower bounds.
    rng
        A seed or a NumPy generator.
    **options
        Further arguments of `cpval.study`, such as `n`, `training` or `workers`.

    Returns
    -------
    Study
        The simulated rates, if the assertion passes.

    Raises
    ------
    AssertionError
        If a rate is outside the widened bounds, or if any run raises an exception.

    See Also
    --------
    find_worst_null : Searches for the model with the most false alarms.

    Examples
    --------
    >>> assert_size("inclan-tiao", "garch", runs=100)  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    AssertionError: inclan-tiao on garch: ...% false alarms in 100 runs, outside 0.0% to 11.0%
    """
    result = study(detector, models, alpha=alpha, runs=runs, rng=rng, **options)
    level, bound = FAMILY_LEVEL / len(result.cells), alpha if at_most is None else at_most
    low, high = binomial_band(at_least, bound, runs, level)
    faults = []
    for cell in result.cells:
        name = f"{cell.detector} on {cell.model}"
        if cell.errors:
            faults.append(f"{name}: {cell.errors} of {runs} runs raised; {cell.error}")
        elif cell.rate < low or holds_level(cell.rate, runs, bound, level / 2) is False:
            seen = f"{cell.rate:.1%} false alarms in {runs} runs"
            faults.append(f"{name}: {seen}, outside {low:.1%} to {high:.1%}")
    _require(not faults, "\n".join(faults))
    return result


def assert_unit_free(
    detector: Any,
    x: Any = None,
    *,
    training: int | None = None,
    units: Sequence[float] = (1e-6, 0.01, 100, 1e6),
) -> None:
    """Assert that a detector's result does not depend on the units of the returns.

    For each unit, ``unit * x`` must give the same decision, positions and alarms as `x`, and the
    same p-value to a relative tolerance of 1e-6. The detector is run at a level of 5%.

    Parameters
    ----------
    detector
        A registered name or a function, as for `cpval.study`.
    x
        The series to test on. For a beta monitor it has a column for each asset, and a last column
        for the market. The default is 600 GARCH returns whose volatility triples after 400; for a
        beta monitor, one beta changes there too.
    training
        The number of observations on which a monitor trains; by default half of `x`.
    units
        The factors by which `x` is multiplied.

    Raises
    ------
    AssertionError
        If any unit changes the result.

    Examples
    --------
    >>> assert_unit_free("cusum")
    >>> def large_move(x):
    ...     return bool(abs(x).max() > 5)
    >>> assert_unit_free(large_move)  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    AssertionError: x gives Detection(found=True, ...), but 1e-06 * x gives Detection(found=False...
    """
    run, values, size = _setting(detector, x, training)
    expected = run(values, size, _ALPHA, 0)
    for unit in units:
        found = run(unit * values, size, _ALPHA, 0)
        same = replace(found, pvalue=None) == replace(expected, pvalue=None)
        near = np.isclose(found.pvalue or 0, expected.pvalue or 0, rtol=1e-6, atol=1e-12)
        _require(same and near, f"x gives {expected}, but {unit:g} * x gives {found}")


def assert_no_look_ahead(detector: Any, x: Any = None, *, training: int | None = None) -> None:
    """Assert that a monitor's output up to a day does not depend on the data after that day.

    At several days, including those of the first alarms, the rest of the series is multiplied by
    0.1 and by 10. The alarms before that day must stay the same, and so must the earlier values of
    the result's `path`, if it has one. The detector is run at a level of 5%.

    Parameters
    ----------
    detector
        A registered name or a function, as for `cpval.study`. Its result must have an `alarm` or an
        `alarms` attribute.
    x
        The series to test on. For a beta monitor it has a column for each asset, and a last column
        for the market. The default is 600 GARCH returns whose volatility triples after 400; for a
        beta monitor, one beta changes there too.
    training
        The number of observations on which a monitor trains; by default half of `x`.

    Raises
    ------
    AssertionError
        If later data change an earlier alarm or an earlier value of the path.
    InputError
        If the result has neither `alarm` nor `alarms`.

    Examples
    --------
    >>> assert_no_look_ahead("E")

    This detector uses the standard deviation of the whole series, future included.

    >>> from types import SimpleNamespace
    >>> def first_outlier(x):
    ...     return SimpleNamespace(alarm=int(np.argmax(abs(x) > 3 * x.std())))
    >>> assert_no_look_ahead(first_outlier)  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    AssertionError: scaling x[...:] by 0.1 moves the alarm: ...
    """
    run, values, size = _setting(detector, x, training)
    answer = run.answer(values, size, _ALPHA, 0)
    if not (hasattr(answer, "alarm") or hasattr(answer, "alarms")):
        raise InputError("look-ahead is a matter for detectors whose result has an alarm")
    alarms = _alarms(answer)
    cuts = np.linspace(size, len(values), 7).astype(int)[1:-1].tolist()
    for cut in cuts + [alarm + after for alarm in alarms[:_MOST_ALARMS] for after in (0, 1)]:
        for factor in (0.1, 10):
            changed = run.answer(rescaled_from(values, cut, factor), size, _ALPHA, 0)
            scaled = f"scaling x[{cut}:] by {factor}"
            for old, new in zip_longest(alarms, _alarms(changed)):
                earlier = any(at is not None and at < cut for at in (old, new))
                _require(old == new or not earlier, f"{scaled} moves the alarm: {old} to {new}")
            known = cut - size * run.is_monitor
            paths = [_path(each)[:known] for each in (answer, changed)]
            _require(_same(*paths), f"{scaled} changes the path before it")


def assert_batch_equals_streaming(
    detector: Any, x: Any = None, *, training: int | None = None
) -> None:
    """Assert that a monitor's result does not depend on how its data are split into updates.

    The monitor is given the observations after training all at once, one at a time, and seven at a
    time. The alarms, the positions and the result's `path`, if it has one, must be the same. The
    monitor is run at a level of 5%.

    Parameters
    ----------
    detector
        The registered name of a monitor, or a function or class with a `horizon` parameter, as for
        `cpval.study`.
    x
        The series to test on. For a beta monitor it has a column for each asset, and a last column
        for the market. The default is 600 GARCH returns whose volatility triples after 400; for a
        beta monitor, one beta changes there too.
    training
        The number of observations on which a monitor trains; by default half of `x`.

    Raises
    ------
    AssertionError
        If the size of the updates changes the result.
    InputError
        If the detector is not a monitor.

    Examples
    --------
    >>> assert_batch_equals_streaming("E")

    This monitor forgets the earlier updates.

    >>> from types import SimpleNamespace
    >>> class Forgetful:
    ...     def __init__(self, training, horizon): ...
    ...     def update(self, x):
    ...         return SimpleNamespace(alarm=None, path=np.cumsum(x))
    >>> assert_batch_equals_streaming(Forgetful)
    Traceback (most recent call last):
    AssertionError: batches of 1 give another path
    """
    run, values, size = _setting(detector, x, training)
    if not run.is_monitor:
        raise InputError("only a monitor, which has a horizon parameter, can stream")
    whole = run.answer(values, size, _ALPHA, 0)
    expected = Detection.of(whole, _ALPHA)
    for step in (1, 7):
        monitor = run.train(values, size, _ALPHA, 0)
        for start in range(size, len(values), step):
            with seeding_r(0):
                answer = with_attributes(
                    monitor.update(*run.arguments(values[start : start + step]))
                )
        found = Detection.of(answer, _ALPHA)
        _require(found == expected, f"one batch gives {expected}, but batches of {step} {found}")
        _require(_same(_path(answer), _path(whole)), f"batches of {step} give another path")


def _setting(detector: Any, x: Any, training: int | None) -> tuple[Detector, Floats, int]:
    """The detector, the series and the training length, with the defaults filled in."""
    run = Detector.of(detector)
    if x is None:
        x = run.series(NULL_SUITE["garch"], 600, np.random.default_rng(0))
        x = run.changed(x, 400, 3, shift=run.watches_betas)
    values = as_sample(x, minimum=2, columns=run.watches_betas).values
    return run, values, len(values) // 2 if training is None else training


def _alarms(answer: Any) -> tuple[int, ...]:
    """All the alarms of a monitor that continues after one, and otherwise its only alarm."""
    detection = Detection.of(answer, _ALPHA)
    return detection.alarms or (() if detection.alarm is None else (detection.alarm,))


def _path(answer: Any) -> Floats:
    return np.asarray(getattr(answer, "path", ()), float)


def _same(left: Floats, right: Floats) -> bool:
    return left.shape == right.shape and np.allclose(left, right, 1e-12, 0, equal_nan=True)


def _require(condition: Any, message: str) -> None:
    """Unlike an assert statement, this also fails under ``python -O``."""
    if not condition:
        raise AssertionError(message)
