"""Telling a table's data from its units, headings, totals and footnotes."""

from collections.abc import Sequence
from itertools import pairwise

from dhfs.io.sheets.grid import Cell, Unusable, text_of
from dhfs.io.tables.log import Log
from dhfs.io.tables.names import fold
from dhfs.io.tables.numbers import DASHES, is_blank, rough_number
from dhfs.io.tables.table import Column, Kind, Table
from dhfs.io.tables.totals import total_rows
from dhfs.io.wording import listed
from dhfs.model.units import is_unit


def sort_rows(table: Table, log: Log) -> None:
    """Leave only data in `table.rows`, and say what was set aside."""
    used = [*table.fields.values(), *table.stages.values()]
    header = [fold(column.header) for column in used]
    table.rows = [
        row
        for row in table.rows
        if any(table.cell(row, column) != "" for column in used)
        and not all(fold(table.cell(row, column)) == title for column, title in zip(used, header, strict=True))
    ]
    _take_units(table)
    aside = dict.fromkeys(_footnotes(table), "a footnote")
    table.headings = [row for row in table.rows if row not in aside and _is_lone_text(table, row, used)]
    aside |= dict.fromkeys(table.headings, "text alone")
    table.rows = [row for row in table.rows if row not in aside]
    if table.sheet.transposed:
        _drop_remarks(table, log)
    aside |= dict.fromkeys(total_rows(table, log), "a total")
    table.rows = [row for row in table.rows if row not in aside]

    data, told = set(table.rows), []
    for row, reason in sorted(aside.items()):
        filled = [column for column in sorted(used, key=lambda column: column.index) if table.cell(row, column) != ""]
        text = f"{text_of(table.cell(row, filled[0]))!r:.40}"
        if row - 1 in data and filled == [table.fields[table.kind.value[0]]]:
            log.warn(table.place(row, filled[0]), f"ignored {text}, which has a name and nothing else")
        else:
            told.append(f"{text} at {table.sheet.address(row, filled[0].index)} ({reason})")
    if told:
        log.note(f"Ignored in {table.sheet.source}: {listed(told)}.")


def names_in(table: Table, field: str, log: Log, *, repeating: bool = False) -> dict[int, Cell]:
    """Return the name in each row that has one, and log the rows that have none.

    A `repeating` name, such as a factory, also holds for the blanks below it.
    That is how merged cells are saved as text, so it holds only if no name is ever written twice in a row.
    """
    column, data = table.fields[field], set(table.rows)
    rows = sorted(table.rows + table.headings) if repeating else table.rows
    written = [fold(cell) for row in rows if (cell := table.cell(row, column)) != ""]
    inherits = repeating and all(one != other for one, other in pairwise(written))
    names: dict[int, Cell] = {}
    above: Cell = ""
    for row in rows:
        cell = table.cell(row, column)
        above = cell = above if cell == "" and inherits else cell
        if row not in data:
            continue
        if isinstance(cell, Unusable):
            log.problem(table.place(row, column), f"the {field} holds {cell.cause}")
        elif not text_of(cell).strip():
            log.problem(table.place(row, column), f"the {field} is blank")
        else:
            names[row] = cell
    if filled := [table.sheet.address(row, column.index) for row in names if table.cell(row, column) == ""]:
        log.note(f"Took the {field} from the row above in {table.sheet.source}: {listed(filled)}.")
    return names


def unique_names(tables: Sequence[Table], field: str, log: Log) -> dict[tuple[Table, int], Cell]:
    """Return the names of jobs or machines by table and row, and log those that were used before."""
    names = {}
    first: dict[str, tuple[Table, int]] = {}
    for table in tables:
        for row, cell in names_in(table, field, log).items():
            names[table, row] = cell
            owner, before = first.setdefault(text_of(cell), (table, row))
            if (owner, before) != (table, row):
                column = owner.fields[field]
                other = owner.sheet.address(before, column.index) if owner is table else owner.place(before, column)
                cause = f"duplicate {field} name {text_of(cell)!r}, which is also at {other}"
                log.problem(table.place(row, table.fields[field]), cause)
    return names


