"""Telling the stages where no table of machines lists them, from the shape of a table of times."""

from collections.abc import Sequence
from typing import NamedTuple

from dhfs.io.sheets.grid import Cell, Sheet, Unusable, text_of
from dhfs.io.tables.mapping import Entry, Pin
from dhfs.io.tables.numbers import is_blank
from dhfs.io.tables.recognising import words
from dhfs.io.tables.recognising.finding import NEAR
from dhfs.io.tables.recognising.headers import Vocabulary, is_setup, label_and_unit, stage_name
from dhfs.io.tables.recognising.heading import Heading, is_number
from dhfs.io.tables.recognising.totals import is_total
from dhfs.io.tables.table import FIELDS_OF, Kind
from dhfs.model.units import TIME


class Guess(NamedTuple):
    """Of two sheets, the one with the higher `claim` is the table of times."""

    claim: tuple[bool, int]
    stages: list[Cell]


def stages_by_header(sheet: Sheet, vocabulary: Vocabulary) -> Guess | None:
    """Return the headers above columns of times; or, if the corner says "stage", the names down the
    side.
    """
    is_below_numbers = False
    for row, cells in enumerate(sheet.rows[:NEAR]):
        heading = Heading(sheet, row, range(sheet.width), vocabulary)
        names_jobs = bool(heading.words & {"job", "product"})
        filled = [column for column, cell in enumerate(cells) if cell != ""]
        numeric = [
            column
            for column in heading.span
            if _holds_numbers(cells[column], heading.below(column))
        ]
        if (
            filled
            and _is_header(heading, numeric, names_jobs)
            and (names_jobs or not is_below_numbers)
        ):
            if not names_jobs and vocabulary.means(cells[filled[0]], "stage", "machine"):
                side = [
                    each[filled[0]]
                    for each in sheet.rows[row + 1 :]
                    if any(map(is_number, each[filled[0] + 1 :]))
                ]
                return Guess(
                    (False, 0), [stage_name(cell) for cell in side if _is_stage(cell, vocabulary)]
                )
            if stages := [
                stage_name(cells[column])
                for column in numeric
                if _is_stage(cells[column], vocabulary)
            ]:
                return Guess((names_jobs, len(stages)), stages)
        is_below_numbers |= heading.has_numbers
    return None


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
        or vocabulary.pin(cell)
        or is_total(label)
        or is_setup(cell)
        or (unit and not TIME.unit(unit))
    ):
        return False
    if any(
        meaning.name in (*FIELDS_OF[Kind.JOBS], "setup", "sequence")
        for meaning in vocabulary.fields(cell)
    ):
        return False
    name = text_of(stage_name(cell))
    is_other = words.BESIDE_THE_POINT.search(name) or (not unit and words.CONSTRAINT.search(name))
    return vocabulary.means(cell, "time") or not is_other
