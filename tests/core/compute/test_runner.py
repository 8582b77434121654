import numpy as np
import pytest

import cpval
from cpval.core.compute.engine import Engine
from cpval.core.compute.runner import replicate


def test_workers_change_nothing_and_errors_are_kept():
    def task(rng):
        import time

        time.sleep(0.01)
        value = rng.random()
        return [value, 1 / int(value > 0.2)]

    one, two = (replicate(task, 80, rng=3, engine=Engine(workers)) for workers in (1, 2))
    np.testing.assert_array_equal(one.values, two.values)
    assert one.errors == two.errors
    assert list(one.errors) == np.flatnonzero(np.isnan(one.values[:, 0])).tolist() != []
    with pytest.raises(cpval.CpvalError, match=r"of 80 replications raised.*ZeroDivisionError"):
        one.require_all()
