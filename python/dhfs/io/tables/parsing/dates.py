"""Dates, times of day and weekdays as people type them: in a cell, and in all tables."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import MAXYEAR, MINYEAR, UTC, date, datetime, time, timedelta, timezone
from functools import lru_cache
from itertools import pairwise

from dhfs.errors import InputError
from dhfs.io.sheets.grid import Cell, text_of
from dhfs.io.tables.log import Log
from dhfs.io.tables.parsing.numbers import is_blank, rough_number
from dhfs.io.tables.table import CALENDARS, MOMENT_FIELDS, Column, Kind, Settings, Table
from dhfs.model.clock import Clock, zone_named
from dhfs.model.units import TIME

DAY = timedelta(days=1)
FORMATS = {"dmy": "DD/MM/YYYY", "mdy": "MM/DD/YYYY", "ymd": "YYYY-MM-DD"}

_MONTHS = "january february march april may june july august september october november december"
_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday"
_HOURS_AHEAD = {
    "z": 0,
    "utc": 0,
    "gmt": 0,
    "wet": 0,
    "west": 1,
    "bst": 1,
    "cet": 1,
    "cest": 2,
    "eet": 2,
    "eest": 3,
}
_CLOCK = r"(?P<hour>\d\d?)(?:[:.h](?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d)(?:[.,]\d+)?)?)?"
_CLOCK += r" ?(?:(?P<half>[ap])\.?m\.?|h|uhr)?"
_DATE = re.compile(
    r"(?:(?:mo|tu|we|th|fr|sa|su)[a-z]*\.?,? )?"
    r"(?:(?P<compact>\d{8})|(?P<a>\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?(?P<mark>[-./ ])[ ]?"
    r"(?P<b>\d\d?|[a-z]{3,9})(?:st|nd|rd|th)?(?:[-./ ]|[.,] )(?P<c>\d{4}|\d\d?)\.?)"
    rf"(?:(?:t|,? (?:at )?){_CLOCK} ?\(?(?P<zone>[-+]\d\d(?::?\d\d)?|"
    rf"{'|'.join(_HOURS_AHEAD)})?\)?)?",
    re.ASCII,
)
_NO_DATE = re.compile(r"(?:0000-00-00|00[./]00[./]0000|0{8}|9{8})(?: 00:00:00)?")
_FAR_FUTURE = date(2099, 12, 31)
# Where the calendars of databases and spreadsheets begin.
_FIRST_DAYS = (
    date.min,
    date(1753, 1, 1),
    date(1899, 12, 30),
    date(1899, 12, 31),
    date(1900, 1, 1),
    date(1970, 1, 1),
)
_TIME_OF_DAY = re.compile(_CLOCK, re.ASCII)
_RANGE = re.compile(
    r"(.+?)\s+(?:[-\u2013\u2014]|to)\s+(.+)|([\w:. ]{1,11})[-\u2013\u2014]([\w:. ]{1,11})"
)
WHOLE_WEEK = frozenset(range(7))
_SETS_OF_DAYS = {
    **dict.fromkeys(("daily", "everyday", "all", "alldays", "*"), WHOLE_WEEK),
    **dict.fromkeys(("weekdays", "weekday", "workdays"), frozenset(range(5))),
    **dict.fromkeys(("weekend", "weekends"), frozenset((5, 6))),
}

NEEDS_START = "needs the start of the plan; give it with --start-at, or as the setting 'start'"
# A spreadsheet counts the days from 2000 to 2099 so.
_SERIALS = range(36_526, 73_051)
_Readings = dict[int, dict[str, date]]


def date_order(date_format: str) -> str:
    """Return "dmy" for "DD.MM.YYYY" or "%d/%m/%Y %H:%M", and "" for ""."""
    letters = re.findall("[dmy]", date_format.casefold().replace("%b", "m"))
    order = "".join(dict.fromkeys(letters))
    if date_format and order not in FORMATS:
        raise InputError(
            f"the date format must be like {' or '.join(FORMATS.values())}, not {date_format!r}"
        )
    return order


def date_readings(cell: Cell, order: str = "") -> dict[str, date] | None:
    """Return the date in a cell for each order of day, month and year that makes one, or None if it
    is no date at all.

    Where the cell settles the order, the one key is "". A day comes as a `date`, and a moment as a
    `datetime`.
    """
    if isinstance(cell, date):
        return {"": cell}
    if isinstance(cell, str | float):
        return _typed_readings(text_of(cell).casefold()[:80], order)
    return None


@lru_cache(maxsize=4096)
def _typed_readings(text: str, order: str) -> dict[str, date] | None:
    if _NO_DATE.fullmatch(text):
        return {"": date.min}
    if not (found := _DATE.fullmatch(text)):
        return None
    if digits := found["compact"]:
        parts = (
            (digits[:4], digits[4:6], digits[6:])
            if order in ("", "ymd")
            else (digits[:2], digits[2:4], digits[4:])
        )
        orders = {"": order or "ymd"}
    else:
        parts = found["a"], found["b"], found["c"]
        if all(map(str.isalpha, parts[:2])):
            return None
        orders = _orders(parts, found["mark"], order)
    readings = {}
    for name, letters in orders.items():
        with suppress(ValueError, OverflowError):
            readings[name] = _moment(dict(zip(letters, parts, strict=True)), found)
    return readings if readings or not digits else None


def is_placeholder(day: date) -> bool:
    """Tell what a database writes where a date must be given and there is none."""
    day = as_moment(day).date()
    return day >= _FAR_FUTURE or day in _FIRST_DAYS


def epoch_time(cell: Cell) -> datetime | None:
    """Read the seconds or milliseconds since 1970, if they give a year from 2001 to 2096."""
    number = rough_number(cell) or 0
    for seconds in (number, number / 1000):
        if 1e9 <= seconds < 4e9:
            return datetime.fromtimestamp(seconds, UTC)
    return None


def _epoch_times(cells: dict[int, Cell]) -> _Readings:
    """Return nothing unless all cells are epoch times."""
    found: _Readings = {}
    for row, cell in cells.items():
        if (moment := epoch_time(cell)) is None:
            return {}
        found[row] = {"": moment}
    return found


def is_date(cell: Cell) -> bool:
    """Tell a date from other text. Eight digits alone do not count."""
    return not isinstance(cell, float) and not text_of(cell).isdigit() and bool(date_readings(cell))


def shared_order(readings: Iterable[dict[str, date]]) -> set[str]:
    """Return the orders that make a date of every cell."""
    return set(FORMATS).intersection(*(each.keys() for each in readings if each and "" not in each))


def time_of_day(cell: Cell) -> timedelta | None:
    """Read "06:00", "6.30", "2 pm" or "24:00"; a plain number is a whole hour."""
    if isinstance(cell, timedelta):
        return cell if timedelta() <= cell <= DAY else None
    found = (
        _TIME_OF_DAY.fullmatch(text_of(cell).casefold()) if isinstance(cell, str | float) else None
    )
    if found is None or (isinstance(cell, float) and found["minute"]):
        return None
    with suppress(ValueError):
        return _since_midnight(found)
    return None


def halves(cell: Cell) -> tuple[Cell, Cell]:
    """Split "06:00-14:00", or two dates with a dash between them.

    Any other cell comes with a blank.
    """
    found = (
        _RANGE.fullmatch(cell)
        if isinstance(cell, str) and len(cell) < 100 and not is_date(cell)
        else None
    )
    first, second = (part.strip() for part in found.groups() if part) if found else ("", "")
    return (
        (first, second)
        if all(is_date(it) or time_of_day(it) is not None for it in (first, second))
        else (cell, "")
    )


def weekdays(cell: Cell) -> frozenset[int] | None:
    """Read "Mon-Fri", "Sat, Sun" or "daily", with Monday as 0. Anything else gives None."""
    text = re.sub(
        r"\s*(?:[-\u2013\u2014]|\bto\b|\bthrough\b)\s*",
        "-",
        text_of(cell).casefold().replace(".", ""),
    )
    if days := _SETS_OF_DAYS.get(text.replace(" ", "")):
        return days
    found: set[int] = set()
    for part in re.split(r"(?:[\s,;/+&]|\band\b)+", text.strip(" ,;")):
        ends = [
            _number_of(word.removesuffix("s") if len(word) > 6 else word, _WEEKDAYS)
            for word in part.split("-")
        ]
        if part in _SETS_OF_DAYS:
            found |= _SETS_OF_DAYS[part]
        elif 0 in ends or len(ends) > 2:
            return None
        else:
            found |= {(ends[0] - 1 + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1)}
    return frozenset(found)


def weekdays_in(header: str) -> frozenset[int] | None:
    """Return the weekdays in a header such as "Sat", "Shift Mon-Fri" or "Sunday start"."""
    parts = re.findall(r"[a-z]+|[-\u2013]", header.casefold())
    named = [at for at, part in enumerate(parts) if part.isalpha() and weekdays(part)]
    return weekdays(" ".join(parts[named[0] : named[-1] + 1])) if named else None


def _orders(parts: tuple[str, str, str], mark: str, stated: str) -> dict[str, str]:
    first, second, last = parts
    if len(first) == 4 and first.isdigit():
        return {"": "ymd"}
    if first.isalpha() or (second.isalpha() and stated != "ymd"):
        return {"": "mdy" if first.isalpha() else "dmy"}
    if stated and (stated != "ymd" or len(last) < 4):
        return {"": stated}
    if mark == ".":
        return {"": "dmy"}
    return {order: order for order in FORMATS if order != "ymd" or (mark == "-" and len(last) < 4)}


def _moment(parts: dict[str, str], found: re.Match[str]) -> date:
    year, month = parts["y"], parts["m"]
    number = int(month) if month.isdigit() else _number_of(month, _MONTHS)
    day = date(int(year) + 2000 * (len(year) == 2), number, int(parts["d"]))
    if day.year <= 1900 and not is_placeholder(day):
        raise ValueError
    if found["hour"] is None:
        return day
    zone = None
    if text := found["zone"]:
        minutes = (
            60 * _HOURS_AHEAD[text]
            if text.isalpha()
            else 60 * int(text[1:3]) + int(text[3:].strip(":") or 0)
        )
        zone = timezone(timedelta(minutes=-minutes if text[0] == "-" else minutes))
    return datetime.combine(day, time(), zone) + _since_midnight(found)


def _since_midnight(found: re.Match[str]) -> timedelta:
    hour, minute, second = (int(found[part] or 0) for part in ("hour", "minute", "second"))
    if half := found["half"]:
        hour = hour % 12 + 12 * (half == "p") if 1 <= hour <= 12 else 25
    if (length := timedelta(hours=hour, minutes=minute, seconds=second)) > DAY:
        raise ValueError
    return length


def _number_of(word: str, names: str) -> int:
    """Return the place, from 1, of the one name that begins so, or 0."""
    places = [place for place, name in enumerate(names.split(), 1) if name.startswith(word)]
    return places[0] if len(word) > 1 and len(places) == 1 else 0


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
                if name == "due" and is_placeholder(day):
                    log.note(f"Took {text_of(day)} under {column.title!r} for no due date.")
                    continue
                if day.year == MINYEAR:
                    continue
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


def in_zone(moments: dict[int, datetime], zone_name: str) -> dict[int, datetime]:
    """Give the clock times of a list a zone. Of one that comes twice, the second is the later.

    A list may also run from its latest time to its earliest.
    """
    rows = list(moments)
    shown = [moment.replace(tzinfo=None) for moment in moments.values()]
    rises = sum(first < second for first, second in pairwise(shown))
    falls = sum(first > second for first, second in pairwise(shown))
    if falls > rises:
        rows.reverse()
    zone = zone_named(zone_name)
    seen: set[datetime] = set()
    placed = {}
    for row in rows:
        moment = moments[row]
        placed[row] = moment if moment.tzinfo else moment.replace(tzinfo=zone, fold=moment in seen)
        seen.add(moment)
    return placed


def is_skipped(moment: datetime) -> bool:
    """Tell whether the clocks of its zone never show a time."""
    shown = moment.astimezone(UTC).astimezone(moment.tzinfo)
    return shown.replace(tzinfo=None) != moment.replace(tzinfo=None)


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
        order = date_order(column.date_format or usual)
        # Eight digits are a date only where a time since the start is unlikely.
        takes_digits = not column.unit and (has_start or "date" in column.title.casefold())
        found[name] = {}
        for row, cell in by_row.items():
            readings = date_readings(cell, order)
            if readings is not None and (takes_digits or rough_number(cell) is None):
                found[name][row] = readings
        if name == "due":
            found[name] |= _zeros_among_digits(by_row, found[name])
        if table.kind is Kind.PRICES and has_start:
            found[name] |= _epoch_times(by_row)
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
        log.warn(
            table.heading(due),
            f"every {due.title!r} is at midnight, so each was taken for that whole day; "
            "if the start of the day is meant, write it as 00:00",
        )


def _zeros_among_digits(cells: dict[int, Cell], found: _Readings) -> _Readings:
    """Where dates are kept as numbers such as 20270305, a 0 stands for none."""
    if not found or not all(text_of(cells[row]).isdigit() for row in found):
        return {}
    return {row: {"": date.min} for row, cell in cells.items() if text_of(cell) == "0"}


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
            day = only_reading(cells[row], readings, orders)
            if day.year in (MINYEAR, MAXYEAR) and not _means_no_limit(table, column, day):
                raise InputError(f"{text_of(cells[row])!r} is no real date; leave it blank")
            column.dates[row] = day
        except InputError as error:
            log.problem(table.place(row, column), f"{column.title!r}: {error}")
            if readings:
                column.dates = dict.fromkeys(found, date(2000, 1, 1))
                return
    if len(orders) == 1 and any("" not in readings for readings in found.values()):
        column.date_format = FORMATS[min(orders)]


def _means_no_limit(table: Table, column: Column, day: date) -> bool:
    """A job that is never due, or was always released, has no such date."""
    if column is table.fields.get("release"):
        return day.year == MINYEAR
    return column is table.fields.get("due")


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
    days = [day for day in column.dates.values() if not is_placeholder(day)]
    moments = [day for day in days if isinstance(day, datetime)]
    is_typed = any(isinstance(cell, str) and cell.count(":") == 1 for cell in table.cells(column))
    return (
        bool(moments)
        and not is_typed
        and all(moment.time() == time() and not moment.tzinfo for moment in moments)
    )
