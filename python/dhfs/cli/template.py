"""`dhfs template`."""

from pathlib import Path
from typing import Annotated

import typer

from dhfs import InputError
from dhfs.cli._terminal import say
from dhfs.model.values import suggestion


def command(
    path: Annotated[Path, typer.Argument(metavar="FILE", help="The workbook to write.")] = Path(
        "plant.xlsx"
    ),
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="The same as FILE.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
    extras: Annotated[
        str,
        typer.Option(
            "--with",
            metavar="NAMES",
            help=(
                "Further tables, with commas: orders, due-dates, changeovers, stages (waits and "
                "buffers), levels, shifts, breaks, downtime, prices; or all."
            ),
        ),
    ] = "",
) -> None:
    """Write a filled-in workbook to start from."""
    from dhfs.io.tables.template import EXTRAS, write_template

    names = [name.strip().lower() for name in extras.split(",") if name.strip()]
    for name in set(names) - {*EXTRAS, "all"}:
        raise InputError(
            f"--with: there is no table {name!r}{suggestion(name, EXTRAS)}; "
            f"there are {', '.join(EXTRAS)}"
        )
    path = out or path
    if path.suffix.lower() != ".xlsx":
        raise InputError(f"{path}: the template is a workbook, so its name must end in .xlsx")
    if path.exists() and not force:
        raise InputError(
            f"{path}: this file exists; choose another name, or pass --force to replace it"
        )
    write_template(path, EXTRAS if "all" in names else names)
    say(f"Wrote {path}. Put your own plant in it, then run: dhfs solve {path}")
