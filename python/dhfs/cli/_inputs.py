"""The arguments of every command that reads an instance."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from dhfs import InputError, Instance
from dhfs.cli._terminal import say

Inputs = Annotated[
    list[Path],
    typer.Argument(
        metavar="INPUT",
        help="A workbook, text tables in any order, a JSON file or a public benchmark file.",
        show_default=False,
    ),
]
Format = Annotated[
    str | None,
    typer.Option(
        "--format",
        metavar="NAME",
        help=(
            "The layout, where it is in doubt: json, tables, wang, naderi-hfs, naderi-dpfsp, "
            "naderi-flowshop, naderi-setups, fernandez-viagas, naderi-ruiz, taillard or "
            "taillard-original."
        ),
    ),
]
Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="FIELD=HEADER",
        help="What the tables call a field, as in power=Leistung. Can be repeated.",
    ),
]
Encoding = Annotated[
    str | None,
    typer.Option(
        "--encoding",
        metavar="NAME",
        help="The code page of text files that are not Unicode, as in cp1250.",
    ),
]
MappingFile = Annotated[
    Path | None,
    typer.Option(
        "--mapping", metavar="FILE", help="How to read the tables, as 'dhfs inspect' saves it."
    ),
]
StartAt = Annotated[
    str | None,
    typer.Option(
        metavar="WHEN", help="When the plan starts, if the tables have dates: '2027-03-01 06:00'."
    ),
]
TimeZone = Annotated[
    str | None, typer.Option(metavar="ZONE", help="The plant's time zone, such as Europe/Berlin.")
]
InstanceNumber = Annotated[
    int | None,
    typer.Option(
        "--instance", metavar="N", help="Which one of a benchmark file that holds several."
    ),
]


def column_map(pairs: Sequence[str] | None) -> dict[str, list[str]]:
    """Return the headers that `--column` options give to each field."""
    headers: dict[str, list[str]] = {}
    for pair in pairs or ():
        field, _, header = pair.partition("=")
        if not field.strip() or not header.strip():
            raise InputError(f"--column takes FIELD=HEADER, as in power=Leistung, not {pair!r}")
        headers.setdefault(field.strip(), []).append(header)
    return headers


def load(inputs: Sequence[Path], columns: Sequence[str] | None, **options: object) -> Instance:
    """Read an instance with the options of `dhfs.read`, and say what was read and what
    was ignored.
    """
    from dhfs.io.reading import read_with_notes

    instance, notes = read_with_notes(*inputs, seen=None, columns=column_map(columns), **options)
    for note in notes:
        say(note)
    return instance
