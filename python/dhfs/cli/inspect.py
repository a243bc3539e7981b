"""`dhfs inspect`."""

from pathlib import Path
from typing import Annotated

import typer

from dhfs.cli._inputs import (
    Columns,
    Encoding,
    Format,
    Inputs,
    MappingFile,
    StartAt,
    TimeZone,
    column_map,
)
from dhfs.cli._terminal import say
from dhfs.errors import InputError


def command(
    inputs: Inputs,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Save this as a mapping, such as mapping.toml."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace that file if it exists.")] = False,
    mapping: MappingFile = None,
    start_at: StartAt = None,
    time_zone: TimeZone = None,
    format: Format = None,
    column: Columns = None,
    encoding: Encoding = None,
) -> None:
    """Show how each table and column is understood, and save that as a mapping to correct.

    It does so also if the tables cannot be used yet, and then lists why.
    """
    from dhfs.io.atomic import write_atomically
    from dhfs.io.inputs import Options
    from dhfs.io.reading import read_with_notes
    from dhfs.io.tables.inspection import describe, mapping_text
    from dhfs.io.tables.table import Layout

    if out is not None and out.suffix.lower() != ".toml":
        raise InputError(f"{out}: a mapping is TOML, so its name must end in .toml")
    if out is not None and out.exists() and not force:
        raise InputError(
            f"{out}: this file exists; choose another name, or pass --force to replace it"
        )
    options = Options(
        format=format,
        columns=column_map(column),
        encoding=encoding,
        mapping=mapping,
        start_at=start_at,
        time_zone=time_zone,
    )
    seen: list[Layout] = []
    failure = None
    try:
        notes = read_with_notes(*inputs, seen=seen, **vars(options))[1]
    except InputError as error:
        notes, failure = [], error
    for line in (*(describe(seen[0]) if seen else ()), *[""] * bool(seen), *notes):
        say(line)
    if out is not None and seen:
        write_atomically(out, mapping_text(seen[0], options.read_mapping()))
        say(f"Wrote {out}. Correct it where needed, and pass it with --mapping {out}")
    elif out is not None and failure is None:
        raise InputError(f"{inputs[0]}: this is not a table, so it needs no mapping")
    if failure is not None:
        raise failure if out is None else InputError(str(failure))
