"""Where a job is kept."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from cpval.core.files import PathLike, check_target
from cpval.io.source import Source
from cpval.portfolio.job.json_store import JsonStore
from cpval.portfolio.job.lock import locked

Store = JsonStore


@contextmanager
def opened(state: PathLike, *inputs: Any) -> Iterator[Store]:
    """The store at a path, which no other run can use meanwhile, and which is no input file."""
    path = Path(state)
    files = [each.file for each in inputs if isinstance(each, Source)]
    check_target("`state`", path, *(file for file in files if isinstance(file, str)))
    with locked(path):
        yield JsonStore(path)
