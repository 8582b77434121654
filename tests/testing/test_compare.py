import json
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from cpval import InputError
from cpval.testing.compare import Comparison, failures
from cpval.testing.golden_file import decoded, encoded

CUBE = np.arange(24.0).reshape(2, 3, 4) + 0.5
NAMED = pd.Series({"a": 1e6 + 0.5, "b": 1e-9})
DAYS = pd.DatetimeIndex(["2020-01-01", "2020-01-02"])


def stored(value):
    return decoded(json.loads(json.dumps(encoded(value), allow_nan=False)))


@pytest.fixture(params=[lambda value: value, stored], ids=["live", "stored"])
def faults(request):
    """The failures of a comparison, which are the same whether or not R's value was stored."""
    return lambda theirs, ours, **tolerances: failures(
        Comparison(**tolerances).checks(request.param(theirs), ours)
    )


@pytest.mark.parametrize(
    ("theirs", "same", "other", "message"),
    [
        (520.0, 520, 521, "R gives 520.0, Python 521"),
        (520, 520.0, 521.0, "Whole numbers must be equal"),
        (np.array([2.5, 520]), [2.51, 520], [2.5, 521], "at index 1"),
        (520.4, 520.0, 520, "R gives 520.4"),
        (1 + 2j, 1.01 + 2j, 1 - 2j, "Python (1-2j)"),
        (np.array([1j, 2]), [1j, 2], [0, 2], "at index 0"),
        (CUBE, CUBE.tolist(), np.where(CUBE == 6.5, 9, CUBE), "at index (0, 1, 2)"),
        (CUBE[0], CUBE[:1], CUBE[0].reshape(4, 3), "R gives [3, 4], Python [4, 3]. Shapes"),
        (CUBE[0], CUBE[0], CUBE[0].ravel(), "Shapes"),
        (np.array([np.nan, np.nan]), [None, np.nan], [0.0, 0.0], "R gives nan"),
        (np.array([1.5, 2.5]), (1.5, 2.5), [np.nan, np.nan], "Python nan"),
        (-np.inf, -np.inf, np.inf, "Python inf"),
        (None, [], 3, "Python 3"),
        (np.array([]), None, [3], "Shapes"),
        ("up", "up", "Up", "R gives up, Python Up"),
        ("1", "1", 1, "R gives 1"),
        (np.array([True, False]), [1, 0], [True, True], "first differ at index 1"),
        (DAYS, DAYS.date, DAYS + pd.Timedelta(hours=1), "2020-01-01T01:00:00"),
        ({"a": {"b": 1.5}}, {"a": {"b": 1.5}, "more": 0}, {"a": {}}, "a.b: The result has no b"),
        ({"p.value": 0.5}, SimpleNamespace(pvalue=0.5), 0.5, "no p.value"),
        ({"mean": 0.5}, {"mean": 0.5}, np.array([0.5]), "no mean"),
        ({"$float": 0.5}, {"$float": 0.5}, 0.5, "no $float"),
        ([1.5, ["a", "b"]], (1.5, ("a", "b")), (1.5, ("a", "c")), "[1]: R gives"),
        (NAMED, NAMED.to_numpy(), {"a": 1e6, "b": 2e-9}, "b: R gives 1e-09"),
        (NAMED, NAMED[::-1], NAMED.to_numpy()[::-1], "at index 0"),
        (pd.DataFrame({"u": [1.5, 2]}), {"u": [1.5, 2]}, pd.DataFrame({"u": [1.5, 3]}), "u: R"),
        (1.5, 1.5, {"value": 1.5}, "Python {'value': 1.5}"),
    ],
)
def test_what_agrees_and_what_does_not(faults, theirs, same, other, message):
    assert faults(theirs, same, rtol=0.01) == []
    assert message in "\n".join(faults(theirs, other, rtol=0.01))


def test_a_large_double_is_not_taken_for_a_whole_number(faults):
    assert faults(1e20, np.nextafter(1e20, 0)) == []


def test_a_tolerance_applies_to_the_output_that_it_names(faults):
    theirs, ours = {"a": 1.5, "fit": {"b": 1.5, "c": 1.5}}, {"a": 1.6, "fit": {"b": 1.6, "c": 1.6}}
    found = faults(theirs, ours, rtol={"fit": 0.1, "fit.c": 0.01})
    assert [line.partition(":")[0] for line in found] == ["a", "fit.c"]
    assert faults(theirs, ours, rtol={"fit": 0.1}, atol={"a": 0.2}) == []


def test_nothing_is_lost_in_the_file(faults):
    x = np.random.default_rng(0).normal(size=99) * 1e-300
    assert faults(x, x, rtol=0) == []
    assert faults(x, np.nextafter(x, 1), rtol=0) != []


@pytest.mark.parametrize("tolerance", [-1, np.nan, np.inf, "1e-3", {"a": None}])
def test_a_tolerance_that_would_pass_anything_or_nothing_is_refused(tolerance):
    with pytest.raises(InputError, match="rtol"):
        Comparison(tolerance)
