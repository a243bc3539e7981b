"""Making sure that a table has the columns it needs, and that none which matters is left out unsaid."""

import re
from datetime import timedelta

from dhfs.io.sheets.grid import text_of
from dhfs.io.tables.headers import Vocabulary, label_and_unit
from dhfs.io.tables.log import Log
from dhfs.io.tables.names import Names
from dhfs.io.tables.numbers import is_blank, rough_number
from dhfs.io.tables.table import NUMBER_FIELDS, Column, Kind, Table
from dhfs.io.tables.totals import is_total
from dhfs.io.wording import listed
from dhfs.model.units import TIME, is_unit
from dhfs.model.values import closest, suggestion

# Words in the headers of numbers that planners keep beside the stages.
_NOT_A_STAGE = re.compile(
    r"total|\bsum\b|\bdue|deadline|deliver|priorit|price|cost|weight|\blead|slack|quality|\bweek|date\b|value|\bid\b|\bno\b|#"
)


def settle_columns(table: Table, vocabulary: Vocabulary, log: Log) -> bool:
    """Find a name column that has no usual header, and return whether the table has all that it needs."""
    if table.kind is Kind.JOBS and "job" not in table.fields:
        _find_job_names(table, vocabulary, log)
    if "unit" in table.fields and not any(is_unit(text_of(cell)) for cell in table.cells(table.fields["unit"])):
        table.others.append(table.fields.pop("unit"))
    if table.kind is Kind.SPECIAL:
        table.others += [table.fields.pop(name) for name in list(table.fields) if name not in table.kind.value]
    needed = {Kind.MACHINES: ["machine", "factory", "stage"], Kind.JOBS: ["job"]}.get(table.kind, [])
    # Without a power column the machines have no powers, unless another column may be just that.
    if table.kind is Kind.MACHINES and _unknown_numbers(table, vocabulary):
        needed.append("power")
    missing = [field for field in needed if field not in table.fields]
    for field in missing:
        spare = _unknown_numbers(table, vocabulary) if field == "power" else table.others
        titles = [column.title for column in spare if column.title]
        advice = f"if it is {listed(map(repr, titles))}, say so with --column {field}=HEADER" if titles else "add one"
        log.problem(table.heading(), f"there is no {field} column{suggestion(field, titles)}; {advice}")
    return not missing


def account_for_columns(table: Table, vocabulary: Vocabulary, stages: Names, log: Log) -> set[str]:
    """Say which columns are ignored, and return the stages whose column is there but misspelt."""
    for first, second in table.repeats:
        if table.cells(first) != table.cells(second) and any(cell != "" for cell in table.cells(second)):
            other = table.sheet.address(table.header, first.index)
            log.problem(table.heading(second), f"{second.title!r} repeats {first.title!r} at {other}; keep one")
    absent = [stage for stage in stages.all if stage not in table.stages] if table.kind is Kind.JOBS else []
    unused = [field for field in table.kind.value if field not in table.fields and field != "unit"]
    numeric, ignored, misspelt = _unknown_numbers(table, vocabulary), [], set()
    for column in table.others:
        is_title = table.sheet.transposed or not column.title
        if is_title and all(cell == "" for cell in table.cells(column)):
            continue
        label, place = label_and_unit(column.header)[0], table.heading(column)
        way_out = f"--column {f'ignore={column.title}'!r}"
        fields = [field for field in unused if (field in NUMBER_FIELDS) == (column in numeric)]
        if vocabulary.is_ignored(column.header):
            ignored.append(repr(column.title))
        elif stage := closest(label, absent, cutoff=0.65):
            log.problem(place, f"no machine has the stage {label!r} (did you mean {stage!r}?)")
            misspelt.add(stage)
        elif _NOT_A_STAGE.search(label.casefold()) or is_total(label):
            ignored.append(repr(column.title))
        elif field := closest(label, fields):
            log.problem(place, f"unknown header {label!r} (did you mean {field!r}?); correct it, or pass {way_out}")
        elif table.kind is not Kind.JOBS or column not in numeric or vocabulary.fields(column.header):
            ignored.append(repr(column.title) if column.title else f"the one at {place.rpartition(' ')[2]}")
        elif column.title and absent:
            mapped = f"--column {f'{absent[0]}={column.title}'!r}"
            log.problem(place, f"no machine has the stage {label!r}; if it is {absent[0]!r}, pass {mapped}")
        elif column.title and _holds_times(table, column):
            log.problem(place, f"no machine has the stage {label!r}{stages.hint(label)}; add one, or pass {way_out}")
        else:
            why = f"no machine has the stage {label!r}{stages.hint(label)}" if label else "they have no header"
            log.warn(place, f"ignored these numbers, as {why}")
    if ignored:
        noun = ("row" if table.sheet.transposed else "column") + "s" * (len(ignored) > 1)
        log.note(f"Ignored the {noun} {listed(ignored, 30)} in {table.sheet.source}.")
    return misspelt


def _find_job_names(table: Table, vocabulary: Vocabulary, log: Log) -> None:
    """Take the names from before the first stage, where the corner of the table may be blank or say anything."""
    first = min(column.index for column in table.stages.values())
    taken = {column.index for column in table.fields.values()}
    columns = [Column(index, table.sheet.rows[table.header][index]) for index in table.span if index not in taken]
    # A title, even if it is merged along the table, has fewer different values than a list of names.
    variety = {column: len(set(table.cells(column)) - {""}) for column in columns if column.index < first}
    most = max(variety.values(), default=0)
    full = [column for column, count in variety.items() if count and 2 * count > most]
    worded = [column for column in full if {one.name for one in vocabulary.fields(column.header)} & {"job", "stage"}]
    if worded or len(full) == 1 or (full and (full[-1].header == "" or table.sheet.transposed)):
        chosen = table.fields["job"] = (worded or full)[-1]
        table.others = [column for column in table.others if column.index != chosen.index]
        if chosen.title and not worded:
            log.note(f"Took the names of the jobs from {chosen.title!r} in {table.sheet.source}.")


def _unknown_numbers(table: Table, vocabulary: Vocabulary) -> list[Column]:
    def is_numeric(column: Column) -> bool:
        cells = [cell for cell in table.cells(column)[:200] if not is_blank(cell)]
        return 2 * sum(rough_number(cell) is not None for cell in cells) > len(cells)

    return [column for column in table.others if is_numeric(column) and not vocabulary.is_ignored(column.header)]


def _holds_times(table: Table, column: Column) -> bool:
    _, unit = label_and_unit(column.header)
    return bool(TIME.unit(unit)) or any(isinstance(cell, timedelta) for cell in table.cells(column))
