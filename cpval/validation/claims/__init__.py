"""What is checked about each source. Each module here defines one `GROUP`."""

from collections.abc import Sequence
from importlib import import_module

from cpval.core.arguments import one_of
from cpval.validation.suites import Group

MODULES = {
    "garch": "novikov",
    "variance": "sivanesan",
    "beta": "chochola",
    "drift": "kohler",
    "svr": "lee",
    "calibration": "calibration",
}


def load_groups(only: Sequence[str] = ()) -> list[Group]:
    """The named groups, or all of them."""
    wanted = {one_of("a group", name, MODULES) for name in only} or MODULES
    return [
        import_module(f"{__name__}.{MODULES[name]}").GROUP for name in MODULES if name in wanted
    ]
