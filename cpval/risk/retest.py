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
from cpval.sequential.alarms import Alarms, alarm_at, volatility_over
from cpval.sequential.history import History


def retest_series(
    x: Any, *, alpha: float = 0.05, first: int = 61, every: int = 10, window: int = 250
) -> Alarms:
    """Monitor a variance by repeating the fluctuation test on the data since the last change.

    The null hypothesis of each test is that the variance has been constant since the last detected
    change, or within the window if that is shorter. There is no correction for the number of tests,
    so a false alarm is far more likely than `alpha`. A window that is more than half zeros, as in a
    peg, is not tested.

    Parameters
    ----------
    x
        Returns, in any units.
    alpha
        The significance level of each single test.
    first
        The number of observations at the first test.
    every
        The number of observations between tests.
    window
        The largest number of observations that a test uses.

    Returns
    -------
    Alarms
        Each rejection as an alarm, with its estimated change.

    Warns
    -----
    LevelWarning
        If the data show clear volatility clustering.

    See Also
    --------
    VolatilityMonitor : The recommended monitor for daily returns.
    fluctuation_test : The test that is repeated.
    backtest : Backtest an overlay on these alarms.

    References
    ----------
    Gösmann, J. and Ziggel, D. (2018). An innovative risk management methodology for trading equity
    indices based on change points. Journal of Asset Management 19(2), 99-109.

    Sivanesan, S., Dette, H. and Ziggel, D. (2021). Some practical aspects of sequential change
    point detection. SFB 823 Discussion Paper 18/2021. Section 3.3, methodology II.

    Examples
    --------
    >>> x = np.random.default_rng(0).normal(size=400) * np.repeat([1, 4], 200)
    >>> result = retest_series(x, alpha=0.01)
    >>> result.alarms, result.positions
    ([260], [200])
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
        except InputError:  # Too few observations since the change, or mostly zeros.
            continue
        path[seen - 1] = test.statistic / threshold
        if test.statistic > threshold:
            anchor = start + test.position
            before = volatility_over(history, start, anchor)
            events.append(alarm_at(history, seen - 1, anchor, before))
    if not isinstance(x, Sample):
        changes = [event.position for event in events]
        warn_if_clustered(sample.values, "retest_series", "VolatilityMonitor", changes)
    return Alarms(method="Repeated fluctuation test", events=events, path=path, history=history)
