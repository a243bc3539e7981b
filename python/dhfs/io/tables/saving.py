"""Saving tables as a workbook, or as a CSV file each."""

from collections.abc import Sequence
from datetime import date, datetime
from itertools import zip_longest
from pathlib import Path

from dhfs.errors import InputError
from dhfs.io.atomic import atomic_file
from dhfs.io.csv_file import write_csv
from dhfs.io.tables.detecting.words import HELP_SHEET
from dhfs.io.tables.writing import RULE_TITLES, TITLES, Rows

_EXCEL_ROWS = 1_048_576
_EXCEL_CHARACTERS = 32_767


def csv_paths(path: Path) -> dict[str, Path]:
    """Return the file of each table: in a folder, or for plant.csv, plant-machines.csv and
    so on.
    """
    names = {title: title.lower().replace(" ", "-") + ".csv" for title in (*TITLES, *RULE_TITLES)}
    beside = path.suffix.lower() == ".csv" and not path.is_dir()
    return {
        title: path.with_name(f"{path.stem}-{name}") if beside else path / name
        for title, name in names.items()
    }


def write_csv_tables(tables: dict[str, Rows], path: Path) -> list[Path]:
    """Return the files that were written.

    An empty table replaces an earlier one, which would be read with the rest.
    """
    paths = csv_paths(path)
    written = [
        title
        for title, rows in tables.items()
        if title in TITLES or len(rows) > 1 or paths[title].exists()
    ]
    for title in written:
        write_csv(paths[title], tables[title], bom=True)
    return [paths[title] for title in written]


def write_workbook(tables: dict[str, Rows], path: Path, *, guide: Sequence[str] = ()) -> None:
    """Write a sheet for each table that is needed, and one with the lines of `guide`."""
    from xlsxwriter import Workbook

    tables = {title: rows for title, rows in tables.items() if title in TITLES or len(rows) > 1}
    for title, rows in tables.items():
        texts = (cell for row in rows for cell in row if isinstance(cell, str))
        if len(rows) > _EXCEL_ROWS or max(map(len, texts)) > _EXCEL_CHARACTERS:
            raise InputError(
                f"the table {title!r} is more than a sheet can hold; write JSON instead"
            )
    with atomic_file(path) as file, Workbook(file, {"in_memory": True}) as workbook:
        bold = workbook.add_format({"bold": True, "bg_color": "#DDE6F0", "bottom": 1})
        # In a column that is formatted as text, a name such as 0012 stays as it is typed.
        as_text, to_right = (
            workbook.add_format({"num_format": "@"}),
            workbook.add_format({"align": "right"}),
        )
        as_day, as_moment = (
            workbook.add_format({"num_format": f"yyyy-mm-dd{time}"}) for time in ("", " hh:mm")
        )
        for title, rows in tables.items():
            sheet = workbook.add_worksheet(title)
            sheet.freeze_panes(1, 1)
            for column, cells in enumerate(zip_longest(*rows)):
                width = (
                    min(40, max(len(str(cell)) for cell in cells if isinstance(cell, str | date)))
                    + 3
                )
                is_name = title == "Settings" or cells[0] in (
                    "Job",
                    "Order",
                    "Product",
                    "Machine",
                    "Factory",
                    "Stage",
                )
                sheet.set_column(column, column, max(width, 10), as_text if is_name else to_right)
                for row, cell in enumerate(cells):
                    if isinstance(cell, date):
                        sheet.write_datetime(
                            row, column, cell, as_moment if isinstance(cell, datetime) else as_day
                        )
                    elif isinstance(cell, int | float) and float(f"{cell:.16G}") == cell:
                        sheet.write_number(row, column, cell)
                    elif cell is not None:
                        # XlsxWriter keeps 16 digits of a number, so one that needs 17 goes in as
                        # text.
                        sheet.write_string(
                            row, column, str(cell), bold if row == 0 or not rows[row - 1] else None
                        )
        if guide:
            sheet = workbook.add_worksheet(HELP_SHEET)
            sheet.set_column(0, 0, 120, workbook.add_format({"text_wrap": True, "valign": "top"}))
            sheet.write_column(0, 0, guide)
