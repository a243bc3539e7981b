"""Locating tables on sheets by their headers, wherever they start and however many share
a sheet.
"""

import re
from collections.abc import Iterable
from itertools import groupby, pairwise

from dhfs.io.sheets.grid import Cell, Sheet
from dhfs.io.tables.mapping import Entry
from dhfs.io.tables.names import fold
from dhfs.io.tables.recognising.binding import Bound, header_keys
from dhfs.io.tables.recognising.headers import Vocabulary, label_and_unit
from dhfs.io.tables.recognising.heading import Heading, Known, is_number
from dhfs.io.tables.recognising.kinds import table_as, table_at
from dhfs.io.tables.table import CALENDARS, Kind, Table

# A header is looked for more closely in so many rows. Stages as rows are looked for in so many
# columns.
NEAR = 50
_NUMERAL = re.compile(r"[0-9][0-9.,:]*")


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
    for row in table.rows if field in table.fields else ():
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
