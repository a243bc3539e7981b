"""The `dhfs` command.

A module here that has a function `command` is a subcommand, under the module's name.
"""

import io
import pkgutil
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

from dhfs import InputError, __version__
from dhfs.cli._terminal import say
from dhfs.search.interrupt import ending_as_interrupt

BAD_INPUT = 2


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command and exit. A user's mistake gets a line on stderr and status 2."""
    for stream in (sys.stdout, sys.stderr):
        # A name that the terminal's code page lacks must not end a run.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    advice: list[str] = []
    try:
        with ending_as_interrupt():
            _application()(args=arguments, prog_name="dhfs")
    except InputError as error:
        problems, advice = str(error).split("\n"), getattr(error, "__notes__", [])
    except OSError as error:
        problems = [f"{error.filename}: {error.strerror}" if error.filename else str(error)]
    except MemoryError:
        problems = ["there is not enough memory for this input"]
    for line in (*(f"error: {problem}" for problem in problems), *advice):
        say(line, err=True)
    sys.exit(BAD_INPUT)


def _application() -> typer.Typer:
    application = typer.Typer(
        no_args_is_help=True,
        epilog="To begin, run 'dhfs template plant.xlsx' and then 'dhfs solve plant.xlsx'.",
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    application.callback()(_program)
    for module in pkgutil.iter_modules(__path__):
        if command := getattr(import_module(f"{__name__}.{module.name}"), "command", None):
            # Left to itself, the list of commands cuts each summary off in mid-sentence.
            summary = (command.__doc__ or "").partition("\n\n")[0]
            application.command(module.name, short_help=summary)(command)
    return application


def _show_version(asked: bool) -> None:
    if asked:
        say(f"dhfs {__version__}")
        raise typer.Exit


def _program(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_show_version, is_eager=True, help="Show the version and exit."
        ),
    ] = False,
) -> None:
    """Schedule jobs over several factories, trading makespan against energy."""
