"""Telling of what is missing, and of each column, table and sheet that is not used."""

from collections.abc import Iterator, Sequence
from datetime import timedelta

from dhfs.io.sheets.grid import Sheet, text_of
from dhfs.io.tables.detecting.headers import Known, Vocabulary, is_number, is_setup, label_and_unit
from dhfs.io.tables.detecting.jobs import (
    ask_for_time_column,
    find_basis_column,
    find_job_names,
    settle_times,
)
from dhfs.io.tables.detecting.kinds import calendar_kind
from dhfs.io.tables.detecting.machines import ask_about_machines, unknown_numbers
from dhfs.io.tables.detecting.mapped import header_keys, top_row, top_texts
from dhfs.io.tables.detecting.prices import may_be_prices
from dhfs.io.tables.detecting.rows import choose_rows, is_total
from dhfs.io.tables.detecting.words import HELP_SHEET, NO_STAGE, NO_STAGE_WITHOUT_UNIT, PRIORITY
from dhfs.io.tables.log import Log
from dhfs.io.tables.mapping import IGNORE, Mapping
from dhfs.io.tables.parsing.dates import is_date
from dhfs.io.tables.parsing.names import key
from dhfs.io.tables.parsing.numbers import is_blank
from dhfs.io.tables.table import (
    CALENDARS,
    FIELDS,
    FIELDS_OF,
    NUMBER_FIELDS,
    Column,
    Kind,
    Layout,
    Table,
)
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
    Kind.PRICES: [("from", "days", "to"), ("price",)],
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
_WHY_UNUSED = {
    Kind.ORDERS: "it adds to none of the jobs",
    Kind.CHANGEOVERS: "it names no job's family",
}

_SAMPLE = 200


def complete_columns(table: Table, vocabulary: Vocabulary, log: Log) -> bool:
    """Settle the columns that only their cells explain, and return whether none is missing."""
    needs_names = table.times and table.key is None and not table.sheet.lettered
    if needs_names and not find_job_names(table, vocabulary, log):
        return False
    if ask_for_time_column(table, vocabulary, log):
        return False
    _drop_other_units(table)
    find_basis_column(table)
    _find_only_setup(table, vocabulary)
    settle_times(table, vocabulary)
    choose_rows(table, log)
    ask_about_machines(table, log)
    missing = _missing_fields(table)
    for field in missing:
        log.problem(table.heading(), table.lacks(field))
    return not missing


def _drop_other_units(table: Table) -> None:
    """A column of units such as "kg" or "pcs" says nothing of the times or the powers."""
    if table.kind is Kind.PRICES or "unit" not in table.fields:
        return
    if not any(is_unit(text_of(cell)) for cell in table.cells(table.fields["unit"])):
        table.drop("unit")


def _find_only_setup(table: Table, vocabulary: Vocabulary) -> None:
    """Beside a single stage, a plain "Setup" is the setup of that stage."""
    if table.kind is not Kind.JOBS or len(table.stages) != 1 or table.setups:
        return
    (stage,) = table.stages
    for column in table.others:
        if vocabulary.means(column.header, "setup"):
            table.others.remove(column)
            table.setups[stage] = column
            column.unit = label_and_unit(column.header)[1]
            return


def _missing_fields(table: Table) -> list[str]:
    needed = _NEEDED.get(table.kind, [])
    if table.times or table.families or table.factories:
        # A matrix has all but its first field along its top. One of changeovers needs no field.
        needed = [] if table.kind is Kind.CHANGEOVERS else needed[:1]
    return [group[0] for group in needed if table.fields.keys().isdisjoint(group)]


