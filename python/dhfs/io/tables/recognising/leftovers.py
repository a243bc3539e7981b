"""Telling of what is missing, and of the tables and sheets that are not used."""

from collections.abc import Sequence

from dhfs.io.sheets.grid import Sheet
from dhfs.io.tables.layout import Layout
from dhfs.io.tables.log import Log
from dhfs.io.tables.mapping import IGNORE, Mapping
from dhfs.io.tables.names import key
from dhfs.io.tables.recognising.binding import header_keys, top_row, top_texts
from dhfs.io.tables.recognising.headers import Vocabulary
from dhfs.io.tables.recognising.heading import Known, is_number
from dhfs.io.tables.recognising.words import CONSTRAINT
from dhfs.io.tables.table import FIELDS, Kind, Table
from dhfs.io.wording import listed
from dhfs.model.values import suggestion

_SAMPLE = 200


def tell(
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
        if table.kind is Kind.ORDERS and table.is_guess and not _sounds_binding(table.sheet):
            log.note(f"Ignored {table.heading()}, which adds nothing to the jobs.")
        elif table not in rivals:
            why = {
                Kind.ORDERS: "it adds to none of the jobs",
                Kind.CHANGEOVERS: "it names no job's family",
            }
            what = f"{'hidden ' * table.sheet.hidden}table of {table.kind.value}"
            log.warn(
                table.heading(),
                f"ignored this {what}, as {why.get(table.kind, 'another fits better')}",
            )
    for sheet in layout.spare_sheets:
        if needs_machines and not layout.machines and _lists_machines(sheet, known):
            headers = listed(map(repr, top_texts(sheet)))
            advice = "name their headers, as in --column stage=HEADER --column machine=HEADER"
            log.problem(
                sheet.source,
                f"are these the machines? It has {headers}. If so, {advice}; if not, leave it out",
            )
        else:
            _tell_ignored(sheet, vocabulary, log)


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
            known.stages.find(pin.name) or known.machines.find(pin.name)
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


def _sounds_binding(sheet: Sheet) -> bool:
    texts = top_texts(sheet)
    return any(map(CONSTRAINT.search, [*sheet.names[:1], *texts[: len(texts) * (len(texts) > 1)]]))


def _tell_ignored(sheet: Sheet, vocabulary: Vocabulary, log: Log) -> None:
    fields = {meaning.name for text in top_texts(sheet) for meaning in vocabulary.fields(text)}
    headers = listed(f"{text!r:.40}" for text in top_texts(sheet))
    if {"job", "machine"} <= fields:
        log.warn(
            sheet.source,
            "ignored; if these are special times, name their column with --column time=HEADER",
        )
    elif sheet.rows and _sounds_binding(sheet):
        log.warn(
            sheet.source,
            f"ignored, though it looks like a constraint ({headers}); the plan does not keep to it",
        )
    elif sheet.separator is not None or not sheet.file:
        log.warn(sheet.source, "ignored, as it has none of the tables")
    elif sheet.rows:
        log.note(f"Ignored {sheet.source}, which has none of the tables.")
