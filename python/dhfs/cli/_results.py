"""Reading the result file that a command is given."""

from pathlib import Path
from typing import Annotated

import typer

from dhfs.errors import InputError
from dhfs.model.result import Result

ResultFile = Annotated[Path, typer.Argument(metavar="RESULT", help="A result.json, or the folder that holds it.")]


def result_file(path: Path) -> Path:
    return path / "result.json" if path.is_dir() else path


def load_result(path: Path) -> tuple[Result, Path]:
    """Return a result whose schedules are all valid, and the file that it came from."""
    from dhfs.io import read_result
    from dhfs.model.feasibility import check

    file = result_file(path)
    result = read_result(file)
    if problems := check(result):
        raise InputError(f"{file}: {problems[0]} ('dhfs check' lists all that is wrong)")
    return result, file


def require_other_file(out: Path, source: Path) -> None:
    if out.exists() and out.samefile(source):
        raise InputError(f"{out}: this is the result itself, which is not overwritten")
