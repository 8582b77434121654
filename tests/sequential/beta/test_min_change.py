"""The calibrated beta monitor with a smallest change that is worth an alarm."""

import numpy as np
import pytest

import cpval
from cpval import CalibratedBetaMonitor

M = 200


def moved(rng, changes, noise=0.2, factors=1):
    """Each asset's first loading moves from 1 by its change, at row 300 of 600."""
    market = rng.normal(size=(600, factors))
    assets = market.sum(axis=1, keepdims=True) + noise * rng.standard_t(5, (600, len(changes)))
    assets[300:] += np.outer(market[300:, 0], changes)
    return assets, market


def monitored(assets, market, **options):
    monitor = CalibratedBetaMonitor(assets[:M], market[:M], 400, **options)
    return monitor.update(assets[M:], market[M:])


@pytest.mark.parametrize("factors", [1, 3])
@pytest.mark.parametrize("change", [0.3, -0.3])
def test_a_plain_change_of_the_least_size_raises_no_alarm(rng, change, factors):
    data = moved(rng, [change], factors=factors)
    assert monitored(*data).alarm > 300
    assert monitored(*data, min_change=0.3).alarm is None


@pytest.mark.parametrize("change", [1, -1])
def test_only_the_asset_with_a_larger_change_is_named(rng, change):
    result = monitored(*moved(rng, [0.25, change], noise=0.05), min_change=0.3)
    assert (result.moved, result.position) == ([1], pytest.approx(300, abs=10))
    assert np.sign(result.z_scores[1]) == change


@pytest.mark.parametrize("factors", [1, 3])
def test_the_path_falls_from_the_plain_one_as_the_least_change_grows(rng, factors):
    data = moved(rng, [0], factors=factors)
    plain, tiny, large = (monitored(*data, min_change=size).path for size in (0, 1e-12, 0.05))
    np.testing.assert_allclose(tiny, plain, rtol=1e-7)
    assert (large[: len(plain)] < plain).all()


def test_it_is_in_the_units_of_the_loadings(rng):
    assets, market = moved(rng, [1], factors=2)
    np.testing.assert_allclose(
        monitored(100 * assets, 5 * market, min_change=20 * 0.3).path,
        monitored(assets, market, min_change=0.3).path,
    )


def test_its_running_state_is_complete_and_of_a_constant_size(rng):
    assets, market = moved(rng, [0, 0], factors=3)
    old, new = (CalibratedBetaMonitor(assets[:M], market[:M], 400, min_change=0.1) for _ in "ab")
    old.update(assets[M:400], market[M:400])
    for target, source in zip(new._running(), old._running(), strict=True):
        target[...] = source
    paths = [each.update(assets[400:], market[400:]).path[-200:] for each in (old, new)]
    np.testing.assert_array_equal(*paths)


def test_every_cycle_of_a_restarting_monitor_has_it(rng):
    market = rng.normal(size=1200)
    asset = np.repeat([1, 2, 2.25], 400) * market + 0.2 * rng.normal(size=1200)

    def positions(**options):
        monitor = cpval.RestartingBetaMonitor(asset[:M], market[:M], 250, alpha=0.01, **options)
        return monitor.update(asset[M:], market[M:]).positions

    assert positions() == pytest.approx([400, 800], abs=15)
    assert positions(min_change=0.3) == pytest.approx([400], abs=15)


def test_a_state_names_it_only_if_it_is_used_and_refuses_a_negative_one(rng):
    assets, market = moved(rng, [0])
    assert "min_change" not in CalibratedBetaMonitor(assets, market, 10).to_state()["model"]
    state = CalibratedBetaMonitor(assets, market, 10, min_change=0.3).to_state()
    assert CalibratedBetaMonitor.from_state(state).model.min_change == 0.3
    state["model"]["min_change"] = -0.3
    with pytest.raises(cpval.InputError, match="`min_change` must be at least 0"):
        CalibratedBetaMonitor.from_state(state)


@pytest.mark.parametrize("size", [-0.1, np.nan, np.inf, 1e200, "0.2", None, True])
def test_a_size_that_is_no_distance_is_refused(rng, size):
    with pytest.raises(cpval.InputError, match="`min_change` must be"):
        monitored(*moved(rng, [0]), min_change=size)
