"""Excel's xlsx and xlsm files.

calamine reads the values. It gives errors and uncalculated formulas as blanks, which would pass for
skipped stages, and it aborts the process on a sheet with one far-off cell. So each sheet is surveyed first.
"""

import io
import re
from collections.abc import Sequence
from functools import lru_cache
from zipfile import ZipFile

from dhfs.io.sheets.grid import UNCALCULATED, Cell, CellBudget, Sheet, Unusable, cell_of, fill_merged, zero_padded
from dhfs.io.sheets.markup import Attributes, elements, local, stream


def read_xlsx(content: bytes, archive: ZipFile, source: str) -> list[Sheet]:
    from python_calamine import CalamineWorkbook

    parts = {name.casefold(): name for name in archive.namelist()}
    targets = {
        link["Id"]: link["Target"][1:] if link["Target"].startswith("/") else "xl/" + link["Target"].removeprefix("xl/")
        for _, link in elements(archive, "xl/_rels/workbook.xml.rels", "Relationship")
        if link["Type"].endswith("/worksheet")
    }
    paddings = _paddings(archive) if "xl/styles.xml" in parts else {}
    budget, surveys = CellBudget(), []
    for _, entry in elements(archive, "xl/workbook.xml", "sheet"):
        if entry["id"] in targets:
            survey = _Survey(budget, paddings)
            stream(archive, parts[targets[entry["id"]].casefold()], survey.opened, survey.closed, survey.text)
            budget.spend(survey.height, survey.width)
            surveys.append((entry, survey))

    sheets = []
    with CalamineWorkbook.from_filelike(io.BytesIO(content)) as workbook:
        for entry, survey in surveys:
            values = workbook.get_sheet_by_name(entry["name"])
            rows = survey.completed(values.to_python(skip_empty_area=False))
            merged = values.merged_cell_ranges or ()
            fill_merged(rows, ((top, bottom, first, last) for (top, first), (bottom, last) in merged))
            hidden = entry.get("state", "visible") != "visible"
            sheets.append(Sheet(source=f"{source}, sheet {entry['name']!r}", rows=rows, hidden=hidden))
    return sheets


class _Survey:
    """How far a sheet reaches, and what calamine will not tell of its cells."""

    def __init__(self, budget: CellBudget, paddings: dict[str, str]) -> None:
        self.budget, self.paddings = budget, paddings
        self.height = self.width = 0
        self.unusable: dict[tuple[int, int], Unusable] = {}
        self.padded: dict[tuple[int, int], str] = {}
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
            self.height, self.width = max(self.height, self.row + 1), max(self.width, self.column + 1)
            self.budget.check(self.height, self.width)
        at, kind = (self.row, self.column), self.cell.get("t")
        if kind == "e":
            self.unusable[at] = Unusable(f"the error {self.value.strip():.20}")
        elif "f" in self.children and not self.value.strip() and kind not in ("str", "inlineStr"):
            self.unusable[at] = UNCALCULATED
        elif padding := self.paddings.get(self.cell.get("s", "")):
            self.padded[at] = padding

    def completed(self, values: Sequence[Sequence[object]]) -> list[list[Cell]]:
        rows = [[cell_of(value) for value in row] for row in values]
        rows += [[] for _ in range(self.height - len(rows))]
        for cells in rows:
            cells += [""] * (self.width - len(cells))
        for (row, column), cell in self.unusable.items():
            rows[row][column] = cell
        for (row, column), padding in self.padded.items():
            rows[row][column] = zero_padded(rows[row][column], padding)
        return rows


def _paddings(archive: ZipFile) -> dict[str, str]:
    """Return the number formats such as "0000", by the index of the cell style."""
    codes: dict[str, str] = {}
    styles: list[str] = []
    section = ""
    for tag, attributes in elements(archive, "xl/styles.xml", "numFmt", "cellStyleXfs", "cellXfs", "xf"):
        if tag == "numFmt":
            codes.setdefault(attributes.get("numFmtId", ""), attributes.get("formatCode", ""))
        elif tag != "xf":
            section = tag
        elif section == "cellXfs":
            styles.append(codes.get(attributes.get("numFmtId", ""), ""))
    return {str(index): code for index, code in enumerate(styles) if re.fullmatch("00+", code)}


@lru_cache(maxsize=1024)
def _column_number(letters: str) -> int:
    if not re.fullmatch("[A-Za-z]{1,7}", letters):
        raise ValueError(f"there is no column {letters}")
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(letters.upper()[::-1])) - 1