def account_for_columns(table: Table, vocabulary: Vocabulary, known: Known, log: Log) -> set[str]:
    """Say which columns are ignored, and return the stages whose column is there but misspelt."""
    _check_repeats(table, log)
    absent = _absent_stages(table, known)
    numeric = unknown_numbers(table)
    harmless = list(table.ignored)
    unexplained = []
    misspelt = set()
    for column in _open_columns(table):
        label = label_and_unit(column.header)[0]
        place = table.heading(column)
        is_numeric = column in numeric
        if stage := closest(label, absent, cutoff=0.65):
            log.problem(place, f"no machine has the stage {label!r} (did you mean {stage!r}?)")
            misspelt.add(stage)
        elif field := _mistyped_field(table, label, is_numeric=is_numeric):
            log.problem(
                place,
                f"unknown header {label!r} (did you mean {field!r}?); correct it, "
                f"or pass {_way_out(column)}",
            )
        elif _adds_nothing(table, column, vocabulary):
            harmless.append(column)
        elif PRIORITY.search(label):
            log.warn(
                place,
                f"is 1 the most or the least urgent under {column.title!r}? It was ignored. If "
                f"more is more urgent, --column {f'weight={column.title}'!r} weighs lateness by it",
            )
        elif is_numeric and (cause := _lacks_machines(table, column, known, absent, vocabulary)):
            log.problem(place, cause)
        else:
            unexplained.append(column)

    if harmless:
        log.note(f"Ignored {_named(table, harmless)} in {table.sheet.source}.")
    if unexplained:
        log.warn(
            table.heading(unexplained[0]),
            f"ignored {_named(table, unexplained)}. If the plan must keep to one, say what "
            f"it is with --column FIELD=HEADER; if not, confirm with {_way_out(unexplained[0])}",
        )
    return misspelt


def _check_repeats(table: Table, log: Log) -> None:
    """Of two columns with one meaning, the second must be empty or a copy of the first."""
    for first, second in table.repeats:
        if table.filled(second) and table.cells(first) != table.cells(second):
            other = table.sheet.address(table.header, first.index)
            log.problem(
                table.heading(second),
                f"{second.title!r} repeats {first.title!r} at {other}; keep one",
            )


def _absent_stages(table: Table, known: Known) -> list[str]:
    """Return the stages that a table with a column a stage has no column for."""
    if table.kind is not Kind.JOBS or table.machines:
        return []
    return [stage for stage in known.stages.all if stage not in table.stages]


def _open_columns(table: Table) -> Iterator[Column]:
    """Yield the columns that are not read, and of which nothing has been said yet."""
    has_headers = not table.sheet.transposed and not table.sheet.lettered
    for column in sorted(table.others, key=lambda column: column.index):
        if column.is_doubtful or column.explanation:
            continue
        if (has_headers and column.title) or not _is_empty(table, column):
            yield column


def _is_empty(table: Table, column: Column) -> bool:
    return all(map(is_blank, table.cells(column)))


def _is_aside(label: str) -> bool:
    """Tell a header such as "Price" or "Total", which is neither a stage nor a slip."""
    return NO_STAGE.search(label) is not None or is_total(label)


def _mistyped_field(table: Table, label: str, *, is_numeric: bool) -> str | None:
    """Return the field that a header is a slip for, of those that the table lacks."""
    if _is_aside(label):
        return None
    lacking = [field for field in FIELDS_OF[table.kind] if field not in table.fields]
    fitting = [field for field in lacking if (field in NUMBER_FIELDS) == is_numeric]
    return closest(label, [field for field in fitting if field in _MISTYPED])


def _adds_nothing(table: Table, column: Column, vocabulary: Vocabulary) -> bool:
    """Tell a column that is empty, the sum of the stages, or a label."""
    is_sum = table.kind is Kind.JOBS and is_total(label_and_unit(column.header)[0])
    return _is_empty(table, column) or is_sum or _is_label(table, column, vocabulary)


def _named(table: Table, columns: Sequence[Column]) -> str:
    titles = [
        repr(column.title)
        if column.title
        else f"at {table.sheet.address(table.header, column.index)}"
        for column in columns
    ]
    noun = "row" if table.sheet.transposed else "column"
    if len(titles) > 1:
        noun += "s"
    return f"the {noun} {listed(titles, 100)}"


def _way_out(column: Column) -> str:
    return f"--column {f'ignore={column.title}'!r}" if column.title else "a mapping"


def _is_label(table: Table, column: Column, vocabulary: Vocabulary) -> bool:
    """Tell a title, the name of a shift or a holiday, and a second name for a job or product."""
    meanings = vocabulary.fields(column.header)
    if table.sheet.transposed and set(table.filled(column)) <= {column.header}:
        return True
    if table.kind in CALENDARS:
        is_named = calendar_kind(column.title) or any(meaning.is_vague for meaning in meanings)
        is_timed = any(":" in text_of(cell) or is_date(cell) for cell in table.cells(column))
        return bool(is_named) and not is_timed
    for meaning in meanings:
        if meaning.name in ("job", "product") and meaning.name in table.fields:
            names = table.cells(table.fields[meaning.name])
            pairs = set(zip(names, table.cells(column), strict=True))
            if len(pairs) == len(set(names)):
                return True
    return False


