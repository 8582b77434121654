import pytest

from cpval.validation.run import Run


@pytest.mark.parametrize(("full", "keys", "left"), [(False, "ac", 4), (True, "abcd", 0)])
def test_the_short_run_takes_the_named_cells_in_order_and_counts_the_rest(full, keys, left):
    run = Run(full, market=None, golden=None, engine=None)
    assert run.cells(list("abcd"), ["c", "a"], checks=2) == list(keys)
    assert sum(run.left) == left
    assert run.cells(dict.fromkeys("abcd", 1), "ca") == dict.fromkeys(keys, 1)
    with pytest.raises(ValueError, match="lacks"):
        run.cells(["a"], ["z"])
