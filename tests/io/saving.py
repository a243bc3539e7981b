"""Saves grids of cells in each kind of file, with libraries other than those that dhfs reads them
with.
"""

import csv
from dataclasses import dataclass
from datetime import date, timedelta

import openpyxl
import xlwt
from odf import table as odf_table
from odf.opendocument import OpenDocumentSpreadsheet
from odf.text import P

from dhfs import Instance, Job, Machine

WORKBOOKS = ["xlsx", "xls", "ods"]
KINDS = [*WORKBOOKS, "csv"]

MACHINES = [
    ["machine", "factory", "stage", "power", "speed"],
    ["Oven 1", "Görlitz", "Melting", 300.5, 1],
    ["Oven 2", "Görlitz", "Melting", 1400, 0.75],
    ["Mould", "Görlitz", "Shaping", 40, 1.5],
    ["Tunnel", "Görlitz", "Cooling", 65, 1],
    ["Pot", "Sèvres", "Melting", 280, 1],
    ["Pipe", "Sèvres", "Shaping", 12, 1],
    ["Rack", "Sèvres", "Cooling", 30, 1],
]
JOBS = [
    ["job", "Melting", "Shaping", "Cooling"],
    ["0012", 90, 15, 45],
    ["NA", 60, 7.5, None],
    ["Bowl, café", 1500, 30, 120],
    ["1e3", 75, 12, 33],
]
PLANT = Instance(
    JOBS[0][1:],
    [Machine(*row[:4], speed=row[4]) for row in MACHINES[1:]],
    [Job(name, [time or 0 for time in times]) for name, *times in JOBS[1:]],
)


@dataclass(frozen=True)
class Merged:
    """The first cell of a merged area. The cells that it covers are None."""

    value: object
    down: int = 1
    across: int = 1


@dataclass(frozen=True)
class Padded:
    """A number shown with four digits."""

    value: int


class Error:
    """A cell that shows #DIV/0!."""


def same_shop(one, other=PLANT):
    return (one.stages, one.machines, one.jobs) == (other.stages, other.machines, other.jobs)


def changed(grid, **cells):
    """Return a copy of a grid with other values in some cells, as in `B2=7`."""
    grid = [list(row) for row in grid]
    for address, value in cells.items():
        grid[int(address[1:]) - 1][ord(address[0]) - ord("A")] = value
    return grid


def beside(grid, *column, at=None):
    """Return a copy of a grid with one more column."""
    at = len(grid[0]) if at is None else at
    return [[*row[:at], cell, *row[at:]] for row, cell in zip(grid, column, strict=True)]


def turned(grid):
    return [list(row) for row in zip(*grid, strict=True)]


def save(folder, kind, *, encoding="utf-8", separator=",", line_end="\n", decimal=".", **sheets):
    """Save the sheets as one workbook or as a text file each, and return the paths."""
    if kind != "csv":
        path = folder / f"plant.{kind}"
        {"xlsx": _save_xlsx, "xls": _save_xls, "ods": _save_ods}[kind](path, sheets)
        return [path]
    for name, grid in sheets.items():
        width = max(map(len, grid))
        with (folder / f"{name}.csv").open("w", encoding=encoding, newline="") as file:
            rows = (
                [_shown(cell, decimal) for cell in row] + [""] * (width - len(row)) for row in grid
            )
            csv.writer(file, delimiter=separator, lineterminator=line_end).writerows(rows)
    return [folder / f"{name}.csv" for name in sheets]


def _shown(cell, decimal="."):
    match cell:
        case Merged():
            return _shown(cell.value, decimal)
        case Padded():
            return f"{cell.value:04}"
        case Error():
            return "#DIV/0!"
        case timedelta():
            minutes, seconds = divmod(int(cell.total_seconds()), 60)
            return f"{minutes // 60}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")
        case float():
            return str(cell).replace(".", decimal)
    return "" if cell is None else str(cell)


def _cells(grid):
    for row, cells in enumerate(grid):
        for column, cell in enumerate(cells):
            if cell is not None:
                area = cell if isinstance(cell, Merged) else Merged(cell)
                yield row, row + area.down - 1, column, column + area.across - 1, area.value


def _number_format(value):
    return {Padded: "0000", timedelta: "h:mm", date: "yyyy-mm-dd"}.get(type(value), "General")


def _plain(value):
    if isinstance(value, timedelta):
        return value / timedelta(days=1)
    return value.value if isinstance(value, Padded) else value


def _save_xlsx(path, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, grid in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name.startswith("hidden") else "visible"
        for top, bottom, first, last, value in _cells(grid):
            cell = sheet.cell(
                top + 1, first + 1, "#DIV/0!" if isinstance(value, Error) else _plain(value)
            )
            cell.number_format = _number_format(value)
            if (top, first) != (bottom, last):
                sheet.merge_cells(None, top + 1, first + 1, bottom + 1, last + 1)
    book.save(path)


def _save_xls(path, sheets):
    book = xlwt.Workbook()
    for name, grid in sheets.items():
        sheet = book.add_sheet(name)
        sheet.visibility = int(name.startswith("hidden"))
        for *area, value in _cells(grid):
            if isinstance(value, Error):
                sheet.row(area[0]).set_cell_error(area[2], "#DIV/0!")
            else:
                sheet.write_merge(
                    *area, _plain(value), xlwt.easyxf(num_format_str=_number_format(value))
                )
    book.save(path)


def _save_ods(path, sheets):
    book = OpenDocumentSpreadsheet()
    for name, grid in sheets.items():
        sheet = odf_table.Table(name=name)
        for cells in grid:
            row = odf_table.TableRow()
            for cell in cells:
                row.addElement(_ods_cell(cell if isinstance(cell, Merged) else Merged(cell)))
            # As LibreOffice does, fill the sheet with blank cells and rows.
            row.addElement(odf_table.TableCell(numbercolumnsrepeated=16_000))
            sheet.addElement(row)
        filler = odf_table.TableRow(numberrowsrepeated=1_000_000)
        filler.addElement(odf_table.TableCell(numbercolumnsrepeated=16_384))
        sheet.addElement(filler)
        book.spreadsheet.addElement(sheet)
    book.save(path)


def _ods_cell(area):
    match value := area.value:
        case None:
            return odf_table.TableCell()
        case timedelta():
            typed = {"valuetype": "time", "timevalue": f"PT{value.total_seconds():.0f}S"}
        case date():
            typed = {"valuetype": "date", "datevalue": value.isoformat()}
        case int() | float() | Padded():
            typed = {"valuetype": "float", "value": _plain(value)}
        case _:
            typed = {"valuetype": "string"}
    cell = odf_table.TableCell(
        numberrowsspanned=area.down, numbercolumnsspanned=area.across, **typed
    )
    cell.addElement(P(text=_shown(value)))
    return cell
