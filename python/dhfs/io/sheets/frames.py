"""Data frames of pandas and polars.

They are known by their methods, so neither library is imported.
"""

from datetime import date, datetime, time, timedelta
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from dhfs.io.sheets.grid import Cell, CellBudget, Sheet, cell_of, text_of
from dhfs.model.clock import plain_datetime


def is_frame(thing: object) -> bool:
    return hasattr(type(thing), "iter_rows") or hasattr(type(thing), "itertuples")


def read_frame(frame: Any, name: str) -> Sheet:
    """Return a frame as the sheet that it would be saved as.

    Its index is a column, unless it only counts the rows.
    """
    CellBudget().check(frame.shape[0] + 1, frame.shape[1])
    if hasattr(type(frame), "iter_rows"):
        headers, rows = list(frame.columns), list(frame.iter_rows())
        has_headers = headers != [f"column_{number}" for number in range(len(headers))]
    else:
        labels = (
            list(frame.index.names)
            if any(frame.index.names) or frame.index.dtype.kind not in "iu"
            else []
        )
        index = [key if isinstance(key, tuple) else (key,) for key in frame.index]
        values = frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None)
        headers = [*labels, *frame.columns]
        rows = [(*key[: len(labels)], *row) for key, row in zip(index, values, strict=True)]
        has_headers = list(frame.columns) != list(range(frame.shape[1]))
    cells = _with_days([list(map(_cell, row)) for row in rows])
    return Sheet(name=name, rows=[list(map(_cell, headers)), *cells] if has_headers else cells)


def _with_days(rows: list[list[Cell]]) -> list[list[Cell]]:
    """pandas has no type for a day, and gives its midnight.

    A frame with any other time of day means its midnights.
    """
    moments = (cell for cells in rows for cell in cells if isinstance(cell, datetime))
    if any(moment.time() != time() or moment.tzinfo for moment in moments):
        return rows
    return [[cell.date() if isinstance(cell, datetime) else cell for cell in row] for row in rows]


def _cell(value: Any) -> Cell:
    if isinstance(value, list | tuple | set | np.ndarray):
        return ", ".join(text_of(_cell(item)) for item in value)
    if isinstance(value, np.datetime64 | np.timedelta64):
        # In any finer unit, numpy gives a plain number.
        return _cell(value.astype(f"{value.dtype.char}8[us]").item())
    if _is_missing(value):
        return ""
    if isinstance(value, datetime):
        return plain_datetime(value, "a cell")
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        # A long number is a name, which must keep its digits.
        return (
            str(value)
            if isinstance(value, int | np.integer) and abs(value) > 2**53
            else float(value)
        )
    return cell_of(value if isinstance(value, date | time | timedelta) else str(value))


def _is_missing(value: Any) -> bool:
    """NaN and NaT differ from themselves, and the NA of pandas will not even say."""
    try:
        return value is None or bool(value != value)
    except TypeError:
        return True
