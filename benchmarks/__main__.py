"""Run the named benchmarks, by default those of speed, and print Markdown tables."""

import importlib
import platform
import sys
import warnings

from benchmarks.measure import print_table
from cpval.core.compute.threads import worker_count

SPEED = (
    "likelihood",
    "bootstrap",
    "retrospective",
    "variance",
    "beta",
    "loadings",
    "drift",
    "svr",
    "bridge",
    "reader",
    "commands",
    "wide",
    "job",
)
NAMES = (*SPEED, "rates", "peers", "scoreboard", "corrections", "overlay", "boxes")


def main(names: list[str]) -> None:
    """Each module has `rows`, which yields the rows of its table."""
    if unknown := set(names) - set(NAMES):
        sys.exit(f"no benchmark {', '.join(unknown)}; there are {', '.join(NAMES)}")
    warnings.simplefilter("ignore")
    print(f"Python {platform.python_version()}, {platform.machine()}, {worker_count(None)} cores")
    for name in names or SPEED:
        module = importlib.import_module(f"benchmarks.{name}")
        print(f"\n{module.__doc__}\n")
        print_table(module.rows())


if __name__ == "__main__":
    main(sys.argv[1:])
