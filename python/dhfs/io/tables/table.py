"""A table that has been found on a sheet."""

from dataclasses import dataclass, field
from enum import Enum

from dhfs.io.sheets.grid import Cell, Sheet, text_of
from dhfs.model.units import POWER, TIME, Dimension


class Kind(Enum):
    """The kinds of table, each with the fields that it can have. The first names its rows."""

    MACHINES = ("machine", "factory", "stage", "power", "speed", "available", "idle_power", "idle", "unit")
    JOBS = ("job", "release", "quantity", "unit")
    OPERATIONS = ("job", "stage", "time", "machine", "release", "quantity", "sequence", "unit")
    SPECIAL = ("job", "machine", "time", "unit")
    SETTINGS = ("setting", "value")


NAME_FIELDS = ("job", "machine", "factory", "stage")
NUMBER_FIELDS: dict[str, Dimension | None] = {
    "power": POWER,
    "idle_power": POWER,
    "time": TIME,
    "available": TIME,
    "release": TIME,
    "speed": None,
    "quantity": None,
    "sequence": None,
}


@dataclass(eq=False)
class Column:
    """One column.

    Attributes
    ----------
    unit
        As its header states it, or "".
    values
        For a column of numbers, once they are read: a value for each row that has one.
    """

    index: int
    header: Cell
    unit: str = ""
    values: dict[int, float] = field(default_factory=dict)

    @property
    def title(self) -> str:
        return text_of(self.header)


@dataclass(eq=False, kw_only=True)
class Table:
    """A header and the rows below it.

    Attributes
    ----------
    span
        The sheet's columns that belong to it.
    rows
        The sheet's rows that hold its data.
    fields, stages, others
        Its columns: by field, by stage (in a jobs table), and those that are neither.
    repeats
        Pairs of columns with the same meaning, the first of which is used.
    headings
        Rows between the data that hold a single text.
    """

    kind: Kind
    sheet: Sheet
    header: int
    span: range
    fields: dict[str, Column]
    stages: dict[str, Column] = field(default_factory=dict)
    others: list[Column] = field(default_factory=list)
    repeats: list[tuple[Column, Column]] = field(default_factory=list)
    rows: list[int] = field(default_factory=list)
    headings: list[int] = field(default_factory=list)

    @property
    def numbers(self) -> list[tuple[Column, Dimension | None]]:
        """The columns that are read as numbers."""
        fields = [(column, NUMBER_FIELDS[name]) for name, column in self.fields.items() if name in NUMBER_FIELDS]
        return [*((column, TIME) for column in self.stages.values()), *fields]

    def cell(self, row: int, column: Column) -> Cell:
        return self.sheet.rows[row][column.index]

    def cells(self, column: Column) -> list[Cell]:
        return [self.sheet.rows[row][column.index] for row in self.rows]

    def number(self, row: int, name: str, default: float) -> float:
        """Return a row's value of an optional field."""
        return self.fields[name].values.get(row, default) if name in self.fields else default

    def place(self, row: int, column: Column) -> str:
        return self.sheet.place(row, column.index)

    def heading(self, column: Column | None = None) -> str:
        """Return the place of a column's header, or of the table."""
        return self.sheet.place(self.header, self.span.start if column is None else column.index)
