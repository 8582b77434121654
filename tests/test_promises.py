"""Every detector holds its level on drawn nulls, and finds a drawn change.

``CPVAL_DEEP=1``, which ``tox -e full`` sets, takes more examples and more runs of each.
"""

import os
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import Phase, given, settings, strategies as st

import cpval
from cpval.simulation.promises import ALPHA, PROMISES
from cpval.simulation.registry import DETECTORS
from cpval.validation.simulated import FAMILY_LEVEL, binomial_band

DEEP = bool(os.environ.get("CPVAL_DEEP"))
EXAMPLES, MILLISECONDS = (12, 4000) if DEEP else (3, 400)
LEVEL = FAMILY_LEVEL / (2 * EXAMPLES * len(PROMISES))

pytestmark = pytest.mark.filterwarnings("ignore::cpval.CpvalWarning")
examples = settings(max_examples=EXAMPLES, phases=[Phase.generate])
seeds = st.integers(0, 2**32).map(np.random.default_rng)


@st.composite
def models(draw, nulls):
    """Hypothesis begins with the simplest values, which here give the hardest model."""
    persistence = nulls.persistence * (1 - draw(st.floats(0, 1)))
    alpha = min(nulls.alpha, persistence) * (1 - draw(st.floats(0, 1)))
    df = draw(st.floats(nulls.df, 30) | st.none()) if nulls.df else None
    return cpval.Garch(1 - persistence, alpha, persistence - alpha, df=df)


def holds_its_level(name, promise, data):
    model, rng = data.draw(models(promise.nulls)), data.draw(seeds)
    n, runs = data.draw(st.integers(*promise.lengths)), max(40, int(MILLISECONDS / promise.cost))
    rate = np.mean([promise.alarms(name, model, n, rng) for _ in range(runs)])
    assert rate <= binomial_band(0, promise.most, runs, LEVEL)[1], "too many false alarms"


def finds_a_change(name, promise, data):
    model = data.draw(models(replace(promise.nulls, persistence=0)))
    at, rng = data.draw(st.floats(*promise.places)), data.draw(seeds)
    larger, runs = data.draw(st.floats(1, 1.5)), 200 if DEEP else 40
    promise = replace(promise, factor=promise.factor**larger, shift=promise.shift * larger)
    rate = np.mean([promise.finds(name, model, at, rng) for _ in range(runs)])
    assert rate >= binomial_band(promise.power, 1, runs, LEVEL)[0] > 0, "too few changes found"


def test_every_detector_makes_a_promise_that_means_something():
    assert set(DETECTORS) <= set(PROMISES)
    assert all(p.most <= 1.5 * ALPHA and p.power >= 0.3 for p in PROMISES.values())


@pytest.mark.parametrize("name", PROMISES)
@examples
@given(st.data())
def test_the_level_holds(name, data):
    holds_its_level(name, PROMISES[name], data)


@pytest.mark.parametrize("name", PROMISES)
@examples
@given(st.data())
def test_a_large_change_is_found_near_its_place(name, data):
    finds_a_change(name, PROMISES[name], data)


@pytest.mark.parametrize(
    ("faulty", "prop", "message"),
    [
        (lambda x: cpval.inclan_tiao_test(x).pvalue / 5, holds_its_level, "too many"),
        (lambda x: 1.0, finds_a_change, "too few"),
        (lambda x: 3, finds_a_change, "too few"),
    ],
    ids=["p-value too small", "never rejects", "wrong place"],
)
def test_a_broken_promise_is_noticed(monkeypatch, faulty, prop, message):
    monkeypatch.setitem(DETECTORS, "inclan-tiao", faulty)
    run = examples(
        given(st.data())(lambda data: prop("inclan-tiao", PROMISES["inclan-tiao"], data))
    )
    with pytest.raises(AssertionError, match=message):
        run()
