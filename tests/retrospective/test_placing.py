"""The steps from a likelihood to a break's place, interval and spell, on small examples."""

import math
from dataclasses import replace

import numpy as np
import pytest

from cpval import Garch, find_regimes
from cpval.models.mixture.mixture import load_mixture
from cpval.retrospective.likelihood import placing
from cpval.retrospective.likelihood.evidence import likelihoods, weigh
from cpval.retrospective.likelihood.placing import Placed, Search
from cpval.retrospective.likelihood.search import _Break, _flat_edges, _joined


def placed(*ratios):
    """A stretch from 100 on. No break lies before its first observation."""
    return Placed(100, np.array([-np.inf, *np.log(ratios)]))


def test_the_bayes_factor_is_the_mean_ratio_and_the_odds_are_even():
    found = placed(1, 6, 2)
    assert (found.position, found.log_bayes_factor) == (102, pytest.approx(math.log(3)))
    assert found.probabilities() == pytest.approx(np.array([0, 1, 6, 2]) / 12)


def test_huge_ratios_do_not_overflow():
    found = Placed(0, np.array([-np.inf, 2000, 5000, 2000]))
    assert (found.position, found.interval(0.95, 1)) == (2, (2, 2))
    assert found.log_bayes_factor == pytest.approx(5000 - math.log(3))


@pytest.mark.parametrize(
    ("weights", "confidence", "interval"),
    [
        ([1, 3, 6, 30, 50, 6, 3, 1], 0.9, (103, 106)),
        ([1, 3, 6, 30, 50, 6, 3, 1], 0.95, (102, 107)),
        ([1, 3, 6, 30, 50, 6, 3, 1], 0.999, (101, 108)),
        ([1, 3, 6, 30, 50, 6, 3, 1], 0.7, (104, 105)),
        # The likeliest place is inside, even if it is in a tail.
        ([11, *[10] * 10], 0.5, (101, 109)),
        ([*[10] * 10, 11], 0.5, (103, 111)),
    ],
)
def test_an_interval_has_equal_tails_of_the_tempered_likelihood(weights, confidence, interval):
    assert placed(*np.power(weights, 1 / 0.6)).interval(confidence, 0.6) == interval


@pytest.mark.parametrize(
    ("cuts", "interval", "starts"),
    [
        ([], (99, 101), [100]),
        ([20, 110], (99, 101), [20, 100]),
        ([20, 111], (99, 101), [20, 100, 111]),
        ([90, 300], (99, 101), [100, 300]),
        ([89, 300], (99, 101), [89, 100, 300]),
        ([70], (70, 130), [100]),
        ([130], (70, 130), [100]),
        ([69], (70, 130), [69, 100]),
        ([131], (70, 130), [100, 131]),
        ([95, 102], (70, 130), [95, 100]),
    ],
)
def test_a_break_replaces_the_nearest_spell_within_ten_or_in_its_interval(cuts, interval, starts):
    assert _joined(cuts, {100: _Break(0.01, interval)}, reach=30) == starts


@pytest.mark.parametrize(("cut", "starts"), [(80, [100]), (79, [79, 100]), (121, [100, 121])])
def test_a_wide_interval_replaces_no_spell_beyond_the_reach(cut, starts):
    assert _joined([cut], {100: _Break(0.01, (0, 300))}, reach=20) == starts


@pytest.mark.parametrize(
    ("start", "moving", "edges"),
    [(0, 80, [20]), (1, 40, [1, 21]), (79, 1, [79, 99]), (80, 90, [80])],
)
def test_a_flat_runs_chance_follows_from_the_share_of_stale_days(start, moving, edges):
    x = np.cos(np.arange(100))
    x[start : start + 20] = 0
    chance = min(1, 100 * ((max(0, 80 - moving) + 1) / 82) ** 20)
    expected = dict.fromkeys(edges, pytest.approx(chance, rel=1e-9, abs=0))
    assert _flat_edges(x, np.arange(moving)) == expected


def search(*scales, version=2, **changed):
    e = np.random.default_rng(0).normal(size=100 * len(scales)) * np.repeat(scales, 100)
    mixture = load_mixture(version)
    return Search(e, mixture, replace(weigh(likelihoods(e, mixture), mixture.search), **changed))


def test_the_odds_of_one_break_are_at_most_the_whole_bayes_factor_but_in_version_1():
    def factor(version, whole):
        return search(1, 4, version=version, log_bayes_factor=whole).one_break().log_bayes_factor

    assert factor(2, -3) == pytest.approx(-3)
    own = factor(2, 500)
    assert [factor(2, own + step) for step in (-0.5, 0.5)] == pytest.approx([own - 0.5, own])
    assert factor(1, -3) == factor(1, 500)


@pytest.fixture
def proposing(monkeypatch):
    """Makes the partition propose given cuts, and lists the penalties that it is asked with."""

    def propose(*cuts):
        def partition(scaled, model, levels, penalty):
            penalties.append(penalty)
            return 0.0, np.array(cuts, int)

        penalties = []
        monkeypatch.setattr(placing, "partition", partition)
        return penalties

    return propose


@pytest.mark.parametrize(("log_bayes_factor", "spells"), [(0.7, []), (0.71, [100])])
def test_spells_need_a_log_bayes_factor_above_their_bound(proposing, log_bayes_factor, spells):
    proposing(100)
    assert search(1, 4, if_independent=log_bayes_factor).spells() == spells


def test_with_no_cut_the_penalty_falls_by_steps_and_then_one_break_is_placed(proposing):
    penalties = proposing()
    (found,) = search(1, 4).breaks()
    assert list(dict.fromkeys(penalties)) == [6.5, 5.5, 4.5, 3.5, 2.5]
    assert (found.start, len(found.logs), found.position) == (0, 200, pytest.approx(100, abs=3))


def test_of_two_proposed_breaks_a_false_one_is_dropped(proposing):
    proposing(40, 90)
    (found,) = search(1, 6).breaks()
    assert (found.start, len(found.logs), found.position) == (0, 200, pytest.approx(100, abs=3))


def test_only_the_neighbours_of_a_dropped_break_are_placed_again(proposing):
    proposing(40, 90, 190, 290)
    first, second, third = search(1, 6, 1, 6).breaks()
    assert [each.position for each in (first, second, third)] == pytest.approx(
        [100, 200, 300], abs=3
    )
    assert (len(first.logs), second.start + len(second.logs)) == (second.position, 290)


def test_stretches_that_overlap_give_no_probability_above_one(monkeypatch):
    sure = Placed(0, np.where(np.arange(200) == 100, 50.0, -np.inf))
    monkeypatch.setattr(Search, "breaks", lambda _: [sure, sure])
    x = np.random.default_rng(0).normal(size=200) * np.repeat([1, 6], 100)
    assert find_regimes(x).probability.tolist() == (np.arange(200) == 100).tolist()


@pytest.mark.parametrize("version", [1, 2])
def test_a_fall_whose_likelihood_ratio_would_overflow_is_dated(version):
    x = Garch(0.01, 0.02, 0.97)(1800, rng=1) * np.repeat([1, 1e-4], [1500, 300])
    found = find_regimes(x, mixture=version)
    # The AR(1) term carries the last large return into the next innovation.
    assert found.positions == [1501]
    assert np.isfinite(found.probability).all()
