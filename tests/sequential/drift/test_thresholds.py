"""Thresholds, false alarms and delays of the drift monitor."""

import math

import numpy as np
import pytest

import cpval
from cpval import DriftMonitor
from cpval.simulation.drift import simulate_delay


@pytest.mark.parametrize("statistic", ["cusum", "shiryaev-roberts", "posterior"])
def test_exact_thresholds_give_what_was_asked(statistic):
    options = {"drift": -0.7, "horizon": 200}
    assert DriftMonitor(statistic, arl=900, **options).average_run_length() == pytest.approx(900)
    monitor = DriftMonitor(statistic, alpha=1e-6, **options)
    assert monitor.false_alarm_probability() == pytest.approx(1e-6)
    assert monitor.false_alarm_probability(10**6) == monitor.false_alarm_probability()


def test_very_long_run_lengths_keep_their_digits():
    # Far out, the run length of the CUSUM is a constant times exp(threshold).
    low, high = (DriftMonitor(drift=1, threshold=b).average_run_length() for b in (30, 90))
    assert high / low == pytest.approx(math.exp(60), rel=1e-8)


@pytest.mark.parametrize("statistic", ["rel-posterior", "rel-shiryaev-roberts", "mix-cusum"])
def test_simulated_thresholds_are_seeded_and_hold_their_level(statistic):
    first, second = (DriftMonitor(statistic, drift=0.5, horizon=20, rng=1) for _ in range(2))
    assert first.threshold == second.threshold
    assert first.false_alarm_probability(rng=2) == pytest.approx(0.05, abs=0.014)


def test_the_error_of_training_is_allowed_for(rng):
    exact = DriftMonitor(drift=0.5, horizon=100)
    options = {"drift": 0.5, "horizon": 100, "training": rng.standard_normal(30)}
    naive = DriftMonitor(**options, threshold=exact.threshold)
    assert naive.false_alarm_probability(rng=1) > 0.1
    delay = simulate_delay(DriftMonitor(**options, rng=1), position=100, runs=2000, rng=2)
    assert delay.false_alarms == pytest.approx(0.05, abs=0.018)
    assert delay.missed == pytest.approx(1 - delay.false_alarms)
    assert math.isnan(delay.mean)


def test_a_mixture_too_long_to_simulate_gets_a_safe_bound_and_a_warning():
    with pytest.warns(cpval.FitWarning, match="higher than alpha needs"):
        monitor = DriftMonitor("mix-shiryaev-roberts", horizon=99_999, alpha=0.01)
    assert monitor.threshold == pytest.approx(1e7)
    with pytest.warns(cpval.FitWarning, match="upper bound"):
        assert monitor.false_alarm_probability() == pytest.approx(0.01)
    with pytest.warns(cpval.FitWarning, match="higher than arl needs"):
        assert DriftMonitor("mix-cusum", arl=99_999).threshold == pytest.approx(1e5)


def test_a_threshold_beyond_the_chain_still_has_a_chance():
    monitor = DriftMonitor("shiryaev-roberts", drift=0.1, threshold=1e200)
    assert monitor.false_alarm_probability(9, rng=1) == pytest.approx(1e-199, rel=1e-9, abs=0)
    with pytest.raises(cpval.InputError, match="too high"):
        monitor.average_run_length()


def test_an_infinite_threshold_never_alarms():
    monitor = DriftMonitor("posterior", drift=1, change_rate=0.1, threshold=np.inf)
    assert (monitor.false_alarm_probability(10**9), monitor.average_run_length()) == (0, math.inf)
    assert simulate_delay(monitor, runs=3, patience=200, rng=1).missed == 1


def test_lik_and_its_relative_posterior_are_one_rule():
    lik, posterior = (
        DriftMonitor(name, drift=0.3, change_rate=0.01, alpha=0.05)
        for name in ("lik", "rel-posterior")
    )
    assert (lik.threshold, posterior.threshold) == pytest.approx((20, 0.95))
    assert lik.approximate_delay() == pytest.approx(posterior.approximate_delay())
    assert simulate_delay(lik, runs=50, rng=1) == simulate_delay(posterior, runs=50, rng=1)


def test_a_delay_counts_the_changed_observations():
    delay = simulate_delay(DriftMonitor(drift=1, threshold=30), 100, position=70, runs=5, rng=1)
    assert (delay.mean, delay.std_error, delay.false_alarms, delay.missed) == (1, 0, 0, 0)


@pytest.mark.parametrize(
    ("statistic", "question", "message"),
    [
        ("cusum", DriftMonitor.false_alarm_probability, "give the horizon"),
        ("cusum", DriftMonitor.approximate_delay, r"formula \(4\) is for"),
        ("mix-lik", DriftMonitor.average_run_length, "exact run lengths are for"),
        ("mix-lik", DriftMonitor.approximate_delay, "needs the drift"),
        ("mix-lik", simulate_delay, "give the true one"),
    ],
)
def test_a_question_without_an_answer_is_refused(statistic, question, message):
    options = {"drift": 1} if statistic == "cusum" else {"change_rate": 0.1}
    with pytest.raises(cpval.InputError, match=message):
        question(DriftMonitor(statistic, threshold=5, **options))
