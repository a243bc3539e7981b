"""Finding the tables on all sheets, wherever they start and however many share a sheet."""

import re
from collections.abc import Iterable, Sequence
from datetime import timedelta
from itertools import groupby, pairwise
from typing import NamedTuple

from dhfs.io.sheets.grid import Cell, Sheet, Unusable, text_of
from dhfs.io.tables.detecting import words
from dhfs.io.tables.detecting.headers import (
    Heading,
    Known,
    Vocabulary,
    is_number,
    is_setup,
    label_and_unit,
    stage_name,
    stage_of_fixed_time,
    without_basis,
)
from dhfs.io.tables.detecting.kinds import choose_machines, choose_times, table_as, table_at
from dhfs.io.tables.detecting.machines import find_aliases, list_with_shifts, plain_list
from dhfs.io.tables.detecting.mapped import Bound, header_keys, top_texts
from dhfs.io.tables.detecting.rows import is_total
from dhfs.io.tables.log import Log
from dhfs.io.tables.mapping import Entry, Pin
from dhfs.io.tables.parsing.names import (
    Names,
    fold,
    machine_aliases,
    split_operations,
    stem,
    unified,
)
from dhfs.io.tables.parsing.numbers import basis_in, is_blank, rough_number
from dhfs.io.tables.table import CALENDARS, FIELDS_OF, Kind, Table
from dhfs.io.wording import listed
from dhfs.model.units import TIME

_NOTHING = Known(Names(()), Names(()))

# A header is looked for more closely in so many rows. Stages as rows are looked for in so many
# columns.
NEAR = 50
_NUMERAL = re.compile(r"[0-9][0-9.,:]*")


