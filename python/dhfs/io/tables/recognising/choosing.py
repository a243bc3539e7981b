"""Deciding which of the tables in the user's files make up the instance."""

from collections.abc import Sequence

from dhfs.io.tables.names import Names, fold, key
from dhfs.io.tables.numbers import answer, is_blank, rough_number
from dhfs.io.tables.recognising import words
from dhfs.io.tables.recognising.kinds import MACHINE_FIELDS, names_of
from dhfs.io.tables.table import EQUIPMENT, WAITS, Kind, Table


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
    named = [table for table in listings if table.kind is Kind.MACHINES]

    def claim(table: Table) -> tuple[int, bool]:
        return len(table.fields.keys() & MACHINE_FIELDS), "stage" in table.fields

    best = max(map(claim, named), default=None)
    counted = [
        table
        for table in listings
        if table.kind is Kind.STAGES and table.fields.keys() & set(EQUIPMENT)
    ]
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
            for name in (*EQUIPMENT, "factory") if table not in machines else ():
                table.drop(name)
            for name in ("time", "setup", "sequence") if table not in times else ():
                table.drop(name)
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
        any(title.startswith(words) for title in titles)
        for words in (("start",), ("end", "finish"))
    )
    return has_both and table.kind is not Kind.JOBS and not table.is_pinned


def visible_first(tables: list[Table]) -> list[Table]:
    return [table for table in tables if not table.sheet.hidden] or tables


def _holds_levels(table: Table, listings: Sequence[Table]) -> bool:
    """Levels give further speeds and powers to machines or stages that another table has."""
    if table.is_pinned or not table.fields.keys() >= {"speed", "power"} or table.key is None:
        return False
    field = "machine" if "machine" in table.fields else "stage"
    others = [other for other in listings if other is not table and other.kind is not Kind.LEVELS]
    is_named = "level" in table.fields or any(
        map(words.LEVEL.search, [*names_of(table)[:1], *(it.title for it in table.others)])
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
