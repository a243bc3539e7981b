"""Reading the numbers of all tables, with one decimal mark where it is in doubt and one unit of
each kind.
"""

import re
from collections.abc import Iterable, Sequence
from functools import cache, partial

from dhfs.errors import InputError
from dhfs.io.sheets.grid import Cell, text_of
from dhfs.io.tables.log import Log
from dhfs.io.tables.names import key
from dhfs.io.tables.numbers import BARRED, is_blank, parse_amount, revealed_mark
from dhfs.io.tables.table import Column, Kind, Table
from dhfs.io.wording import listed
from dhfs.model.units import POWER, TIME, Dimension, tidy
from dhfs.model.values import amount, signed

# What downloads write for a price that is not known.
_UNKNOWN = ("ne", "na", "nan")
# Stands in for a value that could not be read, so that it causes no second problem.
_STAND_IN = 1.0
_TITLE_WITH_UNIT = re.compile(
    r"\b(?:times?|durations?|change-?overs?|set-?ups?)\b.{0,40}?(?:\bin\s+|"
    r"[(\[])(?:in\s+)?([\w:]+)",
    re.IGNORECASE,
)

# For each column, the rows that have a unit of their own.
_OwnUnits = dict[Column, dict[int, str]]


def read_amounts(
    tables: Sequence[Table], stated: dict[Dimension, str | None], log: Log
) -> dict[Dimension, str | None]:
    """Fill in `Column.values`, and return the units that they are in. `stated` units are kept."""
    marks = _DecimalMarks(tables, log)
    own = {
        column: _parse(table, column, kind, marks, log)
        for table in tables
        for column, kind in table.numbers
    }
    return {
        dimension: _unify(tables, dimension, stated.get(dimension), own, log)
        for dimension in (TIME, POWER)
    }


class _DecimalMarks:
    """Settles 1,250 by the other numbers of its column, else of its table, else of files saved
    alike.
    """

    def __init__(self, tables: Sequence[Table], log: Log) -> None:
        self.tables, self.log = tables, log

    def of(self, table: Table, column: Column) -> str | None:
        column.decimal = column.decimal or self._revealed(table, column) or ""
        if column.decimal or table.sheet.separator != "," or self._marks(self._alike(table)):
            return column.decimal or None
        # Where the decimal mark is a comma, spreadsheets do not separate fields with one.
        if any(isinstance(cell, str) and "," in cell for cell in table.cells(column)):
            self.log.warn(
                table.heading(column), "took the commas in these numbers for thousands separators"
            )
        return "."

    def _revealed(self, table: Table, column: Column) -> str | None:
        for cells in (table.cells(column), self._cells([table]), self._alike(table)):
            if marks := self._marks(cells):
                return marks.pop() if len(marks) == 1 else None
        return None

    def _alike(self, table: Table) -> Iterable[Cell]:
        return self._cells(
            other for other in self.tables if other.sheet.separator == table.sheet.separator
        )

    @staticmethod
    def _marks(cells: Iterable[Cell]) -> set[str | None]:
        return {revealed_mark(cell) for cell in cells} - {None}

    @staticmethod
    def _cells(tables: Iterable[Table]) -> Iterable[Cell]:
        # 06.30 is a time of day, and tells nothing.
        columns = (
            (table, column) for table in tables for column, _ in table.numbers if not column.clocks
        )
        return (cell for table, column in columns for cell in table.cells(column))


def _parse(
    table: Table, column: Column, dimension: Dimension | None, marks: _DecimalMarks, log: Log
) -> dict[int, str]:
    decimal_mark = cache(partial(marks.of, table, column))
    short_clock = re.fullmatch(r"m\w*:s\w*", column.unit.casefold()) is not None
    is_price = column is table.fields.get("price") or column in table.factories.values()
    is_by_machine = column in table.machines.values() or (
        "machine" in table.fields and column is table.fields.get("time")
    )
    can_bar = is_by_machine and table.kind in (Kind.SPECIAL, Kind.JOBS, Kind.OPERATIONS)
    blanks = _UNKNOWN if is_price else BARRED if can_bar else ()
    checked = signed if is_price or column is table.fields.get("due") else amount
    own = {}
    for row, cell in zip(table.rows, table.cells(column), strict=True):
        if (
            is_blank(cell)
            or row in column.dates
            or row in column.clocks
            or (blanks and key(cell) in blanks)
        ):
            continue
        if column is table.fields.get("to") and column not in table.used:
            continue
        try:
            cell = cell.strip("€$£ ") if is_price and isinstance(cell, str) else cell
            value, unit = parse_amount(cell, decimal_mark, short_clock=short_clock)
            column.values[row] = checked(value, "the value")
            unit = unit or _row_unit(table, row, column, dimension)
            if dimension is not None and unit:
                own[row] = dimension.unit(unit) or ""
                if not own[row]:
                    raise InputError(f"{unit!r:.40} is not a unit of {dimension.name}")
            elif unit not in ("", "%", "x", "pcs", "pc", "pieces"):
                raise InputError(f"{text_of(cell)!r:.60} is not a plain number")
            elif (
                column.unit == "%"
                and dimension is None
                and not unit
                and not _are_fractions(table, column)
            ):
                column.values[row] = tidy(value / 100)
        except InputError as error:
            hint = "; write 'barred' to bar the machine" if can_bar else ""
            log.problem(table.place(row, column), f"{column.title!r}: {error}{hint}")
            column.values[row] = _STAND_IN
            own.pop(row, None)
    return own