def _take_units(table: Table) -> None:
    """Move a row of units, right below the header, into the columns."""
    if not table.rows:
        return
    cells = {column: table.cell(table.rows[0], column) for column, _ in table.numbers}
    units = {column: cell for column, cell in cells.items() if not is_blank(cell) and cell != column.header}
    if not all(isinstance(unit, str) and rough_number(unit) is None for unit in units.values()):
        return
    name = table.fields[table.kind.value[0]]
    label = table.cell(table.rows[0], name)
    nameless = (is_blank(label) or label == name.header) and any(cell != "" for cell in cells.values())
    if nameless or (units and all(is_unit(text_of(unit)) for unit in units.values())):
        for column, unit in units.items():
            column.unit = text_of(unit).strip("()[] ")
        del table.rows[0]


def _drop_remarks(table: Table, log: Log) -> None:
    """Leave out the columns of text beside a table that has a column a job."""
    for row in list(table.rows):
        if not _has_numbers(table, row) and any(table.cell(row, column) != "" for column in table.stages.values()):
            name = table.fields["job"]
            log.warn(table.place(row, name), f"ignored {text_of(table.cell(row, name))!r}, a column without times")
            table.rows.remove(row)


def _has_numbers(table: Table, row: int) -> bool:
    cells = (table.cell(row, column) for column, _ in table.numbers)
    return any(cell in DASHES or isinstance(cell, Unusable) or rough_number(cell) is not None for cell in cells)


def _footnotes(table: Table) -> list[int]:
    """Return the rows at the end, after a gap, that have no numbers or are labelled like "Printed:"."""
    if table.kind is Kind.SPECIAL or not table.numbers or (table.kind is Kind.MACHINES and "power" not in table.fields):
        return []
    start = len(table.rows)
    for at in range(len(table.rows) - 1, 0, -1):
        row = table.rows[at]
        label = next(cell for cell in table.sheet.rows[row][table.span.start :] if cell != "")
        if _has_numbers(table, row) and not (isinstance(label, str) and label.endswith(":")):
            break
        if table.rows[at - 1] < row - 1:
            start = at
    return table.rows[start:]


def _is_lone_text(table: Table, row: int, used: Sequence[Column]) -> bool:
    filled = [cell for column in used if (cell := table.cell(row, column)) != ""]
    if len(set(filled)) > 1 or not isinstance(filled[0], str) or _has_numbers(table, row):
        return False
    # The same text in several cells is a heading that was merged across them, but only if it covers numbers.
    in_numbers = any(table.cell(row, column) != "" for column, _ in table.numbers)
    return len(filled) == 1 or in_numbers


def check_lengths(table: Table, log: Log) -> None:
    """Find rows of a text file whose fields have shifted, as an unquoted comma makes them."""
    sheet = table.sheet
    if sheet.lengths is None or not table.rows:
        return
    expected, shortest = sheet.lengths[table.header], min(sheet.lengths[row] for row in table.rows)
    needed = max(column.index for column in (*table.fields.values(), *table.stages.values())) + 1
    short = []
    for row in table.rows:
        length = sheet.lengths[row]
        spills = any(cell != "" for cell in sheet.rows[row][expected:])
        uneven = length > max(expected, shortest) and sheet.separator == ","
        if spills or uneven or (length < expected and sheet.separator == " "):
            hint = '; put quotes around a value with a comma, as in "22,5"' if sheet.separator == "," else ""
            log.problem(f"{sheet.source}, row {row + 1}", f"has {length} fields, but the header has {expected}{hint}")
        elif length < needed:
            short.append(str(row + 1))
    if short:
        log.warn(
            f"{sheet.source}, row {listed(short)}", "has fewer fields than the header; the last were taken as blank"
        )
