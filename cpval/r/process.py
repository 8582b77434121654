"""R in a child process, with a time limit on each request.

Embedded R is safe neither in threads nor across a fork, and cannot be interrupted. So rpy2 runs in
a process of its own. Threads take turns with it, and a forked child starts another.
"""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import weakref
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import IO

from cpval.core.errors import RError
from cpval.r import worker
from cpval.r.installation import check_installed, unfit_rpy2

_SECONDS_TO_START = 120
_STARTED: "weakref.WeakSet[RProcess]" = weakref.WeakSet()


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
        # Windows cannot wait on a pipe with a time limit, but it can on a queue.
        self._replies: SimpleQueue[tuple[bytes, str]] = SimpleQueue()
        arguments = self._child.stdout, self._replies
        threading.Thread(target=_read_replies, args=arguments, daemon=True).start()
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
        try:
            if request is not None:
                with suppress(OSError):  # If R has ended, the reply says so.
                    worker.send(self._child.stdin, request)
            reply, text = self._replies.get(timeout=timeout)
        except Empty:
            reply, text = b"", f"it timed out after {timeout:g} s, and was stopped"
        # After an interrupt, R's pending reply would be taken as the answer to the next request.
        except BaseException:
            self.stop()
            raise
        if not reply:
            self.stop()
            raise RError(text)
        return reply, text


def stop_all() -> None:
    """Stop every R of this process, so that no other thread goes on waiting for one."""
    for process in list(_STARTED):
        process.stop()


def _read_replies(pipe: IO[bytes], replies: SimpleQueue[tuple[bytes, str]]) -> None:
    with pipe:
        while (reply := worker.receive(pipe)) is not None:
            replies.put((reply, (worker.receive(pipe) or b"").decode()))
    replies.put((b"", "the R process ended, as after quit() or a crash"))


def _stop(child: "subprocess.Popen[bytes]", scratch: str, owner: int) -> None:
    if owner != os.getpid():
        return
    assert child.stdin
    if hasattr(os, "killpg") and child.poll() is None:  # This also ends what R itself has started.
        with suppress(OSError):
            os.killpg(child.pid, signal.SIGKILL)
    child.kill()
    child.wait()
    with suppress(OSError):
        child.stdin.close()
    shutil.rmtree(scratch, ignore_errors=True)
