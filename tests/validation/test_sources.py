"""What the docs say of the sources themselves. It tests nothing of ours, so it is no check."""

import numpy as np

import cpval
from cpval.validation.bundle import published


def test_novikovs_rates_rest_on_200_runs():
    tables = published("garch")["simulations"]["tables"].values()
    counts = 200 * np.array([table[test] for table in tables for test in ("kl", "bootstrap")])
    assert counts.size == 24
    np.testing.assert_allclose(counts, counts.round())


def test_one_bootstrap_draw_rejects_half_of_all_true_nulls(rng):
    tests = [
        cpval.residual_cusum_test(x, n_resamples=1, rng=rng) for x in rng.normal(size=(200, 200))
    ]
    assert 0.38 < np.mean([test.pvalue == 0.5 for test in tests]) < 0.62
