"""What a header means: that of one column, and a whole row of them."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from dhfs.io.sheets.grid import Cell, Sheet, Verbatim, text_of
from dhfs.io.tables.detecting import words
from dhfs.io.tables.detecting.words import VAGUE, WORDS
from dhfs.io.tables.mapping import IGNORE, Pin
from dhfs.io.tables.parsing.dates import is_date
from dhfs.io.tables.parsing.names import Names, fold, key
from dhfs.io.tables.parsing.numbers import (
    answer,
    basis_in,
    is_blank,
    price_unit,
    price_unit_in,
    rough_number,
    with_per,
)
from dhfs.io.tables.table import FIELDS_OF, MOMENT_FIELDS, NUMBER_FIELDS, Column, Kind, Table
from dhfs.model.units import BASIS, POWER, TIME, is_unit

_BRACKETED = re.compile(
    r"(.*?\S)\s*[(\[\uff08]([^()\[\]\uff08]+)[)\]\uff09](\W*|\s[\w ]+)", re.DOTALL
)
_SUFFIXED = re.compile(r"(.*?\S)(?:\s+in\s+|\s*[,/]\s*|[\s_]+)([^\s_,/]+)", re.DOTALL)
_PRICED = re.compile(r"(.*?\S)(?:\s+in\s+|\s*,\s*|[\s_]+)([^\s_,/]+ ?/ ?\w+)", re.DOTALL)
_TIME_AFFIX = re.compile(r"^(?:time|duration)[\s_:-]+|[\s_-]+(?:time|duration)$", re.IGNORECASE)
_SETUP_AFFIX = re.compile(
    r"^set-?up(?:[ _]time)?[\s_:-]+(?:for |at )?|[\s_-]+set-?up(?:[ _]time)?$", re.IGNORECASE
)
_FIXED_AFFIX = re.compile(r"[\s_-]+fixed(?:[ _]time)?$", re.IGNORECASE)
_LONGEST_HEADER = 200
_TWO_LETTERS = re.compile(r"[^\W\d]{2}")
# What stands for a column without a header. "column D" is not in days.
_LETTER = re.compile("column [A-Z]+")
_WORD_BREAK = re.compile(r"[\W_]+|(?<=[a-z]{2})(?=[A-Z0-9])")
PINNED = -1
# The rank of a header that is known only by its words.
_LOOSE = 1000
_KEY_WORDS = {word for key_words, _ in words.KEY_WORDS.values() for word in key_words.split()}
_KEY_WORDS |= words.WISHES
# A header such as "Product" names the job, unless another does.
_AFTER_JOB = len(WORDS["job"])


@dataclass(frozen=True, order=True)
class Meaning:
    """One way to read a header. Of two, the one with the lower rank is the better."""

    rank: tuple[int, int]
    name: str
    unit: str
    is_vague: bool = False
    is_loose: bool = False


class Vocabulary:
    """The words for each field: the user's own, and then the usual ones."""

    def __init__(self, pins: Sequence[tuple[str, Pin]] = ()) -> None:
        self.pins = pins
        self._words: dict[str, list[tuple[int, str]]] = {}
        self._known: dict[str, list[Meaning]] = {}
        self._exact = dict(reversed(pins))
        self._pinned: dict[str, list[Pin]] = {}
        for field, usual in WORDS.items():
            for rank, word in enumerate(
                usual, _AFTER_JOB if field in ("product", "permitted") else 0
            ):
                self._words.setdefault(word, []).append((rank, field))
        for header, pin in pins:
            self._pinned.setdefault(key(header), []).append(pin)

    def fields(self, cell: Cell) -> list[Meaning]:
        """Return the fields that a header could stand for."""
        if not isinstance(cell, str) or cell == "":
            return []
        if cell not in self._known:
            self._known[cell] = self._meanings(cell)
        return self._known[cell]

    def means(self, cell: Cell, *fields: str) -> bool:
        """Tell whether a header is a clear word for one of these fields."""
        return any(meaning.name in fields and not meaning.is_vague for meaning in self.fields(cell))

    def pin(self, cell: Cell) -> Pin | None:
        """Return what the user has said of a header."""
        return (
            self._exact.get(text_of(cell)) or next(iter(self._pins(text_of(cell))), None)
            if self.pins
            else None
        )

    def stage(self, cell: Cell, names: Names, role: str = "stage") -> Meaning | None:
        """Return the stage or machine that a header stands for, as "Melting time (min)" does for
        Melting.
        """
        if cell == "":
            return None
        if pin := self.pin(cell):
            # A stage may have the name of a field, unless its own table has that field.
            is_field = pin.meaning in (*FIELDS_OF[Kind.JOBS], IGNORE)
            fits = pin.role == role or (
                pin.role in ("stage", "field") and role != "setup" and not is_field
            )
            if not fits or (name := names.find_mapped(pin.name)) is None:
                return None
            # The brackets of a stage such as "QC (final)" hold no unit.
            unit = "" if names.find(cell) == name else label_and_unit(cell)[1]
            return Meaning((PINNED, 0), name, unit)
        if not isinstance(cell, str):
            return (
                Meaning((0, 0), name, "")
                if role != "setup" and (name := names.find(cell))
                else None
            )
        # A stage's fixed time is added once, as its setup is.
        affixes = [_SETUP_AFFIX, _FIXED_AFFIX] if role == "setup" else [None, _TIME_AFFIX]
        for rank, affix in enumerate(affixes):
            for label, unit in (*readings(cell), *readings(without_basis(cell))):
                if (affix is None or affix.search(label)) and (
                    name := names.find(_without(affix, label))
                ):
                    return Meaning((int(bool(unit) and not TIME.unit(unit)), rank), name, unit)
        return None

    def _pins(self, text: str) -> list[Pin]:
        return (
            [pin for label, _ in readings(text) for pin in self._pinned.get(key(label), ())]
            if text and self.pins
            else []
        )

    def _meanings(self, text: str) -> list[Meaning]:
        ways = readings(text)
        unit = ways[-1][1]
        by_words = _by_words(text)
        spelt_unit = unit or next((meaning.unit for meaning in by_words), "")
        pinned = [
            Meaning((PINNED, 0), pin.meaning, spelt_unit) for pin in self._pins(text) if pin.meaning
        ]
        if any(meaning.name == IGNORE for meaning in pinned[:1]):
            return pinned[:1]
        meanings = [
            # "Power (kW)" is a better match than "Power (peak)".
            Meaning(
                (rank, int(bool(own) and not is_unit(own))), field, own or unit, key(label) in VAGUE
            )
            for label, own in ways
            for rank, field in self._words.get(key(label), ())
        ]
        for field, dimension in (("time", TIME), ("power", POWER)):
            if len(text) > 1 and dimension.unit(text):
                meanings.append(Meaning((len(WORDS[field]), 0), field, text))
        if price_unit(unit or text):
            meanings.append(Meaning((len(WORDS["price"]), 0), "price", unit or text))
        named = {meaning.name for meaning in meanings}
        meanings += [meaning for meaning in by_words if meaning.name not in named]
        # "Idle (kW)" is a power and not a rule.
        if POWER.unit(unit):
            meanings = [
                Meaning(one.rank, "idle_power", one.unit) if one.name == "idle" else one
                for one in meanings
            ]
        return sorted([*pinned, *meanings])


