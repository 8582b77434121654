"""Timing, peak memory and the table that shows them."""

import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import Any

from cpval import RFunction, RUnavailableError
from cpval.r.function import silencing_r
from cpval.r.versions import r_version
from cpval.validation import bundle

Row = dict[str, str]
# The peak is read within the process, as that of getrusage would start from this one's.
_MEASURED = """
import atexit, re
from cpval.cli import main
atexit.register(lambda: print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]))
main()
"""


def seconds(job: Callable[[], object], budget: float = 1.0) -> float:
    """The best time within about `budget` seconds, and of two runs unless one is very long."""
    times: list[float] = []
    while sum(times[1:]) < budget and sum(times) < 15:
        began = time.perf_counter()
        job()
        times.append(time.perf_counter() - began)
    return min(times)


def peak_memory(job: Callable[[], object]) -> str:
    """The peak of what Python, numpy and numba allocate."""
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{peak / 1e6:.3g} MB"


def command_cost(*arguments: str | Path) -> tuple[float, float]:
    """A command's seconds from its start to its exit, and its peak memory in MB."""
    began = time.perf_counter()
    done = subprocess.run([sys.executable, "-c", _MEASURED, *arguments], capture_output=True)
    took = time.perf_counter() - began
    if done.returncode not in (0, 3):
        raise RuntimeError(done.stderr.decode())
    return took, int(done.stdout.split()[-1]) / 1000


@cache
def has_r() -> bool:
    """Whether R can be used."""
    try:
        return bool(r_version())
    except RUnavailableError:
        return False


def r_seconds(scripts: Iterable[str], function: str, **arguments: Any) -> float | None:
    """The time of a function in ``reference_r``, or None without R."""
    if not has_r():
        return None
    in_r = RFunction(function, bundle.scripts_for(function, scripts), timeout=None)
    with silencing_r():
        _ = in_r.parameters  # This starts R.
        return seconds(lambda: in_r(**arguments))


def duration(value: float | None) -> str:
    """A time in the unit that suits it."""
    if value is None:
        return "skipped"
    unit, size = ("s", 1) if value >= 1 else ("ms", 1e-3) if value >= 1e-3 else ("µs", 1e-6)
    return f"{float(f'{value / size:.3g}'):,g} {unit}"


def ratio(theirs: float | None, ours: float) -> str:
    """How many times faster ours is."""
    if theirs is None:
        return "skipped"
    return f"{theirs / ours:,.0f}x" if theirs > 10 * ours else f"{theirs / ours:.2g}x"


def compared(
    name: str,
    job: Callable[[], object],
    peer: str = "",
    theirs: float | None = None,
    *,
    memory: bool = True,
) -> Row:
    """Measure a job, beside the time that a peer took."""
    ours = seconds(job)
    return {
        "job": name,
        "cpval": duration(ours),
        "peak memory": peak_memory(job) if memory else "",
        "peer": f"{peer}: {duration(theirs)}" if peer else "",
        "speed-up": ratio(theirs, ours) if peer else "",
    }


def print_table(rows: Iterable[Row]) -> None:
    """Print each row as soon as it is measured."""
    for number, row in enumerate(rows):
        if number == 0:
            print("| " + " | ".join(row) + " |\n" + "|---" * len(row) + "|")
        print("| " + " | ".join(row.values()) + " |", flush=True)
