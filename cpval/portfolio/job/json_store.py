"""A job as one JSON file, which is read, replayed and written whole in every run.

The file is a saved monitor with a ``job`` section. A job of one column and no references has that
monitor's state at the top level, where `cpval.load_monitor` finds it.
"""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from cpval.core.documents import TooLargeError, rebuilding
from cpval.core.errors import InputError
from cpval.core.labels import decode_label, encode_label
from cpval.portfolio.column import Returns
from cpval.portfolio.job.state import ColumnState, Contents, Job
from cpval.sequential.history import History
from cpval.sequential.state import FORMAT, SEVERAL_COLUMNS, decode, monitor_class


@dataclass(frozen=True)
class JsonStore:
    """The store of any state that is not a database."""

    path: Path

    def freeze(self, monitor: Any) -> dict[str, Any]:
        """A monitor in the form that this store keeps."""
        return dict(monitor.to_state())

    def thaw(self, state: dict[str, Any]) -> Any:
        """The inverse of `freeze`."""
        with rebuilding(self.path):
            return monitor_class(state["monitor"]).from_state(state)

    def load(self) -> Job:
        """Read the job. A damaged, foreign or newer file is refused."""
        state = FORMAT.read(self.path)
        if "job" not in state:
            raise InputError(
                f"{self.path} is a monitor saved from Python, not the state of a daily job"
            )
        with rebuilding(self.path):
            data = state.pop("job")
            job = Job.from_settings(data)
            job.references = list(map(_decoded, data.get("references", ())))
            job.columns = {c["column"]: _decoded({"monitor": state} | c) for c in data["columns"]}
        return job

    def save(self, job: Job) -> None:
        """Write the job atomically."""
        alone = not job.references
        columns = [{"column": name, **_encoded(c, alone)} for name, c in job.columns.items()]
        lone = alone and len(columns) == 1
        top = columns[0].pop("monitor") if lone else {"monitor": SEVERAL_COLUMNS}
        parts = {"references": list(map(_encoded, job.references)), "columns": columns}
        try:
            FORMAT.write(self.path, {"job": job.settings() | parts, **top})
        except TooLargeError as error:
            raise InputError(
                f"{error}. Keep the job in a database: give a `state` that ends in .db, and copy "
                "any earlier state to it with copy_job or cpval copy-job"
            ) from None

    def close(self) -> None:
        """The file is open only while it is read or written."""


def _encoded(column: ColumnState, alone: bool = False) -> dict[str, Any]:
    """A column that is monitored `alone` leaves its returns to the monitor's history."""
    count = len(column.returns.history)
    in_monitor = alone and column.monitor and len(column.monitor["history"]["values"]) == count
    data = {"account": asdict(column.contents), "origin": encode_label(column.returns.origin)}
    data |= {"monitor": column.monitor} if column.monitor else {}
    return data if in_monitor else data | {"history": column.returns.history.to_state()}


def _decoded(data: dict[str, Any]) -> ColumnState:
    seen = History.sample_from_state(data.get("history") or data["monitor"]["history"])
    returns = Returns(History(seen), decode_label(data.get("origin")))
    return ColumnState(decode(Contents, data["account"]), returns, data.get("monitor"))
