"""Huber's regression, its median scale and its standard errors."""

import numpy as np
import pytest
from hypothesis import given, strategies as st

from cpval.sequential.beta.huber import HUBER
from cpval.sequential.beta.median import median_scale
from cpval.sequential.beta.regression import regress, with_intercept


@given(st.lists(st.integers(-4, 4), min_size=1, max_size=12), st.randoms())
def test_the_median_scale_is_exact_with_ties_and_from_any_order(values, random):
    residuals, order = np.array(values, float), np.arange(len(values))
    random.shuffle(order)
    for _ in range(2):  # The second call finds the order already right.
        scale = median_scale(residuals, order, np.empty(len(values)))
        assert scale == np.median(np.abs(residuals)) / 0.6745
    assert sorted(order) == list(range(len(values)))


@pytest.mark.parametrize("factors", [1, 4])
def test_the_fit_solves_hubers_equations(rng, factors):
    design = with_intercept(rng.normal(size=(80, factors)))
    fit = regress(design, design.sum(axis=1) + rng.standard_t(2, 80))
    assert fit.scale == pytest.approx(np.median(np.abs(fit.residuals)) / 0.6745)
    scores = np.clip(fit.residuals / fit.scale, -HUBER, HUBER)
    np.testing.assert_allclose(scores @ design, 0, atol=1e-8)


def test_the_interval_covers_on_thirty_rows_with_heavy_tails(rng):
    """The plain sandwich covers about 87% here, which is five standard errors below the bound."""
    fits = (regress(with_intercept(x), e) for x, e in rng.standard_t(5, (1000, 2, 30)))
    covered = [abs(fit.coefficients[1]) < 1.96 * fit.standard_errors()[1] for fit in fits]
    assert 0.92 < np.mean(covered) < 0.98


def test_a_slope_that_rests_on_one_row_has_no_standard_error(rng):
    fit = regress(with_intercept(np.arange(30) == 7), rng.normal(size=30))
    assert np.isnan(fit.standard_errors()).all()
