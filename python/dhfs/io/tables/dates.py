"""Dates, times of day and weekdays as people type them."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta, timezone

from dhfs.errors import InputError
from dhfs.io.sheets.grid import Cell, text_of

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
    if not isinstance(cell, str | float) or not (
        found := _DATE.fullmatch(text_of(cell).casefold()[:80])
    ):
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
    if not 1900 < day.year < 9999:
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
