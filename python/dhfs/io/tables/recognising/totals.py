"""Recognising rows of totals, by their labels and by their sums."""

import re
from bisect import bisect
from collections.abc import Sequence

import numpy as np

from dhfs.io.sheets.grid import Cell, text_of
from dhfs.io.tables.log import Log
from dhfs.io.tables.names import fold
from dhfs.io.tables.numbers import is_blank, rough_number
from dhfs.io.tables.table import CALENDARS, NAME_FIELDS, Column, Kind, Table
from dhfs.model.limits import MAX_VALUE
from dhfs.model.shop import Floats

_TOTALS = (
    "(?:grand |sub-? ?)?totals?|sum|average|avg|mean|(?:zwischen|gesamt)?summe|gesamt|totaal|"
    "totale|totaux|somme|suma|summa|razem|celkem|toplam|\u0438\u0442\u043e\u0433\u043e|合计|合計|总计|합계|"
    "\u03c3|∑"
)
_TOTAL = re.compile(rf"(?:{_TOTALS})\W*(?:\(.*\))?")
_TOTAL_OF = re.compile(rf"(?:{_TOTALS})\W.*|.*\W(?:{_TOTALS})\W*")


def is_total(cell: Cell, *, exactly: bool = False) -> bool:
    """Tell whether a label is "Total" or the like, or unless `exactly`, such as "Total for week
    12".
    """
    text = fold(cell) if isinstance(cell, str) and len(cell) < 100 else ""
    return isinstance(text, str) and bool(
        _TOTAL.fullmatch(text) or (not exactly and _TOTAL_OF.fullmatch(text))
    )


def total_rows(table: Table, log: Log) -> list[int]:
    """Return the rows that add up other rows."""
    if table.kind is Kind.JOBS:
        return _among_jobs(table, log) if table.key else []
    if table.kind in (*CALENDARS, Kind.CHANGEOVERS):
        return [row for row in table.rows if is_total(table.cell(row, table.used[0]), exactly=True)]
    return _among_others(table)


def _among_others(table: Table) -> list[int]:
    """Where each row of data has several names, a total gives itself away by lacking some."""
    names = [
        column
        for field, column in table.fields.items()
        if field in NAME_FIELDS or column is table.key
    ]
    summed = [
        table.fields[field] for field in ("power", "time", "quantity") if field in table.fields
    ]
    totals = []
    for row in table.rows:
        labels = {cell for column in names if not is_blank(cell := table.cell(row, column))}
        stage = table.cell(row, table.fields["stage"]) if "stage" in table.fields else ""
        incomplete = len(labels) < len(names) and (is_blank(stage) or is_total(stage))
        alone = len(names) == 1 and any(is_total(label, exactly=True) for label in labels)
        labelled = (
            (incomplete and any(map(is_total, labels))) or is_total(stage, exactly=True) or alone
        )
        if labelled or (
            not labels and row == table.rows[-1] and _ends_in_sum(table, table.rows, summed)
        ):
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
    # A total is often shown with fewer decimals than it has.
    return bool(sums[given].any()) and np.allclose(values[given], sums[given], rtol=2e-3, atol=0)