def _are_fractions(table: Table, column: Column) -> bool:
    """Tell a workbook's 80%, which it stores as 0.8, from a typed 80."""
    return all(
        isinstance(cell, float) and cell < 10 for cell in table.cells(column) if not is_blank(cell)
    )


def _row_unit(table: Table, row: int, column: Column, dimension: Dimension | None) -> str:
    """Return what a column of units says.

    It does not speak for a machine's times, nor against a header.
    """
    of_powers = table.kind is Kind.MACHINES or (
        table.kind is Kind.STAGES and "time" not in table.fields
    )
    is_silent = table.kind is Kind.PRICES or column is table.fields.get("due")
    if (
        "unit" not in table.fields
        or column.unit
        or is_silent
        or dimension is not (POWER if of_powers else TIME)
    ):
        return ""
    return text_of(table.cell(row, table.fields["unit"]))


def _is_work(table: Table, column: Column) -> bool:
    """Tell the times and powers of operations from releases, idle powers and the like."""
    is_own = table.kind in (Kind.MACHINES, Kind.STAGES, Kind.JOBS, Kind.OPERATIONS, Kind.SPECIAL)
    return is_own and column in (*table.times, table.fields.get("time"), table.fields.get("power"))


def _is_start(table: Table, column: Column) -> bool:
    return column in (table.fields.get("release"), table.fields.get("available"))


def _title_unit(table: Table) -> str:
    """Return the unit in a title such as "Processing times (min)"."""
    names = table.sheet.names[:1] if table.kind is Kind.CHANGEOVERS else []
    found = map(_TITLE_WITH_UNIT.search, [*table.titles(), *names])
    return next((title[1] for title in found if title and TIME.unit(title[1])), "")


def _unify(
    tables: Sequence[Table], dimension: Dimension, stated: str | None, own: _OwnUnits, log: Log
) -> str | None:
    """Convert all values of a dimension to one unit, and return it."""
    columns = {
        column: table for table in tables for column, kind in table.numbers if kind is dimension
    }
    # A column of dates has no unit.
    columns = {
        it: table for it, table in columns.items() if it.values or not (it.dates or it.clocks)
    }
    headed = {}
    for column, table in columns.items():
        if unit := column.unit or (_title_unit(table) if dimension is TIME else ""):
            headed[column] = dimension.unit(unit) or unit
    in_headers = set(headed.values())
    in_cells = {unit for column in columns for unit in own[column].values()}
    units = in_headers | in_cells
    if stated is not None:
        target = default = dimension.unit(stated) or stated
    elif units:
        known = [unit for unit in dimension.sizes if unit in units]
        target = dimension.usual if dimension.usual in units else (known or sorted(units))[0]
        # Bare numbers beside 1:30 are minutes, but beside "1.5 h" they could be anything.
        of_work = {unit for column, unit in headed.items() if _is_work(columns[column], column)}
        # Orders may be due in days while their work takes minutes.
        of_starts = {
            unit
            for column, unit in headed.items()
            if dimension is POWER or _is_start(columns[column], column)
        }
        likely = of_work or of_starts or ({target} if units == {dimension.usual} else set())
        default = likely.pop() if len(likely) == 1 else ""
    else:
        return None

    for column, table in columns.items():
        for row, value in column.values.items():
            unit = own[column].get(row) or headed.get(column) or default
            if unit == target or (value == 0 and not unit):
                continue
            if unit in dimension.sizes and target in dimension.sizes:
                column.values[row] = dimension.convert(value, unit, target)
                continue
            cause = (
                f"is in {unit!r}, which cannot be converted to {target!r}; convert it, "
                "or give its unit in a mapping"
            )
            if not unit:
                cause = (
                    f"has no unit, while other values are in {listed(sorted(units))}; "
                    "add one to the header"
                )
            log.problem(table.heading(column), f"{column.title!r} {cause}")
            break
    if others := sorted(units - {target}):
        log.note(f"Converted {listed(others)} to {target}.")
    for column in columns:
        column.read_in = headed.get(column) or (
            default if len(own[column]) < len(column.values) else ""
        )
    bare = [
        column
        for column in columns
        if column not in headed and len(own[column]) < len(column.values)
    ]
    if bare and stated is None:
        log.note(
            f"Took {listed(repr(column.title) for column in bare)} to be in {default}, "
            "like the rest."
        )
    return target if stated is None else stated
