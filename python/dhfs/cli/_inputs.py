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
        help="The layout, where it is in doubt: json, tables, wang, naderi-hfs, naderi-dpfsp, "
        "naderi-setups, fernandez-viagas, naderi-ruiz or taillard.",
    ),
]
Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column", metavar="FIELD=HEADER", help="What the tables call a field, as in power=Leistung. Can be repeated."
    ),
]
Encoding = Annotated[
    str | None,
    typer.Option("--encoding", metavar="NAME", help="The code page of text files that are not Unicode, as in cp1250."),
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


def load(inputs: Sequence[Path], format: str | None, columns: Sequence[str] | None, encoding: str | None) -> Instance:
    """Read an instance, and say what was read and what was ignored."""
    from dhfs.io.reading import read_with_notes

    instance, notes = read_with_notes(*inputs, format=format, columns=column_map(columns), encoding=encoding)
    for note in notes:
        say(note)
    return instance
