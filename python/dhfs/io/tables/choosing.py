"""Deciding which of the tables in the user's files make up the instance."""

from collections.abc import Sequence

from dhfs.io.sheets.grid import Sheet, text_of
from dhfs.io.tables.finding import MACHINE_FIELDS, find_tables, find_turned_tables, stage_cells
from dhfs.io.tables.headers import FIELDS, IGNORE, Vocabulary, key, readings
from dhfs.io.tables.log import Log
from dhfs.io.tables.names import Names, unified
from dhfs.io.tables.numbers import rough_number
from dhfs.io.tables.settings import Settings, read_settings
from dhfs.io.tables.table import Kind, Table
from dhfs.io.wording import listed
from dhfs.model.values import suggestion

_TOP = 50


def choose_tables(
    sheets: Sequence[Sheet], vocabulary: Vocabulary, log: Log, stages: Names | None = None
) -> tuple[list[Table], Settings]:
    """Return the machines tables, the jobs table and the special times. With `stages`, machines are not needed."""
    plain = [table for sheet in sheets for table in find_tables(sheet, vocabulary, Names(()))]
    settings = read_settings(_visible_first([table for table in plain if table.kind is Kind.SETTINGS]), log)
    needs_machines = stages is None
    if stages is None:
        listings = [table for table in _machines(plain) if "stage" in table.fields]
        cells = [cell for table in listings for cell in stage_cells(table, vocabulary)]
        stages = Names([*unified(cells), *settings.spare_stages])
    found = [table for sheet in sheets for table in find_tables(sheet, vocabulary, stages)]
    _check_chosen_headers(sheets, vocabulary, stages, log)

    machines = _machines(found) if needs_machines else []
    jobs = _jobs(sheets, found, vocabulary, stages)
    special = [table for table in found if _has_machine_times(table) and table not in jobs]
    chosen = [*machines, *jobs, *_visible_first(special)]
    for table in chosen[len(machines) + len(jobs) :]:
        table.kind = Kind.SPECIAL

    spare = [sheet for sheet in sheets if all(table.sheet.source != sheet.source for table in [*chosen, *found])]
    everywhere = listed(dict.fromkeys(sheet.source.split(", sheet ")[0] for sheet in sheets))
    if needs_machines and not machines:
        wanted = f"the headers {listed(MACHINE_FIELDS)}"
        log.problem(everywhere, f"there is no machines table, which has {wanted}{_seen(spare or sheets)}")
    elif not jobs and stages.all:
        wanted = f"a column 'job' and a column for each stage ({listed(map(repr, stages.all))})"
        log.problem(everywhere, f"there is no jobs table, which has {wanted}{_seen(spare)}")
    for other in jobs[1:]:
        log.problem(other.heading(), f"this is a second jobs table, beside {jobs[0].heading()}; keep one of them")

    for table in found:
        if table not in chosen and table.kind is not Kind.SETTINGS:
            log.warn(table.heading(), f"ignored this {'hidden ' * table.sheet.hidden}table, as another fits better")
    for sheet in spare:
        _tell_ignored(sheet, vocabulary, log)
    return chosen, settings


def _machines(tables: Sequence[Table]) -> list[Table]:
    listings = [table for table in tables if table.kind is Kind.MACHINES and not _is_schedule(table)]
    most = max((len(table.fields.keys() & MACHINE_FIELDS) for table in listings), default=0)
    return _visible_first([table for table in listings if len(table.fields.keys() & MACHINE_FIELDS) == most])


def _jobs(sheets: Sequence[Sheet], found: Sequence[Table], vocabulary: Vocabulary, stages: Names) -> list[Table]:
    """Return the tables that have the best claim to be the jobs table."""
    candidates = [table for table in found if table.kind in (Kind.JOBS, Kind.OPERATIONS) and not _is_schedule(table)]
    for sheet in sheets:
        if all(table.sheet is not sheet for table in found):
            candidates += find_turned_tables(sheet, vocabulary, stages)

    def claim(table: Table) -> tuple[bool, ...]:
        covered = len(table.stages) if table.kind is Kind.JOBS else len(stages.all)
        cells = (table.cell(row, column) for column, _ in table.numbers for row in table.rows)
        has_numbers = any(rough_number(cell) is not None for cell in cells)
        return (
            has_numbers,
            2 * covered > len(stages.all),
            not _has_machine_times(table),
            not table.sheet.hidden,
            "job" in table.fields,
            covered == len(stages.all),
        )

    best = max(map(claim, candidates), default=None)
    return [table for table in candidates if claim(table) == best]


def _has_machine_times(table: Table) -> bool:
    return table.fields.keys() >= {"job", "machine", "time"} and not _is_schedule(table)


def _is_schedule(table: Table) -> bool:
    """Tell an earlier plan, kept in the same workbook, by its starts and ends."""
    titles = [key(column.header) for column in table.others]
    return table.kind is not Kind.JOBS and all(
        any(title.startswith(words) for title in titles) for words in (("start",), ("end", "finish"))
    )


def _visible_first(tables: list[Table]) -> list[Table]:
    return [table for table in tables if not table.sheet.hidden] or tables


def _top_texts(sheet: Sheet) -> list[str]:
    """Return what may be a sheet's header: its fullest row of texts near the top."""
    rows = ([cell for cell in cells if cell != ""] for cells in sheet.rows[:_TOP])
    texts = (list(dict.fromkeys(map(text_of, row))) for row in rows if all(rough_number(cell) is None for cell in row))
    return max(texts, key=len, default=[])


def _seen(sheets: Sequence[Sheet]) -> str:
    seen = [
        f"{sheet.source} has {listed(f'{text!r:.40}' for text in texts)}"
        for sheet in sheets
        if len(texts := _top_texts(sheet)) > 1
    ]
    return f"; {'; '.join(seen[:4])}; --column FIELD=HEADER maps other headers" if seen else ""


def _tell_ignored(sheet: Sheet, vocabulary: Vocabulary, log: Log) -> None:
    fields = {meaning.name for text in _top_texts(sheet) for meaning in vocabulary.fields(text)}
    if {"job", "machine"} <= fields:
        log.warn(sheet.source, "ignored; if these are special times, name their column with --column time=HEADER")
    elif sheet.separator is not None:
        log.warn(sheet.source, "ignored, as it has none of the tables")
    elif sheet.rows:
        log.note(f"Ignored {sheet.source}, which has none of the tables.")


def _check_chosen_headers(sheets: Sequence[Sheet], vocabulary: Vocabulary, stages: Names, log: Log) -> None:
    if not vocabulary.chosen:
        return
    texts = {cell for sheet in sheets for cells in sheet.rows for cell in cells if isinstance(cell, str) and cell}
    keys = {key(label) for text in texts for label, _ in readings(text)}
    for field, header in vocabulary.chosen:
        place = f"--column {f'{field}={header}'!r}"
        if field not in (*FIELDS, IGNORE) and stages.all and not stages.find(field):
            log.problem(place, f"{field!r} is neither a field nor a stage{suggestion(field, [*FIELDS, *stages.all])}")
        if key(header) not in keys:
            headers = [text for sheet in sheets for text in _top_texts(sheet)]
            log.problem(place, f"no table has the header {header!r}{suggestion(header, headers)}")
