from collections import Counter

import pytest

from faults.exposing import SKIP, exposed
from faults.mutants import ROOT, SURVIVORS, account, change, explained, layer

SOURCE = """
from functools import cache
_A, _B = 2, 3.5

@cache
def cached(x):
    return x * _A

class Holder:
    @property
    def value(self):
        level = cached(_B)
        return max(level / 2, 1, 2, 3, -level)
"""


@pytest.mark.parametrize("lines", [None, "level"])
def test_an_exposed_module_computes_the_same_with_no_decorator(lines):
    text, names = exposed(SOURCE, lines), {}
    exec(text, names)
    assert (names["Holder"]().value, "@" in text) == (3.5, False)
    assert f"return x * 2{SKIP if lines else ''}\n" in text
    assert "level = cached(3.5)\n" in text


def test_a_change_is_shown_with_its_neighbours():
    assert change("  y = f(a, b + 1, c, d)", "  y = f(a, b - 1, c, d)") == (
        "a, b + 1, c  =>  a, b - 1, c"
    )


def test_an_unlisted_survivor_and_a_stale_entry_are_both_named():
    listed = explained("# A remark.\nf\n  The reason.\n    a  =>  b\n    c  =>  d\n")
    assert account(listed, listed) == []
    assert account(Counter([("f", "a  =>  b")] * 2), listed) == [
        "SURVIVED  f  |  a  =>  b",
        "STALE  f  |  c  =>  d",
    ]
    with pytest.raises(ValueError, match="no reason"):
        explained("f\n    a  =>  b\n")


def test_the_layer_and_the_listed_functions_exist():
    sources = {file: (ROOT / file).read_text("utf-8") for file in layer()}
    for place, _ in explained(SURVIVORS.read_text("utf-8")):
        file, function = place.split(": ")
        assert f"def {function.rpartition('.')[2]}(" in sources[f"cpval/{file}"]
