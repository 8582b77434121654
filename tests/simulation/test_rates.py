import pytest
from scipy import stats

from cpval.simulation.rates import holds_level


@pytest.mark.parametrize(("runs", "bound", "tail"), [(100, 0.05, 0.005), (400, 0.075, 0.025)])
def test_the_rule_for_a_level_is_the_exact_binomial_test_in_both_directions(runs, bound, tail):
    law = stats.binom(runs, bound)
    for hits in range(runs + 1):
        expected = True if law.cdf(hits) <= tail else False if law.sf(hits - 1) < tail else None
        assert holds_level(hits / runs, runs, bound, tail) is expected