def readings(text: str) -> list[tuple[str, str]]:
    """Return the ways to split a header into a label and a unit, starting with no unit."""
    if len(text) <= _LONGEST_HEADER and not _LETTER.fullmatch(text):
        # Only a price has words after its unit.
        if (found := _BRACKETED.fullmatch(text)) and (
            not re.search(r"\w", found[3]) or price_unit(found[2])
        ):
            return [(text, ""), (found[1], found[2].strip())]
        if (found := _SUFFIXED.fullmatch(text)) and (is_unit(found[2]) or found[2] == "%"):
            return [(text, ""), (found[1], found[2])]
        if (found := _PRICED.fullmatch(text)) and (price_unit(found[2]) or is_unit(found[2])):
            return [(text, ""), (found[1], found[2])]
    return [(text, "")]


def words_in(text: str) -> list[str]:
    """Return the words of "Run hours", "run_hours" or "RunHours" in lower case."""
    text = re.sub(r"\b(set|change)[ _-](up|over)", r"\1\2", text, flags=re.IGNORECASE)
    return [word.casefold() for word in _WORD_BREAK.split(text[:_LONGEST_HEADER]) if word]


def without_basis(text: str) -> str:
    """Return "Melting min" for "Melting min per 100 pieces"."""
    return BASIS.sub("", with_per(text)).strip() if len(text) <= _LONGEST_HEADER else text


def header_basis(text: str) -> str:
    """Return what a header says that its times are for, as `Column.per` has it, or ""."""
    parts = words_in(text)
    if basis := basis_in(text) or basis_in(" ".join(parts)):
        return basis
    if words.FOR_AN_ORDER.intersection(parts):
        return "order"
    return "piece" if words.FOR_A_PIECE.intersection(parts) else ""


