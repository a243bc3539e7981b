"""From tariffs and price downloads to each factory's prices."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dhfs.errors import InputError
from dhfs.io.sheets.grid import Cell, Formatted, text_of
from dhfs.io.tables.calendars import WallClock, Weekly, days_of, hours_of, period_of
from dhfs.io.tables.log import Log
from dhfs.io.tables.machines import Plant
from dhfs.io.tables.parsing.dates import DAY, as_moment, elapsed, in_zone, is_skipped
from dhfs.io.tables.parsing.names import split_names
from dhfs.io.tables.parsing.numbers import OWN_UNIT, is_blank, price_unit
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
    lists = [each for table in tables for each in _lists(table, plant, log)]
    named = {name for each in lists for name in each.factories or ()}
    rest = [name for name in plant.members["factory"] if name not in named]
    entries, currencies, owners = list[Prices](), set(), dict[str, _List]()
    for each in lists:
        with log.at(each.table.heading(each.column)):
            for name in each.factories or rest:
                if (other := owners.setdefault(name, each)) is not each:
                    where = other.table.heading(other.column)
                    raise InputError(
                        f"{name!r} also has the prices at {where}; keep one, "
                        "or add a column 'factory'"
                    )
            currency, size = _unit(each, kilowatt_hours)
            currencies.add(currency)
            entry, begin = (
                (_daily(each, wall), 0)
                if _is_daily(each)
                else _series(each, wall, log, bool(earlier))
            )
            prices = entry.price if size == 1 else [tidy(price * size) for price in entry.price]
            if each.factories or rest:
                entry = replace(
                    entry, price=prices, factories=each.factories or (rest if named else None)
                )
                entries += _after(earlier, entry, begin) if begin > 0 else [entry]
    if lists and (lacking := [name for name in rest if name not in owners]):
        log.problem(
            tables[0].heading(), f"there are no prices for {listed(map(repr, lacking))}; add them"
        )
    if len(currencies := currencies - {""}) > 1:
        log.problem(
            tables[0].heading(),
            f"the prices are in {listed(sorted(currencies))}; convert them to one",
        )
    return entries, next(iter(currencies), None)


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
    for row in table.rows if "price" in table.fields else ():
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


def _unit(each: _List, kilowatt_hours: float | None) -> tuple[str, float]:
    """Return the currency, and what turns a price into one for the instance's own units."""
    table, column = each.table, each.column
    texts = {text_of(table.field_cell(row, "unit")) for row in each.rows} - {""}
    texts |= {
        cell.affix
        for cell in table.cells(column)
        if isinstance(cell, Formatted) and price_unit(cell.affix)
    }
    text = column.unit if price_unit(column.unit) or len(texts) != 1 else texts.pop()
    if text == OWN_UNIT or (not text and not texts and kilowatt_hours is None):
        return "", 1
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


def _is_daily(each: _List) -> bool:
    fields = each.table.fields
    has_dates = any(fields[name].dates for name in ("from", "days") if name in fields)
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


def _series(each: _List, wall: WallClock, log: Log, may_begin_late: bool) -> tuple[Prices, float]:
    """Prices by date or by the time since the start, as if the first held from 0; and when that one
    really begins.
    """
    table, values = each.table, each.column.values
    starts = _times(each, "from", wall)
    rows = sorted((row for row in starts if row in values), key=starts.__getitem__)
    for row, following in pairwise(rows):
        if starts[row] == starts[following]:
            advice = (
                "keep one, or choose the rows with 'only' in a mapping; if the clocks change, "
                "give --time-zone"
            )
            raise InputError(f"rows {row + 1} and {following + 1} begin at the same time; {advice}")
    if not rows or (starts[rows[0]] > 0 and not may_begin_late):
        begin = (
            "begin at "
            f"{text_of(table.field_cell(rows[0], 'from') or table.field_cell(rows[0], 'days'))}"
            ", after"
            if rows
            else "have none for"
        )
        raise InputError(
            f"the prices {begin} the start of the plan; add earlier ones, or start later"
        )
    ends, every = _times(each, "to", wall), table.value(each.rows[0], "every")
    steps = [starts[following] - starts[row] for row, following in pairwise(rows)]
    end = ends.get(rows[-1], starts[rows[-1]])
    # Evenly spaced prices end one step after the last, whatever a download says of that row.
    is_even = len(steps) > 2 and max(steps[-3:]) - min(steps[-3:]) < 1e-9 * steps[-1]
    if end <= starts[rows[-1]] and is_even and ("to" not in table.fields or rows[-1] in ends):
        end = starts[rows[-1]] + steps[-1]
    if starts[rows[-1]] < end <= 0:
        raise InputError(
            "the prices end before the start of the plan; add later ones, or start earlier"
        )
    rows = rows[max(sum(starts[row] <= 0 for row in rows) - 1, 0) :]
    blanks = [
        row
        for row in starts
        if row not in values and starts[rows[0]] < starts[row] < starts[rows[-1]]
    ]
    # The end of a row is in doubt around a change of the clocks, so only longer gaps count.
    slack = 3600 / wall.start.seconds if wall.start else 0
    gaps = [
        row
        for row, following in pairwise(rows)
        if starts[row] < ends.get(row, -1) < starts[following] - slack
    ]
    for row in sorted([*blanks, *gaps])[:1]:
        log.warn(
            table.place(row, each.column),
            "prices are missing here; the one before was taken to hold on",
        )
    until = end if every is None and end > starts[rows[-1]] else None
    prices = Prices(
        [0, *(starts[row] for row in rows[1:])],
        [values[row] for row in rows],
        every=every,
        until=until,
    )
    return prices, starts[rows[0]]


def _times(each: _List, name: str, wall: WallClock) -> dict[int, float]:
    """Return when each row begins or ends. A row in the hour that the clocks skip has no time."""
    table = each.table
    days, column = table.fields.get("days"), table.fields.get(name)
    first = table.fields.get("from") or table.fields["days"]
    moments: dict[int, datetime] = {}
    for row in each.rows:
        day = days.dates.get(row) if days else None
        if column and row in column.dates:
            moments[row] = as_moment(column.dates[row], at_end=name == "to")
        elif day and column and row in column.clocks:
            is_next_day = name == "to" and column.clocks[row] <= first.clocks.get(row, timedelta())
            moments[row] = as_moment(day) + column.clocks[row] + DAY * is_next_day
        elif day and name == "from":
            moments[row] = as_moment(day)
        elif name == "from" and row not in first.values:
            raise InputError(
                f"row {row + 1} does not say when its price begins; give its date and time"
            )
    times = {row: column.values[row] for row in each.rows if column and row in column.values}
    if wall.start and (zone := first.time_zone or getattr(wall.start.origin.tzinfo, "key", "")):
        moments = {row: at for row, at in in_zone(moments, zone).items() if not is_skipped(at)}
    return times | {row: elapsed(wall.start, moment, "a date") for row, moment in moments.items()}
