import sys

import numpy as np
import pytest
from hypothesis import strategies as st

import cpval
from cpval import testing
from cpval.testing.strategies import awkward_series

pytestmark = [pytest.mark.live_r, pytest.mark.usefixtures("r")]


def test_agreement_with_r(returns):
    testing.assert_agrees_with_r(lambda x: x.std(ddof=1), "sd", returns)
    with pytest.raises(AssertionError, match=r"R gives .*\d\.$"):
        testing.assert_agrees_with_r(lambda x: x.std(ddof=0), "sd", returns)
    peak = "function(x) list(position = which.max(abs(cumsum(x^2 - mean(x^2)))))"
    testing.assert_agrees_with_r(cpval.cusum_test, peak, returns)


@pytest.mark.parametrize(
    ("code", "same", "other"),
    [
        ("Inf", np.inf, -np.inf),
        ("NA_real_", np.nan, np.inf),
        ("c(1, NA, -Inf)", [1, None, -np.inf], [1, np.inf, -np.inf]),
        ("is.na(x)", [False, True], [False, False]),
        ("list(1, c(2, 3))", (1, [2, 3]), (1, [2, 4])),
    ],
)
def test_odd_values_cross_the_bridge(code, same, other):
    testing.assert_agrees_with_r(lambda x: same, f"function(x) {code}", [1, np.nan])
    with pytest.raises(AssertionError, match="R gives"):
        testing.assert_agrees_with_r(lambda x: other, f"function(x) {code}", [1, np.nan])


def std(x):
    return np.std(x, ddof=1)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (std, "sd"),
        (np.mean, "mean"),
        (np.cumsum, "cumsum"),
        (np.fft.fft, "fft"),
        (lambda x: 1.4826 * np.median(np.abs(x - np.median(x))), "stats::mad"),
    ],
)
def test_a_right_port_has_no_disagreement(ours, theirs):
    assert testing.find_disagreement(ours, theirs, rng=1) is None


def longest_run(x):
    return np.diff(np.flatnonzero(np.r_[True, x[1:] != x[:-1], True])).max()


@pytest.mark.parametrize(
    ("ours", "theirs", "longest"),
    [
        (np.std, "sd", 2),
        (lambda x: np.argsort(np.argsort(x)) + 1, "rank", 2),
        (lambda x: np.where(x < 0, -1, 1), "sign", 2),
        (lambda x: min(longest_run(x), 20), "function(x) max(rle(x)$lengths)", 21),
        (lambda x: np.clip(x, -1e3 * np.median(abs(x)) - 1e-3, None), "identity", 3),
        (lambda x: np.sqrt(std(x) ** 2 + 1e-24 * x.any()), "sd", 2),
        (lambda x: np.minimum(x, 1e12), "identity", 2),
        (lambda x: x[-2000:].sum(), "sum", 2001),
        (lambda x: np.fft.fft(x).real, "fft", 3),
    ],
    ids=["n", "ties", "zeros", "flat run", "outlier", "tiny", "huge", "long", "complex"],
)
def test_each_kind_of_fault_is_found_and_shrunk(ours, theirs, longest):
    found = testing.find_disagreement(ours, theirs, rng=1)
    assert len(found.x) <= longest
    with pytest.raises(AssertionError) as caught:
        testing.assert_agrees_with_r(ours, theirs, found.x)
    assert str(caught.value) == found.message


def test_a_search_repeats_and_its_result_is_a_case(tmp_path):
    def ours(x, power):
        return np.sum(x ** min(power, 2))

    theirs = cpval.RFunction("function(x, power) sum(x^power)")
    inputs = st.tuples(awkward_series(max_size=50), st.integers(1, 4))
    found, again = (testing.find_disagreement(ours, theirs, inputs, rng=3) for _ in range(2))
    assert found == again
    assert found.case["power"] == 3
    golden = testing.Golden(tmp_path / "sum.json", ours, theirs, {"found": found.case})
    golden.regenerate()
    with pytest.raises(AssertionError, match="found: R gives"):
        golden.check()


def test_an_error_on_one_side_is_a_disagreement_and_on_both_is_no_evidence():
    def refusing(x):
        raise ValueError("too short")

    assert "Python raised ValueError" in testing.find_disagreement(refusing, "sum", rng=0).message
    assert "sys.exit" in testing.find_disagreement(lambda x: sys.exit(0), "sum", rng=0).message
    stop = "function(x) stop('not this')"
    assert "not this; Python gave" in testing.find_disagreement(np.sum, stop, rng=0).message
    with pytest.raises(cpval.InputError, match="both functions refused every input"):
        testing.find_disagreement(refusing, stop, rng=0, examples=5)
    with pytest.raises(cpval.RError, match="'nosuch' not found"):
        testing.find_disagreement(np.sum, "nosuch")
