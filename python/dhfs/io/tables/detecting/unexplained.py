"""Telling of what is missing, and of each column, table and sheet that is not used."""

from collections.abc import Sequence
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

_SAMPLE = 200


def complete_columns(table: Table, vocabulary: Vocabulary, log: Log) -> bool:
    """Find a name column that has no usual header, and return whether the table has all that it
    needs.
    """
    if (
        table.times
        and table.key is None
        and not table.sheet.lettered
        and not find_job_names(table, vocabulary, log)
    ):
        return False
    if ask_for_time_column(table, vocabulary, log):
        return False
    units = table.cells(table.fields["unit"]) if "unit" in table.fields else []
    if table.kind is not Kind.PRICES and not any(is_unit(text_of(cell)) for cell in units):
        table.drop("unit")
    find_basis_column(table)
    if table.kind is Kind.JOBS and len(table.stages) == 1 and not table.setups:
        for column in [
            column for column in table.others if vocabulary.means(column.header, "setup")
        ][:1]:
            table.others.remove(column)
            table.setups[next(iter(table.stages))], column.unit = (
                column,
                label_and_unit(column.header)[1],
            )
    settle_times(table, vocabulary)
    choose_rows(table, log)
    ask_about_machines(table, log)
    is_matrix = table.times or table.families or table.factories
    # A matrix has all but its first field along its top.
    needed = _NEEDED.get(table.kind, [])[
        : (table.kind is not Kind.CHANGEOVERS) if is_matrix else None
    ]
    missing = [group[0] for group in needed if not table.fields.keys() & group]
    for field in missing:
        log.problem(table.heading(), table.lacks(field))
    return not missing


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
    numeric = unknown_numbers(table)
    explained = list(table.ignored)
    unexplained = []
    misspelt = set()
    for column in sorted(table.others, key=lambda column: column.index):
        is_empty = all(map(is_blank, table.cells(column)))
        is_named = column.title and not table.sheet.transposed and not table.sheet.lettered
        if column.is_doubtful or (is_empty and not is_named):
            continue
        label, place = label_and_unit(column.header)[0], table.heading(column)
        fields = [field for field in unused if (field in NUMBER_FIELDS) == (column in numeric)]
        is_aside = NO_STAGE.search(label) or is_total(label)
        may_be_stage = by_stage and column in numeric and column.title and not is_aside
        if column.explanation:
            continue
        if stage := closest(label, absent, cutoff=0.65):
            log.problem(place, f"no machine has the stage {label!r} (did you mean {stage!r}?)")
            misspelt.add(stage)
        elif not is_aside and (field := closest(label, fields)):
            log.problem(
                place,
                f"unknown header {label!r} (did you mean {field!r}?); correct it, "
                f"or pass {_way_out(column)}",
            )
        elif is_empty or (by_stage and is_total(label)) or _is_label(table, column, vocabulary):
            explained.append(column)
        elif PRIORITY.search(label):
            log.warn(
                place,
                f"is 1 the most or the least urgent under {column.title!r}? It was ignored. If "
                f"more is more urgent, --column {f'weight={column.title}'!r} weighs lateness by it",
            )
        elif may_be_stage and (cause := _lacks_machines(table, column, known, absent, vocabulary)):
            log.problem(place, cause)
        else:
            unexplained.append(column)

    noun = "row" if table.sheet.transposed else "column"
    if explained:
        log.note(f"Ignored {_named(table, explained, noun)} in {table.sheet.source}.")
    if unexplained:
        log.warn(
            table.heading(unexplained[0]),
            f"ignored {_named(table, unexplained, noun)}. If the plan must keep to one, say what "
            f"it is with --column FIELD=HEADER; if not, confirm with {_way_out(unexplained[0])}",
        )
    return misspelt


def _named(table: Table, columns: Sequence[Column], noun: str) -> str:
    titles = [
        repr(column.title)
        if column.title
        else f"at {table.sheet.address(table.header, column.index)}"
        for column in columns
    ]
    return f"the {noun}{'s' * (len(titles) > 1)} {listed(titles, 100)}"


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
    """`rivals` have as good a claim to hold the times as the table that was chosen."""
    if layout.times is None:
        _tell_no_times(layout, known, log)
    for other in rivals:
        first = layout.times.heading() if layout.times else ""
        log.problem(
            other.heading(), f"this is a second jobs table, beside {first}; keep one of them"
        )
    for table in layout.spare_tables:
        if table.kind is Kind.ORDERS and table.is_guess and not _has_unexplained(table):
            log.note(f"Ignored {table.heading()}, which adds nothing to the jobs.")
        elif table.kind is Kind.MACHINES and table.is_guess and not layout.machines:
            log.warn(table.heading(), f"ignored these machines, as {table.lacks('stage')}")
        elif table not in rivals:
            why = {
                Kind.ORDERS: "it adds to none of the jobs",
                Kind.CHANGEOVERS: "it names no job's family",
            }
            what = f"{'hidden ' * table.sheet.hidden}table of {table.kind.value}"
            headers = listed(repr(column.title) for column in table.columns if column.title)
            log.warn(
                table.heading(),
                f"ignored this {what} ({headers}), as {why.get(table.kind, 'another fits better')}",
            )
    for sheet in layout.spare_sheets:
        if needs_machines and not layout.machines and _lists_machines(sheet, known):
            headers = listed(map(repr, top_texts(sheet)))
            advice = "name their headers, as in --column stage=HEADER --column machine=HEADER"
            log.problem(
                sheet.source,
                f"are these the machines? It has {headers}. If so, {advice}; if not, leave it out",
            )
        elif needs_machines and not layout.of(Kind.PRICES) and may_be_prices(sheet, vocabulary):
            headers = listed(map(repr, top_texts(sheet))) or "no headers"
            log.problem(
                sheet.source,
                f"are these prices? It has {headers}. If so, head them like 'From' and "
                "'Price (EUR/MWh)', or say so in a mapping; if not, leave it out",
            )
        else:
            _tell_ignored(sheet, vocabulary, log)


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
    for place, pin in pins if known.stages.all else ():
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
    advice = "; --column FIELD=HEADER maps other headers" * bool(seen)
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
    cause = f"ignored, as it has none of the tables{f' ({headers})' * bool(headers)}"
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