class Survey:
    """`plain` holds the tables that are known without any names."""

    def __init__(self, sheets: dict[Sheet, Bound], vocabulary: Vocabulary, log: Log) -> None:
        self.sheets = sheets
        self.vocabulary = vocabulary
        self._log = log
        self.plain = self._find(vocabulary, _NOTHING)

    def names(self, spare_stages: Sequence[Cell]) -> Known:
        """Return the stages and machines.

        Where only a row an operation tells them, they are left for later.
        """
        listings = choose_machines(self.plain)
        stages, machines = (
            unified(
                cell for table in listings for cell in name_cells(table, field, self.vocabulary)
            )
            for field in ("stage", "machine")
        )
        named = Names(machines, machine_aliases(listings))
        if any("stage" in table.fields for table in listings):
            return Known(Names([*self._single(stages, listings), *spare_stages]), named)
        if any(table.kind is not Kind.JOBS for table in choose_times(self.plain, _NOTHING.stages)):
            return Known(_NOTHING.stages, named)
        own = {
            sheet: Vocabulary(self._pins(sheet)) for sheet in self._without(Kind.ORDERS, Kind.JOBS)
        }
        guesses = {
            sheet: guess
            for sheet in own
            if not sheet.lettered
            and (guess := stages_by_header(sheet, self.sheets[sheet], own[sheet]))
        }
        best = [
            sheet
            for sheet, guess in guesses.items()
            if guess.claim == max(it.claim for it in guesses.values())
        ]
        pinned = [
            pin.name for words in own.values() for _, pin in words.pins if pin.role == "stage"
        ]
        if mapped := {table.sheet for table in self.plain if table.kind is Kind.JOBS}:
            best = [sheet for sheet in guesses if sheet in mapped]
        for sheet in best:
            if not listings:
                for doubt in guesses[sheet].doubts:
                    self._log.warn(sheet.source, doubt)
        # All of the best are found, so that a tie is told as such.
        return Known(
            Names([*pinned, *(stage for sheet in best for stage in guesses[sheet].stages)]),
            _NOTHING.machines,
        )

    def tables(self, known: Known) -> list[Table]:
        """Return all tables.

        A table of times may also be turned, have one plain "Time" or lack headers.
        """
        found = self._find(self.vocabulary, known) if known.stages.all else self.plain
        has_orders = any(table.kind is Kind.ORDERS for table in found)
        # The corner of a turned table may say "Stage" and "Time".
        taken = {
            table.sheet
            for table in found
            if has_orders
            or table.kind is not Kind.STAGES
            or table.fields.keys() - {"stage", "time", "unit"}
        }
        spare = [sheet for sheet, bound in self.sheets.items() if sheet not in taken and not bound]
        found = found + [
            table for sheet in spare for table in find_turned_tables(sheet, self.vocabulary, known)
        ]
        if choose_times(found, known.stages):
            return found
        if len(known.stages.all) == 1:
            headers = [text for sheet in self._without(Kind.ORDERS) for text in top_texts(sheet)]
            pins = [
                (text, Pin("stage", known.stages.all[0]))
                for text in headers
                if self.vocabulary.means(text, "time") and not is_total(text)
            ]
            if pins:
                return self._find(Vocabulary([*self.vocabulary.pins, *pins]), known)
        return found + [table for sheet in spare for table in self._lettered(sheet, known)]

    def _find(self, vocabulary: Vocabulary, known: Known) -> list[Table]:
        tables: list[Table] = []
        for sheet, bound in self.sheets.items():
            found = find_tables(sheet, bound, vocabulary, known)
            if not found and not bound and (listing := plain_list(sheet, vocabulary)):
                found = [listing]
            tables += found
        if all(table.is_guess for table in choose_machines(tables)):
            tables = [list_with_shifts(table, tables, vocabulary) or table for table in tables]
        for table in tables:
            if table.kind is Kind.MACHINES:
                find_aliases(table, vocabulary)
        return tables

    def _single(self, stages: list[Cell], listings: Sequence[Table]) -> list[Cell]:
        """Split a cell such as "Drilling, Milling", if another sheet names only its parts."""
        if not any(len(split_operations(cell)) > 1 for cell in stages):
            return stages
        own = {table.sheet for table in listings}
        rows = (cells for sheet in self.sheets if sheet not in own for cells in sheet.rows)
        cells = {cell for row in rows for cell in row if isinstance(cell, str)}
        elsewhere = Names([*cells, *map(stage_name, cells)])
        single: list[Cell] = []
        for cell in stages:
            parts = split_operations(cell)
            is_list = not elsewhere.find(cell) and any(map(elsewhere.find, parts))
            single += parts if is_list else [cell]
        return unified(single)

    def _without(self, *but: Kind) -> list[Sheet]:
        """The sheets that have no tables but of these kinds."""
        taken = {table.sheet for table in self.plain if table.kind not in but}
        return [sheet for sheet in self.sheets if sheet not in taken]

    def _pins(self, sheet: Sheet) -> list[tuple[str, Pin]]:
        entries = (entry for entries in self.sheets[sheet].values() for entry in entries)
        return [
            *(pair for entry in entries for pair in entry.columns.items()),
            *self.vocabulary.pins,
        ]

    def _lettered(self, sheet: Sheet, known: Known) -> list[Table]:
        if (entry := without_headers(sheet, known.stages.all)) is None:
            return []
        stages = Names(pin.name for pin in entry.columns.values() if pin.role == "stage")
        tables = find_tables(
            sheet.with_letters(), {0: [entry]}, self.vocabulary, Known(stages, _NOTHING.machines)
        )
        names = ", and its first column for their names" if "job" in tables[0].fields else ""
        self._log.note(f"{sheet.source} has no headers. Took its rows for the jobs{names}.")
        return tables


def find_tables(sheet: Sheet, bound: Bound, vocabulary: Vocabulary, known: Known) -> list[Table]:
    """Return the tables of a sheet.

    A jobs table is known by its stages, so none is found without them.
    """

    def stands_alone(table: Table) -> bool:
        if table.kind is Kind.JOBS:
            return table.key is not None or len(table.stages) == len(known.stages.all)
        return bool(table.rows) and not (
            table.kind is Kind.ORDERS and "quantity" not in table.fields
        )

    finder = _Finder(sheet, bound, vocabulary, known)
    strips = [] if sheet.lettered or sheet.transposed else _strips(sheet)
    starts = [
        strip.start
        for strip in strips
        if len(strips) > 1 and any(map(stands_alone, finder.tables(strip)))
    ]
    # A blank column parts two tables only if there is a header on each side of it.
    edges = [0, *starts[1:], sheet.width]
    return [table for left, right in pairwise(edges) for table in finder.tables(range(left, right))]


