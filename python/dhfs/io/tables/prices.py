"""From tariffs and price downloads to each factory's prices."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dhfs.errors import InputError
from dhfs.io.sheets.grid import Cell, Formatted, text_of
from dhfs.io.tables.calendars import WallClock, Weekly, days_of, hours_of, period_of
from dhfs.io.tables.detecting.headers import words_in
from dhfs.io.tables.detecting.words import MARKET
from dhfs.io.tables.log import Log
from dhfs.io.tables.machines import Plant
from dhfs.io.tables.parsing.dates import DAY, as_moment, elapsed, in_zone, is_skipped
from dhfs.io.tables.parsing.names import split_names
from dhfs.io.tables.parsing.numbers import (
    OWN_UNIT,
    is_blank,
    price_unit,
    price_unit_in,
    wholesale_unit,
)
from dhfs.io.tables.table import Column, Table
from dhfs.io.wording import listed
from dhfs.model.rules import Prices
from dhfs.model.tariff import Tariff
from dhfs.model.units import tidy
from dhfs.model.values import suggestion


class _List(NamedTuple):
    """The rows of one column that hold for the same factories; None is all that have no prices of
    their own.
    """

    table: Table
    column: Column
    factories: tuple[str, ...] | None
    rows: list[int]

    @property
    def place(self) -> str:
        return self.table.heading(self.column)


class _Price(NamedTuple):
    """One row of a list by date. Its `value` is None where it is blank."""

    start: float
    end: float | None
    value: float | None
    source: _List
    row: int


def read_prices(
    tables: Sequence[Table],
    plant: Plant,
    wall: WallClock,
    kilowatt_hours: float | None,
    log: Log,
    *,
    earlier: Sequence[Prices] = (),
) -> tuple[list[Prices], str | None]:
    """Return the prices and their currency.

    One unit of the instance's power × time is `kilowatt_hours`.

    Prices may begin after the start of the plan only if there are `earlier` ones to hold until
    then.
    """
    groups: dict[tuple[str, ...] | None, list[_List]] = {}
    currencies = set()
    for each in (each for table in tables for each in _lists(table, plant, log)):
        groups.setdefault(each.factories, []).append(each)
        with log.at(each.place):
            currencies.add(_convert(each, kilowatt_hours, log))
    named = {name for factories in groups for name in factories or ()}
    rest = [name for name in plant.members["factory"] if name not in named]
    entries: list[Prices] = []
    owners: dict[str, _List] = {}
    for factories, lists in groups.items():
        # Only lists by date can follow each other.
        is_daily = any(map(_is_daily, lists))
        for each in lists if is_daily else lists[:1]:
            _claim(each, factories or rest, owners, log)
        with log.at(lists[0].place):
            if is_daily:
                entry, begin = _daily(lists[0], wall), 0.0
            else:
                entry, begin = _series(
                    _joined(lists, wall, log), lists[0], wall, log, bool(earlier)
                )
            if factories or rest:
                entry = replace(entry, factories=factories or (rest if named else None))
                entries += _after(earlier, entry, begin) if begin > 0 else [entry]
    if groups and (lacking := [name for name in rest if name not in owners]):
        log.problem(
            tables[0].heading(), f"there are no prices for {listed(map(repr, lacking))}; add them"
        )
    if len(currencies := currencies - {""}) > 1:
        log.problem(
            tables[0].heading(),
            f"the prices are in {listed(sorted(currencies))}; convert them to one",
        )
    return entries, next(iter(currencies), None)


def _claim(each: _List, factories: Sequence[str], owners: dict[str, _List], log: Log) -> None:
    for name in factories:
        if (other := owners.setdefault(name, each)) is not each:
            advice = "keep one, or add a column 'factory'"
            log.problem(each.place, f"{name!r} also has the prices at {other.place}; {advice}")


def _convert(each: _List, kilowatt_hours: float | None, log: Log) -> str:
    """Turn the prices into those for the instance's own units, and return their currency."""
    currency, size = _unit(each, kilowatt_hours, log)
    values = each.column.values
    if size != 1:
        values |= {row: tidy(values[row] * size) for row in each.rows if row in values}
    return currency


