"""The commands, and the one place where errors and warnings become messages and exit codes."""

import atexit
import gc
import sys
import warnings
from traceback import format_exception
from typing import Annotated, Any

import typer

from cpval import __version__
from cpval.cli import commands, harness, job, reading, study
from cpval.cli.flags import FLAGS
from cpval.cli.terminal import Exit, announcing_pauses, guarded_streams, say, tell
from cpval.core.errors import CpvalError, CpvalWarning

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in (
    *(commands.breaks, commands.monitor, commands.beta, commands.drift, commands.backtest),
    *(job.copy_job, reading.inspect, study.study, harness.validate),
):
    app.command()(command)
app.add_typer(harness.fixtures, name="fixtures")


def _flags_of(command: Any) -> set[str]:
    own = {flag for parameter in command.params for flag in parameter.opts}
    return own.union(*map(_flags_of, getattr(command, "commands", {}).values()))


def _print_version(asked: bool) -> None:
    if asked:
        say(f"cpval {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
    traceback: Annotated[
        bool, typer.Option("--traceback", help="Show where an error in cpval itself arose.")
    ] = False,
) -> None:
    """Did this series change, when, and how sure can I be?

    Exit codes: 0 done, 1 a validation check failed, 2 bad input or usage, 3 a new alarm under
    --state, 4 an error in cpval itself.
    """  # noqa: D400


_COMMAND = typer.main.get_command(app)
FLAGS.update(_flags_of(_COMMAND))


def main(arguments: list[str] | None = None) -> None:
    """Run one command, and exit."""
    if arguments is None:  # The process is ours alone.
        # Searching the imported modules for cycles, at start and at exit, is much of a short run.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    with warnings.catch_warnings(), announcing_pauses(), guarded_streams():
        warnings.simplefilter("default", CpvalWarning)
        warnings.showwarning = lambda message, *_, **__: tell(f"warning: {message}")
        try:
            _COMMAND(arguments, prog_name="cpval")
        except (CpvalError, OSError) as error:
            tell(f"error: {error}")
            sys.exit(Exit.BAD_INPUT)
        except MemoryError:
            tell("error: out of memory; use less data, or fewer runs or resamples")
            sys.exit(Exit.BAD_INPUT)
        except SystemExit as stop:
            if isinstance(stop.__context__, BrokenPipeError):  # typer would exit with 1.
                sys.exit(Exit.BAD_INPUT)
            raise
        except Exception as error:
            _report_fault(error, "--traceback" in (sys.argv if arguments is None else arguments))
            sys.exit(Exit.FAULT)


def _report_fault(error: Exception, in_full: bool) -> None:
    if in_full:
        tell("".join(format_exception(error)).rstrip())
    else:
        cause = " ".join(f"{type(error).__name__}: {error}".split())[:300]
        tell(f"error: a fault in cpval ({cause}); for a report, run cpval --traceback COMMAND ...")
