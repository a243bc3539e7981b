"""Lists of machines as people keep them, and the questions that their columns raise."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from dhfs.io.sheets.grid import Cell, Formatted, Sheet, text_of
from dhfs.io.tables.detecting import words
from dhfs.io.tables.detecting.headers import (
    Heading,
    Known,
    Vocabulary,
    is_number,
    label_and_unit,
    words_in,
)
from dhfs.io.tables.detecting.kinds import calendar_kind
from dhfs.io.tables.detecting.mapped import top_row
from dhfs.io.tables.log import Log
from dhfs.io.tables.parsing.dates import (
    NEEDS_START,
    WHOLE_WEEK,
    halves,
    is_date,
    time_of_day,
    weekdays,
    weekdays_in,
)
from dhfs.io.tables.parsing.names import (
    Names,
    fold,
    key,
    machine_aliases,
    names_under,
    split_operations,
    stem,
)
from dhfs.io.tables.parsing.numbers import answer, is_blank, rough_number
from dhfs.io.tables.table import Column, Kind, Layout, Table
from dhfs.model.units import POWER

_RATE = re.compile(r"/|\bper\b|rpm|bpm|pph|uph", re.IGNORECASE)

_SECOND_NAMES = ("code", "no", "nr", "number", "description", "label", "shortname")


def as_one_column(sheet: Sheet, vocabulary: Vocabulary) -> Sheet:
    """Put a plain list of machines together again, which was split at the spaces in their names."""
    if sheet.separator != " " or len(sheet.rows) < 2:
        return sheet
    lines = [" ".join(map(text_of, cells)).strip() for cells in sheet.rows[:2]]
    is_table = any(map(vocabulary.fields, sheet.rows[1][1:]))
    is_named = sheet.rows[0][1:2] in ([], [""]) and any(map(words.MACHINES.search, sheet.names))
    if is_table or not (is_named or vocabulary.means(lines[0], "machine")):
        return sheet
    if any(sum(map(is_number, cells)) > 1 for cells in sheet.rows):
        return sheet
    rows: list[list[Cell]] = [[" ".join(map(text_of, cells)).strip()] for cells in sheet.rows]
    return replace(sheet, rows=rows, lengths=None)


def plain_list(sheet: Sheet, vocabulary: Vocabulary) -> Table | None:
    """Return the machines of a sheet that names each once, and does not give their stages."""
    if (row := top_row(sheet)) is None:
        return None
    heading = Heading(sheet, row, range(sheet.width), vocabulary)
    table = heading.table(Kind.MACHINES)
    table.rows = list(range(row + 1, len(sheet.rows)))
    table.is_guess = True
    is_centre = "stage" in table.fields and key(table.fields["stage"].header) in words.WORK_CENTRES
    if "machine" not in table.fields and is_centre:
        table.assign("machine", table.fields["stage"])
    elif not table.fields and sheet.width == 1 and _is_called_machines(table):
        table.assign("machine", table.others[0])
    if "machine" not in table.fields or heading.clear_words & {"job", "time"}:
        return None
    names = table.filled(table.fields["machine"])
    if not names or len(set(names)) < len(names):
        return None
    if _is_called_machines(table):
        return table
    # With unknown numbers beside them, these may be the rows of a table of times.
    numbers = [column for column in unknown_numbers(table) if not _is_name(column, vocabulary)]
    return table if ("machine" in heading.clear_words or is_centre) and not numbers else None


def list_with_shifts(table: Table, tables: Sequence[Table], vocabulary: Vocabulary) -> Table | None:
    """Return a table of shifts as one of machines, if that is what it lists."""
    if table.kind is not Kind.SHIFTS or table.is_pinned or "machine" not in table.fields:
        return None
    named_elsewhere = any(
        other.kind is Kind.OPERATIONS and "machine" in other.fields for other in tables
    )
    is_only_list = "stage" in table.fields and not named_elsewhere
    if any(map(calendar_kind, table.names())) or not (is_only_list or _is_called_machines(table)):
        return None
    machines = Heading(table.sheet, table.header, table.span, vocabulary).table(Kind.MACHINES)
    machines.rows = table.rows
    return machines


def _is_called_machines(table: Table) -> bool:
    return any(map(words.MACHINES.search, [*table.titles(), *table.sheet.names[:1]]))


def _is_name(column: Column, vocabulary: Vocabulary) -> bool:
    fields = {meaning.name for meaning in vocabulary.fields(column.header)}
    rest = [word for word in words_in(column.title) if not vocabulary.means(word, "machine")]
    return "machine" in fields or "".join(rest) in _SECOND_NAMES


def find_aliases(table: Table, vocabulary: Vocabulary) -> None:
    """Find the columns that give each machine a code, or a name beside its code."""
    if "machine" not in table.fields:
        return
    places = [table.fields[name] for name in ("stage", "factory") if name in table.fields]
    taken = {fold(cell) for column in places for cell in table.filled(column)}
    table.aliases = []
    for column in table.others:
        cells = [fold(cell) for cell in table.filled(column)]
        pairs = set(zip(table.cells(column), table.cells(table.fields["machine"]), strict=True))
        is_unique = len(set(cells)) == sum(cell != "" for cell, _ in pairs)
        if _is_name(column, vocabulary) and cells and is_unique:
            column.explanation = "another name for the machine"
            if taken.isdisjoint(cells):
                table.aliases.append(column)


def place_machines(layout: Layout, known: Known, log: Log) -> None:
    """In a list with no word for the stage, take the column that holds the stages' names."""
    stages = known.stages
    for table in list(layout.machines):
        if "stage" in table.fields or "machine" not in table.fields:
            continue
        for column in table.others:
            is_full = len(_stages_under(table, column, stages)) == len(stages.all) > 0
            if is_full and column not in table.aliases and "stage" not in table.fields:
                table.assign("stage", column)
                log.note(f"Took the machines' stages from {column.title!r}, which names them.")
        if table.is_guess and "stage" not in table.fields and not _covers(table, known):
            layout.machines.remove(table)
            layout.tables.remove(table)
        else:
            table.is_guess = False