def _after(earlier: Sequence[Prices], entry: Prices, begin: float) -> Iterator[Prices]:
    """Let the earlier prices of each factory hold until new ones begin."""
    for old in earlier:
        factories = [
            name
            for name in old.factories or entry.factories or ()
            if name in (entry.factories or [name])
        ]
        if factories or not (old.factories or entry.factories):
            tariff = Tariff(np.array(old.start), np.array(old.price), old.every or np.inf)
            starts = tariff.changes(begin)
            prices = tariff.at((starts + np.append(starts[1:], begin)) / 2)
            start, price = (
                [*starts.tolist(), begin, *entry.start[1:]],
                [*prices.tolist(), *entry.price],
            )
            yield replace(entry, start=start, price=price, factories=factories or None)


def _lists(table: Table, plant: Plant, log: Log) -> list[_List]:
    def factories(cells: Sequence[Cell]) -> tuple[str, ...]:
        for cell in cells:
            if plant.factories.find(cell) is None:
                hint = (
                    suggestion(text_of(cell), plant.factories.all)
                    or "; correct it, or ignore this column"
                )
                raise InputError(f"unknown factory {text_of(cell)!r}{hint}")
        return tuple(plant.factories.find(cell) or "" for cell in cells)

    lists, rows = [], dict[Cell, list[int]]()
    if "price" in table.fields:
        for row in table.rows:
            cell = table.field_cell(row, "factory")
            rows.setdefault("" if is_blank(cell) or cell == "*" else cell, []).append(row)
    for cell, own in rows.items():
        with log.at(table.field_place(own[0], "factory")):
            cells = [cell] if plant.factories.find(cell) else split_names(cell) or table.on
            lists.append(_List(table, table.fields["price"], factories(cells) or None, own))
    for name, column in table.factories.items():
        with log.at(table.heading(column)):
            lists.append(_List(table, column, factories([name]), table.rows))
    return lists


def _unit(each: _List, kilowatt_hours: float | None, log: Log) -> tuple[str, float]:
    """Return the currency, and what turns a price into one for the instance's own units."""
    table, column = each.table, each.column
    texts = {text_of(table.field_cell(row, "unit")) for row in each.rows} - {""}
    texts |= {
        cell.affix
        for cell in table.cells(column)
        if isinstance(cell, Formatted) and price_unit(cell.affix)
    }
    text = column.unit if price_unit(column.unit) or len(texts) != 1 else texts.pop()
    if not price_unit(text) and text != OWN_UNIT and not texts:
        text = next(filter(None, map(price_unit_in, [column.title, *table.titles()])), text)
    if text == OWN_UNIT or (not text and not texts and kilowatt_hours is None):
        return "", 1
    if not price_unit(text) and not texts:
        text = _unit_by_size(each, log) or text
    if (unit := price_unit(text)) is None:
        raise InputError(
            f"is {column.title!r} for a kWh or a MWh? Write one unit into the header, "
            "as in 'Price (EUR/kWh)'"
        )
    if kilowatt_hours is None:
        raise InputError(
            f"a price in {text} needs the units of power and of time; add them to the headers, "
            "as in 'Power (kW)'"
        )
    return unit.currency, unit.per_kwh * kilowatt_hours


def _unit_by_size(each: _List, log: Log) -> str:
    """Markets quote a MWh, and their downloads often name only the currency."""
    column = each.column
    parts = words_in(column.title)
    prices = [column.values[row] for row in each.rows if row in column.values]
    unit = wholesale_unit(parts, prices)
    if not unit or _is_daily(each):
        return ""
    reading = f"{column.title!r} to be in {unit}, as no kWh costs so much"
    if MARKET.search(" ".join(parts)):
        log.note(f"Took {reading}.")
    elif _changes_within_a_day(each.table):
        log.warn(each.place, f"took {reading}; that unit in its header confirms it")
    else:
        return ""
    return unit


def _changes_within_a_day(table: Table) -> bool:
    """Tell prices of power from those of goods, which go by the day."""
    columns = [table.fields[name] for name in ("from", "to") if name in table.fields]
    moments = [as_moment(day) for column in columns for day in column.dates.values()]
    return any(column.clocks for column in columns) or any(moment.hour for moment in moments)


def _is_daily(each: _List) -> bool:
    fields = each.table.fields
    begins = ("from", "days") if "from" in fields else ("to", "days")
    has_dates = any(fields[name].dates for name in begins if name in fields)
    return not has_dates and (
        "from" not in fields or bool(fields["from"].clocks) or not fields["from"].values
    )


