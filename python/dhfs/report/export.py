"""Writing one schedule to a file."""

from datetime import datetime
from itertools import chain
from pathlib import Path

from dhfs.errors import InputError
from dhfs.io.atomic import AnyPath
from dhfs.io.csv_file import write_csv
from dhfs.model.clock import Clock
from dhfs.model.result import Result
from dhfs.model.schedule import Schedule
from dhfs.report.activities import table
from dhfs.report.changes import change_table
from dhfs.report.gantt_file import write_gantt
from dhfs.report.workbook import write_workbook


def write_schedule(
    result: Result,
    schedule: Schedule,
    path: AnyPath,
    *,
    start_at: datetime | str | None = None,
    only_changes: bool = False,
) -> None:
    """Write one schedule of a result, in the form that the file's suffix names.

    Parameters
    ----------
    path
        ``.csv`` gives a row an operation or changeover, ``.xlsx`` a sheet a factory, and ``.png``,
        ``.svg`` or ``.pdf`` a Gantt chart, which needs the ``plot`` extra.
    start_at
        The clock time of time 0, such as ``"2027-03-01 06:00"``. With it, or with the instance's
        own start, the file has clock times. They follow summer time if it or the instance has a
        time zone.
    only_changes
        After a replan, list in a ``.csv`` file just the operations that are new or moved, with
        their old machine and start. A workbook always has that list as a sheet.

    Raises
    ------
    InputError
        If the suffix is unknown, or clock times are asked of an instance with no known time unit.
    """
    clock = Clock.of(result.instance, start_at)
    if only_changes and Path(path).suffix.lower() != ".csv":
        raise InputError(f"{path}: the changes alone are written as .csv")
    match Path(path).suffix.lower():
        case ".csv" if only_changes:
            titles, rows = change_table(result, schedule, clock)
            write_csv(path, [titles, *rows], bom=True)
        case ".csv":
            columns = table(result, schedule, clock)
            write_csv(path, chain([columns], zip(*columns.values(), strict=True)), bom=True)
        case ".xlsx":
            write_workbook(result, schedule, path, clock)
        case ".png" | ".svg" | ".pdf":
            write_gantt(result, schedule, path, clock)
        case _:
            raise InputError(f"{path}: the name must end in .csv, .xlsx, .png, .svg or .pdf")
