"""Telling a table's data from its units, headings, totals and footnotes."""

import math
import re
from bisect import bisect
from collections.abc import Sequence

import numpy as np

from dhfs.io.sheets.grid import Cell, Unusable, text_of
from dhfs.io.tables.detecting.headers import header_basis, is_number, label_and_unit
from dhfs.io.tables.detecting.words import SWITCH
from dhfs.io.tables.log import Log
from dhfs.io.tables.parsing.dates import halves, is_date, weekdays
from dhfs.io.tables.parsing.names import Names, fold, key
from dhfs.io.tables.parsing.numbers import DASHES, answer, basis_in, is_blank, rough_number
from dhfs.io.tables.table import CALENDARS, NAME_FIELDS, Column, Kind, Table
from dhfs.io.wording import counted, listed
from dhfs.model.limits import MAX_VALUE
from dhfs.model.shop import Floats
from dhfs.model.units import is_unit

_LISTS = (Kind.MACHINES, Kind.JOBS, Kind.OPERATIONS, Kind.SPECIAL)

_TOTALS = (
    "(?:grand |sub-? ?)?totals?|sum|average|avg|mean|(?:zwischen|gesamt)?summe|gesamt|totaal|"
    "totale|totaux|somme|suma|summa|razem|celkem|toplam|\u0438\u0442\u043e\u0433\u043e|合计|合計|总计|합계|"
    "\u03c3|∑"
)
_TOTAL = re.compile(rf"(?:{_TOTALS})\W*(?:\(.*\))?")
_TOTAL_OF = re.compile(rf"(?:{_TOTALS})\W.*|.*\W(?:{_TOTALS})\W*")
# What a total has in place of a machine's name.
_COUNT = re.compile(r"(?:[0-9]+|all)(?: \w+)?", re.IGNORECASE)
# A total is often shown with fewer decimals than it has.
_ROUNDING = 2e-3


def sort_rows(table: Table, log: Log, machines: Sequence[Table] = ()) -> None:
    """Leave only data in `table.rows`, and say what was set aside.

    The lists of `machines` tell whether "Total" is the name of a stage.
    """
    used = table.used
    header = [fold(column.header) for column in used]
    _tell_of_unread_rows(table, log)
    table.rows = [
        row
        for row in table.rows
        if any(table.cell(row, column) != "" for column in used)
        and not all(
            fold(table.cell(row, column)) == title
            for column, title in zip(used, header, strict=True)
        )
    ]
    _take_units(table)
    aside = dict.fromkeys(_footnotes(table), "a footnote")
    table.headings = [
        row for row in table.rows if row not in aside and _is_lone_text(table, row, used)
    ]
    if table.kind in (Kind.STAGES, Kind.ORDERS, Kind.PERMITTED) or _lists_names(table):
        # Here a name needs nothing beside it, so only a gap sets a heading apart.
        filled = {table.header, *table.rows}
        table.headings = [row for row in table.headings if row - 1 not in filled]
    aside |= dict.fromkeys(table.headings, "text alone")
    table.rows = [row for row in table.rows if row not in aside]
    if table.sheet.transposed:
        _drop_remarks(table, log)
    aside |= dict.fromkeys(total_rows(table, machines, log), "a total")
    table.rows = [row for row in table.rows if row not in aside]

    data, told = set(table.rows), []
    for row, reason in sorted(aside.items()):
        first, *rest = (column for column in used if table.cell(row, column) != "")
        text = f"{text_of(table.cell(row, first))!r:.40}"
        is_rule = (
            table.kind not in _LISTS
            and reason == "text alone"
            and (row - 1 in data or row - 1 == table.header)
        )
        if is_rule or (row - 1 in data and first is table.key and not rest):
            log.warn(table.place(row, first), f"ignored {text}, which has a name and nothing else")
        elif reason != "a total" and _qualifies_times(table, table.cell(row, first)):
            log.warn(
                table.place(row, first),
                f"ignored {text}; if it says what the times are for, write that into their headers",
            )
        else:
            told.append(f"{text} at {table.sheet.address(row, first.index)} ({reason})")
    if told:
        log.note(f"Ignored in {table.sheet.source}: {listed(told)}.")


def _qualifies_times(table: Table, remark: Cell) -> bool:
    """Tell a remark such as "Times per 100 pieces", where the headers do not say the same."""
    basis = basis_in(text_of(remark))
    stated = {column.per or header_basis(column.title) for column in table.work_times}
    return basis not in ("", "piece") and bool(stated - {basis})


def _lists_names(table: Table) -> bool:
    """Tell a list of machines that need have nothing but a name."""
    return table.kind is Kind.MACHINES and table.fields.keys().isdisjoint(("stage", "power"))


