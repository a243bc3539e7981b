"""`dhfs convert`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from dhfs import InputError, Wait
from dhfs.cli._inputs import (
    Columns,
    Encoding,
    Format,
    Inputs,
    InstanceNumber,
    MappingFile,
    StartAt,
    TimeZone,
    load,
)
from dhfs.cli._terminal import say
from dhfs.model.values import amount


def command(
    inputs: Inputs,
    out: Annotated[
        Path,
        typer.Option(
            metavar="PATH",
            help=(
                "plant.json, plant.xlsx, plant.csv (for plant-machines.csv and so on), "
                "or a folder for CSV files."
            ),
        ),
    ],
    idle_power: Annotated[
        float | None,
        typer.Option(
            metavar="P", help="Give every machine this idle power, in the instance's unit."
        ),
    ] = None,
    blocking: Annotated[
        bool, typer.Option("--blocking", help="Take away the buffer after every stage.")
    ] = False,
    no_wait: Annotated[
        bool, typer.Option("--no-wait", help="Let no job wait between any two stages.")
    ] = False,
    mapping: MappingFile = None,
    start_at: StartAt = None,
    time_zone: TimeZone = None,
    number: InstanceNumber = None,
    format: Format = None,
    column: Columns = None,
    encoding: Encoding = None,
) -> None:
    """Convert between tables, JSON and public benchmark files, without loss."""
    from dhfs.io.inputs import input_files
    from dhfs.io.writing import instance_paths, write_instance

    for target in instance_paths(out):
        # The other sheets, columns and formulas of a user's file would be gone.
        if target.is_file() and any(target.samefile(path) for path in input_files(inputs)):
            raise InputError(
                f"{target}: this is an input, and would be overwritten; choose another --out"
            )
    instance = load(
        inputs,
        column,
        format=format,
        encoding=encoding,
        mapping=mapping,
        start_at=start_at,
        time_zone=time_zone,
        instance=number,
    )
    if idle_power is not None:
        amount(idle_power, "--idle-power")
        instance = replace(
            instance, machines=[replace(one, idle_power=idle_power) for one in instance.machines]
        )
        say(f"Set the idle power of every machine to {idle_power:g}.")
    if blocking or no_wait:
        given = {wait.after: wait for wait in instance.waits}
        waits = [given.get(stage, Wait(stage)) for stage in instance.stages[:-1]]
        waits = [
            replace(wait, blocking=wait.blocking or blocking, max=0 if no_wait else wait.max)
            for wait in waits
        ]
        instance = replace(instance, waits=waits)
        say(
            f"Set {' and '.join(['blocking'] * blocking + ['no-wait'] * no_wait)} between all "
            "stages."
        )
    say(f"Wrote {', '.join(map(str, write_instance(instance, out)))}.")
