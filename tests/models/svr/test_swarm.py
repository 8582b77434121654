import numpy as np
import pytest

from cpval import InputError
from cpval.models.svr.swarm import minimize

BOX = np.array([[-1.0, 3.0], [10.0, 20.0], [5.0, 5.0]])


def bowl(x):
    return float(np.sum((x - [2, 8, 5]) ** 2))


def test_stays_in_the_box_and_returns_the_best_point_seen():
    seen = []

    def recorded(x):
        seen.append(x.copy())
        return bowl(x)

    best = minimize(recorded, BOX, particles=7, generations=40, rng=0, workers=1)
    assert len(seen) == 7 * 41
    assert np.all((BOX[:, 0] <= seen) & (seen <= BOX[:, 1]))
    assert best.value == bowl(best.point) == min(map(bowl, seen))
    assert best.point == pytest.approx([2, 10, 5], abs=1e-3)


def test_the_seed_decides_and_the_workers_do_not():
    def search(**options):
        return minimize(bowl, BOX, particles=5, generations=3, **options).point.tolist()

    assert search(rng=1, workers=1) == search(rng=1, workers=3) != search(rng=2)


def test_progress_counts_evaluations():
    calls = []
    minimize(bowl, BOX, particles=4, generations=2, rng=0, progress=lambda *c: calls.append(c))
    assert calls == [(4, 12), (8, 12), (12, 12)]


def test_nan_is_never_the_optimum():
    best = minimize(lambda x: x[0] if x[0] > 1 else np.nan, BOX, particles=9, generations=30, rng=0)
    assert best.value == pytest.approx(1, abs=0.01)


def test_an_empty_swarm_is_refused():
    with pytest.raises(InputError, match="`particles` must be at least 1"):
        minimize(bowl, BOX, particles=0, generations=1)
