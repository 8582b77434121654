"""The public surface, one fact per line of ``api.txt``. Lines may be added, but never removed.

To accept additions, run this file as a script.
"""

import dataclasses
import inspect
import io
import json
from contextlib import redirect_stdout, suppress
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from warnings import catch_warnings, simplefilter

import typer

import cpval
import cpval.testing
import cpval.testing.strategies
from cpval.cli.app import app, main
from cpval.core.results import INTERNAL, Result
from cpval.simulation.models import MODELS
from cpval.simulation.registry import RETROSPECTIVE, SEQUENTIAL
from cpval.testing.golden import FileReport
from cpval.testing.verdicts import Check
from cpval.validation.validate import Validation

PINNED = Path(__file__).with_name("api.txt")
# Used between cpval's own modules only.
PLUMBING = {"from_state", "to_state", "of", "resampling"}


def parameters(name, function):
    yield name
    for place, (key, p) in enumerate(inspect.signature(function).parameters.items()):
        if key != "self":
            where = "" if p.kind is p.KEYWORD_ONLY else f"{place}:"
            plain = isinstance(p.default, int | float | str | tuple | None)
            yield f"{name}({where}{key}{f'={p.default!r}' * plain})"


def members(name, value):
    if not inspect.isclass(value):
        yield from parameters(name, value)
        return
    if issubclass(value, Exception):
        yield from (f"{name} is {base.__name__}" for base in value.__mro__[1:-2])
        return
    if issubclass(value, Result):
        fields = dataclasses.fields(value)
        yield from (
            f"{name}.{field.name} in JSON" for field in fields if field.metadata != INTERNAL
        )
    else:
        yield from parameters(name, value)
    for key, member in inspect.getmembers(value):
        if not key.startswith("_") and key not in PLUMBING:
            if inspect.isfunction(member):
                yield from parameters(f"{name}.{key}", member)
            elif inspect.isdatadescriptor(member) or hasattr(member, "attrname"):
                yield f"{name}.{key}"


def flags(name, command):
    for key, subcommand in getattr(command, "commands", {}).items():
        yield from flags(f"{name} {key}", subcommand)
    for parameter in command.params:
        yield from (f"{name} {flag}" for flag in parameter.opts + parameter.secondary_opts)


def keys(name, data):
    """Every path of keys in JSON data."""
    for item in data if isinstance(data, list) else ():
        yield from keys(f"{name}[]", item)
    for key, item in data.items() if isinstance(data, dict) else ():
        yield f"{name}.{key}"
        yield from keys(f"{name}.{key}", item)


def printed():
    series = [str(Path(__file__).with_name("series.csv")), "--kind", "log-percent", "--json"]
    one = [*series, "--column", "x"]
    short = ["--method", "E", "--training", "40"]
    with TemporaryDirectory() as folder:
        for arguments in (
            ["inspect", *one],
            ["breaks", *one],
            ["breaks", *one, "--column", "a"],
            ["monitor", *one, *short],
            ["monitor", *one, *short, "--state", f"{folder}/state"],
            ["monitor", *one, "--training", "120", "--mixture", "1"],
            ["backtest", *one, *short],
            ["backtest", *one, "--training", "120"],
            ["beta", *series, "--column", "a", "--market", "market", "--resamples", "19"],
            ["drift", *one],
            ["drift", *one, "--method", "cusum", "--drift", "1"],
            ["study", "cusum", "--model", "iid", "--runs", "3", "--json"],
        ):
            with redirect_stdout(io.StringIO()) as out, suppress(SystemExit), catch_warnings():
                simplefilter("ignore")
                main(arguments)
            yield from keys(f"$ cpval {arguments[0]} --json ", json.loads(out.getvalue()))


@cache
def surface():
    lines = {*flags("$ cpval", typer.main.get_command(app)), *printed()}
    for module in (cpval, cpval.testing, cpval.testing.strategies):
        for name in set(module.__all__) - {"testing"}:
            lines |= {*members(f"{module.__name__}.{name}", getattr(module, name))}
    for result in (Validation, Check, FileReport):
        lines |= {line for line in members(result.__name__, result) if line.endswith("JSON")}
    lines |= {f"detector {name}" for name in RETROSPECTIVE | SEQUENTIAL}
    return lines | {f"model {name}" for name in MODELS}


def test_nothing_that_was_released_is_gone():
    assert sorted(set(PINNED.read_text().splitlines()) - surface()) == []


def test_nothing_is_public_by_accident():
    assert sorted(surface() - set(PINNED.read_text().splitlines())) == []


if __name__ == "__main__":
    PINNED.write_text("\n".join(sorted(surface() | set(PINNED.read_text().splitlines()))) + "\n")
