"""The names that the rows of a table give."""

from collections.abc import Sequence
from itertools import pairwise

from dhfs.io.sheets.grid import Cell, Unusable, text_of
from dhfs.io.tables.log import Log
from dhfs.io.tables.names import fold
from dhfs.io.tables.table import Table
from dhfs.io.wording import listed


def names_in(table: Table, field: str, log: Log, *, repeating: bool = False) -> dict[int, Cell]:
    """Return the name in each row that has one, and log the rows that have none.

    A `repeating` name, such as a factory, also holds for the blanks below it.
    That is how merged cells are saved as text, so it holds only if no name is ever written twice in
    a row.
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
            log.problem(table.place(row, column), f"the {field} is blank; fill it in")
        else:
            names[row] = cell
    if filled := [
        table.sheet.address(row, column.index) for row in names if table.cell(row, column) == ""
    ]:
        log.note(f"Took the {field} from the row above in {table.sheet.source}: {listed(filled)}.")
    return names


def unique_names(tables: Sequence[Table], field: str, log: Log) -> dict[tuple[Table, int], Cell]:
    """Return the names of jobs or machines by table and row, and log those that were
    used before.
    """
    names = {}
    first: dict[str, tuple[Table, int]] = {}
    for table in tables:
        for row, cell in names_in(table, field, log).items():
            names[table, row] = cell
            owner, before = first.setdefault(text_of(cell), (table, row))
            if (owner, before) != (table, row):
                column = owner.fields[field]
                other = (
                    owner.sheet.address(before, column.index)
                    if owner is table
                    else owner.place(before, column)
                )
                cause = (
                    f"duplicate {field} name {text_of(cell)!r}, which is also at {other}; "
                    "rename one"
                )
                log.problem(table.place(row, table.fields[field]), cause)
    return names
