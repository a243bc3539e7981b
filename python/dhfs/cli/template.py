"""`dhfs template`."""

from pathlib import Path
from typing import Annotated

import typer

from dhfs import InputError
from dhfs.cli._terminal import say


def command(
    path: Annotated[Path, typer.Argument(metavar="FILE", help="The workbook to write.")] = Path("plant.xlsx"),
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="The same as FILE.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    """Write a filled-in workbook to start from."""
    from dhfs.io.tables.template import write_template

    path = out or path
    if path.suffix.lower() != ".xlsx":
        raise InputError(f"{path}: the template is a workbook, so its name must end in .xlsx")
    if path.exists() and not force:
        raise InputError(f"{path}: this file exists; choose another name, or pass --force to replace it")
    write_template(path)
    say(f"Wrote {path}. Put your own plant in it, then run: dhfs solve {path}")
