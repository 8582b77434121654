"""What is checked about each source. Each module here defines one `GROUP`."""

from collections.abc import Sequence
from importlib import import_module

from cpval.core.arguments import one_of
from cpval.validation.suites import Group

GROUPS = ("garch", "variance", "beta", "drift", "svr", "calibration")


def load_groups(only: Sequence[str] = ()) -> list[Group]:
    """The named groups, or all of them."""
    wanted = {one_of("a group", name, GROUPS) for name in only} or GROUPS
    return [import_module(f"{__name__}.{name}").GROUP for name in GROUPS if name in wanted]