def _by_words(text: str) -> list[Meaning]:
    """Return the fields that account for every word of a header."""
    if len(text) > _LONGEST_HEADER or not _TWO_LETTERS.search(text):
        return []
    parts = words_in(text)
    meanings = []
    has_currency = price_unit_in(text).partition("/")[0] != ""
    if has_currency or words.PRICES.search(" ".join(parts)):
        meanings.append(Meaning((_LOOSE, 0), "price", price_unit_in(text), is_loose=True))
    # Most texts are data, and have no key word.
    has_unit = any(part in TIME.spellings or part in POWER.spellings for part in parts)
    if _KEY_WORDS.isdisjoint(parts) and not has_unit:
        return meanings
    for field in words.KEY_WORDS:
        if (unit := _unit_if_matching(text, field)) is not None:
            meanings.append(Meaning((_LOOSE, 0), field, unit, is_loose=True))
    return meanings


def _unit_if_matching(text: str, field: str) -> str | None:
    """Return the unit of a header, or "", if all its other words fit a field. Else return None."""
    label, unit = readings(text)[-1]
    if field in ("time", "setup"):
        label = without_basis(" ".join(words_in(without_basis(label))))
    parts = set(words_in(label))
    if NUMBER_FIELDS.get(field) is TIME:
        units = {word for word in parts if TIME.unit(word)}
        parts -= {*units, "in"}
        unit = unit or min(units, default="")
    elif TIME.unit(unit):
        return None
    key_words, further = (set(each.split()) for each in words.KEY_WORDS[field])
    # The unit of "Run hours" says that it is a time. That of "Job (min)" does not.
    is_timed = field == "time" and TIME.unit(unit) and (parts - {"job"} or header_basis(text))
    # A plain "Load (MW)" is that of the grid, in a download of prices.
    is_powered = field == "power" and POWER.unit(unit) and parts - {"machine", "load"}
    if field == "due" and parts & words.DATES:
        key_words |= words.WISHES
    if (parts & key_words or is_timed or is_powered) and parts <= key_words | further:
        return unit
    return None


def label_and_unit(cell: Cell) -> tuple[str, str]:
    return (cell.text, "") if isinstance(cell, Verbatim) else readings(text_of(cell))[-1]


def stage_name(cell: Cell) -> Cell:
    """Return "Melting" for "Melting time (min)"."""
    if not isinstance(cell, str):
        return cell
    label, unit = label_and_unit(cell)
    if not unit and (shorter := label_and_unit(without_basis(label)))[1]:
        label = shorter[0]
    return _without(_TIME_AFFIX, label)


def stage_of_fixed_time(cell: Cell) -> str | None:
    """Return "Melting" for "Melting fixed (min)"."""
    label = label_and_unit(cell)[0]
    return _FIXED_AFFIX.sub("", label) if _FIXED_AFFIX.search(label) else None


def is_setup(cell: Cell) -> bool:
    return _SETUP_AFFIX.search(label_and_unit(cell)[0]) is not None


def assign(
    options: Iterable[tuple[Meaning, int]],
) -> tuple[dict[str, tuple[Meaning, int]], list[tuple[str, int]]]:
    """Give each name its best column. Also return the names and columns that tie with a winner."""
    winners: dict[str, tuple[Meaning, int]] = {}
    ties, taken = [], set()
    for meaning, column in sorted(options, key=lambda option: (option[0].rank, option[1])):
        if column in taken:
            continue
        if meaning.name not in winners:
            winners[meaning.name] = meaning, column
            taken.add(column)
        elif winners[meaning.name][0].rank == meaning.rank:
            ties.append((meaning.name, column))
            taken.add(column)
    return winners, ties


def _without(affix: re.Pattern[str] | None, label: str) -> str:
    return affix.sub("", label) if affix else label


_Options = list[tuple[Meaning, int]]
# So many rows below a header are looked at to judge it.
SAMPLE = 20
# A header is looked for more closely in so many rows. Stages as rows are looked for in so many
# columns.
NEAR = 50
_ABOUT_JOBS = (Kind.JOBS, Kind.OPERATIONS, Kind.ORDERS, Kind.SPECIAL, Kind.PERMITTED)


@dataclass(frozen=True)
class Known:
    """The names that a table of jobs is known by."""

    stages: Names
    machines: Names


