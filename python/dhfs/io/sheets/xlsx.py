"""Excel's xlsx and xlsm files.

calamine reads the values. It gives errors and uncalculated formulas as blanks, which would pass for
skipped stages, keeps number formats to itself, and aborts the process on a sheet with one far-off
cell. So each sheet is surveyed first.
"""

import io
import re
from collections.abc import Sequence
from datetime import datetime
from functools import lru_cache
from zipfile import ZipFile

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
from dhfs.io.sheets.markup import Attributes, elements, local, stream

_TRUE = ("1", "true")


def read_xlsx(content: bytes, archive: ZipFile, source: str) -> list[Sheet]:
    from python_calamine import CalamineWorkbook

    parts = {name.casefold(): name for name in archive.namelist()}
    targets = {
        link["Id"]: link["Target"][1:]
        if link["Target"].startswith("/")
        else "xl/" + link["Target"].removeprefix("xl/")
        for _, link in elements(archive, "xl/_rels/workbook.xml.rels", "Relationship")
        if link["Type"].endswith("/worksheet")
    }
    formats = _formats(archive) if "xl/styles.xml" in parts else {}
    # Excel repeats a tag among its extensions at the end, so the first of each counts.
    options = dict(reversed(elements(archive, "xl/workbook.xml", "workbookPr", "calcPr")))
    epoch = EPOCH_1904 if options.get("workbookPr", {}).get("date1904") in _TRUE else EPOCH
    # A program that cannot calculate saves 0 for each formula, and leaves the work to the next that
    # opens the file.
    asks = (
        [options["calcPr"].get(key) for key in ("fullCalcOnLoad", "forceFullCalc")]
        if "calcPr" in options
        else _TRUE
    )
    budget, surveys = CellBudget(), []
    for _, entry in elements(archive, "xl/workbook.xml", "sheet"):
        if entry["id"] in targets:
            survey = _Survey(budget, formats, epoch, is_calculated=not set(asks) & set(_TRUE))
            stream(
                archive,
                parts[targets[entry["id"]].casefold()],
                survey.opened,
                survey.closed,
                survey.text,
            )
            budget.spend(survey.height, survey.width)
            surveys.append((entry, survey))

    sheets = []
    with CalamineWorkbook.from_filelike(io.BytesIO(content)) as workbook:
        for entry, survey in surveys:
            values = workbook.get_sheet_by_name(entry["name"])
            rows = survey.completed(values.to_python(skip_empty_area=False))
            merged = values.merged_cell_ranges or ()
            fill_merged(
                rows, ((top, bottom, first, last) for (top, first), (bottom, last) in merged)
            )
            hidden = entry.get("state", "visible") != "visible"
            sheets.append(Sheet(file=source, name=entry["name"], rows=rows, hidden=hidden))
    return sheets


class _Survey:
    """How far a sheet reaches, and what calamine will not tell of its cells."""

    def __init__(
        self, budget: CellBudget, formats: dict[str, str], epoch: datetime, *, is_calculated: bool
    ) -> None:
        self.budget, self.formats, self.epoch, self.is_calculated = (
            budget,
            formats,
            epoch,
            is_calculated,
        )
        self.height = self.width = 0
        self.known: dict[tuple[int, int], Cell] = {}
        self.row = self.column = -1
        self.cell: Attributes = {}
        self.children: list[str] = []
        self.value = ""

    def opened(self, tag: str, attributes: Attributes) -> None:
        tag = local(tag)
        if tag == "c":
            self.cell, self.children, self.value = attributes, [], ""
            if reference := attributes.get("r"):
                letters = reference.rstrip("0123456789")
                self.row, self.column = int(reference[len(letters) :]) - 1, _column_number(letters)
            else:
                self.column += 1
        elif tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 2)) - 1, -1
        else:
            self.children.append(tag)

    def text(self, text: str) -> None:
        if self.children and self.children[-1] == "v":
            self.value += text

    def closed(self, tag: str) -> None:
        if not self.children or local(tag) != "c":
            return
        if self.row >= self.height or self.column >= self.width:
            self.height, self.width = (
                max(self.height, self.row + 1),
                max(self.width, self.column + 1),
            )
            self.budget.check(self.height, self.width)
        at, kind, value = (self.row, self.column), self.cell.get("t", "n"), self.value.strip()
        if kind == "e":
            self.known[at] = Unusable(f"the error {value:.20}")
        elif "f" in self.children and self._lacks_result(kind, value):
            self.known[at] = UNCALCULATED
        elif kind == "n" and value and (code := self.formats.get(self.cell.get("s", "0"))):
            self.known[at] = formatted(float(value), code, self.epoch)

    def _lacks_result(self, kind: str, value: str) -> bool:
        if kind == "inlineStr":
            return False
        if not self.is_calculated:
            return value in ("", "0", "0.0")
        # A formula whose result is "" is marked as text, and has an empty value.
        return not value and not (kind == "str" and "v" in self.children)

    def completed(self, values: Sequence[Sequence[object]]) -> list[list[Cell]]:
        rows = [[cell_of(value) for value in row] for row in values]
        rows += [[] for _ in range(self.height - len(rows))]
        for cells in rows:
            cells += [""] * (self.width - len(cells))
        for (row, column), cell in self.known.items():
            rows[row][column] = cell
        return rows


def _formats(archive: ZipFile) -> dict[str, str]:
    """Return the number formats by the index of the cell style. Plain ones may be missing."""
    codes: dict[str, str] = {}
    built_in = {str(number): code for number, code in BUILT_IN.items()}
    styles: list[str] = []
    section = ""
    for tag, attributes in elements(
        archive, "xl/styles.xml", "numFmt", "cellStyleXfs", "cellXfs", "xf"
    ):
        if tag == "numFmt":
            codes.setdefault(attributes.get("numFmtId", ""), attributes.get("formatCode", ""))
        elif tag != "xf":
            section = tag
        elif section == "cellXfs":
            styles.append(
                codes.get(number := attributes.get("numFmtId", ""), built_in.get(number, ""))
            )
    return {str(index): code for index, code in enumerate(styles) if code}


@lru_cache(maxsize=1024)
def _column_number(letters: str) -> int:
    if not re.fullmatch("[A-Za-z]{1,7}", letters):
        raise ValueError(f"there is no column {letters}")
    return (
        sum(
            (ord(letter) - ord("A") + 1) * 26**place
            for place, letter in enumerate(letters.upper()[::-1])
        )
        - 1
    )
