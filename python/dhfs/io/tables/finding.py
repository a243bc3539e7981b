"""Locating tables on sheets by their headers, wherever they start and however many share a sheet."""

from collections.abc import Iterable
from itertools import groupby, pairwise

from dhfs.io.sheets.grid import Cell, Sheet
from dhfs.io.tables.headers import Meaning, Vocabulary, assign, label_and_unit
from dhfs.io.tables.names import Names, fold
from dhfs.io.tables.numbers import is_blank, rough_number
from dhfs.io.tables.table import Column, Kind, Table

MACHINE_FIELDS = ("machine", "factory", "stage", "power")

# Stages as rows are looked for in this many columns.
_NEAR = 50


def find_tables(sheet: Sheet, vocabulary: Vocabulary, stages: Names) -> list[Table]:
    """Return the tables of a sheet. A jobs table is known by its stages, so none is found without them."""

    def stands_alone(table: Table) -> bool:
        return table.kind is not Kind.JOBS or "job" in table.fields or len(table.stages) == len(stages.all)

    finder = _Finder(sheet, vocabulary, stages)
    strips = _strips(sheet)
    starts = [strip.start for strip in strips if len(strips) > 1 and any(map(stands_alone, finder.tables(strip)))]
    # A blank column parts two tables only if there is a header on each side of it.
    edges = [0, *starts[1:], sheet.width]
    return [table for left, right in pairwise(edges) for table in finder.tables(range(left, right))]


def find_turned_tables(sheet: Sheet, vocabulary: Vocabulary, stages: Names) -> list[Table]:
    """Return a jobs table that has a row a stage and a column a job, if the sheet has one."""
    finder = _Finder(sheet.turned(), vocabulary, stages)
    for row in range(min(sheet.width, _NEAR)):
        if table := finder.jobs_table(row, range(len(sheet.rows)), alone=True):
            table.rows = list(range(row + 1, sheet.width))
            return [table]
    return []


def stage_cells(table: Table, vocabulary: Vocabulary) -> Iterable[Cell]:
    """Return the stages of a machines table, before it is known where a jobs table below it starts."""
    for row in table.rows:
        cells = table.sheet.rows[row][table.span.start : table.span.stop]
        stage = table.cell(row, table.fields["stage"])
        after_gap = all(cell == "" for cell in table.sheet.rows[row - 1])
        names_jobs = any(one.name == "job" for cell in cells if cell != stage for one in vocabulary.fields(cell))
        if names_jobs and (after_gap or "power" in table.fields) and not any(map(_is_number, cells)):
            break
        if stage != "":
            yield stage