@dataclass(frozen=True)
class Heading:
    sheet: Sheet
    row: int
    span: range
    vocabulary: Vocabulary

    @property
    def cells(self) -> list[Cell]:
        return self.sheet.rows[self.row][self.span.start : self.span.stop]

    @cached_property
    def words(self) -> set[str]:
        """The fields that its cells could stand for."""
        return {
            meaning.name
            for column in self.span
            for meaning in self._meanings(column, inherits=False)
        }

    @cached_property
    def clear_words(self) -> set[str]:
        meanings = (
            meaning for column in self.span for meaning in self._meanings(column, inherits=False)
        )
        return {meaning.name for meaning in meanings if not meaning.is_vague}

    @property
    def has_numbers(self) -> bool:
        return any(map(is_number, self.cells))

    def below(self, column: int) -> list[Cell]:
        """Return the first cells under a header that are not blank, as far as the next
        blank row.
        """
        cells: list[Cell] = []
        for row in self.sheet.rows[self.row + 1 : self.row + 1 + SAMPLE]:
            if cells and all(cell == "" for cell in row[self.span.start : self.span.stop]):
                break
            if not is_blank(row[column]):
                cells.append(row[column])
        return cells

    def table(self, kind: Kind) -> Table:
        """Return the table of any kind but jobs."""
        pins = {
            column: pin
            for column in self.span
            if (pin := self._pin(column)) and pin.role == "factory"
        }
        factories = [(Meaning((PINNED, 0), pin.name, ""), column) for column, pin in pins.items()]
        rest = (column for column in self.span if column not in pins)
        table = self._build(kind, fields=self._options(rest, kind), factories=factories)
        # "Step" numbers the rows only if another column says where they run.
        step = table.fields.get("sequence")
        if (
            step
            and not step.is_pinned
            and "stage" not in table.fields
            and self.vocabulary.means(step.header, "stage")
        ):
            table.assign("stage", step)
        return table

    def jobs_table(self, known: Known, *, alone: bool, is_sure: bool = False) -> Table | None:
        """Return the table that a row of stages or machines heads.

        `alone` is whether no other table is above it.
        """
        stages, machines = self._stages_and_machines(known)
        if not stages and not machines and not is_sure:
            return None
        timed = _columns_of(stages) | _columns_of(machines)
        setups = [option for option in self._names(known.stages, "setup") if option[1] not in timed]
        taken = timed | _columns_of(setups)
        rest = [column for column in self.span if column not in taken]
        fields = self._options(rest, Kind.JOBS)
        table = self._build(
            Kind.JOBS, fields=fields, stages=stages, machines=machines, setups=setups
        )
        if self.sheet.transposed and "job" in table.fields and not table.fields["job"].is_pinned:
            table.drop("job")
        if is_sure:
            return table

        has_numbers = any(is_number(self.sheet.rows[self.row][column]) for column in rest)
        if self._has_word_for_rows(table, rest):
            is_header = not has_numbers or len(table.times) > 1
        else:
            # Rows of data must not pass for a header, whatever the stages are called.
            least = min(2, len(known.stages.all)) if alone else 2
            is_header = not has_numbers and self._count_names(table, machines, alone=alone) >= least
        return table if is_header else None

    def _stages_and_machines(self, known: Known) -> tuple[_Options, _Options]:
        """Return the columns that name a stage, and those that name a machine.

        A machine may have the name of its stage. If no column is a stage alone, all are machines.
        """
        stages = self._names(known.stages, "stage")
        machines = self._names(known.machines, "machine")
        by_stage = _columns_of(stages)
        by_machine = _columns_of(machines)
        if by_stage < by_machine:
            return [], machines
        pinned = {
            column for column in by_machine if (pin := self._pin(column)) and pin.role == "machine"
        }
        as_machines = pinned | (by_machine - by_stage)
        return (
            [option for option in stages if option[1] not in as_machines],
            [option for option in machines if option[1] in as_machines],
        )

    def _has_word_for_rows(self, table: Table, rest: Sequence[int]) -> bool:
        """Tell whether a header says "Job", or the corner of a turned table says what it lists."""
        if not self.sheet.transposed:
            return table.key is not None
        meanings = (meaning for column in rest for meaning in self._meanings(column))
        return any(meaning.name in ("job", "machine", "stage") for meaning in meanings)

    def _count_names(self, table: Table, machines: _Options, *, alone: bool) -> int:
        """Count the headers of times that are no numbers.

        Machines count only in the first table of a sheet, and with times or ticks below them.
        """
        firsts = (cell for _, column in machines for cell in self.below(column)[:1])
        counts_machines = alone and all(is_number(it) or answer(it) is not None for it in firsts)
        columns = table.times if counts_machines else table.stages.values()
        return sum(not is_number(column.header) for column in columns)

    def _label(self, column: int, *, inherits: bool = True) -> Cell:
        """Return what a column is looked up by: its letter if the mapping has that, or else its
        header.
        """
        if self.vocabulary.pins and self.vocabulary.pin(letter := self.sheet.letter(column)):
            return letter
        return self._title(column) if inherits else self.sheet.rows[self.row][column]

    def _title(self, column: int) -> Cell:
        # A header that was merged over two rows is left in the upper one when it is saved as text.
        rows, row = self.sheet.rows, self.row
        if (
            rows[row][column] == ""
            and row > 0
            and not self.sheet.transposed
            and len(set(rows[row - 1]) - {""}) > 1
        ):
            return rows[row - 1][column]
        return rows[row][column]

    def _pin(self, column: int) -> Pin | None:
        return self.vocabulary.pin(self._label(column))

    def _meanings(self, column: int, *, inherits: bool = True) -> list[Meaning]:
        meanings = self.vocabulary.fields(self._label(column, inherits=inherits))
        return [meaning for meaning in meanings if self._fits_cells(meaning, column)]

    def _fits_cells(self, meaning: Meaning, column: int) -> bool:
        """A header that is known only by its words needs cells that bear it out."""
        if meaning.rank[0] == PINNED:
            return True
        # Above numbers, "Units" is a quantity and "Machine (min)" is a time.
        if meaning.name == "unit" or (meaning.name == "machine" and TIME.unit(meaning.unit)):
            return not any(map(is_number, self.below(column)))
        needs_numbers = meaning.is_loose and meaning.name in NUMBER_FIELDS
        if not needs_numbers and meaning.name != "base_quantity":
            return True
        cells = self.below(column)
        if not cells:
            # Only a few rows, far down, may have a setup or a fixed time.
            return meaning.name in ("time", "setup")
        if meaning.name in MOMENT_FIELDS:
            is_flag = all(answer(cell) is not None for cell in cells)
            moments = [cell for cell in cells if is_number(cell) or is_date(cell)]
            return not is_flag and 2 * len(moments) >= len(cells)
        return 2 * sum(map(is_number, cells)) >= len(cells)

    def _names(self, names: Names, role: str) -> _Options:
        found = ((self._label(column, inherits=False), column) for column in self.span if names.all)
        return [
            (meaning, column)
            for cell, column in found
            if (meaning := self.vocabulary.stage(cell, names, role))
        ]

    def _options(self, columns: Iterable[int], kind: Kind) -> _Options:
        # "Name" is that of the job or the machine only in a table that lists them.
        takes_vague = kind in (*_ABOUT_JOBS, Kind.MACHINES)
        if kind in _ABOUT_JOBS:
            columns = [it for it in columns if self._pin(it) or not self._names_assets(it)]
        return [
            (meaning, column)
            for column in columns
            for meaning in self._meanings(column)
            if meaning.name in FIELDS_OF[kind] and (takes_vague or not meaning.is_vague)
        ]

    def _names_assets(self, column: int) -> bool:
        return key(self._title(column)) in words.ASSETS

    def _build(self, kind: Kind, **options: _Options) -> Table:
        """`options` are the candidates for each of the table's dicts of columns."""
        table = Table(kind=kind, sheet=self.sheet, header=self.row, span=self.span)
        free = {index: Column(index, self._title(index)) for index in self.span}
        for part, candidates in options.items():
            columns, (winners, ties) = getattr(table, part), assign(candidates)
            for name, (meaning, index) in sorted(winners.items(), key=lambda winner: winner[1][1]):
                column = columns[name] = free.pop(index)
                column.is_pinned = meaning.rank[0] == PINNED
                column.is_loose = meaning.is_loose
                column.unit = meaning.unit
                if column.is_pinned and not column.unit and fold(column.header) != fold(name):
                    column.unit = label_and_unit(column.header)[1]
            for name, index in ties:
                if kind is not Kind.PRICES and _is_repeat(name, columns[name], free[index]):
                    table.repeats.append((columns[name], free.pop(index)))
        for column in (*table.used, *free.values()):
            if pin := self._pin(column.index):
                for name, value in pin.options.items():
                    setattr(column, name, value)
        for index, column in free.items():
            is_ignored = (pin := self._pin(index)) and pin.meaning == IGNORE
            (table.ignored if is_ignored else table.others).append(column)
        return table


def _columns_of(options: _Options) -> set[int]:
    return {column for _, column in options}


def is_number(cell: Cell) -> bool:
    return not is_blank(cell) and rough_number(cell) is not None


def _is_repeat(name: str, first: Column, second: Column) -> bool:
    """Tell whether two columns with an equal claim to a name leave no way to choose."""
    if name == "time":
        return header_basis(first.title) == header_basis(second.title) and not first.is_loose
    # Two words for a job's product or family are common.
    return name not in ("product", "family", "task") and not first.is_loose