def _daily(each: _List, wall: WallClock) -> Prices:
    """A tariff by time of day. It repeats, unless the clocks change within the plan's horizon."""
    table, unit, weeklies = each.table, wall.clock.seconds, []
    has_ends = "to" in table.fields or "from" not in table.fields
    for row in each.rows:
        if row not in each.column.values:
            raise InputError(f"the price in row {row + 1} is blank; fill it in")
        start = table.fields["from"].clocks.get(row) if "from" in table.fields else None
        hours = hours_of(table, row) if has_ends else (start or timedelta(),) * 2
        weeklies.append(
            (Weekly(days_of(table, row), *(hours or (timedelta(), DAY))), each.column.values[row])
        )
    period = period_of(weekly for weekly, _ in weeklies)
    until = wall.horizon * unit if wall.changes else period

    def laid_out(pieces: Sequence[tuple[Weekly, float]]) -> list[tuple[float, float, float]]:
        spans = (
            (*span, price)
            for weekly, price in pieces
            for span in wall.spans(weekly, until + period)
        )
        return sorted(span for span in spans if span[0] < span[1] or not has_ends)

    def flaw(spans: Sequence[tuple[float, float, float]]) -> str | None:
        for (start, end, _), (following, _, _) in pairwise(spans):
            # A tariff may end an hour at 21:59.
            if 0 <= following <= until and (
                start == following or (has_ends and not 0 <= following - end <= 60)
            ):
                moment = wall.clock.at((min(end, following) if has_ends else start) / unit)
                return (
                    f"there {'is no price' if has_ends and end < following else 'are two prices'} "
                    f"at {moment:%a %H:%M}"
                )
        return None

    spans = laid_out(weeklies)
    if has_ends and (cause := flaw(spans)):
        # "Mon-Fri 22:00-06:00" may also mean the late and the early hours of those same days.
        late = [(weekly._replace(end=min(weekly.end, DAY)), price) for weekly, price in weeklies]
        early = [
            (Weekly(it.days, timedelta(), it.end - DAY), price)
            for it, price in weeklies
            if it.end > DAY
        ]
        if flaw(spans := laid_out(late + early)):
            raise InputError(f"{cause}; let the rows cover each hour of the week once")
    first = max(at for at, span in enumerate(spans) if span[0] <= 0)
    steps = {max(start, 0) / unit: price for start, _, price in spans[first:] if start < until}
    every, known = (None, until / unit) if wall.changes else (period / unit, None)
    return Prices(list(steps), list(steps.values()), every=every, until=known)


def _joined(lists: Sequence[_List], wall: WallClock, log: Log) -> list[_Price]:
    """Return the rows of downloads in the order of time. Where two overlap, they must agree."""
    by_start: dict[float, _Price] = {}
    for each in lists:
        for price in _dated_prices(each, wall, log):
            other = by_start.setdefault(price.start, price)
            if other is price or price.value is None:
                continue
            if other.value is None:
                by_start[price.start] = price
            elif other.source is each:
                raise InputError(
                    f"rows {other.row + 1} and {price.row + 1} of {each.column.title!r} begin at "
                    "the same time; keep one, or choose the rows with 'only' in a mapping; if the "
                    "clocks change, give --time-zone"
                )
            elif other.value != price.value:
                raise InputError(
                    f"{_place(other)} and {_place(price)} give two prices for the same time; "
                    "keep one, or add a column 'factory'"
                )
    prices = sorted(by_start.values(), key=lambda price: price.start)
    known = [price for price in prices if price.value is not None]
    turns = sum(first.source is not second.source for first, second in pairwise(known))
    if turns >= len(lists):
        raise InputError(
            f"these prices and those at {lists[1].place} cover the same time; "
            "keep one, or add a column 'factory'"
        )
    return prices


def _place(price: _Price) -> str:
    return price.source.table.place(price.row, price.source.column)


