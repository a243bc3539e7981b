"""Which kind of table a header begins, by its words and by the cells below it."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

from dhfs.io.sheets.grid import Cell, text_of
from dhfs.io.tables.dates import halves, is_date, time_of_day, weekdays
from dhfs.io.tables.names import fold
from dhfs.io.tables.numbers import rough_number
from dhfs.io.tables.recognising import words
from dhfs.io.tables.recognising.headers import label_and_unit
from dhfs.io.tables.recognising.heading import SAMPLE, Heading, Known, is_number
from dhfs.io.tables.recognising.totals import is_total
from dhfs.io.tables.table import CALENDARS, EQUIPMENT, FACTS, SCOPE, WAITS, Column, Kind, Table

MACHINE_FIELDS = ("machine", "factory", "stage", "power")

# A table of each kind has at least so many of these fields.
_SIGNATURES = (
    (Kind.MACHINES, MACHINE_FIELDS, 4),
    (Kind.OPERATIONS, ("job", "product", "stage", "time"), 3),
    (Kind.OPERATIONS, ("job", "product", "machine", "time"), 3),
    (Kind.MACHINES, MACHINE_FIELDS, 3),
    (Kind.SETTINGS, ("setting", "value"), 2),
)
_OF_STAGES = {*EQUIPMENT, *WAITS, "time"}
_LIST = re.compile(r"[,;|/]")
_FROM_TO = re.compile(r"(from|to)\b\W*(?:\w+\W+)?(?:to|from)\b", re.IGNORECASE)


def table_at(heading: Heading, known: Known, *, alone: bool, is_fresh: bool) -> Table | None:
    """Return the table that a row heads, if any.

    Parameters
    ----------
    alone
        Whether no other table is above it.
    is_fresh
        Whether it is near the top, or follows a gap or a title. Only there do two words make a
        header.
    """
    jobs = heading.jobs_table(known, alone=alone)
    if jobs is not None and len(jobs.times) > 1:
        return jobs
    is_fresh = is_fresh and not (
        jobs and jobs.key and not heading.sheet.transposed and _is_filled(heading, jobs)
    )
    if is_fresh and (table := _matrix(heading) or _rule_table(heading)):
        return table
    for kind, needed, least in _SIGNATURES:
        if len(heading.words.intersection(needed)) >= least:
            table = heading.table(kind)
            has = table.fields.keys() & needed
            if len(has) >= least and (kind is not Kind.OPERATIONS or has >= set(needed[2:])):
                return _of_stages(heading, table) or _with_lists(heading, table)
    return (_small_table(heading) if is_fresh else None) or jobs


def table_as(heading: Heading, kind: Kind, known: Known) -> Table:
    """Return the table that a row heads, where the user has named its kind."""
    table = None
    if kind is Kind.JOBS or (
        kind in (Kind.PERMITTED, Kind.SPECIAL) and not heading.words & {"permitted", "machine"}
    ):
        table = heading.jobs_table(known, alone=True, is_sure=True)
    elif kind is Kind.CHANGEOVERS and not heading.table(kind).fields.keys() >= {"from", "to"}:
        table = _matrix(heading, is_sure=True)
    elif kind is Kind.PERMITTED:
        table = _permitted(heading)
    elif kind in (*CALENDARS, Kind.PRICES, Kind.CHANGEOVERS):
        table = _spans(heading, kind)
    table = table or heading.table(kind)
    table.kind, table.is_pinned, table.is_guess = kind, True, False
    return table


def names_of(table: Table) -> list[str]:
    """What a table is called: by its titles, its sheet and its file."""
    return [text.replace("_", " ") for text in (*table.titles(), *table.sheet.names)]


def _is_filled(heading: Heading, jobs: Table) -> bool:
    return any(is_number(cell) for column in jobs.times for cell in heading.below(column.index))


def _small_table(heading: Heading) -> Table | None:
    """Tables that two words make."""
    clear = heading.clear_words
    if heading.has_numbers:
        return None
    if clear & {"job", "product"} and clear & {"machine", "permitted"}:
        table = _permitted(heading)
        is_list = "permitted" in table.fields and not heading.table(
            Kind.ORDERS
        ).fields.keys() & set(FACTS[1:-1])
        if is_list and not any(
            is_number(cell) for it in table.others for cell in heading.below(it.index)
        ):
            return table
    if "stage" in clear and "machine" in heading.words and "job" not in clear:
        table = heading.table(Kind.MACHINES)
        return _of_stages(heading, table) or table
    if "machine" in clear and clear & {"factory", "power", "speed"} and "job" not in clear:
        return heading.table(Kind.MACHINES)
    if "stage" in clear and clear & _OF_STAGES and "job" not in clear:
        return heading.table(Kind.STAGES)
    if heading.words & {"job", "product"} and "stage" not in clear:
        table = heading.table(Kind.ORDERS)
        return table if table.key and len(table.fields) > 1 else None
    return None


def _permitted(heading: Heading) -> Table:
    table = heading.table(Kind.PERMITTED)
    for column in table.others:
        if "permitted" not in table.fields and heading.vocabulary.means(column.header, "machine"):
            table.assign("permitted", column)
    return table


def _with_lists(heading: Heading, table: Table) -> Table:
    """Beside an operation's stage, a list of machines says which of them may do it."""
    column = table.fields.get("machine")
    has_stage = table.kind is Kind.OPERATIONS and table.fields.keys() & {"stage", "permitted"} == {
        "stage"
    }
    cells = heading.below(column.index) if column and has_stage and not column.is_pinned else []
    if column and any(_LIST.search(text_of(cell)) for cell in cells):
        table.assign("permitted", column)
    return table


