from functools import partial
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

import cpval


@pytest.fixture
def two_breaks(rng):
    values = rng.standard_normal(1200) * np.repeat([1, 4, 2], 400)
    return pd.Series(values, pd.bdate_range("2010-01-01", periods=1200))


def test_each_regime_has_its_dates_length_and_volatility(two_breaks):
    found = cpval.find_breaks(two_breaks, alpha=0.01, garch=True, rng=1)
    assert found.positions == pytest.approx([400, 800], abs=20)
    for segment in found.segments:
        part = two_breaks[segment.start : segment.stop]
        assert (segment.first_date, segment.last_date) == (part.index[0], part.index[-1])
        assert (segment.length, segment.volatility) == (len(part), pytest.approx(part.std()))
        assert segment.garch == cpval.fit_garch(part)
    assert found.to_frame()["length"].sum() == 1200
    days = two_breaks.index
    assert found.dates == list(days[found.positions])
    assert found.date_intervals == [(days[low], days[high]) for low, high in found.intervals]


def test_a_function_serves_as_the_test(two_breaks):
    named = cpval.find_breaks(two_breaks, test="cusum").positions
    assert cpval.find_breaks(two_breaks, test=cpval.cusum_test).positions == named


def test_a_regime_too_short_to_fit_has_no_fit(rng):
    x = rng.standard_normal(300) * np.repeat([1, 30], [292, 8])
    found = cpval.find_breaks(x, test="inclan-tiao", garch=True)
    assert found.segments[0].garch is not None
    assert found.segments[-1].garch is None


@settings(max_examples=100)
@given(seed=st.integers(0, 2**32), cut_early=st.booleans(), rescan=st.booleans())
def test_the_search_ends_whatever_the_test_says(seed, cut_early, rescan):
    rng = np.random.default_rng(seed)

    def erratic(x, breaks=0):
        position = rng.choice([0, 1, len(x) // 2, len(x) - 1, len(x)])
        return SimpleNamespace(pvalue=float(rng.random() > 0.95), position=position)

    rules = cpval.IcssRules(cut_early=cut_early, rescan=rescan)
    found = cpval.find_breaks(rng.standard_normal(80), test=erratic, rules=rules)
    assert sum(segment.length for segment in found.segments) == 80
    assert all(segment.length > 0 for segment in found.segments)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"test": "kl"}, "`test` must be one of"),
        ({"alpha": 5}, "`alpha` must be above 0 and below 1"),
        ({"test": "bootstrap", "alpha": 0.01, "n_resamples": 19}, "of at least 99"),
        ({"test": partial(cpval.cusum_test, lags=-1)}, "lags"),
    ],
)
def test_bad_options_are_refused(two_breaks, options, message):
    with pytest.raises(cpval.InputError, match=message):
        cpval.find_breaks(two_breaks, **options)
