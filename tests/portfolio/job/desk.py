"""A risk desk's files and commands, for the tests of the daily job."""

import io
import json
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from cpval.cli import main

COMMANDS, STORES = ("monitor", "beta"), ("job.json", "job.db")
_EVENTS = {"alarm": "events", "storm": "storm_events", "jump": "jump_events"}


def closes(names="ABC", rows=400, seed=0, changes=None):
    """Prices of a market, MKT, and of assets whose beta goes from 1 to 4 at their `changes`."""
    rng = np.random.default_rng(seed)
    returns = {"MKT": rng.normal(0, 0.01, rows)}
    for name in names:
        beta = np.where(np.arange(rows) < (changes or {}).get(name, rows), 1, 4)
        returns[name] = beta * returns["MKT"] + rng.normal(0, 0.005, rows)
    days = pd.bdate_range("2021-01-04", periods=rows, name="Date")
    return 100 * np.exp(pd.DataFrame(returns, days).cumsum())


def day(label):
    return str(label.date())


@dataclass
class Morning:
    """What one command gave."""

    code: int
    out: str
    err: str

    def __post_init__(self):
        self.json = json.loads(self.out) if self.out.startswith("{") else None

    @property
    def series(self):
        return {each["column"]: each for each in self.json.get("series", [self.json])}

    @property
    def today(self):
        return {row["column"]: row for row in self.json["today"]}

    @property
    def status(self):
        return {name: row["status"] for name, row in self.today.items()}

    def signals(self, *, new=False):
        """The column, kind and date of each, or of each new one."""
        return {
            (name, kind, event["date" if kind == "jump" else "alarm_date"])
            for name, each in self.series.items()
            for kind, events in _EVENTS.items()
            for event in each.get(events, ())
            if event["new"] or not new
        }

    @property
    def withdrawn(self):
        return {(each["column"], each["signal"], each["date"]) for each in self.json["withdrawn"]}


def run(*arguments):
    out, err = io.StringIO(), io.StringIO()
    try:
        with redirect_stdout(out), redirect_stderr(err):
            main([str(each) for each in arguments])
    except SystemExit as stop:
        told = [line for line in err.getvalue().splitlines() if "compiling" not in line]
        return Morning(stop.code, out.getvalue(), "\n".join(told))
    raise AssertionError("the command did not exit")


@dataclass
class Desk:
    """One command, run on frames that it writes to a file beside its `state`."""

    command: str
    state: Path

    def once(self, data, *flags, text=False):
        """A run without the state. Only `beta` is given a frame's market."""
        market = ["--market", "MKT"] * (self.command == "beta")
        if isinstance(data, pd.DataFrame):
            frame, data = data, self.state.with_name("prices.csv")
            frame.drop(columns=[] if market else "MKT", errors="ignore").to_csv(data)
        flags = *market, *["--json"] * (not text), "--workers", 1, *flags
        return run(self.command, data, *flags)

    def __call__(self, data, *flags, text=False):
        return self.once(data, "--state", self.state, *flags, text=text)


def assert_alike(job, whole):
    """Two results have the same signals, and the same evidence on every day."""
    assert job.signals() == whole.signals()
    assert job.series.keys() == whole.series.keys()
    for name, each in whole.series.items():
        paths = (np.array(one["path"], float) for one in (job.series[name], each))
        np.testing.assert_allclose(*paths, rtol=1e-6, atol=1e-9, err_msg=name)
        assert job.today[name]["last_date"] == whole.today[name]["last_date"]


def _closing(days):
    return (days + pd.Timedelta(hours=16)).tz_localize("America/New_York")


#: How vendors stamp daily rows. Release dd8f2ab kept these times; its jobs are in ``earlier/``.
STAMPS = {
    "close": _closing,
    "utc": lambda days: _closing(days).tz_convert("UTC"),
    "london": lambda days: days.tz_localize("Europe/London").tz_convert("UTC"),
}