def _tell_of_unread_rows(table: Table, log: Log) -> None:
    """Name the rows that have numbers, but only in columns that are not read."""
    used = table.used
    unread = [
        row
        for row in table.rows
        if all(table.cell(row, column) == "" for column in used)
        and any(is_number(table.cell(row, column)) for column in table.others)
        and not any(map(is_total, table.sheet.rows[row]))
    ]
    if unread and not table.sheet.transposed:
        rows = listed(str(row + 1 - table.sheet.lettered) for row in unread)
        log.warn(f"{table.sheet.source}, row {rows}", "ignored, as all that is read there is blank")


def _take_units(table: Table) -> None:
    """Move a row of units, right below the header, into the columns."""
    if not table.rows:
        return
    cells = {column: table.cell(table.rows[0], column) for column, _ in table.numbers}
    units = {
        column: cell
        for column, cell in cells.items()
        if not is_blank(cell) and cell != column.header
    }
    if not all(isinstance(unit, str) and rough_number(unit) is None for unit in units.values()):
        return
    has_dates = any(map(is_date, units.values()))
    name = table.key if table.kind in (*_LISTS, Kind.ORDERS) and not has_dates else None
    label = table.cell(table.rows[0], name) if name else "*"
    nameless = (
        name
        and (is_blank(label) or label == name.header)
        and any(cell != "" for cell in cells.values())
    )
    if nameless or (units and all(is_unit(text_of(unit)) for unit in units.values())):
        for column, unit in units.items():
            column.unit = text_of(unit).strip("()[] ")
        del table.rows[0]


def _drop_remarks(table: Table, log: Log) -> None:
    """Leave out the columns of text beside a table that has a column a job."""
    for row in list(table.rows):
        if not _has_numbers(table, row) and any(
            table.cell(row, column) != "" for column in table.times
        ):
            name = table.used[0]
            log.warn(
                table.place(row, name),
                f"ignored {text_of(table.cell(row, name))!r}, a column without times",
            )
            table.rows.remove(row)


def _has_numbers(table: Table, row: int) -> bool:
    cells = [table.cell(row, column) for column, _ in table.numbers]
    if any(
        cell in DASHES or isinstance(cell, Unusable) or rough_number(cell) is not None
        for cell in cells
    ):
        return True
    days = table.field_cell(row, "days")
    return table.kind not in _LISTS and (
        any(is_date(halves(cell)[0]) for cell in (*cells, days)) or bool(weekdays(days))
    )


def _footnotes(table: Table) -> list[int]:
    """Return the rows at the end, after a gap, that have no numbers or are labelled like
    "Printed:".
    """
    if table.kind not in _LISTS[:3] or (
        table.kind is Kind.MACHINES and "power" not in table.fields
    ):
        return [
            row for row in table.rows[1:] if table.kind not in _LISTS and _is_remark(table, row)
        ]
    start = len(table.rows)
    for at in range(len(table.rows) - 1, 0, -1):
        row = table.rows[at]
        if _has_numbers(table, row) and not _is_remark(table, row):
            break
        if table.rows[at - 1] < row - 1:
            start = at
    return table.rows[start:]


def _is_remark(table: Table, row: int) -> bool:
    label = next(cell for cell in table.sheet.rows[row][table.span.start :] if cell != "")
    return isinstance(label, str) and label.endswith(":")


def _is_lone_text(table: Table, row: int, used: Sequence[Column]) -> bool:
    filled = [cell for column in used if (cell := table.cell(row, column)) != ""]
    if len(set(filled)) > 1 or not isinstance(filled[0], str) or _has_numbers(table, row):
        return False
    # The same text in several cells is a heading that was merged across them, but only if it covers
    # numbers.
    in_numbers = any(table.cell(row, column) != "" for column, _ in table.numbers)
    return len(filled) == 1 or in_numbers


def check_lengths(table: Table, log: Log) -> None:
    """Find rows of a text file whose fields have shifted, as an unquoted comma makes them."""
    sheet = table.sheet
    if sheet.lengths is None or not table.rows:
        return
    expected, shortest = sheet.lengths[table.header], min(sheet.lengths[row] for row in table.rows)
    needed = max(column.index for column in table.used) + 1
    short = []
    for row in table.rows:
        length = sheet.lengths[row]
        spills = any(cell != "" for cell in sheet.rows[row][expected:])
        uneven = length > max(expected, shortest) and sheet.separator == ","
        if spills or uneven or (length < expected and sheet.separator == " "):
            hint = (
                '; put quotes around a value with a comma, as in "22,5"'
                if sheet.separator == ","
                else ""
            )
            log.problem(
                f"{sheet.source}, row {row + 1}",
                f"has {length} fields, but the header has {expected}{hint}",
            )
        elif length < needed:
            short.append(str(row + 1))
    if short:
        log.warn(
            f"{sheet.source}, row {listed(short)}",
            "has fewer fields than the header; the last were taken as blank",
        )


