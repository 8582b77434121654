"""The library's messages name parameters, in backticks. Here they are spelt as flags."""

import re
from functools import cache
from typing import Any

#: The parameters whose flag is not their own name.
_RENAMED = {
    "start": "from",
    "end": "to",
    "columns": "column",
    "n_resamples": "resamples",
    "rng": "seed",
    "market_data": "market-file",
}
_PARAMETER = re.compile(r"`([a-z_]+)(?:=('?)([^`]*?)\2)?`")
#: The JSON fields that hold messages. Any other text may be the user's, and is left as it is.
_MESSAGES = frozenset({"notes", "warnings", "reason", "error"})


@cache
def _flags() -> frozenset[str]:
    from typer.main import get_command

    from cpval.cli.app import app

    commands, flags = [get_command(app)], set()
    for command in commands:
        commands += getattr(command, "commands", {}).values()
        flags |= {flag for parameter in command.params for flag in parameter.opts}
    return frozenset(flags)


def _flag(match: re.Match[str]) -> str:
    name, _, value = match.groups()
    flag = "--" + _RENAMED.get(name, name).replace("_", "-")
    if flag not in _flags():
        return match[0]
    return flag if value in (None, "True") else f"{flag} {value}"


def as_flags(message: str) -> str:
    """A message as the command line gives it.

    Examples
    --------
    >>> as_flags("give `kind='prices'`, `adjust_splits=True` or `start`; `x` is no flag")
    'give --kind prices, --adjust-splits or --from; `x` is no flag'
    """
    return _PARAMETER.sub(_flag, message)


def with_flags(data: Any, message: bool = False) -> Any:
    """JSON data, with `as_flags` applied to the messages in it."""
    if isinstance(data, dict):
        return {key: with_flags(value, key in _MESSAGES) for key, value in data.items()}
    if isinstance(data, list) and data and isinstance(data[0], str | dict):
        return [with_flags(item, message) for item in data]
    return as_flags(data) if message and isinstance(data, str) else data
