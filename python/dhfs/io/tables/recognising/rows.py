"""Telling a table's data from its units, headings, totals and footnotes."""

from collections.abc import Sequence

from dhfs.io.sheets.grid import Unusable, text_of
from dhfs.io.tables.dates import halves, is_date, weekdays
from dhfs.io.tables.log import Log
from dhfs.io.tables.names import fold
from dhfs.io.tables.numbers import DASHES, is_blank, rough_number
from dhfs.io.tables.recognising.totals import total_rows
from dhfs.io.tables.table import Column, Kind, Table
from dhfs.io.wording import listed
from dhfs.model.units import is_unit

_LISTS = (Kind.MACHINES, Kind.JOBS, Kind.OPERATIONS, Kind.SPECIAL)


def sort_rows(table: Table, log: Log) -> None:
    """Leave only data in `table.rows`, and say what was set aside."""
    used = table.used
    header = [fold(column.header) for column in used]
    table.rows = [
        row
        for row in table.rows
        if any(table.cell(row, column) != "" for column in used)
        and not all(
            fold(table.cell(row, column)) == title
            for column, title in zip(used, header, strict=True)
        )
    ]
    _take_units(table)
    aside = dict.fromkeys(_footnotes(table), "a footnote")
    table.headings = [
        row for row in table.rows if row not in aside and _is_lone_text(table, row, used)
    ]
    if table.kind in (Kind.STAGES, Kind.ORDERS, Kind.PERMITTED):
        # Here a name needs nothing beside it, so only a gap sets a heading apart.
        filled = {table.header, *table.rows}
        table.headings = [row for row in table.headings if row - 1 not in filled]
    aside |= dict.fromkeys(table.headings, "text alone")
    table.rows = [row for row in table.rows if row not in aside]
    if table.sheet.transposed:
        _drop_remarks(table, log)
    aside |= dict.fromkeys(total_rows(table, log), "a total")
    table.rows = [row for row in table.rows if row not in aside]

    data, told = set(table.rows), []
    for row, reason in sorted(aside.items()):
        first, *rest = (column for column in used if table.cell(row, column) != "")
        text = f"{text_of(table.cell(row, first))!r:.40}"
        is_rule = (
            table.kind not in _LISTS
            and reason == "text alone"
            and (row - 1 in data or row - 1 == table.header)
        )
        if is_rule or (row - 1 in data and first is table.key and not rest):
            log.warn(table.place(row, first), f"ignored {text}, which has a name and nothing else")
        else:
            told.append(f"{text} at {table.sheet.address(row, first.index)} ({reason})")
    if told:
        log.note(f"Ignored in {table.sheet.source}: {listed(told)}.")


def _take_units(table: Table) -> None:
    """Move a row of units, right below the header, into the columns."""
    if not table.rows:
        return
    cells = {column: table.cell(table.rows[0], column) for column, _ in table.numbers}
    units = {
        column: cell
        for column, cell in cells.items()
        if not is_blank(cell) and cell != column.header
    }
    if not all(isinstance(unit, str) and rough_number(unit) is None for unit in units.values()):
        return
    name = table.key if table.kind in _LISTS else None
    label = table.cell(table.rows[0], name) if name else "*"
    nameless = (
        name
        and (is_blank(label) or label == name.header)
        and any(cell != "" for cell in cells.values())
    )
    if nameless or (units and all(is_unit(text_of(unit)) for unit in units.values())):
        for column, unit in units.items():
            column.unit = text_of(unit).strip("()[] ")
        del table.rows[0]


def _drop_remarks(table: Table, log: Log) -> None:
    """Leave out the columns of text beside a table that has a column a job."""
    for row in list(table.rows):
        if not _has_numbers(table, row) and any(
            table.cell(row, column) != "" for column in table.times
        ):
            name = table.used[0]
            log.warn(
                table.place(row, name),
                f"ignored {text_of(table.cell(row, name))!r}, a column without times",
            )
            table.rows.remove(row)


def _has_numbers(table: Table, row: int) -> bool:
    cells = [table.cell(row, column) for column, _ in table.numbers]
    if any(
        cell in DASHES or isinstance(cell, Unusable) or rough_number(cell) is not None
        for cell in cells
    ):
        return True
    days = table.field_cell(row, "days")
    return table.kind not in _LISTS and (
        any(is_date(halves(cell)[0]) for cell in (*cells, days)) or bool(weekdays(days))
    )


def _footnotes(table: Table) -> list[int]:
    """Return the rows at the end, after a gap, that have no numbers or are labelled like
    "Printed:".
    """
    if table.kind not in _LISTS[:3] or (
        table.kind is Kind.MACHINES and "power" not in table.fields
    ):
        return [
            row for row in table.rows[1:] if table.kind not in _LISTS and _is_remark(table, row)
        ]
    start = len(table.rows)
    for at in range(len(table.rows) - 1, 0, -1):
        row = table.rows[at]
        if _has_numbers(table, row) and not _is_remark(table, row):
            break
        if table.rows[at - 1] < row - 1:
            start = at
    return table.rows[start:]


def _is_remark(table: Table, row: int) -> bool:
    label = next(cell for cell in table.sheet.rows[row][table.span.start :] if cell != "")
    return isinstance(label, str) and label.endswith(":")


def _is_lone_text(table: Table, row: int, used: Sequence[Column]) -> bool:
    filled = [cell for column in used if (cell := table.cell(row, column)) != ""]
    if len(set(filled)) > 1 or not isinstance(filled[0], str) or _has_numbers(table, row):
        return False
    # The same text in several cells is a heading that was merged across them, but only if it covers
    # numbers.
    in_numbers = any(table.cell(row, column) != "" for column, _ in table.numbers)
    return len(filled) == 1 or in_numbers


def check_lengths(table: Table, log: Log) -> None:
    """Find rows of a text file whose fields have shifted, as an unquoted comma makes them."""
    sheet = table.sheet
    if sheet.lengths is None or not table.rows:
        return
    expected, shortest = sheet.lengths[table.header], min(sheet.lengths[row] for row in table.rows)
    needed = max(column.index for column in table.used) + 1
    short = []
    for row in table.rows:
        length = sheet.lengths[row]
        spills = any(cell != "" for cell in sheet.rows[row][expected:])
        uneven = length > max(expected, shortest) and sheet.separator == ","
        if spills or uneven or (length < expected and sheet.separator == " "):
            hint = (
                '; put quotes around a value with a comma, as in "22,5"'
                if sheet.separator == ","
                else ""
            )
            log.problem(
                f"{sheet.source}, row {row + 1}",
                f"has {length} fields, but the header has {expected}{hint}",
            )
        elif length < needed:
            short.append(str(row + 1))
    if short:
        log.warn(
            f"{sheet.source}, row {listed(short)}",
            "has fewer fields than the header; the last were taken as blank",
        )
