"""Making sure that a table has the columns it needs, and that none which matters is left out
unsaid.
"""

import re
from datetime import timedelta

from dhfs.io.sheets.grid import text_of
from dhfs.io.tables.dates import is_date
from dhfs.io.tables.log import Log
from dhfs.io.tables.names import key, split_names
from dhfs.io.tables.numbers import is_blank, rough_number
from dhfs.io.tables.recognising.headers import Vocabulary, is_setup, label_and_unit
from dhfs.io.tables.recognising.heading import Known
from dhfs.io.tables.recognising.questions import ask_about_machines, unknown_numbers
from dhfs.io.tables.recognising.totals import is_total
from dhfs.io.tables.recognising.words import BESIDE_THE_POINT, CONSTRAINT
from dhfs.io.tables.table import CALENDARS, FIELDS_OF, NUMBER_FIELDS, Column, Kind, Table
from dhfs.io.wording import listed
from dhfs.model.units import TIME, is_unit
from dhfs.model.values import closest, suggestion

# A table needs one field of each group.
_NEEDED: dict[Kind, list[tuple[str, ...]]] = {
    Kind.MACHINES: [("machine",)],
    Kind.STAGES: [("stage",)],
    Kind.LEVELS: [("machine", "stage"), ("speed",), ("power",)],
    Kind.OPERATIONS: [("job", "product"), ("stage", "machine"), ("time",)],
    Kind.ORDERS: [("job", "product")],
    Kind.SPECIAL: [("job", "product"), ("machine",), ("time",)],
    Kind.PERMITTED: [("job", "product"), ("permitted",)],
    Kind.CHANGEOVERS: [("from",), ("to",), ("time",)],
    **{kind: [("from", "days")] for kind in CALENDARS},
    Kind.PRICES: [("from", "days"), ("price",)],
}
# A header that is nearly one of these is a slip. The other fields are too like other words.
_MISTYPED = (
    "factory",
    "power",
    "speed",
    "available",
    "idle_power",
    "idle",
    "release",
    "quantity",
    "sequence",
)


def complete_columns(table: Table, vocabulary: Vocabulary, log: Log) -> bool:
    """Find a name column that has no usual header, and return whether the table has all that it
    needs.
    """
    if (
        table.times
        and table.key is None
        and not table.sheet.lettered
        and not _find_job_names(table, vocabulary, log)
    ):
        return False
    units = table.cells(table.fields["unit"]) if "unit" in table.fields else []
    if table.kind is not Kind.PRICES and not any(is_unit(text_of(cell)) for cell in units):
        table.drop("unit")
    if table.kind is Kind.JOBS and len(table.stages) == 1 and not table.setups:
        for column in [
            column for column in table.others if vocabulary.means(column.header, "setup")
        ][:1]:
            table.others.remove(column)
            table.setups[next(iter(table.stages))], column.unit = (
                column,
                label_and_unit(column.header)[1],
            )
    _choose_rows(table, log)
    ask_about_machines(table, log)
    is_matrix = table.times or table.families or table.factories
    # A matrix has all but its first field along its top.
    needed = _NEEDED.get(table.kind, [])[
        : (table.kind is not Kind.CHANGEOVERS) if is_matrix else None
    ]
    missing = [group[0] for group in needed if not table.fields.keys() & group]
    for field in missing:
        log.problem(table.heading(), lacks(table, field))
    return not missing


def lacks(table: Table, field: str) -> str:
    titles = [column.title for column in table.others if column.title]
    advice = (
        f"if it is {listed(map(repr, titles))}, say so with --column {field}=HEADER"
        if titles
        else "add one"
    )
    return f"there is no {field} column{suggestion(field, titles)}; {advice}"


def account_for_columns(table: Table, vocabulary: Vocabulary, known: Known, log: Log) -> set[str]:
    """Say which columns are ignored, and return the stages whose column is there but misspelt."""
    for first, second in table.repeats:
        if table.cells(first) != table.cells(second) and any(
            cell != "" for cell in table.cells(second)
        ):
            other = table.sheet.address(table.header, first.index)
            log.problem(
                table.heading(second),
                f"{second.title!r} repeats {first.title!r} at {other}; keep one",
            )
    stages, by_stage = known.stages, table.kind is Kind.JOBS
    absent = (
        [stage for stage in stages.all if stage not in table.stages]
        if by_stage and not table.machines
        else []
    )
    unused = [
        field for field in FIELDS_OF[table.kind] if field not in table.fields and field in _MISTYPED
    ]
    numeric, ignored, misspelt = (
        unknown_numbers(table),
        [repr(it.title) for it in table.ignored],
        set(),
    )
    for column in sorted(table.others, key=lambda column: column.index):
        is_empty = all(map(is_blank, table.cells(column)))
        if column.is_doubtful or (
            is_empty and (table.sheet.transposed or table.sheet.lettered or not column.title)
        ):
            continue
        label, place = label_and_unit(column.header)[0], table.heading(column)
        way_out = f"--column {f'ignore={column.title}'!r}"
        fields = [field for field in unused if (field in NUMBER_FIELDS) == (column in numeric)]
        is_aside = BESIDE_THE_POINT.search(label) or is_total(label)
        is_binding = not is_empty and _sounds_binding(table, column, known)
        if stage := closest(label, absent, cutoff=0.65):
            log.problem(place, f"no machine has the stage {label!r} (did you mean {stage!r}?)")
            misspelt.add(stage)
        elif not is_aside and (field := closest(label, fields)):
            log.problem(
                place,
                f"unknown header {label!r} (did you mean {field!r}?); correct it, "
                f"or pass {way_out}",
            )
        elif (
            by_stage
            and column in numeric
            and not (is_aside or vocabulary.fields(column.header) or is_setup(label))
        ):
            _tell_of_numbers(table, column, known, absent, log)
        elif (
            is_binding
            and not is_total(label)
            and not re.search("price|cost|value", label, re.IGNORECASE)
        ):
            advice = f"the plan does not keep to it. Map it to a field, or confirm with {way_out}"
            log.warn(place, f"ignored {column.title!r}, which looks like a constraint: {advice}")
        elif (
            table.kind is Kind.PRICES
            and column in numeric
            and "price" in table.fields
            and not table.fields["price"].is_pinned
        ):
            log.warn(place, f"ignored {column.title!r}; if it is part of the price, add it to that")
        else:
            ignored.append(
                repr(column.title) if column.title else f"the one at {place.rpartition(' ')[2]}"
            )
    if ignored:
        noun = ("row" if table.sheet.transposed else "column") + "s" * (len(ignored) > 1)
        log.note(f"Ignored the {noun} {listed(ignored, 30)} in {table.sheet.source}.")
    return misspelt


