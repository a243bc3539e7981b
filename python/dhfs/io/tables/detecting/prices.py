"""Telling which columns of a tariff or a download give the times, and which the prices."""

import re
from collections import Counter
from datetime import datetime, timedelta
from itertools import pairwise

from dhfs.io.sheets.grid import Cell, Sheet, text_of
from dhfs.io.tables.detecting import words
from dhfs.io.tables.detecting.headers import (
    Heading,
    Vocabulary,
    is_number,
    label_and_unit,
    words_in,
)
from dhfs.io.tables.detecting.mapped import top_texts
from dhfs.io.tables.log import Log
from dhfs.io.tables.parsing.dates import (
    DAY,
    date_readings,
    epoch_time,
    halves,
    is_date,
    time_of_day,
)
from dhfs.io.tables.parsing.names import Names, key
from dhfs.io.tables.parsing.numbers import is_blank, price_unit, price_unit_in
from dhfs.io.tables.table import Column, Kind, Table
from dhfs.io.wording import listed

# The zones that downloads name in the header of their times.
_ZONES = {
    "utc": "UTC",
    "gmt": "UTC",
    "cet": "Europe/Berlin",
    "eet": "Europe/Helsinki",
    "wet": "Europe/Lisbon",
}
_OFFSET = re.compile(
    r"(?:utc|gmt) ?(?P<hours>[-+][0-9]{1,2})(?::?(?P<minutes>[0-9]{2}))?", re.IGNORECASE
)
_ZONE_LETTERS = re.compile(r"\b(?:A[CEW]|NZ|[A-Z])[SDP]T\b")
_HOUR = timedelta(hours=1)
# A tariff has fewer rows than this, and a download has more.
_LEAST_DOWNLOAD = 12
# The hours of the day on which the clocks go forward.
_SHORTEST_DAY = 23


def price_table(heading: Heading) -> Table:
    """Return the table of prices that a row heads.

    Where no header is a word for its times, the cells tell which columns hold them.
    """
    table = heading.table(Kind.PRICES)
    if "time" in table.fields and not table.fields["time"].is_pinned and "from" not in table.fields:
        table.assign("from", table.fields["time"])
    table.drop("time")

    below = {column: heading.below(column.index) for column in table.columns}
    dated = [column for column in table.others if _are_moments(below[column])]
    start = table.fields.get("from")
    if "days" not in table.fields and dated:
        # A start is surer than an end, and a time with a zone than one without.
        best = min(dated, key=lambda column: (_is_end(column), not _zone_of(column)))
        if start is None and not (_is_end(best) and "to" in table.fields):
            table.assign("from" if any(map(_moment_in, below[best])) else "days", best)
        elif start and len(below[start]) >= _LEAST_DOWNLOAD and _are_clocks(below[start]):
            table.assign("days", best)

    days = table.fields.get("days")
    if days and "from" not in table.fields and _repeats_days(below[days]):
        clocks = [column for column in table.others if _are_clocks(below[column])]
        if clocks and "to" not in table.fields:
            table.assign("from", min(clocks, key=_is_end))

    start = table.fields.get("from")
    if start and not start.is_pinned and "to" not in table.fields:
        ends = [column for column in (start, *dated) if _is_end(column)]
        if ends and _zone_of(ends[0]) == _zone_of(start):
            table.assign("to", ends[0])
    return table


def is_of_energy(table: Table, heading: Heading) -> bool:
    """A header such as "Steel price" needs a unit of energy, or prices that change within a day."""
    price = table.fields.get("price")
    if table.first_time is None:
        return False
    if price is None or not price.is_loose or price.unit:
        return True
    cells = heading.below(table.first_time.index)
    return any(map(_moment_in, cells)) or _are_clocks(cells)


def settle_prices(table: Table, factories: Names, log: Log, *, has_zone: bool) -> None:
    """Settle the zone and the column of prices, once the table's rows are known.

    `has_zone` is whether the plant has one.
    """
    _settle_hours(table, log)
    first = table.first_time
    if first is not None and not first.time_zone:
        is_smard = any(
            re.search("auflösung|resolution", column.title, re.IGNORECASE)
            and label_and_unit(column.header)[1]
            for column in table.columns
        )
        first.time_zone = _zone_of(first) or ("Europe/Berlin" if is_smard else "")
        # An offset says nothing of summer time, so it must not become the plant's zone.
        if first.time_zone.startswith("Etc/") and not has_zone:
            first.time_zone = ""
        if first.time_zone:
            first.unit = ""
        else:
            _ask_about_zone(table, first, log)
        if key(first.header).startswith("mtu"):
            first.date_format = first.date_format or "DD/MM/YYYY"
    _choose_price_column(table, factories, log)
    for column in table.others:
        cells = table.filled(column)
        if len(set(cells)) == 1 and not is_number(cells[0]):
            column.explanation = "the same for all prices"
        elif (
            _are_moments(cells[:_LEAST_DOWNLOAD])
            and first
            and _are_moments(table.filled(first)[:1])
        ):
            column.explanation = "the times once more"


def may_be_prices(sheet: Sheet, vocabulary: Vocabulary) -> bool:
    """Tell whether a sheet with none of the tables has numbers by date that could be prices."""
    columns = [
        [cell for cell in cells if cell != ""] for cells in zip(*sheet.rows[:200], strict=True)
    ]
    dated = [cells for cells in columns if 2 * sum(map(_is_moment, cells)) >= len(cells) > 1]
    has_numbers = any(any(map(is_number, cells)) for cells in columns if cells not in dated)
    headers = top_texts(sheet)
    if any(map(_is_day_of_prices, sheet.rows[:200])):
        return not any(vocabulary.means(text, "job") for text in headers)
    if not dated or not has_numbers or any(vocabulary.means(text, "job") for text in headers):
        return False
    if any(map(words.PRICES.search, sheet.names[:1])) or any(map(price_unit_in, headers)):
        return True
    moments = [moment for cell in dated[0] if (moment := _moment_in(cell))]
    steps = Counter(abs(second - first) for first, second in pairwise(moments))
    return any(step <= _HOUR and count > max(1, len(moments) / 2) for step, count in steps.items())


