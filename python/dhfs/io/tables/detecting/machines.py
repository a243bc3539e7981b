"""Settling the columns of the tables of machines, and asking about those with two meanings."""

import re

from dhfs.io.sheets.grid import Formatted
from dhfs.io.tables.detecting.headers import label_and_unit
from dhfs.io.tables.detecting.words import BESIDE_THE_POINT, CONSTRAINT
from dhfs.io.tables.log import Log
from dhfs.io.tables.parsing.names import key
from dhfs.io.tables.parsing.numbers import is_blank, rough_number
from dhfs.io.tables.table import Column, Kind, Table
from dhfs.model.units import POWER

_RATE = re.compile(r"/|\bper\b|rpm|bpm|pph|uph", re.IGNORECASE)


def ask_about_machines(table: Table, log: Log) -> None:
    """Headers with two meanings, and those that may be a power or a factory under another name."""
    if table.kind not in (Kind.MACHINES, Kind.STAGES, Kind.LEVELS):
        return
    _ask_about_count(table, log)
    _ask_about_speed_and_start(table, log)
    _ask_about_power_and_factory(table, log)


def _ask_about_count(table: Table, log: Log) -> None:
    for column in (table.fields[name] for name in ("machine", "count") if name in table.fields):
        names, places = (
            [cell for cell in table.cells(it) if cell != ""]
            for it in (column, table.fields.get("stage", column))
        )
        is_run = len(names) > 2 and list(map(rough_number, names)) == list(range(1, len(names) + 1))
        is_plural = (
            key(column.header) == "machines"
            and not column.is_pinned
            and len(set(places)) == len(places)
        )
        if is_plural and (is_run if "count" in table.fields else all(map(rough_number, names))):
            column.is_doubtful, taken = True, "counts" if "count" in table.fields else "names"
            advice = f"They were taken for {taken}; head them 'Machine' or 'Count'"
            log.warn(
                table.heading(column),
                f"do these numbers name the machines, or count them? {advice}",
            )


def _ask_about_speed_and_start(table: Table, log: Log) -> None:
    speed, available = table.fields.get("speed"), table.fields.get("available")
    if speed and not speed.is_pinned:
        units = [
            speed.unit,
            *(cell.affix for cell in table.cells(speed) if isinstance(cell, Formatted)),
        ]
        if rate := next(filter(_RATE.search, units), None):
            speed.is_doubtful = True
            log.problem(
                table.heading(speed),
                f"is {speed.title!r} a rate in {rate}, or a factor that divides the jobs' times? "
                f"For a factor, pass --column {f'speed={speed.title}'!r}; if the times hold as "
                f"they are, --column {f'ignore={speed.title}'!r}",
            )
    is_vague = available and re.search(
        r"available[\s_]*(?:time|hours|minutes|days)", available.title, re.IGNORECASE
    )
    if (
        available
        and is_vague
        and not available.is_pinned
        and any(map(rough_number, table.cells(available)))
    ):
        available.is_doubtful = True
        log.warn(
            table.heading(available),
            f"is {available.title!r} when a machine can first start, or how long it can work? It "
            f"was taken for the first, which --column {f'available={available.title}'!r} "
            "confirms. For the second, give shifts, and pass --column "
            f"{f'ignore={available.title}'!r}",
        )


def _ask_about_power_and_factory(table: Table, log: Log) -> None:
    for column in (
        unknown_numbers(table)
        if "power" not in table.fields and table.kind is Kind.MACHINES
        else ()
    ):
        label, unit = label_and_unit(column.header)
        advice = (
            f"there is no power column; if it is {column.title!r}, "
            "say so with --column power=HEADER"
        )
        if POWER.unit(unit):
            log.problem(table.heading(), advice)
        elif not (unit or BESIDE_THE_POINT.search(label) or CONSTRAINT.search(label)):
            log.warn(table.heading(), advice)
    for column in table.others if "factory" not in table.fields and "stage" in table.fields else ():
        pairs = set(zip(table.cells(column), table.cells(table.fields["stage"]), strict=True))
        groups, stages = ({pair[side] for pair in pairs if "" not in pair} for side in (0, 1))
        if len(groups) > 1 < len(stages) and 4 * len(pairs) > 3 * len(groups) * len(stages):
            advice = (
                f"if {column.title!r} tells factories apart, say so with --column factory=HEADER"
            )
            log.warn(table.heading(column), f"took all machines to be in one factory; {advice}")


def unknown_numbers(table: Table) -> list[Column]:
    def is_numeric(column: Column) -> bool:
        cells = [cell for cell in table.cells(column)[:200] if not is_blank(cell)]
        return 2 * sum(rough_number(cell) is not None for cell in cells) > len(cells)

    return [column for column in table.others if is_numeric(column)]