def find_turned_tables(sheet: Sheet, vocabulary: Vocabulary, known: Known) -> list[Table]:
    """Return a jobs table that has a row a stage and a column a job, if the sheet has one."""
    turned = sheet.turned()
    for row in range(min(sheet.width, NEAR)):
        if table := Heading(turned, row, range(len(sheet.rows)), vocabulary).jobs_table(
            known, alone=True
        ):
            table.rows = list(range(row + 1, sheet.width))
            return [table]
    return []


def name_cells(table: Table, field: str, vocabulary: Vocabulary) -> Iterable[Cell]:
    """Return a column of a machines table, before it is known where a jobs table below
    it starts.
    """
    if field not in table.fields:
        return
    for row in table.rows:
        cells = table.sheet.rows[row][table.span.start : table.span.stop]
        own = [table.field_cell(row, name) for name in (field, "stage")]
        after_gap = all(cell == "" for cell in table.sheet.rows[row - 1])
        names_jobs = any(
            one.name == "job" for cell in cells if cell != own[1] for one in vocabulary.fields(cell)
        )
        if names_jobs and (after_gap or "power" in table.fields) and not any(map(is_number, cells)):
            break
        if own[0] != "":
            yield own[0]


class _Finder:
    def __init__(self, sheet: Sheet, bound: Bound, vocabulary: Vocabulary, known: Known) -> None:
        self.sheet, self.bound, self.vocabulary, self.known = sheet, bound, vocabulary, known
        self._is_word: dict[Cell, bool] = {}

    def tables(self, span: range) -> list[Table]:
        tables: list[Table] = []
        ignored: list[Table] = []
        for row in range(len(self.sheet.rows)):
            # A setting such as "Name, Melting" would pass for the header of a jobs table.
            is_setting = tables and tables[-1].kind is Kind.SETTINGS and self._filled(row - 1, span)
            if entry := self._entry(row, span):
                table = self._mapped(entry, row, span, alone=not tables)
                ignored += [table] if table and entry.is_ignored else []
            elif is_setting or (tables and (self.sheet.lettered or self.sheet.transposed)):
                table = None
            else:
                table = self._table(row, span, alone=not tables)
            if tables and (table is None or self._continues(tables[-1], table)):
                tables[-1].rows.append(row)
            elif table is not None:
                # Of two headers in a row, the upper holds group names.
                if tables and tables[-1].header == row - 1:
                    tables.pop()
                tables.append(table)
        return [table for table in tables if table not in ignored]

    def _entry(self, row: int, span: range) -> Entry | None:
        if row not in self.bound:
            return None
        keys = header_keys(
            [*self.sheet.rows[row][span.start : span.stop], *map(self.sheet.letter, span)]
        )
        shares = {
            entry: len(header_keys(list(entry.columns)) & keys) / (len(entry.columns) or 1)
            for entry in self.bound[row]
        }
        best = max(shares, key=lambda entry: (shares[entry], len(entry.columns)))
        return best if shares[best] > 0.5 or len(span) == self.sheet.width else None

    def _mapped(self, entry: Entry, row: int, span: range, *, alone: bool) -> Table | None:
        heading = Heading(
            self.sheet, row, span, Vocabulary([*entry.columns.items(), *self.vocabulary.pins])
        )
        if entry.kind or entry.is_ignored:
            table: Table | None = table_as(heading, entry.kind or Kind.ORDERS, self.known)
        else:
            table = table_at(heading, self.known, alone=alone, is_fresh=True)
        if table:
            table.on, table.only = list(entry.on), dict(entry.only)
        return table

    def _table(self, row: int, span: range, *, alone: bool) -> Table | None:
        cells = self.sheet.rows[row][span.start : span.stop]
        is_fresh = (alone and row < NEAR) or (
            len(self._filled(row - 1, span)) < 2 and len(set(cells) - {""}) > 0
        )
        texts = [
            cell
            for cell in cells
            if isinstance(cell, str) and cell != "" and not _NUMERAL.fullmatch(cell)
        ]
        # Most rows are data: they have a number and no word for a field, or neither a word nor the
        # name of a stage.
        if (
            not is_fresh
            and len(texts) + cells.count("") < len(cells)
            and not any(map(self.vocabulary.fields, texts))
        ):
            return None
        if not is_fresh and not any(map(self._could_head, texts)):
            return None
        heading = Heading(self.sheet, row, span, self.vocabulary)
        return table_at(heading, self.known, alone=alone, is_fresh=is_fresh)

    def _could_head(self, text: str) -> bool:
        if text not in self._is_word:
            is_stage = self.known.stages.all and self.vocabulary.stage(text, self.known.stages)
            self._is_word[text] = bool(self.vocabulary.fields(text) or is_stage)
        return self._is_word[text]

    def _continues(self, table: Table, header: Table) -> bool:
        """Tell whether a header only repeats that of `table`, as on a new page or above a row of
        units.
        """
        if table.kind is not header.kind or table.kind in (Kind.CHANGEOVERS, *CALENDARS):
            # Each of these may have a title that says what it is about.
            return False
        above, below = (self.sheet.rows[one.header] for one in (table, header))
        same = [fold(above[column.index]) == fold(below[column.index]) for column in header.used]
        units = [
            not label_and_unit(column.header)[1] and column.unit != "" for column in header.used
        ]
        return (
            all(map(max, same, units))
            and any(same)
            and (any(units) or len(header.used) == len(table.used))
        )

    def _filled(self, row: int, span: range) -> set[Cell]:
        return set(self.sheet.rows[row][span.start : span.stop]) - {""} if row >= 0 else set()