def is_total(cell: Cell, *, exactly: bool = False) -> bool:
    """Tell whether a label is "Total" or the like, or unless `exactly`, such as "Total for week
    12".
    """
    text = fold(cell) if isinstance(cell, str) and len(cell) < 100 else ""
    return isinstance(text, str) and bool(
        _TOTAL.fullmatch(text) or (not exactly and _TOTAL_OF.fullmatch(text))
    )


def total_rows(table: Table, machines: Sequence[Table], log: Log) -> list[int]:
    """Return the rows that add up other rows."""
    if table.kind is Kind.JOBS:
        return _among_jobs(table, log) if table.key else []
    if table.kind in (*CALENDARS, Kind.CHANGEOVERS):
        return [row for row in table.rows if is_total(table.cell(row, table.used[0]), exactly=True)]
    totals = _among_others(table)
    if "stage" not in table.fields or not totals:
        return totals
    if table.kind is not Kind.MACHINES:
        stages = _stages_like_totals(machines)
        totals = [row for row in totals if not _is_at_stage(table, row, stages)]
    if table.kind is Kind.OPERATIONS:
        _tell_of_false_totals(table, totals, log)
    return totals


def _stages_like_totals(machines: Sequence[Table]) -> Names:
    """Return the stages that have a name such as "Total", and a machine all the same."""
    return Names(
        table.field_cell(row, "stage")
        for table in machines
        for row in table.rows
        if _is_machine_at_total(table, row)
    )


def _is_machine_at_total(table: Table, row: int) -> bool:
    """Tell a machine at a stage called "Total" from a row that counts or adds up machines."""
    if table.kind is not Kind.MACHINES:
        return False
    if not is_total(table.field_cell(row, "stage"), exactly=True):
        return False
    name = table.field_cell(row, "machine")
    if is_blank(name) or is_total(name) or _COUNT.fullmatch(text_of(name)):
        return False
    if "power" not in table.fields:
        return True
    return row not in _sums_of_rows_above(table, [row], table.fields["power"])


def _is_at_stage(table: Table, row: int, stages: Names) -> bool:
    """Tell whether a row names one of these stages, and is not a total by its other names."""
    if stages.find(table.field_cell(row, "stage")) is None:
        return False
    return not is_total(table.field_cell(row, "job"))


def _tell_of_false_totals(table: Table, totals: Sequence[int], log: Log) -> None:
    """An operation called "Total" that adds up nothing may be work at a stage of that name."""
    stage = table.fields["stage"]
    time = table.fields["time"]
    suspects = [
        row
        for row in totals
        if is_total(table.cell(row, stage), exactly=True) and rough_number(table.cell(row, time))
    ]
    sums = _sums_of_rows_above(table, suspects, time)
    for row in suspects:
        if row not in sums:
            log.warn(
                table.place(row, stage),
                f"took the rows of {text_of(table.cell(row, stage))!r} for totals, though this "
                "one is not the sum of those above it; if it is a stage, list a machine for it",
            )
            return


def _sums_of_rows_above(table: Table, suspects: Sequence[int], column: Column) -> set[int]:
    """Return the suspects that add up all rows above them, or those since the last total."""
    sums = set()
    wanted = set(suspects)
    overall = 0.0
    since_last = 0.0
    for row in table.rows:
        value = rough_number(table.cell(row, column)) or 0.0
        if row in wanted and (_is_close(value, overall) or _is_close(value, since_last)):
            sums.add(row)
        if any(map(is_total, table.sheet.rows[row][table.span.start : table.span.stop])):
            since_last = 0.0
        else:
            overall += value
            since_last += value
    return sums


def _is_close(value: float, total: float) -> bool:
    return total != 0 and math.isclose(value, total, rel_tol=_ROUNDING)


def _among_others(table: Table) -> list[int]:
    """Where each row of data has several names, a total gives itself away by lacking some."""
    names = [
        column
        for field, column in table.fields.items()
        if field in NAME_FIELDS or column is table.key
    ]
    summed = [
        table.fields[field]
        for field in ("power", "time", "setup", "quantity")
        if field in table.fields
    ]
    totals = []
    for row in table.rows:
        if _is_machine_at_total(table, row):
            continue
        labels = {cell for column in names if not is_blank(cell := table.cell(row, column))}
        stage = table.cell(row, table.fields["stage"]) if "stage" in table.fields else ""
        incomplete = len(labels) < len(names) and (is_blank(stage) or is_total(stage))
        alone = len(names) == 1 and any(is_total(label, exactly=True) for label in labels)
        labelled = (
            (incomplete and any(map(is_total, labels))) or is_total(stage, exactly=True) or alone
        )
        may_close = row == table.rows[-1] and (
            not labels
            or (len(table.rows) > 2 and is_total(table.cell(row, names[0]), exactly=True))
        )
        if labelled or (may_close and _ends_in_sum(table, table.rows, summed)):
            totals.append(row)
    return totals


