import json
import math

import numpy as np
import pytest

from cpval.models.mixture.tables import TABLES, null_law

STORED = json.loads(TABLES.read_text("utf-8"))


def log_rate(chance):
    return math.log(-math.log1p(-chance))


@pytest.mark.parametrize("name", ["monitor", "regimes"])
def test_a_stored_quantile_has_its_own_chance(name):
    for length, row in zip(STORED[name]["lengths"], STORED[name]["quantiles"], strict=True):
        law = null_law(name, length)
        assert [law.critical_value(chance) for chance in STORED["chances"]] == pytest.approx(row)
        assert [law.pvalue(quantile) for quantile in row] == pytest.approx(STORED["chances"])


@pytest.mark.parametrize("name", ["monitor", "regimes"])
def test_beyond_the_table_the_log_rate_is_linear_in_the_statistic(name):
    """Its slope is -1 / 1.5 above the table and -1 below."""
    law, row = null_law(name, 250), STORED[name]["quantiles"][STORED[name]["lengths"].index(250)]
    highest, *_, lowest = map(log_rate, STORED["chances"])
    for step in 0.5, 30, 600:
        assert log_rate(law.pvalue(row[-1] + 1.5 * step)) == pytest.approx(lowest - step, rel=1e-9)
    assert log_rate(law.pvalue(row[0] - 0.5)) == pytest.approx(highest + 0.5, rel=1e-9)


def test_beyond_its_horizons_the_monitors_rate_grows_with_the_horizon():
    first, *_, last = STORED["monitor"]["lengths"]
    for edge, horizon in (first, 2), (last, 10 * last):
        statistic = null_law("monitor", edge).critical_value(0.05)
        expected = 1 - 0.95 ** (horizon / edge)
        assert null_law("monitor", horizon).pvalue(statistic) == pytest.approx(expected)


def test_beyond_its_lengths_the_law_of_regimes_stays_as_it_is():
    last = STORED["regimes"]["lengths"][-1]
    longer, stored = null_law("regimes", 10 * last), null_law("regimes", last)
    np.testing.assert_array_equal(longer.quantiles, stored.quantiles)
    np.testing.assert_array_equal(longer.log_rates, stored.log_rates)
