"""Telling the stages from a table of times alone, by its headers or by its shape."""

from collections.abc import Sequence
from datetime import timedelta
from itertools import pairwise
from typing import NamedTuple

from dhfs.io.sheets.grid import Cell, Sheet, Unusable, text_of
from dhfs.io.tables.detecting import words
from dhfs.io.tables.detecting.headers import (
    NEAR,
    Heading,
    Vocabulary,
    is_number,
    is_setup,
    label_and_unit,
    stage_name,
    stage_of_fixed_time,
    without_basis,
)
from dhfs.io.tables.detecting.mapped import Bound
from dhfs.io.tables.detecting.rows import is_total
from dhfs.io.tables.mapping import Entry, Pin
from dhfs.io.tables.parsing.names import (
    stem,
)
from dhfs.io.tables.parsing.numbers import basis_in, is_blank, rough_number
from dhfs.io.tables.table import FIELDS_OF, Kind
from dhfs.io.wording import listed
from dhfs.model.units import TIME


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
    doubts = []
    if _may_number_the_jobs(heading, columns):
        header = cells[columns.pop(0)]
        doubts.append(
            f"does {text_of(header)!r} number the jobs, or is it a stage? It was "
            "taken for the first; head it 'Job', or give it a unit such as (min)"
        )
    may_be_turned = cells[corner] == "" and not jobs_down and corner not in numeric
    doubts += _doubts_about_times(heading, columns, may_be_turned=may_be_turned)
    stages = _stage_names([cells[column] for column in columns])
    return Guess((names_jobs, len(stages)), stages, doubts) if stages else None


def _may_number_the_jobs(heading: Heading, columns: list[int]) -> bool:
    """Tell whether the first of several columns of numbers only counts up, under a vague header."""
    if len(columns) < 2 or _says_time(heading.cells[columns[0]], heading.vocabulary):
        return False
    numbers = heading.below(columns[0])
    return len(numbers) > 3 and _counts_up(numbers)


def _doubts_about_times(heading: Heading, columns: list[int], *, may_be_turned: bool) -> list[str]:
    """Ask about the columns that nothing shows to be times, and those that may be moments."""
    cells = heading.cells
    unsure = [
        repr(text_of(cells[column]))
        for column in columns
        if not _says_time(cells[column], heading.vocabulary)
        and not _are_durations(heading.below(column))
    ]
    doubts = []
    if unsure and may_be_turned:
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
        title = repr(text_of(cells[column]))
        if title not in unsure and _may_be_moments(cells[column], heading.below(column)):
            doubts.append(
                f"is {title} a stage, or when a job may start or must end? It was "
                "taken for a stage, which a table of machines confirms; if it is none, say what "
                "it is with --column FIELD=HEADER"
            )
    return doubts


def _stage_names(headers: list[Cell]) -> list[Cell]:
    # Beside "Cut", a column "Cut time" is not the one that is read.
    labels = [label_and_unit(header)[0] for header in headers]
    stages = [
        stage_name(header)
        for header, label in zip(headers, labels, strict=True)
        if stage_name(header) == label or stage_name(header) not in labels
    ]
    return _join_fixed_times(stages)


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
    if len(rows) < 2 or _is_ragged(sheet):
        return None
    columns = [
        column for column in range(sheet.width) if any(cells[column] != "" for cells in rows)
    ]
    side = [text_of(cells[columns[0]]) for cells in rows]
    has_names = _names_the_rows(side, len(columns), stages)
    times = columns[1:] if has_names else columns
    if not times or len(stages) not in (0, len(times)):
        return None

    top = sheet.rows.index(rows[0])
    body = (cells[column] for cells in sheet.rows[top:] for column in times)
    if not all(is_blank(cell) or is_number(cell) for cell in body):
        return None
    # Only a title may stand above the times.
    if any(len(set(cells) - {""}) > 1 for cells in sheet.rows[:top]):
        return None

    names = stages or [f"S{number + 1}" for number in range(len(times))]
    pins = {sheet.letter(columns[0]): Pin("field", "job")} if has_names else {}
    pins |= {
        sheet.letter(column): Pin("stage", name) for column, name in zip(times, names, strict=True)
    }
    return Entry(place=sheet.source, kind=Kind.JOBS, headers=False, columns=pins)


def _is_ragged(sheet: Sheet) -> bool:
    """Tell whether the lines of a text file that have numbers differ in length."""
    if not sheet.lengths:
        return False
    lines = zip(sheet.lengths, sheet.rows, strict=True)
    return len({length for length, cells in lines if any(map(is_number, cells))}) > 1


def _names_the_rows(side: list[str], width: int, stages: Sequence[str]) -> bool:
    """Tell whether a table's first column has names, or numbers that are no times."""
    if not any(map(is_number, side)):
        return True
    if stages:
        return width == len(stages) + 1
    return len(side) > 2 and side == [str(number + 1) for number in range(len(side))]


def _numbers_the_stages(heading: Heading, numeric: list[int], names_jobs: bool) -> bool:
    """Tell a row such as 1, 2, 3 or 10, 20, 30, after a word for the jobs or a blank corner."""
    cells = heading.cells
    places = [column for column, cell in enumerate(cells) if is_number(cell)]
    numbers = [text_of(cells[column]) for column in places]
    countings = [
        [str(first + step * index) for index in range(len(numbers))]
        for first, step in ((0, 1), (1, 1), (10, 10))
    ]
    if len(numbers) < 2 or numbers not in countings:
        return False
    has_blank_corner = places[0] > 0 and cells[places[0] - 1] == ""
    return names_jobs or (has_blank_corner and len(numeric) > 1)


def _is_header(heading: Heading, numeric: list[int], names_jobs: bool) -> bool:
    cells = heading.cells
    if heading.has_numbers and not _numbers_the_stages(heading, numeric, names_jobs):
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
