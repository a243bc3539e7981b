"""Finding the tables on all sheets, wherever they start and however many share a sheet."""

import re
from collections.abc import Iterable, Sequence
from itertools import groupby, pairwise

from dhfs.io.sheets.grid import Cell, Sheet
from dhfs.io.tables.detecting.headers import (
    NEAR,
    Heading,
    Known,
    Vocabulary,
    is_number,
    label_and_unit,
    stage_name,
)
from dhfs.io.tables.detecting.kinds import choose_machines, choose_times, table_as, table_at
from dhfs.io.tables.detecting.machines import find_aliases, list_with_shifts, plain_list
from dhfs.io.tables.detecting.mapped import Bound, header_keys, top_texts
from dhfs.io.tables.detecting.rows import is_total
from dhfs.io.tables.detecting.stages import stages_by_header, without_headers
from dhfs.io.tables.log import Log
from dhfs.io.tables.mapping import Entry, Pin
from dhfs.io.tables.parsing.names import (
    Names,
    fold,
    machine_aliases,
    split_operations,
    unified,
)
from dhfs.io.tables.table import CALENDARS, Kind, Table

_NOTHING = Known(Names(()), Names(()))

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
