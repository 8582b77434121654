"""What a later run of a job may leave out, repeat or change."""

from dataclasses import asdict, replace
from types import SimpleNamespace

import pytest

from cpval import InputError
from cpval.io.source import Source
from cpval.portfolio.job.settings import (
    reading_of,
    refuse_changes,
    refuse_other_correction,
    resumed,
)
from cpval.portfolio.plan import Asked

TODAY = Source("prices.csv")
READING = {
    "start": "2015",
    "adjust_splits": True,
    "date_order": "dmy",
    "decimal": ",",
    "separator": ";",
    "encoding": "cp1252",
    "sheet": "2",
    "date_column": "Day",
    "ticker_column": "Name",
    "value_column": "Last",
}
STORED = asdict(Asked("E", 0.01, 100, 50, 0.25, None, 3)) | {"kind": "prices"}


def select(source):
    return source.chosen or ["A", "B", "C"]


def resume(options=None, first=READING, columns=(STORED,), **given):
    job = SimpleNamespace(reading=reading_of(replace(TODAY, **first)), selected=("A", "B"))
    return resumed(replace(TODAY, **given), options or Asked(), job, columns, select)


def refusal(call, *arguments, **options):
    """The changes that the message names."""
    with pytest.raises(InputError, match=r"^the options differ") as caught:
        call(*arguments, **options)
    return str(caught.value).partition("started with: ")[2].partition(". Leave")[0]


def test_options_that_are_left_out_or_repeated_are_the_jobs():
    assert asdict(reading_of(resume())) == READING
    again = resume(Asked("E", 0.01, 100, 50, 0.25, None, 3), kind="prices", **READING)
    assert asdict(reading_of(again)) == READING


def test_the_layout_and_the_last_date_may_change():
    source = resume(separator="tab", end="2020", chosen=["B", "A"])
    assert asdict(reading_of(source)) == READING | {"separator": "tab"}
    assert (source.end, source.file) == ("2020", TODAY.file)


@pytest.mark.parametrize(
    ("given", "named"),
    [
        ({"start": "2016"}, "--from is 2016 but was 2015"),
        ({"adjust_splits": True, "first": {}}, "--adjust-splits is True but was False"),
        ({"kind": "percent"}, "--kind is percent but was prices"),
        ({"options": Asked(resamples=0)}, "--resamples is 0 but was not given"),
        ({"chosen": ["A"]}, "--column is 'A' but was 'A', 'B'"),
        ({"all_columns": True}, "--all-columns is 'A', 'B', 'C' but was 'A', 'B'"),
        (
            {"options": Asked(training=100), "columns": [STORED, STORED | {"training": 60}]},
            "--training is 100 but was 60",
        ),
    ],
)
def test_a_change_is_named_with_both_values(given, named):
    assert refusal(resume, **given) == named


def test_every_change_is_named_at_once():
    named = refusal(refuse_changes, {"a": 1, "b": 2, "c": None}, {"a": 2, "b": 1, "c": 5})
    assert named == "--a is 1 but was 2; --b is 2 but was 1"


@pytest.mark.parametrize(
    ("shares", "columns", "kept", "allowed"),
    [
        (2, 2, "bonferroni", ["bonferroni"]),
        (2, 1, "bonferroni", ["bonferroni"]),
        (1, 2, "none", ["none"]),
        (1, 1, "none", ["bonferroni", "none"]),
    ],
)
def test_a_correction_is_allowed_only_if_it_gives_the_jobs_level(shares, columns, kept, allowed):
    for asked in None, "bonferroni", "fdr", "none":
        if asked is None or asked in allowed:
            assert refuse_other_correction(asked, shares, columns) is None
        else:
            named = refusal(refuse_other_correction, asked, shares, columns)
            assert named == f"--correction is {asked} but was {kept}"
