"""What any detector should do: hold its level, ignore units, and not see the future."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cpval.core.arrays import Floats
from cpval.core.compute.seeding import Seed
from cpval.core.errors import InputError
from cpval.core.sample import as_sample
from cpval.simulation.detector import Detection, Detector
from cpval.simulation.models import NULL_SUITE, rescaled_from
from cpval.simulation.study import study
from cpval.simulation.summary import Study
from cpval.validation.simulated import FAMILY_LEVEL, binomial_band

_ALPHA = 0.05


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
    """Assert that the false-alarm rate on each model is between `at_least` and `at_most`.

    `at_most` is by default `alpha`. The bounds are widened by the binomial error, so that a
    detector within them fails by chance once in a hundred seeds. A run that raises is a failure.
    `options` go to `cpval.study`, whose result is returned.

    Examples
    --------
    >>> assert_size("inclan-tiao", "garch", runs=100)  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    AssertionError: inclan-tiao on garch: ...% false alarms in 100 runs, outside 0.0% to 11.0%
    """
    result = study(detector, models, alpha=alpha, runs=runs, rng=rng, **options)
    level = FAMILY_LEVEL / len(result.cells)
    low, high = binomial_band(at_least, alpha if at_most is None else at_most, runs, level)
    faults = []
    for cell in result.cells:
        name = f"{cell.detector} on {cell.model}"
        if cell.errors:
            faults.append(f"{name}: {cell.errors} of {runs} runs raised; {cell.error}")
        elif not low <= cell.rate <= high:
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
    """Assert the same verdict, positions, alarm and p-value for ``unit * x``.

    Here and below, `x` is by default a GARCH series whose volatility triples, and a monitor trains
    on `training` observations, by default half. For a beta monitor, `x` has a column for each
    asset and then the market's, and by default a beta changes too.
    """
    run, values, size = _setting(detector, x, training)
    expected = run(values, size, _ALPHA, 0)
    for unit in units:
        found = run(unit * values, size, _ALPHA, 0)
        same = replace(found, pvalue=None) == replace(expected, pvalue=None)
        near = np.isclose(found.pvalue or 0, expected.pvalue or 0, rtol=1e-6, atol=1e-12)
        _require(same and near, f"x gives {expected}, but {unit:g} * x gives {found}")


def assert_no_look_ahead(detector: Any, x: Any = None, *, training: int | None = None) -> None:
    """Assert that changing the future changes no alarm, and no value of a `path`, before it."""
    run, values, size = _setting(detector, x, training)
    answer = run.answer(values, size, _ALPHA, 0)
    if not (hasattr(answer, "alarm") or hasattr(answer, "alarms")):
        raise InputError("look-ahead is a matter for detectors whose result has an alarm")
    alarm = Detection.of(answer, _ALPHA).alarm
    cuts = np.linspace(size, len(values), 7).astype(int)[1:-1].tolist()
    for cut in cuts + ([] if alarm is None else [alarm, alarm + 1]):
        for factor in (0.1, 10):
            changed = run.answer(rescaled_from(values, cut, factor), size, _ALPHA, 0)
            alarms = [Detection.of(each, _ALPHA).alarm for each in (answer, changed)]
            before = [at if at is not None and at < cut else None for at in alarms]
            scaled = f"scaling x[{cut}:] by {factor}"
            _require(
                before[0] == before[1], f"{scaled} moves the alarm: {alarms[0]} to {alarms[1]}"
            )
            known = cut - size * run.is_monitor
            paths = [_path(each)[:known] for each in (answer, changed)]
            _require(_same(*paths), f"{scaled} changes the path before it")


def assert_batch_equals_streaming(
    detector: Any, x: Any = None, *, training: int | None = None
) -> None:
    """Assert that a monitor gives the same alarm, position and `path` in batches of any size."""
    run, values, size = _setting(detector, x, training)
    if not run.is_monitor:
        raise InputError("only a monitor, which has a horizon parameter, can stream")
    whole = run.answer(values, size, _ALPHA, 0)
    expected = Detection.of(whole, _ALPHA)
    for step in (1, 7):
        monitor = run.train(values, size, _ALPHA, 0)
        for start in range(size, len(values), step):
            answer = monitor.update(*run.arguments(values[start : start + step]))
        found = Detection.of(answer, _ALPHA)
        _require(found == expected, f"one batch gives {expected}, but batches of {step} {found}")
        _require(_same(_path(answer), _path(whole)), f"batches of {step} give another path")


def _setting(detector: Any, x: Any, training: int | None) -> tuple[Detector, Floats, int]:
    run = Detector.of(detector)
    if x is None:
        x = run.series(NULL_SUITE["garch"], 600, np.random.default_rng(0))
        x = run.changed(x, 400, 3, shift=run.watches_betas)
    values = as_sample(x, minimum=2, columns=run.watches_betas).values
    return run, values, len(values) // 2 if training is None else training


def _path(answer: Any) -> Floats:
    return np.asarray(getattr(answer, "path", ()), float)


def _same(left: Floats, right: Floats) -> bool:
    return left.shape == right.shape and np.allclose(left, right, 1e-12, 0, equal_nan=True)


def _require(condition: Any, message: str) -> None:
    """Unlike an assert statement, this also fails under ``python -O``."""
    if not condition:
        raise AssertionError(message)