def _strips(sheet: Sheet) -> list[range]:
    """Return the runs of columns between blank ones.

    A title, which may be merged across them, does not count.
    """
    filled = [False] * sheet.width
    for cells in sheet.rows:
        if len(set(cells) - {""}) > 1:
            filled = [known or cell != "" for known, cell in zip(filled, cells, strict=True)]
            if all(filled):
                break
    runs = [
        list(run) for is_filled, run in groupby(range(sheet.width), filled.__getitem__) if is_filled
    ]
    return [range(run[0], run[-1] + 1) for run in runs]


class Guess(NamedTuple):
    """Of two sheets, the one with the higher `claim` is the table of times.

    `doubts` tell of other ways to read it.
    """

    claim: tuple[bool, int]
    stages: list[Cell]
    doubts: list[str]


def stages_by_header(sheet: Sheet, bound: Bound, vocabulary: Vocabulary) -> Guess | None:
    """Return the stages of a table of times, where no table of machines lists them."""
    is_below_numbers = False
    for row in bound or range(min(len(sheet.rows), NEAR)):
        cells = sheet.rows[row]
        heading = Heading(sheet, row, range(sheet.width), vocabulary)
        names_jobs = bool(heading.words & {"job", "product"})
        filled = [column for column, cell in enumerate(cells) if cell != ""]
        numeric = [
            column
            for column in heading.span
            if _holds_numbers(cells[column], heading.below(column))
        ]
        is_header = bool(filled) and _is_header(heading, numeric, names_jobs)
        may_head = is_header and (names_jobs or not is_below_numbers)
        if may_head and (guess := _guess_stages(heading, numeric, names_jobs)):
            return guess
        is_below_numbers |= heading.has_numbers
    return None


