"""Excel's older xls files. xlrd reads them because, unlike calamine, it tells an error from a blank."""

import io
from datetime import timedelta
from typing import Any

from dhfs.errors import InputError
from dhfs.io.sheets.grid import Cell, CellBudget, Sheet, Unusable, cell_of, fill_merged, zero_padded

# A date or time that is smaller than this many days is a duration, such as 26:30.
_LONGEST_DURATION = 366


def read_xls(content: bytes, source: str) -> list[Sheet]:
    import xlrd

    # An xlsx file with a password is wrapped in the container that xls uses.
    if "EncryptedPackage".encode("utf-16-le") in content:
        raise InputError("the workbook has a password; save a copy without one")
    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, on_demand=True, ragged_rows=True, logfile=io.StringIO()
    )
    budget, sheets = CellBudget(), []
    for index in range(book.nsheets):
        sheet = book.sheet_by_index(index)
        # Cells that are only formatted count for xlrd, but not here.
        cells = {
            (row, column): _cell(cell, book)
            for row in range(sheet.nrows)
            for column, cell in enumerate(sheet.row(row))
            if cell.value != ""
        }
        height, width = (max((at[axis] + 1 for at in cells), default=0) for axis in (0, 1))
        budget.spend(height, width)
        rows = [[cells.get((row, column), "") for column in range(width)] for row in range(height)]
        fill_merged(rows, ((top, below - 1, first, after - 1) for top, below, first, after in sheet.merged_cells))
        sheets.append(Sheet(source=f"{source}, sheet {sheet.name!r}", rows=rows, hidden=bool(sheet.visibility)))
        book.unload_sheet(index)
    return sheets


def _cell(cell: Any, book: Any) -> Cell:
    import xlrd

    if cell.ctype == xlrd.XL_CELL_ERROR:
        return Unusable(f"the error {xlrd.error_text_from_code.get(cell.value, '')}")
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return cell_of(bool(cell.value))
    if cell.ctype == xlrd.XL_CELL_DATE and cell.value < _LONGEST_DURATION:
        return timedelta(milliseconds=round(cell.value * 86_400_000))
    if cell.ctype == xlrd.XL_CELL_DATE:
        return cell_of(xlrd.xldate_as_datetime(cell.value, book.datemode))
    number_format = book.format_map.get(book.xf_list[cell.xf_index].format_key)
    return zero_padded(cell_of(cell.value), number_format.format_str or "" if number_format else "")
