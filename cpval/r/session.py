"""An R process that has read some scripts, and the requests that it answers."""

import os
import threading
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from cpval.core.errors import RError
from cpval.r.process import RProcess
from cpval.r.scripts import sources_beside_it, version_of, with_sourced
from cpval.r.serial import dumps, loads
from cpval.r.values import from_r, to_r

#: Each takes about 70 MB. Beyond this number, the one that has been idle longest is stopped.
_MOST_SESSIONS = 6


@dataclass(frozen=True)
class Reply:
    """R's value or error, with its warnings and all that it printed."""

    warnings: list[str]
    printed: str
    value: Any = None
    error: str | None = None


class Session:
    """The scripts' own R, so that no other script's functions, packages or options affect them."""

    def __init__(self, scripts: tuple[Path, ...]) -> None:
        self._scripts, self._lock = scripts, threading.Lock()
        self._process: RProcess | None = None

    def request(self, task: str, arguments: Mapping[str, Any], timeout: float | None) -> Reply:
        """Call a function of ``worker.R``. R is started first if it is not running."""
        with self._lock:
            if self._process is not None and self._process.running:
                return _exchange(self._process, task, arguments, timeout)
            self._process, process = None, RProcess()
            scripts: dict[str, Any] = {"paths": [*map(str, self._scripts)]}
            scripts["beside"] = [*map(sources_beside_it, self._scripts)]
            loaded = _exchange(process, "load_scripts", scripts, timeout)
            if loaded.error is not None:
                names = ", ".join(script.name for script in self._scripts)
                raise RError(f"it could not load {names}: {loaded.error}")
            self._process, reply = process, _exchange(process, task, arguments, timeout)
            warnings, printed = loaded.warnings + reply.warnings, loaded.printed + reply.printed
            return Reply(warnings, printed, reply.value, reply.error)


def _exchange(
    process: RProcess, task: str, arguments: Mapping[str, Any], timeout: float | None
) -> Reply:
    request = {"task": task, "arguments": arguments, "folder": Path.cwd()}
    reply, printed = process.exchange(dumps(to_r(request)), timeout)
    return Reply(printed=printed, **from_r(loads(reply)))


def session_for(scripts: tuple[Path, ...]) -> Session:
    """The session for the scripts as they are now. A forked process gets one of its own."""
    return _session(scripts, tuple(map(version_of, with_sourced(scripts))), os.getpid())


@lru_cache(maxsize=_MOST_SESSIONS)
def _session(scripts: tuple[Path, ...], versions: object, owner: int) -> Session:
    return Session(scripts)