def _tell_of_numbers(
    table: Table, column: Column, known: Known, absent: list[str], log: Log
) -> None:
    """Numbers beside the stages may be those of a stage."""
    label, place = label_and_unit(column.header)[0], table.heading(column)
    cause = f"no machine has the stage {label!r}{known.stages.hint(label)}"
    if column.title and absent:
        log.problem(
            place,
            f"{cause}; if it is {absent[0]!r}, pass --column {f'{absent[0]}={column.title}'!r}",
        )
    elif CONSTRAINT.search(label):
        log.warn(
            place,
            f"ignored {column.title!r}, which looks like a constraint: "
            "the plan does not keep to it",
        )
    elif column.title and _holds_times(table, column):
        log.problem(place, f"{cause}; add one, or pass --column {f'ignore={column.title}'!r}")
    else:
        log.warn(place, f"ignored these numbers, as {cause if label else 'they have no header'}")


def _sounds_binding(table: Table, column: Column, known: Known) -> bool:
    label = label_and_unit(column.header)[0]
    if table.kind in CALENDARS:
        # A shift or a holiday may have a name. Further hours or dates would change it.
        is_timed = any(":" in text_of(cell)[:3] or is_date(cell) for cell in table.cells(column))
        return is_timed or (
            bool(CONSTRAINT.search(label)) and not key(label).startswith(("shift", "holiday"))
        )
    return bool(CONSTRAINT.search(label)) or _names_machines(table, column, known)


def _names_machines(table: Table, column: Column, known: Known) -> bool:
    if table.kind not in (Kind.JOBS, Kind.OPERATIONS, Kind.ORDERS):
        return False
    names = [
        name
        for cell in set(table.cells(column)[:200])
        for name in split_names(cell)
        if rough_number(name) is None
    ]
    return key(column.header) in ("factory", "plant", "site") or any(
        map(known.machines.find, names)
    )


def _choose_rows(table: Table, log: Log) -> None:
    """Keep the rows that the mapping asks for; and of the day-ahead auctions of a download, the
    first.
    """
    for other in table.others if table.kind is Kind.PRICES and not table.only else ():
        if key(other.header) == "sequence" and {"Sequence 1", "Sequence 2"} <= set(
            table.cells(other)
        ):
            table.only[other.title] = "Sequence 1"
    for header, text in table.only.items():
        column = next(
            (
                it
                for it in table.columns
                if key(header) in map(key, (it.header, label_and_unit(it.header)[0]))
            ),
            None,
        )
        if column is None:
            log.problem(
                table.heading(), f"there is no column {header!r}, by which the mapping chooses rows"
            )
            continue
        rows = [row for row in table.rows if key(table.cell(row, column)) == key(text)]
        left = sum(table.cell(row, column) != "" for row in table.rows) - len(rows)
        log.note(
            f"Took the rows of {table.sheet.source} whose {column.title!r} is {text!r}, "
            f"and left out {left:,}."
        )
        table.rows, column.is_doubtful = rows, column in table.others


def _find_job_names(table: Table, vocabulary: Vocabulary, log: Log) -> bool:
    """Take the names from before the first stage, where the corner of the table may be blank or say
    anything.

    With no column there, the jobs are numbered. Return False if several could be the names.
    """
    first = min(column.index for column in table.times)
    taken = {column.index for column in (*table.used, *table.ignored)}
    columns = [
        Column(index, table.sheet.rows[table.header][index])
        for index in table.span
        if index not in taken
    ]
    # A title, even if it is merged along the table, has fewer different values than a list of
    # names.
    variety = {
        column: len(set(table.cells(column)) - {""}) for column in columns if column.index < first
    }
    most = max(variety.values(), default=0)
    full = [column for column, count in variety.items() if count and 2 * count > most]
    worded = [
        column
        for column in full
        if {one.name for one in vocabulary.fields(column.header)} & {"job", "stage"}
    ]
    if worded or len(full) == 1 or (full and (full[-1].header == "" or table.sheet.transposed)):
        chosen = table.fields["job"] = (worded or full)[-1]
        table.others = [column for column in table.others if column.index != chosen.index]
        if chosen.title and not worded:
            log.note(f"Took the names of the jobs from {chosen.title!r} in {table.sheet.source}.")
    elif full:
        log.problem(table.heading(), lacks(table, "job"))
    return table.key is not None or not full


def _holds_times(table: Table, column: Column) -> bool:
    _, unit = label_and_unit(column.header)
    return bool(TIME.unit(unit)) or any(isinstance(cell, timedelta) for cell in table.cells(column))
