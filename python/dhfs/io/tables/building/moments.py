"""Reading the cells that hold dates and times of day."""

from collections import Counter
from collections.abc import Sequence
from datetime import UTC, date, datetime, time, timedelta

from dhfs.errors import InputError
from dhfs.io.sheets.grid import Cell, text_of
from dhfs.io.tables.dates import (
    DAY,
    FORMATS,
    date_order,
    date_readings,
    halves,
    shared_order,
    time_of_day,
)
from dhfs.io.tables.log import Log
from dhfs.io.tables.numbers import is_blank, rough_number
from dhfs.io.tables.settings import Settings
from dhfs.io.tables.table import CALENDARS, MOMENT_FIELDS, Column, Kind, Table
from dhfs.model.clock import Clock, zone_named
from dhfs.model.units import TIME

NEEDS_START = "needs the start of the plan; give it with --start-at, or as the setting 'start'"
# A spreadsheet counts the days from 2000 to 2099 so.
_SERIALS = range(36_526, 73_051)
_Readings = dict[int, dict[str, date]]


def read_dates(tables: Sequence[Table], settings: Settings, log: Log, *, has_start: bool) -> None:
    """Fill in `Column.dates` and `Column.clocks`."""
    with log.at(settings.places.get("date_format", "")):
        usual = settings.text("date_format") or ""
        date_order(usual)
        for table in tables:
            if table.kind is not Kind.CHANGEOVERS:
                _read_table(table, usual, has_start, log)


def place_dates(tables: Sequence[Table], clock: Clock | None, log: Log) -> None:
    """Turn the dates of jobs and machines into times since the start.

    A due date is the end of its day.
    """
    for table in tables:
        for name in table.fields.keys() & {"release", "available", "due"}:
            column = table.fields[name]
            for row, day in column.dates.items():
                with log.at(table.place(row, column)):
                    value = elapsed(
                        clock, as_moment(day, at_end=name == "due"), f"the date {text_of(day)!r}"
                    )
                    column.values[row] = value if name == "due" else max(value, 0)
                if clock is None:
                    break


def as_moment(day: date, *, at_end: bool = False) -> datetime:
    return day if isinstance(day, datetime) else datetime.combine(day, time()) + DAY * at_end


def elapsed(clock: Clock | None, moment: datetime, what: str) -> float:
    if clock is None:
        raise InputError(f"{what} {NEEDS_START}")
    if moment.tzinfo and not clock.origin.tzinfo:
        raise InputError(f"{what} has a time zone, but the plan has none; give it with --time-zone")
    return clock.elapsed(moment)


def in_zone(moments: dict[int, datetime], zone_name: str) -> dict[int, datetime | None]:
    """Give clock times a zone.

    Of one that comes twice, the second is the later; one that never comes is None.
    """
    zone, seen, placed = zone_named(zone_name), Counter[datetime](), dict[int, datetime | None]()
    for row, moment in moments.items():
        local = moment if moment.tzinfo else moment.replace(tzinfo=zone, fold=min(seen[moment], 1))
        exists = (
            moment.tzinfo or local.astimezone(UTC).astimezone(zone).replace(tzinfo=None) == moment
        )
        placed[row], seen[moment] = local.astimezone(UTC) if exists else None, seen[moment] + 1
    return placed


def _read_table(table: Table, usual: str, has_start: bool, log: Log) -> None:
    cells = {
        name: dict(zip(table.rows, table.cells(it), strict=True))
        for name, it in table.fields.items()
        if name in (*MOMENT_FIELDS, "days")
    }
    first = next((name for name in ("from", "days") if name in cells), None)
    if first and "to" not in cells and any(halves(cell)[1] != "" for cell in cells[first].values()):
        column, both = (
            table.fields[first],
            {row: halves(cell) for row, cell in cells[first].items()},
        )
        table.fields["to"] = Column(column.index, column.header, date_format=column.date_format)
        cells[first], cells["to"] = (
            {row: pair[side] for row, pair in both.items()} for side in (0, 1)
        )

    found: dict[str, _Readings] = {}
    for name, by_row in cells.items():
        column = table.fields[name]
        order, read = date_order(column.date_format or usual), dict[Cell, dict[str, date] | None]()
        # Eight digits are a date only where a time since the start is unlikely.
        takes_digits = not column.unit and (has_start or "date" in column.title.casefold())
        for cell in set(by_row.values()):
            read[cell] = (
                date_readings(cell, order) if takes_digits or rough_number(cell) is None else None
            )
        found[name] = {
            row: readings for row, cell in by_row.items() if (readings := read[cell]) is not None
        }
    for name, by_row in cells.items():
        column = table.fields[name]
        orders = shared_order(found[name].values())
        if len(orders) > 1:
            orders = (
                shared_order(each for readings in found.values() for each in readings.values())
                or orders
            )
        _fill_dates(table, column, by_row, found[name], orders, log)
        if name != "days":
            _fill_clocks(
                table,
                column,
                {row: cell for row, cell in by_row.items() if row not in found[name]},
                has_start,
                log,
            )
    if (due := table.fields.get("due")) and _are_days(table, due):
        due.dates = {row: as_moment(moment).date() for row, moment in due.dates.items()}
        log.note(
            f"Every {due.title!r} in {table.sheet.source} is at midnight, "
            "so each was taken for that whole day."
        )


