"""What detecting hands to building: tables, what their columns are, and the settings."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from enum import Enum

from dhfs.io.sheets.grid import Cell, Sheet, text_of
from dhfs.io.wording import listed
from dhfs.model.units import POWER, TIME, Dimension
from dhfs.model.values import suggestion


class Kind(Enum):
    """The kinds of table, as a mapping names them."""

    MACHINES = "machines"
    STAGES = "stages"
    LEVELS = "levels"
    JOBS = "jobs"
    OPERATIONS = "operations"
    ORDERS = "orders"
    SPECIAL = "special times"
    PERMITTED = "permitted machines"
    CHANGEOVERS = "changeovers"
    SHIFTS = "shifts"
    BREAKS = "breaks"
    DOWNTIME = "downtime"
    PRICES = "prices"
    SETTINGS = "settings"


FACTS = ("product", "family", "quantity", "release", "due", "weight", "permitted")
SCOPE = ("machine", "stage", "factory")
WAITS = ("min_wait", "max_wait", "buffer", "blocking")
EQUIPMENT = (
    "count",
    "power",
    "speed",
    "available",
    "idle_power",
    "idle",
    "changeover_power",
    "pauses",
)
CALENDARS = (Kind.SHIFTS, Kind.BREAKS, Kind.DOWNTIME)

# What a row of a routing may say of the time that its operation takes.
WORK = ("time", "fixed_time", "base_quantity", "setup", "sequence")

# The first field that a table has names its rows.
FIELDS_OF: dict[Kind, tuple[str, ...]] = {
    Kind.MACHINES: ("machine", "factory", "stage", *EQUIPMENT, "level", "family", "unit"),
    Kind.STAGES: ("stage", "factory", *EQUIPMENT, *WAITS, *WORK, "unit"),
    Kind.LEVELS: (*SCOPE, "level", "speed", "power"),
    Kind.JOBS: ("job", *FACTS, "base_quantity", "factory", "unit"),
    Kind.OPERATIONS: ("job", *FACTS, "stage", "machine", "factory", *WORK, "task", "unit"),
    Kind.ORDERS: ("job", *FACTS),
    Kind.SPECIAL: ("job", "product", "machine", "time", "unit"),
    Kind.PERMITTED: ("job", "product", "permitted"),
    Kind.CHANGEOVERS: ("from", "to", "time", *SCOPE, "unit"),
    Kind.SHIFTS: ("from", "days", "to", "time", *SCOPE),
    Kind.BREAKS: ("from", "days", "to", "time", "every", *SCOPE),
    Kind.DOWNTIME: ("from", "days", "to", "time", "every", *SCOPE),
    Kind.PRICES: ("from", "days", "to", "time", "price", "every", "factory", "unit"),
    Kind.SETTINGS: ("setting", "value"),
}
FIELDS = tuple(dict.fromkeys(name for fields in FIELDS_OF.values() for name in fields))
NAME_FIELDS = ("job", "machine", "factory", "stage")
# A time since the start, or a date.
MOMENT_FIELDS = ("available", "release", "due", "from", "to")
NUMBER_FIELDS: dict[str, Dimension | None] = {
    **dict.fromkeys(("power", "idle_power", "changeover_power"), POWER),
    **dict.fromkeys(("time", "fixed_time", "setup", "min_wait", "max_wait", "every"), TIME),
    **dict.fromkeys(MOMENT_FIELDS, TIME),
    **dict.fromkeys(("speed", "quantity", "base_quantity", "sequence", "weight", "price"), None),
}


@dataclass(eq=False)
class Column:
    """One column.

    Attributes
    ----------
    unit, date_format, decimal, time_zone
        As the header or the mapping states them, or "". Building notes the two that the cells
        settle.
    per
        What the mapping says that its times are for: "piece", "order" or a count of pieces.
    read_in, basis
        The unit that its plain numbers were taken to have; and what its times are for, as `per` or
        the table states it.
    explanation
        Why nothing is lost though it is not read, or where else it is read.
    is_loose
        Whether its header has the words of its field, but is no usual name for that.
    is_pinned, is_doubtful
        Whether the user has said what it is; and whether they have been asked or told about it.
    values
        Once they are read: the number or the moment in each row that has one, in the instance's
        units.
    dates, clocks
        The rows that give a date, or a time of day.
    """

    index: int
    header: Cell
    unit: str = ""
    date_format: str = ""
    decimal: str = ""
    time_zone: str = ""
    per: str = ""
    read_in: str = ""
    basis: str = ""
    explanation: str = ""
    is_loose: bool = False
    is_pinned: bool = False
    is_doubtful: bool = False
    values: dict[int, float] = field(default_factory=dict)
    dates: dict[int, date] = field(default_factory=dict)
    clocks: dict[int, timedelta] = field(default_factory=dict)

    @property
    def title(self) -> str:
        return text_of(self.header)

    @property
    def names_operations(self) -> bool:
        """Whether its header speaks of the work, which one machine may have several kinds of."""
        return self.title.casefold().startswith(("operation", "step", "process"))


@dataclass(eq=False, kw_only=True)
class Table:
    """A header and the rows below it.

    Attributes
    ----------
    span
        The sheet's columns that belong to it.
    rows
        The sheet's rows that hold its data.
    fields
        Its columns by field.
    stages, machines, setups, factories
        Its columns of times by stage or by machine, of setups by stage, and of prices by factory.
    families
        The columns of a matrix of changeovers.
    aliases
        Those of `others` that give its machines a second name, such as a code.
    ignored, others
        The columns that the user has set aside, and those that are not understood.
    repeats
        Pairs of columns with the same meaning, the first of which is used.
    headings
        Rows between the data that hold a single text.
    on, row_on
        The machines, stages or factories that the whole table is about; or each of its rows, where
        another table says so.
    only
        By header, the text that a row must have to count.
    days
        The weekdays that a header gives to all its hours, with Monday as 0.
    is_guess
        Whether only its shape tells its kind.
    is_part
        Whether it is some columns of another table, as shifts beside the machines are.
    """

    kind: Kind
    sheet: Sheet
    header: int
    span: range
    fields: dict[str, Column] = field(default_factory=dict)
    stages: dict[str, Column] = field(default_factory=dict)
    machines: dict[str, Column] = field(default_factory=dict)
    setups: dict[str, Column] = field(default_factory=dict)
    factories: dict[str, Column] = field(default_factory=dict)
    families: list[Column] = field(default_factory=list)
    aliases: list[Column] = field(default_factory=list)
    ignored: list[Column] = field(default_factory=list)
    others: list[Column] = field(default_factory=list)
    repeats: list[tuple[Column, Column]] = field(default_factory=list)
    rows: list[int] = field(default_factory=list)
    headings: list[int] = field(default_factory=list)
    on: list[str] = field(default_factory=list)
    row_on: dict[int, list[str]] = field(default_factory=dict)
    only: dict[str, str] = field(default_factory=dict)
    days: frozenset[int] | None = None
    is_pinned: bool = False
    is_guess: bool = False
    is_part: bool = False

    @property
    def key(self) -> Column | None:
        """The column that names its rows. Jobs need none."""
        names = (
            ("job", "product") if self.kind in (Kind.JOBS, Kind.ORDERS) else FIELDS_OF[self.kind]
        )
        return next((self.fields[name] for name in names if name in self.fields), None)

    @property
    def first_time(self) -> Column | None:
        """The column that says when each price holds. Its zone is that of the whole table."""
        return self.fields.get("from") or self.fields.get("to") or self.fields.get("days")

    @property
    def times(self) -> list[Column]:
        return [*self.stages.values(), *self.machines.values()]

    @property
    def work_times(self) -> list[Column]:
        """The columns that say how long operations take, in any layout."""
        return [*self.times, *([self.fields["time"]] if "time" in self.fields else [])]

    @property
    def used(self) -> list[Column]:
        named = [
            *self.fields.values(),
            *self.times,
            *self.setups.values(),
            *self.factories.values(),
            *self.families,
        ]
        # One cell may hold both ends of a span.
        return sorted(
            {column.index: column for column in reversed(named)}.values(),
            key=lambda column: column.index,
        )

    @property
    def columns(self) -> list[Column]:
        unused = [*self.ignored, *self.others, *(second for _, second in self.repeats)]
        return sorted([*self.used, *unused], key=lambda column: column.index)

    @property
    def numbers(self) -> list[tuple[Column, Dimension | None]]:
        """The columns that are read as amounts."""
        if self.kind is Kind.PERMITTED:
            return []
        names = [name for name in self.fields if name in NUMBER_FIELDS]
        names = [name for name in names if self.kind is not Kind.CHANGEOVERS or name == "time"]
        times = [(column, TIME) for column in (*self.times, *self.setups.values(), *self.families)]
        prices = [(column, None) for column in self.factories.values()]
        return [*times, *prices, *((self.fields[name], NUMBER_FIELDS[name]) for name in names)]

    def cell(self, row: int, column: Column) -> Cell:
        return self.sheet.rows[row][column.index]

    def cells(self, column: Column) -> list[Cell]:
        return [self.sheet.rows[row][column.index] for row in self.rows]

    def filled(self, column: Column) -> list[Cell]:
        return [cell for cell in self.cells(column) if cell != ""]

    def field_cell(self, row: int, name: str) -> Cell:
        """Return a row's cell of an optional field."""
        return self.cell(row, self.fields[name]) if name in self.fields else ""

    def value(self, row: int, name: str) -> float | None:
        return self.fields[name].values.get(row) if name in self.fields else None

    def number(self, row: int, name: str, default: float) -> float:
        return default if (value := self.value(row, name)) is None else value

    def place(self, row: int, column: Column) -> str:
        return self.sheet.place(row, column.index)

    def field_place(self, row: int, name: str) -> str:
        """Return the place of a row's field, or of the row if there is no such column."""
        return self.place(row, self.fields.get(name) or self.used[0])

    def heading(self, column: Column | None = None) -> str:
        """Return the place of a column's header, or of the table."""
        return self.sheet.place(self.header, self.span.start if column is None else column.index)

    def titles(self) -> list[str]:
        """The texts just above the header, the nearest first."""
        rows = self.sheet.rows
        above = [rows[self.header][: self.span.stop]] if self.sheet.transposed else []
        for cells in rows[max(0, self.header - 5) : self.header][::-1]:
            # A fuller row belongs to the table above.
            if (
                len(set(cells := cells[self.span.start : self.span.stop]) - {""}) > 2
                and not self.sheet.transposed
            ):
                break
            above.append(cells)
        return [
            cell[:200]
            for cells in above
            for cell in dict.fromkeys(cells)
            if isinstance(cell, str) and cell
        ]

    def names(self) -> list[str]:
        """What it is called: by its titles, its sheet and its file."""
        return [text.replace("_", " ") for text in (*self.titles(), *self.sheet.names)]

    def lacks(self, name: str) -> str:
        """Say that a field is missing, and which columns could be it."""
        titles = [column.title for column in self.others if column.title]
        advice = "add one"
        if titles:
            advice = f"if it is {listed(map(repr, titles))}, say so with --column {name}=HEADER"
        return f"there is no {name} column{suggestion(name, titles)}; {advice}"

    def assign(self, name: str, column: Column) -> None:
        """Let a column be a field, whatever it was. The field's last column is no longer used."""
        self.others = [other for other in self.others if other is not column]
        self.fields = {key: other for key, other in self.fields.items() if other is not column}
        self.drop(name)
        self.fields[name] = column

    def drop(self, name: str, explanation: str = "") -> None:
        """Leave a field unread. Without an explanation, its column is named in a warning."""
        if name in self.fields:
            self.fields[name].explanation = explanation
            self.others.append(self.fields.pop(name))

    def become(self, kind: Kind) -> None:
        self.kind = kind
        for name in self.fields.keys() - set(FIELDS_OF[kind]):
            self.drop(name)