def _of_stages(heading: Heading, machines: Table) -> Table | None:
    """Return a table as one of stages, if it counts or lists the machines of each and does not give
    them a row.
    """
    if machines.kind is not Kind.MACHINES or "stage" not in machines.fields:
        return None
    column, stage = machines.fields.get("machine"), machines.fields["stage"]
    if column is not None:
        cells = heading.below(column.index)
        is_plural = label_and_unit(column.header)[0].casefold().endswith("s")
        numbers = [rough_number(cell) or 0 for cell in cells]
        # Rising numbers at the head of the rows are names.
        are_names = column.index < stage.index and all(
            low < high for low, high in pairwise(numbers)
        )
        are_counts = all(map(is_number, cells)) and not are_names
        are_lists = any(_LIST.search(text_of(cell)) for cell in cells)
        places = [
            heading.below(it.index)
            for name, it in machines.fields.items()
            if name in ("stage", "factory")
        ]
        repeats = len(set(zip(*places, strict=False))) < min(map(len, places))
        if column.is_pinned or not is_plural or repeats or not (are_counts or are_lists):
            return None
    table = heading.table(Kind.STAGES)
    for other in table.others:
        if column and other.index == column.index:
            table.assign("count", other)
    return table


def _rule_table(heading: Heading) -> Table | None:
    """Tables whose rows run from something to something."""
    clear = heading.clear_words
    if (
        heading.has_numbers
        or clear & {"job", "power", "speed"}
        or not clear & {"from", "days", "time"}
    ):
        return None
    if "price" in clear and not clear & {"machine", "stage"}:
        return _spans(heading, Kind.PRICES)
    table = _spans(heading, Kind.DOWNTIME)
    begins, days = (
        heading.below(table.fields[name].index) if name in table.fields else []
        for name in ("from", "days")
    )
    begins = [halves(cell)[0] for cell in begins]
    headers = " ".join(map(text_of, heading.cells))
    if clear >= {"from", "to"} and (changeovers := _spans(heading, Kind.CHANGEOVERS)).fields.get(
        "time"
    ):
        is_named = any(map(words.CHANGEOVER.search, [headers, *names_of(table)]))
        if is_named or (begins and not any(map(_is_moment, begins))):
            changeovers.is_guess = not is_named
            return changeovers
    if not clear & {"from", "days"} or not (_mostly(begins, _is_moment) and _mostly(days, _is_day)):
        return None
    kind = next(filter(None, map(_named_kind, [*names_of(table), headers])), None)
    if kind is None:
        has_clock = any(":" in text_of(cell) and not is_date(cell) for cell in begins[:1])
        is_weekly = (any(map(weekdays, days)) or has_clock) and not any(map(is_date, days))
        if not (
            begins
            and (
                is_weekly
                or (table.fields.keys() & set(SCOPE) and table.fields.keys() & {"to", "time"})
            )
        ):
            return None
        kind, table.is_guess = Kind.SHIFTS if is_weekly else Kind.DOWNTIME, True
    table.become(kind)
    return table if begins or days or len(table.fields) > 1 else None