def _is_day_of_prices(cells: list[Cell]) -> bool:
    """Tell a row with a date, and a number for each of its hours."""
    return sum(map(is_number, cells)) >= _SHORTEST_DAY and any(map(is_date, cells))


def _settle_hours(table: Table, log: Log) -> None:
    """The hours of a day that run from 1 to 24 are ends."""
    start = table.fields.get("from")
    if start is None or start.is_pinned or "to" in table.fields or "days" not in table.fields:
        return
    hours = {time_of_day(cell) for cell in table.filled(start)}
    if timedelta() in hours or not _repeats_days(table.filled(table.fields["days"])):
        return
    if DAY in hours:
        table.assign("to", start)
        log.note(f"Took {start.title!r}, which runs to 24, for the end of each price.")
    elif _HOUR in hours and not words.STARTS.intersection(words_in(start.title)):
        start.is_doubtful = True
        log.warn(
            table.heading(start),
            f"is {start.title!r} when a price begins, or when it ends? It was taken for the first; "
            f"for the second, pass --column {f'to={start.title}'!r}",
        )


def _choose_price_column(table: Table, factories: Names, log: Log) -> None:
    """Downloads have a column for each market or country, and a tariff one for each factory."""
    price = table.fields.get("price")
    if price is None:
        return
    rivals = [column for column in table.others if _is_price(table, column)]
    if price.is_pinned:
        for column in rivals:
            column.explanation = f"other prices than those of {_label(price)!r}"
        return
    priced = [column for column in (price, *rivals) if not all(map(is_blank, table.cells(column)))]
    priced = priced or [price]
    own = {factories.find(_label(column)): column for column in priced}
    table.drop("price")
    is_plain = key(_label(price)) in words.WORDS["price"] and price in priced
    if is_plain:
        priced = [column for column in priced if _label(column) == _label(price)]
    for column in priced:
        column.unit = column.unit or label_and_unit(column.header)[1]
    if table.factories:
        return
    if None not in own and not is_plain:
        table.factories = {text_of(name or ""): column for name, column in own.items()}
        table.others = [column for column in table.others if column not in own.values()]
    elif len(priced) == 1:
        table.assign("price", priced[0])
    else:
        labels = [_label(column) for column in priced]
        way = f"--column {f'price={labels[0]}'!r}"
        log.problem(
            table.heading(),
            f"which prices are yours: {listed(map(repr, labels), 40)}? Say so, as in {way}",
        )


def _is_price(table: Table, column: Column) -> bool:
    if price_unit(label_and_unit(column.header)[1]):
        return True
    has_numbers = any(map(is_number, table.cells(column)[:_LEAST_DOWNLOAD]))
    is_named = words.PRICES.search(" ".join(words_in(column.title))) is not None
    return has_numbers and is_named and table.fields["price"].is_loose


def _label(column: Column) -> str:
    return label_and_unit(column.header)[0]


def _zone_of(column: Column) -> str:
    """Return the zone that a header names, or "" if it names none that is known."""
    zone = next((_ZONES[word] for word in words_in(column.title) if word in _ZONES), "")
    offset = _OFFSET.search(column.title)
    if zone != "UTC" or offset is None:
        return zone
    hours = int(offset["hours"])
    if int(offset["minutes"] or 0) or not -12 <= hours <= 14:
        return ""
    # The names of these zones have the opposite sign.
    return f"Etc/GMT{-hours:+}" if hours else "UTC"


def _ask_about_zone(table: Table, column: Column, log: Log) -> None:
    """Letters such as EST stand for several zones, with summer time or without."""
    if found := _OFFSET.search(column.title) or _ZONE_LETTERS.search(column.title):
        log.warn(
            table.heading(column),
            f"is {found[0]!r} the plant's own time? It was taken for that; if not, give "
            f"{column.title!r} a time_zone in a mapping",
        )


def _is_end(column: Column) -> bool:
    parts = words_in(column.title)
    return not words.ENDS.isdisjoint(parts) and words.STARTS.isdisjoint(parts)


def _is_moment(cell: Cell) -> bool:
    return is_date(halves(cell)[0]) or epoch_time(cell) is not None


def _are_moments(cells: list[Cell]) -> bool:
    return 2 * sum(map(_is_moment, cells)) > len(cells)


def _moment_in(cell: Cell) -> datetime | None:
    """Return one reading of a date with a time of day, as the clock shows it."""
    readings = [epoch_time(cell), *(date_readings(halves(cell)[0]) or {}).values()]
    moments = (reading for reading in readings if isinstance(reading, datetime))
    return next((moment.replace(tzinfo=None) for moment in moments), None)


def _are_clocks(cells: list[Cell]) -> bool:
    return len(set(cells)) > 1 and all(time_of_day(halves(cell)[0]) is not None for cell in cells)


def _repeats_days(cells: list[Cell]) -> bool:
    """Tell a column of dates that needs another beside it to tell its rows apart."""
    sample = cells[:_LEAST_DOWNLOAD]
    are_dates = _are_moments(sample) or all(map(date_readings, sample))
    return are_dates and len(set(cells)) < len(cells)