@dataclass
class Settings:
    """`values` holds those of `SETTINGS` that were stated, with None for a blank, and `places`
    where.
    """

    values: dict[str, Cell | None] = field(default_factory=dict)
    places: dict[str, str] = field(default_factory=dict)
    spare_stages: list[Cell] = field(default_factory=list)

    def text(self, name: str) -> str | None:
        return None if (value := self.values.get(name)) is None else text_of(value)


@dataclass(kw_only=True)
class Layout:
    """The `tables` that are used, among them those of the `machines` and the one of the jobs'
    `times`.

    Attributes
    ----------
    stages
        Their names. `misspelt` are those whose column is there under a slip, which has been logged.
    alternatives
        Where no table lists the stages: the stage of each machine that shares one with others.
    is_whole
        Whether the right tables and columns are there. Without them, the cells cannot be judged.
    """

    tables: list[Table]
    machines: list[Table]
    times: Table | None
    settings: Settings
    stages: list[str]
    misspelt: set[str] = field(default_factory=set)
    alternatives: dict[str, str] = field(default_factory=dict)
    spare_tables: list[Table] = field(default_factory=list)
    spare_sheets: list[Sheet] = field(default_factory=list)
    is_whole: bool = False

    def of(self, *kinds: Kind) -> list[Table]:
        return [table for table in self.tables if table.kind in kinds]

    @property
    def is_by_product(self) -> bool:
        """Whether the times are those of products, or of any piece, so that a list of orders makes
        the jobs.
        """
        fields = self.times.fields if self.times else {}
        return "job" not in fields and ("product" in fields or self.times in self.of(Kind.STAGES))

    @property
    def order_lists(self) -> list[Table]:
        """The tables with a row for each job, if the table of times does not give the jobs."""
        orders = self.of(Kind.ORDERS) if self.is_by_product else []
        return [table for table in orders if table.fields.keys() & {"job", "quantity"}]
