"""Which kind of table a header begins, and which tables make up the instance."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

from dhfs.io.sheets.grid import Cell, text_of
from dhfs.io.tables.detecting import words
from dhfs.io.tables.detecting.headers import SAMPLE, Heading, Known, is_number, label_and_unit
from dhfs.io.tables.detecting.prices import is_of_energy, price_table
from dhfs.io.tables.detecting.rows import is_total
from dhfs.io.tables.parsing.dates import halves, is_date, time_of_day, weekdays
from dhfs.io.tables.parsing.names import Names, fold, key
from dhfs.io.tables.parsing.numbers import answer, is_blank, rough_number
from dhfs.io.tables.table import (
    CALENDARS,
    EQUIPMENT,
    FACTS,
    SCOPE,
    WAITS,
    WORK,
    Column,
    Kind,
    Table,
)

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
    elif kind is Kind.PRICES:
        table = price_table(heading)
    elif kind in (*CALENDARS, Kind.CHANGEOVERS):
        table = _spans(heading, kind)
    table = table or heading.table(kind)
    table.kind, table.is_pinned, table.is_guess = kind, True, False
    return table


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
        return _work_centres(heading) or heading.table(Kind.STAGES)
    if heading.words & {"job", "product"} and "stage" not in clear:
        table = heading.table(Kind.ORDERS)
        return table if table.key and len(table.fields) > 1 else None
    return None


def _work_centres(heading: Heading) -> Table | None:
    """Beside lists of operations such as "Drilling, Milling", a work centre is a machine."""
    table = heading.table(Kind.MACHINES)
    operations = table.fields.get("stage")
    centres = [column for column in table.others if key(column.header) in words.WORK_CENTRES]
    if not centres or operations is None or not key(operations.header).endswith("s"):
        return None
    if not any(_LIST.search(text_of(cell)) for cell in heading.below(operations.index)):
        return None
    table.assign("machine", centres[0])
    return table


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
    if heading.has_numbers or clear & {"job", "power", "speed"}:
        return None
    if "price" in clear and not clear & {"machine", "stage"}:
        prices = price_table(heading)
        return prices if is_of_energy(prices, heading) else None
    if not clear & {"from", "days", "time"}:
        return None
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
        is_named = any(map(words.CHANGEOVER.search, [headers, *table.names()]))
        if is_named or (begins and not any(map(_is_moment, begins))):
            changeovers.is_guess = not is_named
            return changeovers
    if not clear & {"from", "days"} or not (_mostly(begins, _is_moment) and _mostly(days, _is_day)):
        return None
    kind = next(filter(None, map(calendar_kind, [*table.names(), headers])), None)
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
        # "Hours" holds 06:00-14:00.
        table.assign("from", length)
    return table


def calendar_kind(name: str) -> Kind | None:
    """Return which of shifts, breaks and downtime a name speaks of, if of just one."""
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
        map(words.CHANGEOVER.search, [side_column.title, *table.names()])
    )
    has_times = any(
        is_number(cell) for column in table.families for cell in heading.below(column.index)
    )
    return (
        table if is_sure or not table.is_guess or (has_times and not heading.has_numbers) else None
    )


def choose_machines(tables: Sequence[Table]) -> list[Table]:
    """Return the tables that list the machines, or else those that count them.

    Tables of levels get their kind.
    """
    listings = [
        table
        for table in tables
        if table.kind in (Kind.MACHINES, Kind.STAGES) and not is_schedule(table)
    ]
    for table in listings:
        if len(listings) > 1 and _holds_levels(table, listings):
            table.become(Kind.LEVELS)
    counted = [
        table
        for table in listings
        if table.kind is Kind.STAGES and table.fields.keys() & set(EQUIPMENT)
    ]
    named = [table for table in listings if table.kind is Kind.MACHINES]
    if counted:
        named = [table for table in named if table.is_pinned or not table.is_guess]

    def claim(table: Table) -> tuple[int, bool]:
        return len(table.fields.keys() & MACHINE_FIELDS), "stage" in table.fields

    best = max(map(claim, named), default=None)
    return visible_first(
        [table for table in named if claim(table) == best or table.is_pinned] or counted
    )


def choose_times(tables: Sequence[Table], stages: Names) -> list[Table]:
    """Return the tables that have the best claim to hold the jobs' times."""
    for table in tables:
        if table.kind is Kind.JOBS and not table.is_pinned and _holds_marks(table):
            table.become(Kind.PERMITTED)
    candidates = [
        table
        for table in tables
        if table.kind in (Kind.JOBS, Kind.OPERATIONS) and not is_schedule(table)
    ]
    if any(table.kind is Kind.ORDERS for table in tables):
        candidates += [
            table for table in tables if table.kind is Kind.STAGES and "time" in table.fields
        ]

    def claim(table: Table) -> tuple[bool, ...]:
        covered = (
            len(table.stages) if table.kind is Kind.JOBS and not table.machines else len(stages.all)
        )
        cells = (table.cell(row, column) for column, _ in table.numbers for row in table.rows)
        # A side sheet with a row a stage looks like a jobs table that is turned, but shares no job
        # with another table.
        is_stray = table.sheet.transposed and any(
            _names_other_jobs(other, table) for other in candidates
        )
        return (
            table.is_pinned and table.kind is not Kind.STAGES,
            any(rough_number(cell) is not None for cell in cells),
            2 * covered > len(stages.all),
            table.kind is not Kind.STAGES,
            not is_stray,
            not has_machine_times(table),
            not table.sheet.hidden,
            table.key is not None,
            covered == len(stages.all),
        )

    claims = {table: claim(table) for table in candidates}
    best = max(claims.values(), default=None)
    return [table for table in candidates if claims[table] == best]