def _among_jobs(table: Table, log: Log) -> list[int]:
    """A job may be called "Total", so the label alone does not decide."""
    name, stages = table.key, table.times
    assert name is not None
    suspects = [
        row for row in table.rows if (cell := table.cell(row, name)) == "" or is_total(cell)
    ]
    jobs = sorted(set(table.rows) - set(suspects))
    if (
        not suspects
        and len(jobs) > 2
        and all(_ends_in_sum(table, jobs, [stage]) for stage in stages)
    ):
        label = table.cell(jobs[-1], name)
        log.warn(
            table.place(jobs[-1], name),
            f"took {text_of(label)!r} for a job, though it is the sum of those before it",
        )
    if not (jobs and suspects):
        return []

    running = np.nancumsum([np.zeros(len(stages)), *_values(table, jobs, stages)], axis=0)
    totals: list[int] = []
    for row, values in zip(suspects, _values(table, suspects, stages), strict=True):
        label, place = table.cell(row, name), table.place(row, name)
        since_last = running[bisect(jobs, row)] - running[bisect(jobs, totals[-1]) if totals else 0]
        adds_up = _is_sum(values, running[-1]) or _is_sum(values, since_last)
        if adds_up or (row == table.rows[-1] and _ends_in_sum(table, table.rows, stages)):
            totals.append(row)
        elif is_total(label, exactly=True) and (row > jobs[-1] or "sub" in text_of(label).lower()):
            totals.append(row)
            if np.nansum(values) and not text_of(label).lower().startswith(("av", "mean")):
                log.warn(place, f"took {text_of(label)!r} for a total, though it is not the sum")
        elif label != "":
            log.warn(
                place, f"took {text_of(label)!r} for a job, since it is not the sum of the rest"
            )
    return totals


def _values(table: Table, rows: Sequence[int], columns: Sequence[Column]) -> Floats:
    """Return rows x columns, with NaN where a cell has no number."""
    values = np.array(
        [[rough_number(table.cell(row, column)) for column in columns] for row in rows],
        dtype=np.float64,
    )
    # Anything beyond the limit is refused later, and must not overflow a sum before then.
    return values.clip(-MAX_VALUE, MAX_VALUE)


def _ends_in_sum(table: Table, rows: Sequence[int], columns: Sequence[Column]) -> bool:
    values = _values(table, rows, columns)
    return _is_sum(values[-1], np.nansum(values[:-1], axis=0))


def _is_sum(values: Floats, sums: Floats) -> bool:
    given = ~np.isnan(values)
    return bool(sums[given].any()) and np.allclose(
        values[given], sums[given], rtol=_ROUNDING, atol=0
    )


def choose_rows(table: Table, log: Log) -> None:
    """Keep the rows that the mapping asks for; and of the day-ahead auctions of a download, the
    first.
    """
    if table.kind is Kind.PRICES and not table.only:
        for other in table.others:
            auctions = sorted(set(map(text_of, table.filled(other))))
            if key(other.header) == "sequence" and [name[-1] for name in auctions] == ["1", "2"]:
                table.only[other.title] = auctions[0]
    _leave_out_switched_off(table, log)
    for header, text in table.only.items():
        column = next(
            (
                it
                for it in table.columns
                if key(header) in map(key, (it.header, label_and_unit(it.header)[0]))
            ),
            None,
        )
        if column is None:
            log.problem(
                table.heading(), f"there is no column {header!r}, by which the mapping chooses rows"
            )
            continue
        rows = [row for row in table.rows if key(table.cell(row, column)) == key(text)]
        left = sum(table.cell(row, column) != "" for row in table.rows) - len(rows)
        log.note(
            f"Took the rows of {table.sheet.source} whose {column.title!r} is {text!r}, "
            f"and left out {left:,}."
        )
        table.rows = rows
        column.explanation = "chooses the rows"


def _leave_out_switched_off(table: Table, log: Log) -> None:
    """A shift or another rule may be kept in its table, with a "no" under "Enabled"."""
    if table.kind not in (*CALENDARS, Kind.CHANGEOVERS):
        return
    for column in table.others:
        answers = set(map(answer, table.filled(column)))
        if SWITCH.fullmatch(key(column.header)) and True in answers and None not in answers:
            rows = [row for row in table.rows if answer(table.cell(row, column)) is not False]
            if left := len(table.rows) - len(rows):
                where = f"{counted(left, 'row')} of {table.sheet.source}"
                log.note(f"Left out {where}, as {column.title!r} says.")
            table.rows = rows
            column.explanation = "chooses the rows"