def _spans(heading: Heading, kind: Kind) -> Table:
    table = heading.table(kind)
    length = table.fields.get("time")
    if kind is Kind.CHANGEOVERS:
        for column in table.others:
            if "time" not in table.fields and heading.vocabulary.means(column.header, "setup"):
                table.assign("time", column)
                column.unit = column.unit or label_and_unit(column.header)[1]
    elif length and not length.is_pinned and "from" not in table.fields:
        # "Hours" holds 06:00-14:00, and the "Time" of a price is when it begins.
        table.assign("from", length)
    if kind is Kind.PRICES:
        table.drop("time")
    return table


def _named_kind(name: str) -> Kind | None:
    patterns = {Kind.SHIFTS: words.OPEN, Kind.BREAKS: words.BREAK, Kind.DOWNTIME: words.CLOSED}
    kinds = [kind for kind, pattern in patterns.items() if pattern.search(name)]
    return kinds[0] if len(kinds) == 1 else None


def _is_moment(cell: Cell) -> bool:
    return is_date(cell) or is_number(cell) or time_of_day(cell) is not None


def _is_day(cell: Cell) -> bool:
    return any(char.isdigit() for char in text_of(cell)) or weekdays(cell) is not None


def _mostly(cells: list[Cell], test: Callable[[Cell], bool]) -> bool:
    return 2 * sum(map(test, cells)) >= len(cells)


def _matrix(heading: Heading, *, is_sure: bool = False) -> Table | None:
    """A matrix of changeovers has the same names along its top and down its side."""
    cells = heading.sheet.rows[heading.row]
    for corner in heading.span[:8]:
        top = {fold(cell) for cell in cells[corner + 1 : heading.span.stop] if cell != ""}
        side = [fold(cell) for cell in heading.below(corner)]
        is_marked = bool(_FROM_TO.search(text_of(cells[corner])))
        shared = len(top.intersection(side))
        if (
            top
            and side
            and (
                is_marked
                or (
                    shared >= 2 - is_sure
                    and 2 * shared > max(min(len(top), SAMPLE), len(set(side)))
                )
            )
        ):
            break
    else:
        return None
    table = replace(heading, span=range(heading.span.start, corner + 1)).table(Kind.CHANGEOVERS)
    table.span = heading.span
    side_column = next(column for column in table.columns if column.index == corner)
    direction = _FROM_TO.search(side_column.title)
    is_turned = table.fields.get("to") is side_column or (
        not side_column.is_pinned and direction and direction[1].lower() == "to"
    )
    table.assign("to" if is_turned else "from", side_column)
    for column in (
        Column(index, cells[index])
        for index in range(corner + 1, heading.span.stop)
        if cells[index] != ""
    ):
        below = heading.below(column.index)
        is_remark = is_total(column.header, exactly=True) or (
            below and not any(map(is_number, below))
        )
        (table.others if is_remark and fold(column.header) not in side else table.families).append(
            column
        )
        column.unit = side_column.unit or label_and_unit(side_column.header)[1]
    table.is_guess = not is_marked and not any(
        map(words.CHANGEOVER.search, [side_column.title, *names_of(table)])
    )
    has_times = any(
        is_number(cell) for column in table.families for cell in heading.below(column.index)
    )
    return (
        table if is_sure or not table.is_guess or (has_times and not heading.has_numbers) else None
    )