def choose_further(
    tables: Sequence[Table], machines: Sequence[Table], times: Sequence[Table]
) -> list[Table]:
    """Return the tables that add to those of the machines and of the times."""
    for table in tables:
        if (
            table not in times
            and has_machine_times(table)
            and not table.is_pinned
            and not table.sheet.transposed
        ):
            table.become(Kind.SPECIAL)
        if table.kind is Kind.STAGES:
            if table not in machines:
                for name in EQUIPMENT:
                    table.drop(name)
            if table not in times:
                for name in WORK:
                    table.drop(name)
            if table not in (*machines, *times):
                table.drop("factory")
    kinds = [kind for kind in Kind if kind not in (Kind.MACHINES, Kind.JOBS, Kind.OPERATIONS)]
    useful = [
        table
        for table in tables
        if table.kind is not Kind.STAGES or table.fields.keys() & set(WAITS)
    ]
    useful = [
        table
        for table in useful
        if table.kind not in (Kind.SPECIAL, Kind.PERMITTED) or not is_schedule(table)
    ]
    return [
        table
        for kind in kinds
        for table in visible_first([table for table in useful if table.kind is kind])
    ]


def has_machine_times(table: Table) -> bool:
    by_row = (
        table.kind is Kind.OPERATIONS
        and table.fields.keys() >= {"machine", "time"}
        and not is_schedule(table)
    )
    return by_row or (table.kind is Kind.JOBS and bool(table.machines) and not table.stages)


def is_schedule(table: Table) -> bool:
    """Tell an earlier plan, kept in the same workbook, by its starts and ends."""
    titles = [key(column.header) for column in table.others]
    has_both = all(
        any(title.startswith(beginnings) for title in titles)
        for beginnings in (("start",), ("end", "finish"))
    )
    if not has_both or table.kind is Kind.JOBS or table.is_pinned:
        return False
    # A list that has each machine once, and no jobs, has their shifts beside them.
    names = table.filled(table.key) if table.key else []
    has_jobs = any(title in words.WORDS["job"] and title not in words.VAGUE for title in titles)
    is_list = table.kind in (Kind.MACHINES, Kind.STAGES) and len(set(names)) == len(names)
    return has_jobs or not is_list


def visible_first(tables: list[Table]) -> list[Table]:
    return [table for table in tables if not table.sheet.hidden] or tables


def _holds_levels(table: Table, listings: Sequence[Table]) -> bool:
    """Levels give further speeds and powers to machines or stages that another table has."""
    if table.is_pinned or not table.fields.keys() >= {"speed", "power"} or table.key is None:
        return False
    field = "machine" if "machine" in table.fields else "stage"
    others = [other for other in listings if other is not table and other.kind is not Kind.LEVELS]
    is_named = "level" in table.fields or any(
        map(words.LEVEL.search, [*table.names()[:1], *(it.title for it in table.others)])
    )
    if table.fields.keys() >= {"machine", "stage"}:
        known = {
            fold(cell)
            for other in others
            if field in other.fields
            for cell in other.cells(other.fields[field])
        }
        return is_named and known.issuperset(
            fold(cell) for cell in table.cells(table.key) if cell != ""
        )
    return any(
        "stage" in other.fields and (is_named or (field == "machine" and "power" in other.fields))
        for other in others
    )


def _holds_marks(table: Table) -> bool:
    """Tell a matrix of ticks from one of times."""
    cells = [
        cell
        for column in table.machines.values()
        for cell in table.cells(column)
        if not is_blank(cell)
    ]
    return bool(cells) and not table.stages and all(answer(cell) is not None for cell in cells)


def _names_other_jobs(table: Table, turned: Table) -> bool:
    if table.sheet.transposed or table.key is None or not table.rows:
        return False
    names = {fold(cell) for row in turned.rows for cell in turned.sheet.rows[row]}
    return names.isdisjoint(fold(cell) for cell in table.cells(table.key) if cell != "")
