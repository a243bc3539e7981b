"""Reading the result file that a command is given."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from dhfs.errors import InputError
from dhfs.model.result import Result
from dhfs.model.schedule import Schedule
from dhfs.model.shop import Shop

ResultFile = Annotated[
    Path, typer.Argument(metavar="RESULT", help="A result.json, or the folder that holds it.")
]


def result_file(path: Path) -> Path:
    return path / "result.json" if path.is_dir() else path


def load_result(path: Path) -> tuple[Result, Path]:
    """Return a result whose schedules are all valid, and the file that it came from."""
    from dhfs.io import read_result

    file = result_file(path)
    result = read_result(file)
    _require_valid(result, file)
    return result, file


def load_schedule(
    path: Path, choose: Callable[[Result], Schedule]
) -> tuple[Result, Schedule, Path]:
    """The same with one of its schedules.

    Of a large plant only that one is checked, as all would take long.
    """
    from dhfs.io import read_result
    from dhfs.model.feasibility import check

    file = result_file(path)
    result = read_result(file)
    if Shop.of(result.instance).is_large:
        with suppress(InputError):
            schedule = choose(result)
            if not check(replace(result, front=(schedule,), ladder=())):
                return result, schedule, file
    _require_valid(result, file)
    return result, choose(result), file


def _require_valid(result: Result, file: Path) -> None:
    from dhfs.model.feasibility import check

    if problems := check(result):
        raise InputError(f"{file}: {problems[0]} ('dhfs check' lists all that is wrong)")


def require_other_file(out: Path, source: Path) -> None:
    if out.exists() and out.samefile(source):
        raise InputError(f"{out}: this is the result itself, which is not overwritten")
