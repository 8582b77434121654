"""Monitoring by repeating a retrospective test: methodology II of Sivanesan, Dette and Ziggel."""

from typing import Any

import numpy as np

from cpval.core.arguments import level, whole_number
from cpval.core.errors import InputError
from cpval.core.laws.bridge import bridge_critical_value
from cpval.core.sample import Sample, as_returns
from cpval.models.clustering import warn_if_clustered
from cpval.retrospective.cusum import MIN_LENGTH
from cpval.retrospective.fluctuation import fluctuation_test
from cpval.sequential.alarms import Alarms, alarm_at
from cpval.sequential.history import History
from cpval.sequential.result import volatility_change


def retest_series(
    x: Any, *, alpha: float = 0.05, first: int = 61, every: int = 10, window: int = 250
) -> Alarms:
    """Repeat the fluctuation test on the observations since the last change (Gösmann and Ziggel).

    `alpha` is the level of each test. They are many, so false alarms are far more likely than that.

    Parameters
    ----------
    x
        Returns, in any units.
    first, every
        The first test comes after `first` observations, and another after `every` more.
    window
        The most observations that a test looks back over.

    Examples
    --------
    >>> x = np.random.default_rng(0).normal(size=400) * np.repeat([1, 4], 200)
    >>> round(retest_series(x, alpha=0.01).positions[0], -2)
    200
    """
    threshold, every = bridge_critical_value(level(alpha)), whole_number("every", every, minimum=1)
    window = whole_number("window", window, minimum=MIN_LENGTH)
    sample = as_returns(x, minimum=whole_number("first", first, minimum=MIN_LENGTH))
    history, path = History(sample), np.full(len(sample), np.nan)
    events, anchor = [], 0
    for seen in range(first, len(sample) + 1, every):
        start = max(anchor, seen - window)
        try:
            test = fluctuation_test(sample[start:seen])
        except InputError:  # Too few observations since the anchor, or too flat: wait for more.
            continue
        path[seen - 1] = test.statistic / threshold
        if test.statistic > threshold:
            anchor = start + test.position
            change = volatility_change(test.sample.values, seen - start, test.position)
            events.append(alarm_at(history, seen - 1, anchor, change))
    if not isinstance(x, Sample):
        changes = [event.position for event in events]
        warn_if_clustered(sample.values, "retest_series", "VolatilityMonitor", changes)
    return Alarms(method="Repeated fluctuation test", events=events, path=path, history=history)