def _fill_dates(
    table: Table,
    column: Column,
    cells: dict[int, Cell],
    found: _Readings,
    orders: set[str],
    log: Log,
) -> None:
    for row, readings in found.items():
        # A stand-in keeps the cell from being read as a number, which would be a second problem.
        column.dates[row] = date(2000, 1, 1)
        try:
            column.dates[row] = only_reading(cells[row], readings, orders)
        except InputError as error:
            log.problem(table.place(row, column), f"{column.title!r}: {error}")
            if readings:
                column.dates = dict.fromkeys(found, date(2000, 1, 1))
                return
    if len(orders) == 1 and any("" not in readings for readings in found.values()):
        column.date_format = FORMATS[min(orders)]


def only_reading(cell: Cell, readings: dict[str, date], orders: set[str]) -> date:
    days = {order: day for order, day in readings.items() if order in orders or not order}
    if not readings:
        raise InputError(
            f"there is no such date as {text_of(cell)!r}; correct it, or its date format"
        )
    if len(set(days.values())) == 1:
        return next(iter(days.values()))
    meant = " or ".join(f"{day:%d %B %Y}".lstrip("0") for day in readings.values())
    question = (
        f"is {text_of(cell)!r} {meant}?"
        if days
        else "some of these dates begin with the day, and some do not."
    )
    formats = " or ".join(FORMATS[order] for order in sorted(days or ("dmy", "mdy")))
    raise InputError(
        f"{question} Write them as 2027-12-31, or give the setting 'date format' as {formats}"
    )


def _fill_clocks(
    table: Table, column: Column, cells: dict[int, Cell], has_start: bool, log: Log
) -> None:
    is_elapsed = (
        bool(TIME.unit(column.unit)) and ":" not in column.unit and column.unit != column.title
    )
    for row, cell in cells.items():
        if is_blank(cell):
            continue
        clock, is_typed = (
            time_of_day(cell),
            isinstance(cell, timedelta) or ":" in text_of(cell) or rough_number(cell) is None,
        )
        if table.kind in (*CALENDARS, Kind.PRICES) and not is_blank(table.field_cell(row, "days")):
            if clock is None:
                log.problem(
                    table.place(row, column),
                    f"{text_of(cell)!r:.40} is not a time of day; write it like 06:00",
                )
            column.clocks[row] = clock or timedelta()
        elif is_elapsed:
            continue
        elif table.kind in (Kind.SHIFTS, Kind.BREAKS, Kind.PRICES):
            if clock is not None and (is_typed or has_start):
                column.clocks[row] = clock
        elif has_start and clock is not None and is_typed:
            advice = "write its date too, or for the second put a unit such as (h) into the header"
            log.problem(
                table.place(row, column),
                f"is {text_of(cell)!r} a time of day, or the time since the start? "
                f"{advice.capitalize()}",
            )
        elif (
            has_start
            and not column.unit
            and "date" in column.title.casefold()
            and int(rough_number(cell) or 0) in _SERIALS
        ):
            advice = "Format the cells as dates, or put a unit into the header"
            log.problem(
                table.place(row, column),
                f"is {text_of(cell)} a spreadsheet's number for a date? {advice}",
            )


def _are_days(table: Table, column: Column) -> bool:
    """Databases give a day as its midnight. Someone who types 00:00 means it."""
    moments = [day for day in column.dates.values() if isinstance(day, datetime)]
    is_typed = any(isinstance(cell, str) and cell.count(":") == 1 for cell in table.cells(column))
    return (
        bool(moments)
        and not is_typed
        and all(moment.time() == time() and not moment.tzinfo for moment in moments)
    )
