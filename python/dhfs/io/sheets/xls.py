"""Excel's older xls files. xlrd reads them because, unlike calamine, it tells an error from a
blank.
"""

import io
from typing import Any

from dhfs.errors import InputError
from dhfs.io.sheets.formats import BUILT_IN, EPOCH, EPOCH_1904, formatted
from dhfs.io.sheets.grid import (
    UNCALCULATED,
    Cell,
    CellBudget,
    Sheet,
    Unusable,
    cell_of,
    fill_merged,
)

HAS_PASSWORD = "the workbook has a password; save a copy without one"
# xlwt signs a file with this record. It saves every formula with the result "", and saves no other
# empty text.
_XLWT = b"\x5c\x00\x70\x00None"


def read_xls(content: bytes, source: str) -> list[Sheet]:
    import xlrd

    # An xlsx file with a password is wrapped in the container that xls uses.
    if "EncryptedPackage".encode("utf-16-le") in content:
        raise InputError(HAS_PASSWORD)
    try:
        book = xlrd.open_workbook(
            file_contents=content,
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
            logfile=io.StringIO(),
        )
    except xlrd.XLRDError as error:
        if "encrypted" in str(error):
            raise InputError(HAS_PASSWORD) from None
        raise
    budget, sheets, is_from_xlwt = CellBudget(), [], _XLWT in content
    for index in range(book.nsheets):
        sheet = book.sheet_by_index(index)
        # Cells that are only formatted count for xlrd, but not here.
        cells = {
            (row, column): _cell(cell, book, is_from_xlwt)
            for row in range(sheet.nrows)
            for column, cell in enumerate(sheet.row(row))
            if cell.value != "" or cell.ctype == xlrd.XL_CELL_TEXT
        }
        height, width = (max((at[axis] + 1 for at in cells), default=0) for axis in (0, 1))
        budget.spend(height, width)
        rows = [[cells.get((row, column), "") for column in range(width)] for row in range(height)]
        fill_merged(
            rows,
            ((top, below - 1, first, after - 1) for top, below, first, after in sheet.merged_cells),
        )
        sheets.append(Sheet(file=source, name=sheet.name, rows=rows, hidden=bool(sheet.visibility)))
        book.unload_sheet(index)
    return sheets


def _cell(cell: Any, book: Any, is_from_xlwt: bool) -> Cell:
    import xlrd

    if cell.ctype == xlrd.XL_CELL_ERROR:
        return Unusable(f"the error {xlrd.error_text_from_code.get(cell.value, '')}")
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return cell_of(bool(cell.value))
    if cell.ctype == xlrd.XL_CELL_TEXT:
        return UNCALCULATED if cell.value == "" and is_from_xlwt else cell_of(cell.value)
    number = book.xf_list[cell.xf_index].format_key
    code = getattr(book.format_map.get(number), "format_str", None) or BUILT_IN.get(number, "")
    return formatted(float(cell.value), code, EPOCH_1904 if book.datemode else EPOCH)