class _Finder:
    def __init__(self, sheet: Sheet, vocabulary: Vocabulary, stages: Names) -> None:
        self.sheet, self.vocabulary, self.stages = sheet, vocabulary, stages
        self._stage_of: dict[Cell, Meaning | None] = {}

    def tables(self, span: range) -> list[Table]:
        tables: list[Table] = []
        for row in range(len(self.sheet.rows)):
            # A setting such as "Name, Melting" would pass for the header of a jobs table.
            is_setting = tables and tables[-1].kind is Kind.SETTINGS and self._is_filled(row - 1, span)
            table = None if is_setting else self._table(row, span, alone=not tables)
            if tables and (table is None or self._continues(tables[-1], table)):
                tables[-1].rows.append(row)
            elif table is not None:
                # Of two headers in a row, the upper holds group names.
                tables = [*(other for other in tables if other.header != row - 1), table]
        return tables

    def jobs_table(self, row: int, span: range, *, alone: bool) -> Table | None:
        """Return the table that a row of stage names heads. `alone` is whether no other table is above it."""
        cells = self.sheet.rows[row]
        stages = [(stage, column) for column in span if (stage := self._stage(cells[column]))]
        if not stages:
            return None
        taken = {column for _, column in stages}
        rest = [column for column in span if column not in taken]
        table = self._build(Kind.JOBS, row, span, self._options(row, rest, Kind.JOBS.value), stages)
        numbers = any(_is_number(cells[column]) for column in rest)
        if self.sheet.transposed:
            table.fields.pop("job", None)
            anchored = bool(self._options(row, rest, ("job", "stage")))
        else:
            anchored = "job" in table.fields
        if anchored:
            return table if not numbers or len(table.stages) > 1 else None
        # Without a word for "job", rows of data must not pass for a header, whatever the stages are called.
        named = sum(not _is_number(column.header) for column in table.stages.values())
        return table if not numbers and named >= (min(2, len(self.stages.all)) if alone else 2) else None

    def _table(self, row: int, span: range, *, alone: bool) -> Table | None:
        cells = self.sheet.rows[row][span.start : span.stop]
        texts = [cell for cell in cells if isinstance(cell, str) and cell != "" and not cell.isdigit()]
        words = {meaning.name for text in texts for meaning in self.vocabulary.fields(text)}
        if not words and len(texts) + cells.count("") < len(cells):
            return None
        jobs = self.jobs_table(row, span, alone=alone)
        if jobs is not None and len(jobs.stages) > 1:
            return jobs
        for kind, needed, least in (
            (Kind.MACHINES, MACHINE_FIELDS, 4),
            (Kind.OPERATIONS, ("job", "stage", "time"), 3),
            (Kind.SPECIAL, ("job", "machine", "time"), 3),
            (Kind.MACHINES, MACHINE_FIELDS, 3),
            (Kind.SETTINGS, ("setting", "value"), 2),
        ):
            if len(words.intersection(needed)) >= least:
                table = self._build(kind, row, span, self._options(row, span, kind.value), [])
                if len(table.fields.keys() & needed) >= least:
                    return table
        return jobs

    def _continues(self, table: Table, header: Table) -> bool:
        """Tell whether a header only repeats that of `table`, as on a new page or above a row of units."""
        above, below = (self.sheet.rows[one.header] for one in (table, header))
        columns = [*header.fields.values(), *header.stages.values()]
        same = [fold(above[column.index]) == fold(below[column.index]) for column in columns]
        units = [not label_and_unit(column.header)[1] and column.unit != "" for column in columns]
        return table.kind is header.kind and all(map(max, same, units)) and any(same) and (
            any(units) or len(columns) == len(table.fields) + len(table.stages)
        )  # fmt: skip

    def _is_filled(self, row: int, span: range) -> bool:
        return any(self.sheet.rows[row][column] != "" for column in span)

    def _stage(self, cell: Cell) -> Meaning | None:
        if cell not in self._stage_of:
            self._stage_of[cell] = self.vocabulary.stage(cell, self.stages) if self.stages.all else None
        return self._stage_of[cell]

    def _title(self, row: int, column: int) -> Cell:
        # A header that was merged over two rows is left in the upper one when it is saved as text.
        cell = self.sheet.rows[row][column]
        if cell == "" and row > 0 and not self.sheet.transposed and len(set(self.sheet.rows[row - 1]) - {""}) > 1:
            return self.sheet.rows[row - 1][column]
        return cell

    def _options(self, row: int, columns: Iterable[int], fields: tuple[str, ...]) -> list[tuple[Meaning, int]]:
        return [
            (meaning, column)
            for column in columns
            for meaning in self.vocabulary.fields(self._title(row, column))
            if meaning.name in fields
        ]

    def _build(
        self, kind: Kind, row: int, span: range, fields: list[tuple[Meaning, int]], stages: list[tuple[Meaning, int]]
    ) -> Table:
        table = Table(kind=kind, sheet=self.sheet, header=row, span=span, fields={})
        free = {column: Column(column, self._title(row, column)) for column in span}
        for options, columns in ((fields, table.fields), (stages, table.stages)):
            winners, ties = assign(options)
            for name, (meaning, column) in sorted(winners.items(), key=lambda winner: winner[1][1]):
                columns[name] = free.pop(column)
                columns[name].unit = meaning.unit
            table.repeats += [(columns[name], free.pop(column)) for name, column in ties]
        table.others = list(free.values())
        return table


def _strips(sheet: Sheet) -> list[range]:
    """Return the runs of columns between blank ones. A title, which may be merged across them, does not count."""
    filled = [False] * sheet.width
    for cells in sheet.rows:
        if len(set(cells) - {""}) > 1:
            filled = [known or cell != "" for known, cell in zip(filled, cells, strict=True)]
            if all(filled):
                break
    runs = [list(run) for is_filled, run in groupby(range(sheet.width), filled.__getitem__) if is_filled]
    return [range(run[0], run[-1] + 1) for run in runs]


def _is_number(cell: Cell) -> bool:
    return not is_blank(cell) and rough_number(cell) is not None