def _guess_stages(heading: Heading, numeric: list[int], names_jobs: bool) -> Guess | None:
    """Return the headers above columns of times, or the names down the side of a turned table."""
    cells, vocabulary = heading.cells, heading.vocabulary
    first = next(column for column, cell in enumerate(cells) if cell != "")
    has_corner = vocabulary.means(cells[first], "stage", "machine")
    corner = first if has_corner else max(min(numeric, default=0) - 1, 0)
    rows = heading.sheet.rows[heading.row + 1 :]
    side = [row[corner] for row in rows if any(map(is_number, row[corner + 1 :]))]
    top = [cells[column] for column in numeric if column > corner]
    jobs_across = _has_jobs_along(top, side, vocabulary)
    jobs_down = names_jobs or _has_jobs_along(side, top, vocabulary)
    is_turned = jobs_across and not jobs_down and corner not in numeric
    if is_turned or (has_corner and not names_jobs):
        stages = [stage_name(cell) for cell in side if _is_stage(cell, vocabulary)]
        return Guess((False, 0), stages, [])

    columns = [column for column in numeric if _is_stage(cells[column], vocabulary)]
    headers = [cells[column] for column in columns]
    doubts = []
    if len(columns) > 1 and not _says_time(headers[0], vocabulary):
        numbers = heading.below(columns[0])
        if len(numbers) > 3 and _counts_up(numbers):
            doubts.append(
                f"does {text_of(headers.pop(0))!r} number the jobs, or is it a stage? It was "
                "taken for the first; head it 'Job', or give it a unit such as (min)"
            )
    unsure = [
        repr(text_of(cells[column]))
        for column in columns
        if cells[column] in headers
        and not _says_time(cells[column], vocabulary)
        and not _are_durations(heading.below(column))
    ]
    if unsure and cells[corner] == "" and not jobs_down and corner not in numeric:
        doubts.append(
            "has this table a row a job, or a column a job? It was taken for the first; "
            "write 'Job' into its corner, or 'Stage' if it is turned"
        )
    elif unsure:
        doubts.append(
            f"took {listed(unsure, 20)} for stages, though such numbers may be anything; a unit "
            "such as (min) in each header confirms that, as does a table of machines"
        )
    for column in columns:
        header = cells[column]
        is_sure = header in headers and repr(text_of(header)) not in unsure
        if is_sure and _may_be_moments(header, heading.below(column)):
            doubts.append(
                f"is {text_of(header)!r} a stage, or when a job may start or must end? It was "
                "taken for a stage, which a table of machines confirms; if it is none, say what "
                "it is with --column FIELD=HEADER"
            )
    # Beside "Cut", a column "Cut time" is not the one that is read.
    labels = [label_and_unit(header)[0] for header in headers]
    stages = [
        stage_name(header)
        for header, label in zip(headers, labels, strict=True)
        if stage_name(header) == label or stage_name(header) not in labels
    ]
    stages = _join_fixed_times(stages)
    return Guess((names_jobs, len(stages)), stages, doubts) if stages else None


def _join_fixed_times(stages: list[Cell]) -> list[Cell]:
    """Make one stage of "Cut fixed" and "Cut per piece"."""
    plain = {stage: without_basis(text_of(stage)) for stage in stages}
    paired = {stage_of_fixed_time(stage) for stage in stages} & set(plain.values())
    return [
        plain[stage] if plain[stage] in paired else stage
        for stage in stages
        if stage_of_fixed_time(stage) not in paired
    ]


def _has_jobs_along(edge: Sequence[Cell], other: Sequence[Cell], vocabulary: Vocabulary) -> bool:
    """Tell names such as J1 or "Order 7" on one edge, or such as M1 or "Stage 2" on the other."""
    if edge and all(stem(name) == "j" or vocabulary.means(stem(name), "job") for name in edge):
        return True
    return bool(other) and all(_is_numbered_stage(name, vocabulary) for name in other)


def _says_time(header: Cell, vocabulary: Vocabulary) -> bool:
    """Tell a header with a unit of time or a word for it, or one such as M1 or "Stage 2"."""
    label, unit = label_and_unit(header)
    if TIME.unit(unit) or vocabulary.means(header, "time") or basis_in(label):
        return True
    return (
        text_of(stage_name(header)) != label
        or is_number(header)
        or _is_numbered_stage(header, vocabulary)
    )


def _is_numbered_stage(name: Cell, vocabulary: Vocabulary) -> bool:
    return stem(name) in ("m", "s") or vocabulary.means(stem(name), "machine", "stage")


def _are_durations(cells: Sequence[Cell]) -> bool:
    return bool(cells) and all(isinstance(cell, timedelta) for cell in cells)


