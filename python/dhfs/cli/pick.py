"""`dhfs pick`."""

import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from dhfs.cli._choosing import (
    Balanced,
    CostLimit,
    Deadline,
    EnergyLimit,
    Fastest,
    Frugal,
    MaxTardiness,
    Point,
    Rung,
    chosen,
    described,
)
from dhfs.cli._results import ResultFile, load_schedule, require_other_file
from dhfs.cli._terminal import say
from dhfs.errors import InputError
from dhfs.model.result import Result
from dhfs.model.units import SECONDS
from dhfs.report import wording, write_schedule
from dhfs.report.units import Units

_OUT = (
    "A .csv, .xlsx, .png, .svg or .pdf file; repeat it for several. "
    "The default is schedule.csv beside the result."
)


def command(
    file: ResultFile,
    deadline: Deadline = None,
    energy_limit: EnergyLimit = None,
    max_tardiness: MaxTardiness = None,
    cost_limit: CostLimit = None,
    fastest: Fastest = False,
    frugal: Frugal = False,
    balanced: Balanced = False,
    point: Point = None,
    rung: Rung = None,
    out: Annotated[list[Path] | None, typer.Option(metavar="FILE", help=_OUT)] = None,
    changes: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="After a replan, list the operations that moved in this .csv."
        ),
    ] = None,
    start_at: Annotated[
        str | None,
        typer.Option(metavar="WHEN", help="The clock time of time 0, such as '2027-03-01 06:00'."),
    ] = None,
    time_unit: Annotated[
        str | None,
        typer.Option(metavar="UNIT", help="s, min, h or d, if the instance does not say."),
    ] = None,
) -> None:
    """Choose one schedule of a result, and write it as a table or a Gantt chart.

    Unless you say, it is the balanced one; or, with tardiness as an objective, the least late.
    """
    choose = partial(
        chosen,
        deadline=deadline,
        energy_limit=energy_limit,
        max_tardiness=max_tardiness,
        cost_limit=cost_limit,
        fastest=fastest,
        frugal=frugal,
        balanced=balanced,
        point=point,
        rung=rung,
    )
    result, schedule, source = load_schedule(
        file, lambda result: choose(_with_time_unit(result, time_unit))
    )
    result = _with_time_unit(result, time_unit)
    say(f"Schedule {described(result, schedule)}.")
    for sentence in wording.remarks(result, schedule, Units.of(result.instance)):
        say(sentence)
    if changes is not None:
        require_other_file(changes, source)
        write_schedule(result, schedule, changes, start_at=start_at, only_changes=True)
        say(f"Wrote {changes}")
    for path in out or [source.with_name("schedule.csv")]:
        require_other_file(path, source)
        with warnings.catch_warnings(record=True) as caught:
            write_schedule(result, schedule, path, start_at=start_at)
        say(f"Wrote {path}")
        for warning in caught:
            say(f"warning: {warning.message}", err=True)


def _with_time_unit(result: Result, unit: str | None) -> Result:
    if unit is None:
        return result
    known = Units.of(result.instance)
    if unit.lower() not in SECONDS:
        raise InputError(f"--time-unit must be s, min, h or d, not {unit!r}")
    if known.seconds not in (None, SECONDS[unit.lower()]):
        raise InputError(
            f"--time-unit is {unit}, but the instance's times are in {known.time_unit}"
        )
    return replace(result, instance=replace(result.instance, time_unit=unit))