def _stages_under(table: Table, column: Column, stages: Names) -> set[str]:
    """Return the stages that a column names, singly or in lists such as "Drilling, Milling"."""
    cells = set(table.filled(column))
    parts = [part for cell in cells for part in split_operations(cell)]
    return {stage for cell in (*cells, *parts) if (stage := stages.find(cell))}


def _covers(table: Table, known: Known) -> bool:
    """Tell whether a list has every machine that the times name, or else one for every stage."""
    cells = table.filled(table.fields["machine"])
    listing = Names(cells, machine_aliases([table]))
    if known.machines.all:
        return all(map(listing.find, known.machines.all))
    named_after = {listing.find(stage) for stage in known.stages.all}
    homes = {known.stages.find(stem(cell)) for cell in cells}
    has_every_stage = all(listing.find(stage) or stage in homes for stage in known.stages.all)
    places_all = all(
        text_of(cell) in named_after or known.stages.find(stem(cell)) for cell in cells
    )
    return len(known.stages.all) == 1 or (has_every_stage and places_all)


def calendars_beside(table: Table, has_start: bool, log: Log) -> list[Table]:
    """Return the shifts, breaks and downtime that stand in columns beside the machines."""
    spans = _spans_beside(table)
    named = [column for column in table.others if re.search("days?\\b", column.title, re.I)]
    days = next((column for column in named if _all(table, column, weekdays)), None)
    if days and calendar_kind(days.title) not in (None, Kind.SHIFTS):
        days = None
    if days and all(kind is not Kind.SHIFTS for kind, _ in spans):
        spans.append((Kind.SHIFTS, {}))
    scope = ("machine",) if "machine" in table.fields else ("stage", "factory")
    calendars = []
    for kind, fields in spans:
        if days and kind is Kind.SHIFTS:
            fields["days"] = days
        first = next(iter(fields.values()))
        if not has_start:
            log.warn(table.heading(first), f"ignored {first.title!r}, which {NEEDS_START}")
            for column in fields.values():
                column.is_doubtful = True
            continue
        if table.fields.get("available") is first:
            table.drop("available")
        for column in fields.values():
            column.explanation = f"read as {kind.value}"
        part = Table(kind=kind, sheet=table.sheet, header=table.header, span=table.span)
        part.fields = fields | {name: table.fields[name] for name in scope if name in table.fields}
        # A machine has no second shift if that has no hours, whatever its days.
        hours = [column for column in fields.values() if column is not days] or [first]
        part.rows = [
            row
            for row in table.rows
            if not all(is_blank(table.cell(row, column)) for column in hours)
        ]
        if (own_days := weekdays_in(first.title)) != WHOLE_WEEK:
            part.days = own_days
        part.is_part = True
        calendars.append(part)
    return calendars