def _may_be_moments(header: Cell, cells: Sequence[Cell]) -> bool:
    """Tell a header such as "Ship by", or times that rise from 0 as arrivals do."""
    if words.MOMENT.search(label_and_unit(header)[0]):
        return True
    numbers = [rough_number(cell) or 0 for cell in cells]
    return len(set(numbers)) > 3 and numbers[0] == 0 and numbers == sorted(numbers)


def _counts_up(cells: Sequence[Cell]) -> bool:
    numbers = [rough_number(cell) or 0 for cell in cells]
    return all(low + 1 == high for low, high in pairwise(numbers))


def without_headers(sheet: Sheet, stages: Sequence[str]) -> Entry | None:
    """Return how to read a plain rectangle of times, with or without names before them.

    `stages` may be empty.
    """
    rows = [cells for cells in sheet.rows if any(map(is_number, cells))]
    columns = [
        column for column in range(sheet.width) if any(cells[column] != "" for cells in rows)
    ]
    if len(rows) < 2 or (
        sheet.lengths
        and len(
            {
                n
                for n, cells in zip(sheet.lengths, sheet.rows, strict=True)
                if any(map(is_number, cells))
            }
        )
        > 1
    ):
        return None
    body = sheet.rows[sheet.rows.index(rows[0]) :]
    side = [text_of(cells[columns[0]]) for cells in rows]
    counts_rows = side == [str(number + 1) for number in range(len(rows))] and len(rows) > 2
    has_names = not any(map(is_number, side)) or (
        len(columns) == len(stages) + 1 if stages else counts_rows
    )
    times = columns[has_names:]
    if not times or len(stages) not in (0, len(times)):
        return None
    if not all(
        is_blank(cells[column]) or is_number(cells[column]) for cells in body for column in times
    ):
        return None
    if any(len(set(cells) - {""}) > 1 for cells in sheet.rows[: len(sheet.rows) - len(body)]):
        return None
    names = stages or [f"S{number + 1}" for number in range(len(times))]
    pins = {sheet.letter(columns[0]): Pin("field", "job")} if has_names else {}
    pins |= {
        sheet.letter(column): Pin("stage", name) for column, name in zip(times, names, strict=True)
    }
    return Entry(place=sheet.source, kind=Kind.JOBS, headers=False, columns=pins)


def _is_header(heading: Heading, numeric: list[int], names_jobs: bool) -> bool:
    cells = heading.cells
    if heading.has_numbers:
        # Stages may be numbered.
        numbers = [text_of(cell) for cell in cells if is_number(cell)]
        runs = [
            [str(first + step * at) for at in range(len(numbers))]
            for first, step in ((0, 1), (1, 1), (10, 10))
        ]
        corner = (
            cells[[is_number(cell) for cell in cells].index(True) - 1]
            if not is_number(cells[0])
            else None
        )
        if (
            len(numbers) < 2
            or numbers not in runs
            or not (names_jobs or (corner == "" and len(numeric) > 1))
        ):
            return False
    # Only a column that numbers the rows, before all others, may lack a header.
    first = min(column for column, cell in enumerate(cells) if cell != "")
    return names_jobs or all(cells[column] != "" or column < first for column in numeric)


def _holds_numbers(header: Cell, cells: list[Cell]) -> bool:
    """A bad cell must get its error, and not make its column pass for a remark."""
    numbers = sum(is_number(cell) or isinstance(cell, Unusable) for cell in cells)
    return bool(TIME.unit(label_and_unit(header)[1])) or 3 * numbers >= len(cells) > 0


def _is_stage(cell: Cell, vocabulary: Vocabulary) -> bool:
    label, unit = label_and_unit(cell)
    if (
        cell == ""
        or isinstance(cell, Unusable)
        or vocabulary.pin(cell)
        or is_total(label)
        or is_setup(cell)
        or (unit and not TIME.unit(unit))
    ):
        return False
    if any(
        meaning.name in (*FIELDS_OF[Kind.JOBS], "setup", "sequence", "task")
        for meaning in vocabulary.fields(cell)
    ):
        return False
    name = text_of(stage_name(cell))
    is_other = words.NO_STAGE.search(name) or (
        not unit and words.NO_STAGE_WITHOUT_UNIT.search(name)
    )
    return vocabulary.means(cell, "time") or not is_other
