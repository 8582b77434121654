"""R in a child process, with a time limit on each request.

Embedded R is safe neither in threads nor across a fork, and cannot be interrupted. So rpy2 runs in
a process of its own. Threads take turns with it, and a forked child starts another.
"""

import math
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
import weakref
from contextlib import suppress
from dataclasses import dataclass

from cpval.core.errors import RError
from cpval.r import worker
from cpval.r.installation import check_installed, unfit_rpy2

_SECONDS_TO_START = 120
_STARTED: "weakref.WeakSet[RProcess]" = weakref.WeakSet()


@dataclass
class _Deadline:
    at: float = math.inf


class RProcess:
    """A running R. Starting one raises `RUnavailableError` if R or rpy2 is missing or broken."""

    def __init__(self) -> None:
        check_installed()
        # R leaves its temporary files behind if it is killed, so they go into a folder of ours.
        scratch = tempfile.mkdtemp(prefix="cpval-r-")
        self._child = subprocess.Popen(
            [sys.executable, "-P", worker.__file__, scratch],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"TMPDIR": scratch},
            start_new_session=True,
        )
        self.stop = weakref.finalize(self, _stop, self._child, scratch, os.getpid())
        _STARTED.add(self)
        # Windows cannot read a pipe with a time limit, so a thread ends R when its time is up.
        self._deadline = _Deadline()
        threading.Thread(target=_watch, args=(self._child, self._deadline), daemon=True).start()
        try:
            self.exchange(None, _SECONDS_TO_START)
        except RError as error:
            raise unfit_rpy2(str(error)) from None

    @property
    def running(self) -> bool:
        """Whether it can take another request."""
        return self._child.poll() is None

    def exchange(self, request: bytes | None, timeout: float | None) -> tuple[bytes, str]:
        """Send a request, if any, and return the next reply with the text that R printed."""
        assert self._child.stdin
        assert self._child.stdout
        self._deadline.at = at = time.monotonic() + (timeout or math.inf)
        try:
            if request is not None:
                with suppress(OSError):  # If R has ended, there is no reply either.
                    worker.send(self._child.stdin, request)
            reply, text = worker.receive(self._child.stdout), worker.receive(self._child.stdout)
        # After an interrupt, R's pending reply would be taken as the answer to the next request.
        except BaseException:
            self.stop()
            raise
        self._deadline.at = math.inf
        if reply and text is not None:
            return reply, text.decode()
        self.stop()
        if text:
            raise RError(text.decode())
        if time.monotonic() >= at:
            raise RError(f"it timed out after {timeout:g} s, and was stopped")
        raise RError("the R process ended, as after quit() or a crash")


def stop_all() -> None:
    """Stop every R of this process, so that no other thread goes on waiting for one."""
    for process in list(_STARTED):
        process.stop()


def _watch(child: "subprocess.Popen[bytes]", deadline: _Deadline) -> None:
    while child.poll() is None and time.monotonic() < deadline.at:
        time.sleep(0.1)
    _kill(child)


def _kill(child: "subprocess.Popen[bytes]") -> None:
    """End R, and whatever it has started, which could keep its pipes open."""
    with suppress(OSError, AttributeError):  # Windows has no process groups.
        os.killpg(child.pid, signal.SIGKILL)
    child.kill()


def _stop(child: "subprocess.Popen[bytes]", scratch: str, owner: int) -> None:
    if owner != os.getpid():
        return
    if child.poll() is None:
        _kill(child)
    child.wait()
    for pipe in filter(None, [child.stdin, child.stdout]):
        with suppress(OSError):
            pipe.close()
    shutil.rmtree(scratch, ignore_errors=True)
