"""OpenDocument spreadsheets.

They are read here because calamine tells neither their merged cells nor their errors, and builds
a repeated row however often it is repeated.
"""

import re
from datetime import datetime, timedelta
from zipfile import ZipFile

from dhfs.io.sheets.formats import EPOCH, dated
from dhfs.io.sheets.grid import (
    UNCALCULATED,
    Area,
    Cell,
    CellBudget,
    Formatted,
    Sheet,
    Unusable,
    cell_of,
    fill_merged,
)
from dhfs.io.sheets.markup import Attributes, local, stream

_CELLS = ("table-cell", "covered-table-cell")
# Comments and drawings lie inside cells, with paragraphs of their own.
_ASIDES = ("annotation", "frame", "custom-shape", "shapes")
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_SHOWN = re.compile(r"(\D*)(\d(?:[\d.,\s'\u2019]*\d)?)(.*)", re.DOTALL)


def read_ods(archive: ZipFile, source: str) -> list[Sheet]:
    reader = _Reader(source)
    stream(archive, "content.xml", reader.opened, reader.closed, reader.text)
    return reader.sheets


class _Reader:
    def __init__(self, source: str) -> None:
        self.source, self.budget = source, CellBudget()
        self.sheets: list[Sheet] = []
        self.hidden_styles: set[str] = set()
        self.current: dict[str, Attributes] = {}
        self.rows: list[list[Cell]] = []
        self.merged: list[Area] = []
        self.cells: list[Cell] = []
        self.words: list[str] = []
        self.row = self.column = self.width = self.asides = self.paragraphs = 0

    def opened(self, tag: str, attributes: Attributes) -> None:
        tag = local(tag)
        self.asides += tag in _ASIDES
        if self.asides:
            return
        # calcext:value-type is "error" where office:value-type says "string".
        named = self.current[tag] = {
            local(key): value for key, value in sorted(attributes.items(), reverse=True)
        }
        if tag in _CELLS:
            self.words = []
        elif tag == "p":
            self.paragraphs += 1
            self.words.append("\n")
        elif tag in ("s", "tab", "line-break"):
            self.words.append(
                {"s": " " * min(int(named.get("c", 1)), 100), "tab": "\t", "line-break": "\n"}[tag]
            )
        elif tag == "table-row":
            self.cells, self.column = [], 0
        elif tag == "table":
            self.rows, self.merged, self.row, self.width = [], [], 0, 0
        elif tag == "table-properties" and named.get("display") == "false":
            self.hidden_styles.add(self.current.get("style", {}).get("name", ""))

    def text(self, text: str) -> None:
        if self.paragraphs and not self.asides:
            self.words.append(text)

    def closed(self, tag: str) -> None:
        tag = local(tag)
        if self.asides:
            self.asides -= tag in _ASIDES
        elif tag == "p":
            self.paragraphs -= 1
        elif tag in _CELLS:
            self._add_cell(self.current[tag])
        elif tag == "table-row":
            self._add_row(self.current[tag])
        elif tag == "table":
            self._add_sheet(self.current[tag])

    def _add_cell(self, attributes: Attributes) -> None:
        repeats, down, across = (
            max(1, int(attributes.get(f"number-{key}", 1)))
            for key in ("columns-repeated", "rows-spanned", "columns-spanned")
        )
        epoch = self.current.get("null-date", {}).get("date-value")
        cell = _cell(
            attributes,
            "".join(self.words).strip(),
            datetime.fromisoformat(epoch) if epoch else EPOCH,
        )
        # A formula whose result is "" still has a paragraph.
        if (
            cell == ""
            and "formula" in attributes
            and "value-type" not in attributes
            and not self.words
        ):
            cell = UNCALCULATED
        if cell != "":
            self.width = max(self.width, self.column + repeats)
            self.budget.check(self.row + 1, self.width)
            self.cells += [""] * (self.column - len(self.cells))
            self.cells += [cell] * repeats
            if down * across > 1:
                self.merged.append(
                    (self.row, self.row + down - 1, self.column, self.column + across - 1)
                )
        self.column += repeats

    def _add_row(self, attributes: Attributes) -> None:
        repeats = max(1, int(attributes.get("number-rows-repeated", 1)))
        if self.cells:
            self.budget.check(self.row + repeats, self.width)
            self.rows += [[] for _ in range(self.row - len(self.rows))]
            self.rows += [self.cells.copy() for _ in range(repeats)]
        self.row += repeats

    def _add_sheet(self, attributes: Attributes) -> None:
        self.budget.spend(len(self.rows), self.width)
        for cells in self.rows:
            cells += [""] * (self.width - len(cells))
        fill_merged(self.rows, self.merged)
        hidden = attributes.get("style-name") in self.hidden_styles
        self.sheets.append(
            Sheet(file=self.source, name=attributes.get("name", ""), rows=self.rows, hidden=hidden)
        )


def _cell(attributes: Attributes, shown: str, epoch: datetime) -> Cell:
    kind = attributes.get("value-type")
    if kind == "error":
        return Unusable(f"the error {shown:.20}")
    if kind in ("float", "percentage", "currency") and "value" in attributes:
        return (
            _number(float(attributes["value"]), shown)
            if kind != "percentage"
            else float(attributes["value"])
        )
    if kind == "time" and (found := _DURATION.fullmatch(attributes.get("time-value", ""))):
        days, hours, minutes, seconds = (float(part or 0) for part in found.groups()[1:])
        return dated(
            (days + (hours + (minutes + seconds / 60) / 60) / 24) * (-1 if found[1] else 1), epoch
        )
    if kind == "date" and (text := attributes.get("date-value")):
        days = (datetime.fromisoformat(text).replace(tzinfo=None) - epoch) / timedelta(1)
        return dated(days, epoch, shows_year=True, shows_time="T" in text or ":" in shown)
    return cell_of(shown or attributes.get("string-value", ""))


def _number(value: float, shown: str) -> Cell:
    """The format is not at hand, but the text that it gave is."""
    found = _SHOWN.fullmatch(shown)
    if not found or value < 0 or re.match(r"[eE][-+]|/", found[3]):
        return value
    before, digits, after = (part.strip() for part in found.groups())
    if not (before or after or re.fullmatch("0[0-9]+", digits)):
        return value
    # The format may show thousands, as it does 1500 in "1.5 MW".
    readings = [
        re.sub(f"[^0-9{mark}]", "", digits).replace(mark, ".")
        for mark in ".,"
        if digits.count(mark) < 2
    ]
    fitting = (value / 1000**power for power in range(3))
    scaled = next(
        (size for size in fitting if any(abs(float(text) - size) <= 0.5 for text in readings)),
        value,
    )
    return Formatted(value, shown, scaled, after or before)
