from dataclasses import replace

import numpy as np
import pytest

from cpval.testing.verdicts import close
from cpval.validation import bundle
from cpval.validation.claims import GROUPS
from cpval.validation.differences import CAUSES, OWN_GROUP, Differences
from cpval.validation.simulated import Table

LIST = Differences(
    {
        "exact": {"printed": 1.0, "ours": 2.0, "reason": "why"},
        "rate": {"printed": 0.05, "ours": 0.3, "runs": 2000, "reason": "why"},
    },
    {"why": {"cause": "fitted", "text": "Another grid."}},
)


@pytest.mark.parametrize(
    ("name", "printed", "ours", "verdict", "note"),
    [
        ("exact", 1.0, 2.0, "differs", "Another grid. This cause was found by searching"),
        ("exact", 10.0, 2.0, "fails", "listed as printed 1"),
        ("exact", 1.0, 2.01, "fails", "moved from the listed 2"),
        ("exact", 1.0, 1.0, "fails", "moved from the listed 2"),
        ("other", 1.0, 2.0, "fails", '{ printed = 1.0, ours = 2.0, reason = "" }'),
        ("other", 1.0, 1.0, "agrees", ""),
    ],
)
def test_a_check_differs_only_while_both_values_are_as_listed(name, printed, ours, verdict, note):
    check = LIST.judge(replace(close(name, printed, ours, absolute=0.1), kind="published"))
    assert check.verdict == verdict
    assert note in check.note


@pytest.mark.parametrize(
    ("printed", "hits", "runs", "verdict"),
    [
        (0.05, 610, 2000, "differs"),
        (0.05, 900, 2000, "fails"),
        (0.05, 100, 2000, "fails"),
        (0.05, 1, 8, "skipped"),
        (0.05, 8, 8, "fails"),
        (0.5, 2, 8, "fails"),
    ],
)
def test_a_listed_rate_is_held_to_its_error_however_few_the_runs(printed, hits, runs, verdict):
    assert (
        LIST.judge(Table(1, 1000).rate("rate", printed, np.arange(runs) < hits)).verdict == verdict
    )


@pytest.mark.parametrize("group", GROUPS)
def test_each_entry_has_a_reason_and_each_reason_an_entry(group):
    listed = Differences.of(group)
    assert {entry["reason"] for entry in listed.checks.values()} == set(listed.reasons)
    assert all(reason["cause"] in CAUSES and reason["text"] for reason in listed.reasons.values())


def test_each_source_has_a_list_and_cpval_has_none():
    assert {path.stem for path in bundle.DIFFERENCES.glob("*.toml")} == set(GROUPS) - {OWN_GROUP}


def test_a_broken_promise_of_our_own_is_offered_no_entry():
    check = LIST.judge(replace(close("other", 1.0, 2.0), kind="size").as_own())
    assert (check.verdict, "its entry" in check.note) == ("fails", False)
    assert "narrow the promise" in check.note
