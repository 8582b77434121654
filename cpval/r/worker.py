"""The process that embeds R. `process.py` is its only client.

It is run as a script, and imports nothing from cpval. A message is its length in eight bytes, and
then its content. Each request gets two messages in reply: the result of ``worker.R``, and the text
that R printed. If R cannot go on, the result is empty and the text gives the reason.
"""

import os
import shutil
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import IO, NoReturn

_MOST_PRINTED = 100_000
_CLEAN = ("R", "--quiet", "--no-save", "--no-restore", "--no-site-file", "--no-init-file")


def send(stream: IO[bytes], *messages: bytes) -> None:
    """Write messages."""
    stream.write(b"".join(len(each).to_bytes(8, "little") + each for each in messages))
    stream.flush()


def receive(stream: IO[bytes]) -> bytes | None:
    """Read one message, or return None if the other process has ended."""
    size = int.from_bytes(header := stream.read(8), "little")
    message = stream.read(size)
    return message if len(header) == 8 and len(message) == size else None


def _embed_r(
    write: Callable[[str], None], read: Callable[[str], NoReturn]
) -> Callable[[bytes], bytes]:
    """Start R with this console, and return the function that answers a request."""
    # rpy2 first runs Rscript to learn R's environment, which would run the user's profiles too.
    os.environ["R_PROFILE"] = os.environ["R_PROFILE_USER"] = os.devnull
    from rpy2 import rinterface
    from rpy2.rinterface_lib import callbacks, embedded

    callbacks.consolewrite_print = callbacks.consolewrite_warnerror = write
    callbacks.consoleread = read
    embedded.set_initoptions(_CLEAN)
    rinterface.initr(interactive=False)
    code = Path(__file__).with_suffix(".R").read_text("utf-8")
    answer = rinterface.evalr(f"local({{\n{code}\n}}, new.env(parent = baseenv()))")
    as_raw = rinterface.ByteSexpVector.from_memoryview
    return lambda request: answer(as_raw(memoryview(request))).memoryview().tobytes()


def _end() -> NoReturn:
    """Remove R's temporary folder and exit, for a parent that has ended without doing so."""
    shutil.rmtree(sys.argv[1], ignore_errors=True)
    os._exit(0)


def _end_with(parent: int) -> None:
    """End with the parent process, even while R is busy."""
    while os.getppid() == parent:
        time.sleep(1)
    _end()


def _serve(requests: IO[bytes], replies: IO[bytes]) -> None:
    printed = bytearray()

    def write(text: str) -> None:
        if len(printed) < _MOST_PRINTED:
            printed.extend(text.encode(errors="replace"))

    def give_up(reason: str) -> NoReturn:
        send(replies, b"", reason.encode(errors="replace"))
        os._exit(1)

    def read(prompt: str) -> NoReturn:
        give_up("it asked for input from the console, as browser() does, and there is none")

    try:
        answer = _embed_r(write, read)
    except Exception as error:  # An rpy2 built for another R raises ffi.error, not ImportError.
        give_up(f"{type(error).__name__}: {error}")
    send(replies, b"started", b"")
    while (request := receive(requests)) is not None:
        printed.clear()
        send(replies, answer(request), bytes(printed))


if __name__ == "__main__":
    threading.Thread(target=_end_with, args=[os.getppid()], daemon=True).start()
    # R code can read and write the standard streams, so the messages take private copies of them.
    streams = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(sys.stderr.fileno(), 1)
    _serve(*streams)
    _end()