def join_by_name(calendar: Table, machines: Sequence[Table], log: Log) -> None:
    """Give each row of a calendar to the machines with its name, such as "Early", beside them."""
    candidates = [(table, column) for table in machines for column in table.others]
    for own in calendar.others:
        names = names_under(calendar, own)
        for table, column in candidates:
            cells = [name for cell in table.filled(column) for name in split_operations(cell)]
            is_shared = cells and all(map(names.find, cells)) and not column.explanation
            if table.key is None or not is_shared or all(answer(it) is not None for it in cells):
                continue
            users: dict[str | None, list[str]] = {}
            for row in table.rows:
                for name in split_operations(table.cell(row, column)):
                    users.setdefault(names.find(name), []).append(
                        text_of(table.cell(row, table.key))
                    )
            for row in calendar.rows:
                calendar.row_on[row] = users.get(names.find(calendar.cell(row, own)), [])
            own.explanation = column.explanation = (
                f"joins the {calendar.kind.value} to the machines"
            )
            log.note(f"Gave the machines their {calendar.kind.value} by {column.title!r}.")
            return


def _spans_beside(table: Table) -> list[tuple[Kind, dict[str, Column]]]:
    """A span is one column of cells such as 06:00-14:00, or a start with its end to the right."""
    columns = list(table.others)
    if "available" in table.fields and not table.fields["available"].is_pinned:
        columns.append(table.fields["available"])
    spans: list[tuple[Kind, dict[str, Column]]] = []
    start = None
    for column in sorted(columns, key=lambda column: column.index):
        parts = words_in(column.title)
        kind = calendar_kind(" ".join(parts)) or Kind.SHIFTS
        is_moment = is_date if kind is Kind.DOWNTIME else _is_clock
        if _all(table, column, lambda cell: halves(cell)[1] != "" and ":" in text_of(cell)):
            spans.append((kind, {"from": column}))
        elif not _all(table, column, is_moment):
            start = None
        elif words.STARTS.intersection(parts):
            start = column
        elif words.ENDS.intersection(parts) and start:
            spans.append((kind, {"from": start, "to": column}))
            start = None
    return spans


def _is_clock(cell: Cell) -> bool:
    return time_of_day(cell) is not None


def _all(table: Table, column: Column, test: Callable[[Cell], object]) -> bool:
    """Tell whether a column has cells, and all that are not blank pass a test."""
    cells = [cell for cell in table.cells(column) if not is_blank(cell)]
    return bool(cells) and all(map(test, cells))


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
    if "power" not in table.fields and table.kind is Kind.MACHINES:
        for column in unknown_numbers(table):
            if POWER.unit(label_and_unit(column.header)[1]):
                advice = f"if it is {column.title!r}, say so with --column power=HEADER"
                log.problem(table.heading(), f"there is no power column; {advice}")
    if "factory" in table.fields or "stage" not in table.fields:
        return
    for column in table.others:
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
