"""Any month of a feed's events leaves a job where one run over the final data ends."""

from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest
from hypothesis import settings, strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    precondition,
    rule,
    run_state_machine_as_test,
)

import cpval
from tests.portfolio.job.desk import COMMANDS, STORES, Desk, assert_alike, closes

ROWS, FIRST, TRAINING = 260, 100, 60
#: The first row of each ticker. E has too short a history to be monitored at first, and F none.
LISTED = {"MKT": 0, "A": 0, "B": 0, "C": 0, "D": 20, "E": FIRST - TRAINING + 4, "F": FIRST}
#: Where each changes, so that alarms come soon after the first run. Those on betas take longer.
CHANGES = {
    "monitor": {"A": FIRST - 3, "B": FIRST + 1, "C": FIRST - 12, "D": FIRST + 5},
    "beta": {"A": FIRST - 18, "B": FIRST - 15, "C": FIRST - 25, "D": FIRST - 10},
}
#: How many of the rows that the job has seen a file repeats.
FILES = st.sampled_from([0, 1, 4, ROWS])
TICKERS = st.sampled_from("ABCDEF")


class FixedColumns(RuleBasedStateMachine):
    """A feed whose prices are untidy, and the signals that its desk has been told of."""

    def __init__(self, command, correction, seen):
        super().__init__()
        self.folder = TemporaryDirectory()
        self.command, self.seen = command, seen
        self.options = "--correction", correction, "--training", TRAINING, "--horizon", 50
        self.desk, self.told, self.monitored = None, set(), set()
        self.date, self.failed = "", False

    @initialize(store=st.sampled_from(STORES), seed=st.integers(0, 9), count=st.integers(1, 3))
    def begin(self, store, seed, count):
        self.desk = Desk(self.command, Path(self.folder.name, store))
        self.prices = closes("ABCDEF", ROWS, seed, CHANGES[self.command])
        for name, first in LISTED.items():
            self.prices.iloc[:first, self.prices.columns.get_loc(name)] = np.nan
        self.present = self.first_tickers(count)
        #: The rows so far; the first that the job lacks of each ticker; and those that need replay.
        self.stop, self.lacks, self.restated = FIRST, dict(LISTED), set()
        self.morning(ROWS, *self.options)

    def first_tickers(self, count):
        return ["MKT", *"ABC"]

    def morning(self, repeated, *flags, intraday=None, days=0):
        """Run the job on a file that has all it lacks, and check what it says against the past."""
        self.failed, self.stop = True, self.stop + days
        start = min(self.stop - max(days, 1) - repeated, *map(self.lacks.get, self.present))
        file = self.prices[self.present].iloc[max(start, 0) : self.stop].copy()
        for name, move in (intraday or {}).items():
            file.loc[file.index[-1], name] *= 1 + move
        if self.restated.intersection(self.present):
            flags = *flags, "--on-revision", "replay"
        if not file[list(self.monitored.intersection(self.present)) or "MKT"].count().any():
            file = self.prices[self.present].iloc[: self.stop]
        result = self.desk(file, *flags)
        assert result.code in (0, 3), result.err
        self.check(result)
        self.restated.difference_update(self.present)
        for name in self.present:
            self.lacks[name] = max(LISTED[name], self.stop - (name in (intraday or ())))
        self.failed = False
        return result

    def check(self, result):
        new, withdrawn, shown = result.signals(new=True), result.withdrawn, set(result.series)
        assert (result.code == 3) == any(kind == "alarm" for _, kind, _ in new)
        assert not new & self.told, "reported twice"
        assert withdrawn <= self.told, "withdrawn, but never reported"
        added = shown - self.monitored if self.monitored else set()
        assert set(result.json["added"]) == added
        past = {each for each in result.signals() if each[0] in added and each[2] <= self.date}
        assert not new & past
        self.told = (self.told | new | past) - withdrawn
        assert {each for each in self.told if each[0] in shown} == result.signals()
        assert self.monitored - shown <= set(result.json["absent"])
        if self.monitored:
            self.seen.update(new=len(new), withdrawn=len(withdrawn), added=len(added))
            self.seen.update(final=len(result.json["final_values"]))
        self.monitored |= shown
        self.date = max(result.json["last_date"], self.date)

    @rule(
        days=st.sampled_from([1, 1, 2, 5]),
        repeated=FILES,
        on_revision=st.sampled_from(["stop", "keep", "replay"]),
    )
    def new_days(self, days, repeated, on_revision):
        self.morning(repeated, "--on-revision", on_revision, days=days)

    @rule(repeated=FILES)
    def rerun(self, repeated):
        self.morning(repeated)
        saved, again = self.desk.state.read_bytes(), self.morning(repeated)
        assert (again.code, again.json["new_rows"], again.json["final_values"]) == (0, 0, [])
        assert (again.signals(new=True), again.withdrawn) == (set(), set())
        assert self.desk.state.read_bytes() == saved

    @rule(
        data=st.data(),
        days=st.integers(0, 1),
        repeated=FILES,
        move=st.sampled_from([0.003, -0.04, 0.08, -0.15]),
    )
    def intraday(self, data, days, repeated, move):
        """The larger moves raise signals, which the close takes away."""
        names = data.draw(st.sets(st.sampled_from(self.present), min_size=1))
        self.morning(repeated, intraday=dict.fromkeys(names, move), days=days)

    @precondition(lambda self: len(self.prices) > ROWS - 2)
    @rule()
    def holiday(self):
        self.prices = self.prices.drop(self.prices.index[self.stop])

    @rule(data=st.data(), back=st.integers(1, 70), move=st.sampled_from([0.01, -0.12]))
    def restate(self, data, back, move):
        name, row = data.draw(st.sampled_from(self.present)), self.stop - 1 - back
        self.prices.loc[self.prices.index[row], name] *= 1 + move
        before = np.flatnonzero(self.prices[name].iloc[:row].notna())
        self.lacks[name] = min(self.lacks[name], before[-1] if len(before) else 0)
        self.restated.add(name)

    @rule()
    def copy_job(self):
        old = self.desk.state
        self.desk.state = old.with_name(STORES[old.name == STORES[0]])
        cpval.copy_job(old, self.desk.state)
        old.unlink()

    def teardown(self):
        with self.folder:
            if self.desk and not self.failed:
                self.present = [n for n in LISTED if n in self.present or n in self.monitored]
                last = self.morning(ROWS, days=1)
                whole = self.desk.once(self.prices[self.present][: self.stop], *self.options)
                assert_alike(last, whole)
                assert self.told == whole.signals()


