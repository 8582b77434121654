import numpy as np
import pytest

from cpval.sequential.volatility.filter import PRIOR, ChangeFilter

SQUARES = np.random.default_rng(0).normal(size=60) ** 2


def test_the_first_square_counts_for_at_most_a_hundred_variances():
    def forecast(square):
        return ChangeFilter(np.array([2.0 * square]), 2.0, PRIOR, 0).variances[0]

    assert forecast(150) == forecast(100) > forecast(99)


@pytest.mark.parametrize("factor", [1e-4, 1e4])
def test_after_a_change_the_level_is_that_of_the_squares_since(factor):
    before = ChangeFilter.trained(SQUARES[:40])
    before.advance(SQUARES[40:], 1e100)
    same, changed = (before.after_change(k * SQUARES[40:]).variances for k in (1, factor))
    assert changed == pytest.approx(factor * same)
