"""A mixture's file, laid out with one row of numbers or one model on each line."""

import json
from typing import Any

from cpval.models.mixture.mixture import mixture_file


def write(data: dict[str, Any]) -> None:
    """Write the file of that version."""
    mixture_file(data["version"]).write_text(_text(data, "") + "\n", "utf-8")


def _text(value: Any, indent: str) -> str:
    named = isinstance(value, dict)
    items = value.values() if named else value if isinstance(value, list) else ()
    if not any(isinstance(item, dict | list) for item in items):
        return json.dumps(value)
    keys = [f"{json.dumps(key)}: " for key in value] if named else [""] * len(value)
    lines = [f"{indent} {key}{_text(v, indent + ' ')}" for key, v in zip(keys, items, strict=True)]
    opening, closing = "{}" if named else "[]"
    return f"{opening}\n" + ",\n".join(lines) + f"\n{indent}{closing}"