class ChangingColumns(FixedColumns):
    """And its tickers join, leave, return and stop trading."""

    def first_tickers(self, count):
        return ["MKT", *"ABC"[:count]]

    @rule(names=st.sets(TICKERS, min_size=1))
    def join_or_return(self, names):
        self.present += sorted(names.difference(self.present))

    @precondition(lambda self: len(self.present) > 2)
    @rule(data=st.data())
    def leave(self, data):
        self.present.remove(data.draw(st.sampled_from(self.present[2:])))

    @rule(name=st.sampled_from("BCDEF"), days=st.sampled_from([1, 3, 8]))
    def halt(self, name, days):
        self.prices.loc[self.prices.index[self.stop : self.stop + days], name] = np.nan


def events_of(machine, command, correction, examples):
    """Run it, and give the kinds of event that it has met, so that a test cannot pass idly."""
    seen = Counter()
    few = settings(max_examples=examples, stateful_step_count=16)
    run_state_machine_as_test(lambda: machine(command, correction, seen), settings=few)
    return set(+seen)


@pytest.mark.parametrize("command", COMMANDS)
def test_a_changing_portfolio_ends_as_one_run_on_the_final_data(command):
    met = events_of(ChangingColumns, command, "none", 10)
    assert met >= {"new", "added", "final", *["withdrawn"] * (command == "monitor")}


@pytest.mark.parametrize("correction", ["bh", "bonferroni"])
@pytest.mark.parametrize("command", COMMANDS)
def test_so_do_fixed_columns_that_share_a_level(command, correction):
    assert events_of(FixedColumns, command, correction, 4) >= {"final"}
