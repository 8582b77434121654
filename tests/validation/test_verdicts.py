import numpy as np
import pytest

from cpval.testing.verdicts import CannotCheckError, close, equal, within
from cpval.validation.run import Run
from cpval.validation.simulated import (
    FAMILY_LEVEL,
    Table,
    rate_runs,
    rate_within,
    size_runs,
    size_within,
)
from cpval.validation.validate import _named


@pytest.mark.parametrize(
    "check",
    [
        close("", [1, 2], [1, 2.1], relative=0.01),
        close("", [1, 2], [1, np.nan], absolute=9),
        close("", [1, 2], [1], absolute=9),
        close("", [], [], absolute=9),
        close("", None, np.nan, absolute=9),
        close("", np.inf, -np.inf, relative=9),
        close("", [1, None], [1, np.inf], relative=9),
        equal("", [1, 2], [1]),
        equal("", range(20), [*range(19), 0]),
        within("", np.nan, low=0),
        within("", 2, low=0, high=1),
    ],
)
def test_what_does_not_agree_fails(check):
    assert check.verdict == "fails"


@pytest.mark.parametrize(
    ("hits", "runs", "verdict"),
    [
        (100, 2000, "agrees"),
        (0, 2000, "fails"),
        (220, 2000, "fails"),
        (165, 2000, "skipped"),
        (3, 60, "skipped"),
        (21, 60, "fails"),
    ],
)
def test_a_level_agrees_only_if_it_holds_and_the_band_can_tell(hits, runs, verdict):
    assert size_within("", np.arange(runs) < hits, 0.025, 0.075).verdict == verdict


@pytest.mark.parametrize("cells", [1, 6])
def test_the_fewest_runs_give_a_verdict_and_fewer_do_not(cells):
    for fewer, verdict in (0, "agrees"), (10, "skipped"):
        none = np.zeros(size_runs(0.07, cells=cells) - fewer)
        every = np.ones(rate_runs(0.8, 1, cells=cells) - fewer)
        assert size_within("", none, 0, 0.07, cells=cells).verdict == verdict
        assert rate_within("", every, 0.8, 1, cells=cells).verdict == verdict


def test_a_wide_band_is_no_level_and_no_agreement():
    with pytest.raises(ValueError, match="not a level"):
        size_within("", [True], 0, 0.4)
    assert rate_within("", [True, False], 0.4, 0.6).verdict == "skipped"


@pytest.mark.parametrize("rate", [0.005, 0.05, 0.5])
def test_a_rates_tolerance_has_its_stated_level(rng, rate):
    table = Table(cells=1, runs=300)
    pairs = [(rng.binomial(300, rate) / 300, rng.random(900) < rate) for _ in range(600)]
    failures = [table.rate("", *pair).verdict == "fails" for pair in pairs]
    assert np.mean(failures) <= 2 * FAMILY_LEVEL


def test_a_wrong_figure_fails_and_a_noisy_one_is_skipped(rng):
    table = Table(cells=6, runs=1000)
    assert table.rate("", 0.05, rng.random(1000) < 0.12).verdict == "fails"
    assert table.rate("", 0.5, rng.random(20) < 0.5).verdict == "skipped"
    assert table.rate("", 0.04, [False] * 3).verdict == "skipped"
    for judge in (table.mean, table.median):
        verdicts = [judge("", value, rng.normal(50, 20, 1000)).verdict for value in (50, 58)]
        assert verdicts == ["agrees", "fails"]
        assert judge("", 50, rng.normal(50, 200, 50)).verdict == "skipped"


def test_a_claim_that_raises_or_says_nothing_fails():
    def absent():
        raise CannotCheckError("No data.")

    run = Run(False, None, None, None)
    verdicts = [_named(f, run, "g")[0].verdict for f in (lambda: 1 / 0, list, absent)]
    assert verdicts == ["fails", "fails", "skipped"]
