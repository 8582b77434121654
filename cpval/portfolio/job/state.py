"""What a job keeps between runs.

The file is a saved monitor with a ``job`` section. A job of one column has that monitor's state at
the top level, where `cpval.load_monitor` finds it.
"""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Self

import pandas as pd

from cpval.core.arguments import one_of
from cpval.core.compute.threads import thread_map
from cpval.core.documents import rebuilding
from cpval.core.errors import InputError
from cpval.core.sample import Sample
from cpval.portfolio.plan import Endless, Plan
from cpval.sequential.state import FORMAT, SEVERAL_COLUMNS, decode, monitor_class


@dataclass(frozen=True)
class Reading:
    """The options with which the file was first read. The names are those of `Source`."""

    start: str | None
    adjust_splits: bool
    date_order: str | None
    decimal: str | None
    separator: str | None
    encoding: str | None
    sheet: str | None
    date_column: str | None
    ticker_column: str | None = None
    value_column: str | None = None


@dataclass(frozen=True)
class Account:
    """What a column holds. `last_value` is its last cell, to which a file of new rows is joined."""

    kind: str
    periods_per_year: float | None
    last_value: float | None


@dataclass(eq=False)
class Watch:
    """One column's part of the job."""

    account: Account
    monitor: Endless

    @property
    def returns(self) -> pd.Series:
        """Every return taken so far."""
        return series_of(self.monitor.result.history.sample())


def series_of(sample: Sample) -> pd.Series:
    """A column's returns, as they were read."""
    return pd.Series(sample.values, sample.labels, name=sample.names and sample.names[0])


def read_job(path: Path, section: str) -> dict[str, Any]:
    """The state of the job that keeps this section."""
    if section in (state := FORMAT.read(path)):
        return state
    for other, command in ("job", "monitor"), ("beta_job", "beta"):
        if other in state:
            raise InputError(f"{path} is the state of a job of cpval {command}; give another file")
    raise InputError(f"{path} is a monitor saved from Python, not the state of a daily job")


@dataclass(frozen=True)
class Job:
    """`selected` has the columns first asked for, and `shares` the number that split the level."""

    plan: Plan
    reading: Reading
    selected: tuple[str, ...]
    shares: int
    watches: dict[str, Watch]

    def save(self, path: Path) -> None:
        """Write the job atomically."""
        columns = [
            {"column": name, "account": asdict(watch.account), "monitor": watch.monitor.to_state()}
            for name, watch in self.watches.items()
        ]
        top: Any = columns[0].pop("monitor") if len(columns) == 1 else {"monitor": SEVERAL_COLUMNS}
        job = {
            "options": asdict(self.plan),
            "reading": asdict(self.reading),
            "selected": self.selected,
            "shares": self.shares,
            "columns": columns,
        }
        FORMAT.write(path, {"job": job, **top})

    @classmethod
    def load(cls, path: Path, workers: int | None = None) -> Self:
        """Read a job. A damaged, foreign or newer file is refused."""
        state = read_job(path, "job")
        with rebuilding(path):
            job = state["job"]
            columns = job["columns"]
            monitors = thread_map(_monitor, [c.get("monitor", state) for c in columns], workers)
            watches = {
                entry["column"]: Watch(decode(Account, entry["account"]), monitor)
                for entry, monitor in zip(columns, monitors, strict=True)
            }
            plan, reading = decode(Plan, job["options"]), decode(Reading, job["reading"])
            return cls(plan, reading, tuple(job["selected"]), decode(int, job["shares"]), watches)


def _monitor(state: dict[str, Any]) -> Endless:
    kind = one_of("monitor", state["monitor"], ("volatility", "restarting"))
    return monitor_class(kind).from_state(state)