def _lacks_machines(
    table: Table, column: Column, known: Known, absent: list[str], vocabulary: Vocabulary
) -> str | None:
    """Say why unknown numbers beside the stages must be those of a stage, if they must."""
    label, unit = label_and_unit(column.header)
    if table.kind is not Kind.JOBS or not column.title or _is_aside(label):
        return None
    if vocabulary.fields(column.header) or is_setup(label):
        return None
    cause = f"no machine has the stage {label!r}{known.stages.hint(label)}"
    if absent:
        return f"{cause}; if it is {absent[0]!r}, pass --column {f'{absent[0]}={column.title}'!r}"
    has_times = TIME.unit(unit) or any(isinstance(cell, timedelta) for cell in table.cells(column))
    if has_times and not NO_STAGE_WITHOUT_UNIT.search(label):
        return f"{cause}; add one, or pass {_way_out(column)}"
    return None


def account_for_tables(
    layout: Layout,
    rivals: Sequence[Table],
    known: Known,
    vocabulary: Vocabulary,
    log: Log,
    *,
    needs_machines: bool,
) -> None:
    """Tell of the table of times if there is none, and of each table and sheet that is not used.

    `rivals` have as good a claim to hold the times as the table that was chosen.
    """
    if layout.times is None:
        _tell_no_times(layout, known, log)
    else:
        for rival in rivals:
            cause = f"this is a second jobs table, beside {layout.times.heading()}"
            log.problem(rival.heading(), f"{cause}; keep one of them")
    for table in layout.spare_tables:
        if table not in rivals:
            _tell_unused(table, layout, log)
    for sheet in layout.spare_sheets:
        if needs_machines and (question := _question_about(sheet, layout, known, vocabulary)):
            log.problem(sheet.source, question)
        else:
            _tell_ignored(sheet, vocabulary, log)


def _tell_unused(table: Table, layout: Layout, log: Log) -> None:
    if table.kind is Kind.ORDERS and table.is_guess and not _has_unexplained(table):
        log.note(f"Ignored {table.heading()}, which adds nothing to the jobs.")
    elif table.kind is Kind.MACHINES and table.is_guess and not layout.machines:
        log.warn(table.heading(), f"ignored these machines, as {table.lacks('stage')}")
    else:
        what = "hidden table" if table.sheet.hidden else "table"
        headers = listed(repr(column.title) for column in table.columns if column.title)
        why = _WHY_UNUSED.get(table.kind, "another fits better")
        log.warn(
            table.heading(), f"ignored this {what} of {table.kind.value} ({headers}), as {why}"
        )


def _question_about(
    sheet: Sheet, layout: Layout, known: Known, vocabulary: Vocabulary
) -> str | None:
    """Return what to ask of a sheet that may hold the machines or the prices which are lacking."""
    headers = listed(map(repr, top_texts(sheet)))
    if not layout.machines and _lists_machines(sheet, known):
        return (
            f"are these the machines? It has {headers}. If so, name their headers, as in "
            "--column stage=HEADER --column machine=HEADER; if not, leave it out"
        )
    if not layout.of(Kind.PRICES) and may_be_prices(sheet, vocabulary):
        return (
            f"are these prices? It has {headers or 'no headers'}. If so, head them like 'From' and "
            "'Price (EUR/MWh)', or say so in a mapping; if not, leave it out"
        )
    return None


def is_help(sheet: Sheet) -> bool:
    """Tell the sheet on which the template explains itself."""
    return sheet.name == HELP_SHEET and sheet.width == 1


def _has_unexplained(table: Table) -> bool:
    return any(table.filled(column) and not column.explanation for column in table.others)


def check_pins(sheets: Sequence[Sheet], mapping: Mapping, known: Known, log: Log) -> None:
    """A header or a stage that the user has named must exist."""
    pins = [(f"--column {f'{pin.name}={header}'!r}", pin) for header, pin in mapping.columns]
    if pins:
        keys = header_keys(
            list({cell for sheet in sheets for cells in sheet.rows for cell in cells})
        )
        headers = [text for sheet in sheets for text in top_texts(sheet)]
        for (place, _), (header, _) in zip(pins, mapping.columns, strict=True):
            if key(header) not in keys:
                log.problem(
                    place, f"no table has the header {header!r}{suggestion(header, headers)}"
                )
    pins += [
        (f"{entry.place}, {header!r}", pin)
        for entry in mapping.entries
        for header, pin in entry.columns.items()
    ]
    if not known.stages.all:
        return
    for place, pin in pins:
        if pin.role in ("stage", "machine", "setup") and not (
            known.stages.find_mapped(pin.name) or known.machines.find_mapped(pin.name)
        ):
            hint = suggestion(pin.name, [*FIELDS, IGNORE, *known.stages.all, *known.machines.all])
            log.problem(place, f"{pin.name!r} is neither a field nor a stage nor a machine{hint}")