def _series(
    rows: Sequence[_Price], first: _List, wall: WallClock, log: Log, may_begin_late: bool
) -> tuple[Prices, float]:
    """Prices by date or by the time since the start, as if the first held from 0; and when that one
    really begins.
    """
    prices = [price for price in rows if price.value is not None]
    if not prices or (prices[0].start > 0 and not may_begin_late):
        begin = f"begin at {_written_time(prices[0])}, after" if prices else "have none for"
        raise InputError(
            f"the prices {begin} the start of the plan; add earlier ones, or start later"
        )
    last = prices[-1]
    end = last.start if last.end is None else last.end
    if last.start < end <= 0:
        raise InputError(
            "the prices end before the start of the plan; add later ones, or start earlier"
        )
    past = sum(price.start <= 0 for price in prices)
    prices = prices[max(past - 1, 0) :]

    blanks = [row for row in rows if row.value is None and prices[0].start < row.start < last.start]
    # The end of a row is in doubt around a change of the clocks, so only longer gaps count.
    slack = 3600 / wall.start.seconds if wall.start else 0
    gaps = [
        price
        for price, following in pairwise(prices)
        if price.end is not None and price.start < price.end < following.start - slack
    ]
    for price in sorted([*blanks, *gaps], key=lambda price: price.start)[:1]:
        log.warn(_place(price), "prices are missing here; the one before was taken to hold on")

    every = first.table.value(first.rows[0], "every")
    entry = Prices(
        [0, *(price.start for price in prices[1:])],
        [price.value or 0.0 for price in prices],
        every=every,
        until=end if every is None and end > last.start else None,
    )
    return entry, prices[0].start


def _written_time(price: _Price) -> str:
    table = price.source.table
    cells = (table.field_cell(price.row, name) for name in ("days", "from"))
    return " ".join(filter(None, map(text_of, cells))) or text_of(table.field_cell(price.row, "to"))


def _dated_prices(each: _List, wall: WallClock, log: Log) -> list[_Price]:
    """Return the rows of one list, each with its start, and with its end where that is known."""
    table, values = each.table, each.column.values
    ends = _times(each, "to", wall)
    if "from" in table.fields or not ends or not _has_only_ends(table):
        starts = _times(each, "from", wall)
    else:
        starts = _starts_before(ends)
    for row in (row for row in each.rows if row not in starts and row in values):
        log.warn(table.place(row, each.column), "ignored this price, as the clocks skip its time")

    rows = sorted((row for row in starts if row in values), key=starts.__getitem__)
    steps = [starts[following] - starts[row] for row, following in pairwise(rows[-4:])]
    # Evenly spaced prices end one step after the last, whatever a download says of that row.
    if len(steps) == 3 and max(steps) - min(steps) < 1e-9 * steps[-1]:
        last = rows[-1]
        if "to" not in table.fields or ends.get(last, math.inf) <= starts[last]:
            ends[last] = starts[last] + steps[-1]
    return [_Price(starts[row], ends.get(row), values.get(row), each, row) for row in starts]


def _has_only_ends(table: Table) -> bool:
    """Beside the day on which a price begins, a date under "to" is the day on which it ends."""
    return "days" not in table.fields or bool(table.fields["to"].clocks)


def _starts_before(ends: dict[int, float]) -> dict[int, float]:
    """Each price begins where the one before it ends, and the first lasts as long as the second."""
    times = sorted(set(ends.values()))
    if len(times) < 2:
        raise InputError("this does not say when the price begins; add a column 'from'")
    starts = dict(zip(times, [2 * times[0] - times[1], *times], strict=False))
    return {row: starts[end] for row, end in ends.items()}


def _times(each: _List, name: str, wall: WallClock) -> dict[int, float]:
    """Return when each row begins or ends. A row in the hour that the clocks skip has no start."""
    table = each.table
    days, column, first = table.fields.get("days"), table.fields.get(name), table.first_time
    assert first is not None
    start_clocks = table.fields["from"].clocks if "from" in table.fields else {}
    moments: dict[int, datetime] = {}
    for row in each.rows:
        day = days.dates.get(row) if days else None
        if column and row in column.dates:
            moments[row] = as_moment(column.dates[row], at_end=name == "to")
        elif day and column and row in column.clocks:
            is_next_day = name == "to" and column.clocks[row] <= start_clocks.get(row, timedelta())
            moments[row] = as_moment(day) + column.clocks[row] + DAY * is_next_day
        elif day and name == "from":
            moments[row] = as_moment(day)
        elif (name == "from" or column is first) and row not in first.values:
            raise InputError(
                f"row {row + 1} does not say when its price holds; give its date and time"
            )
    times = {row: column.values[row] for row in each.rows if column and row in column.values}
    if wall.start and (zone := first.time_zone or getattr(wall.start.origin.tzinfo, "key", "")):
        moments = in_zone(moments, zone)
        if name == "from" or "from" in table.fields:
            moments = {row: moment for row, moment in moments.items() if not is_skipped(moment)}
    return times | {row: elapsed(wall.start, moment, "a date") for row, moment in moments.items()}
