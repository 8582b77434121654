import numpy as np
import pytest

from cpval.models.mixture.mixture import load_mixture
from cpval.sequential.volatility.filter import ChangeFilter

INNOVATIONS = np.random.default_rng(0).normal(size=60)
MIXTURE = load_mixture(2)


def forecast(innovation):
    prior = MIXTURE.monitor.prior
    return ChangeFilter(MIXTURE, np.array([2.0 * innovation]), 4.0, prior, 0).variances[0]


@pytest.mark.parametrize("sign", [1, -1])
def test_the_first_innovation_counts_for_at_most_ten_standard_deviations(sign):
    assert forecast(12 * sign) == forecast(10 * sign) > forecast(9.9 * sign)


def test_a_fall_raises_the_forecast_more_than_a_rise():
    assert forecast(-3) > forecast(3)


@pytest.mark.parametrize("factor", [1e-2, 1e2])
def test_after_a_change_the_level_is_that_of_the_innovations_since(factor):
    before = ChangeFilter.trained(MIXTURE, INNOVATIONS[:40])
    before.advance(INNOVATIONS[40:], 1e100)
    same, changed = (before.after_change(k * INNOVATIONS[40:]).variances for k in (1, factor))
    assert changed == pytest.approx(factor**2 * same)


def test_the_masses_of_each_model_and_size_sum_to_the_statistic():
    change_filter = ChangeFilter.trained(MIXTURE, INNOVATIONS[:40])
    statistic = change_filter.advance(5 * INNOVATIONS[40:], 1e100)[0][-1]
    masses = change_filter.masses()
    assert (masses.shape, masses.sum()) == ((len(MIXTURE.models), 8), pytest.approx(statistic))
    assert MIXTURE.monitor.sizes[masses.sum(axis=0).argmax()] >= 5