def _tell_no_times(layout: Layout, known: Known, log: Log) -> None:
    sheets = [
        *layout.spare_sheets,
        *(table.sheet for table in (*layout.spare_tables, *layout.of(Kind.ORDERS, Kind.STAGES))),
    ]
    everywhere = [*sheets, *(table.sheet for table in layout.tables)]
    place = listed(dict.fromkeys(sheet.file or sheet.source for sheet in everywhere)) or "the input"
    for table in layout.machines:
        if "stage" in table.fields and not known.stages.all:
            log.problem(table.heading(), "the machines table has no rows with a stage")
            return
    if len(everywhere) == 1 and _is_mostly_numbers(everywhere[0]):
        log.problem(
            place,
            "these numbers are in no known layout. A table of times has a row a job and a column "
            "a stage, and nothing but a title and headers above it; for a benchmark file, "
            "--format names the layout",
        )
        return
    stages = f" ({listed(map(repr, known.stages.all))})" if known.stages.all else ""
    seen = [
        f"; {sheet.source} has {listed(f'{text!r:.40}' for text in texts)}"
        for sheet in dict.fromkeys(sheets)
        if len(texts := top_texts(sheet)) > 1
    ]
    wanted = f"a column for each stage{stages}, or the columns 'job', 'stage' and 'time'"
    advice = "; --column FIELD=HEADER maps other headers" if seen else ""
    log.problem(place, f"there is no jobs table, which has {wanted}{''.join(seen[:4])}{advice}")


def _is_mostly_numbers(sheet: Sheet) -> bool:
    cells = [cell for cells in sheet.rows[:_SAMPLE] for cell in cells if cell != ""]
    parts = [part for cell in cells for part in (cell.split() if isinstance(cell, str) else [cell])]
    return 3 * sum(map(is_number, parts)) > len(parts)


def _lists_machines(sheet: Sheet, known: Known) -> bool:
    """Tell a sheet that names every stage in one column, beside a column of names that differ."""
    columns = [
        [cell for cell in column if cell != ""]
        for column in zip(*sheet.rows[(top_row(sheet) or 0) + 1 :], strict=True)
    ]
    staged = [
        cells
        for cells in columns
        if {known.stages.find(cell) for cell in set(cells)} >= set(known.stages.all)
    ]
    named = (
        cells
        for cells in columns
        if cells not in staged and not any(map(is_number, cells[:_SAMPLE]))
    )
    return bool(known.stages.all and staged) and any(
        len(set(cells)) == len(cells) >= len(staged[0]) for cells in named
    )


def _tell_ignored(sheet: Sheet, vocabulary: Vocabulary, log: Log) -> None:
    if is_help(sheet) or not any(cell != "" for cells in sheet.rows for cell in cells):
        return
    fields = {meaning.name for text in top_texts(sheet) for meaning in vocabulary.fields(text)}
    headers = listed(f"{text!r:.40}" for text in top_texts(sheet))
    cause = "ignored, as it has none of the tables"
    if headers:
        cause += f" ({headers})"
    if {"job", "machine"} <= fields:
        cause += "; if these are special times, name their column with --column time=HEADER"
    log.warn(sheet.source, cause)


def account_for_rows_above(tables: Sequence[Table], log: Log) -> None:
    """Name what stands above the first table of a sheet, if it is more than a title."""
    tops: dict[Sheet, int] = {}
    for table in tables:
        if not table.sheet.transposed:
            tops[table.sheet] = min(table.header, tops.get(table.sheet, table.header))
    for sheet, top in tops.items():
        rows = [
            row
            for row, cells in enumerate(sheet.rows[:top])
            if any(map(is_number, cells)) and not any(text_of(cell).endswith(":") for cell in cells)
        ]
        if len(rows) > 1:
            where = f"{sheet.source}, row {listed(str(row + 1) for row in rows)}"
            log.warn(where, "ignored these numbers, which are in none of the tables")
