"""The grid that every kind of table file is turned into."""

from __future__ import annotations

import json
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta

from dhfs.errors import InputError
from dhfs.io.limits import MAX_CELLS


@dataclass(frozen=True)
class Verbatim:
    """A name written as ``name:"..."``, in JSON's quoting. It is never trimmed, or taken for a header or a total."""

    text: str


@dataclass(frozen=True)
class Unusable:
    """A cell that has no value, though it is not blank: an error, or a formula that was never calculated."""

    cause: str


# A blank cell is "".
Cell = str | float | timedelta | date | Verbatim | Unusable
# The first and the last row, and the first and the last column, counted from 0.
Area = tuple[int, int, int, int]

UNCALCULATED = Unusable("a formula that was never calculated; open the workbook in a spreadsheet and save it")

_INVISIBLE = dict.fromkeys(map(ord, "\0\u200b\ufeff\u200e\u200f")) | dict.fromkeys(map(ord, "\xa0\u202f\u2009"), " ")
_VERBATIM = re.compile(r'name:("(?:[^"\\\x00-\x1f]|\\["\\/bfnrt]|\\u[0-9a-fA-F]{4})*")')
_ERROR = re.compile(r"#(?:N/A|NV|(?:DIV/0|VALUE|REF|NUM|NULL|SPILL|CALC|WERT|BEZUG)!|NAME\?)")


@dataclass(frozen=True, eq=False, kw_only=True)
class Sheet:
    """A rectangle of cells that starts at A1.

    Attributes
    ----------
    source
        The file, and the sheet's name if it has one, as messages give them.
    separator
        That of a text file, or None for a workbook.
    lengths
        For a text file, how many fields each row really had.
    """

    source: str
    rows: list[list[Cell]]
    hidden: bool = False
    separator: str | None = None
    lengths: list[int] | None = None
    transposed: bool = False

    @property
    def width(self) -> int:
        return len(self.rows[0]) if self.rows else 0

    def address(self, row: int, column: int) -> str:
        """Return a cell's name in the user's file, such as "B7"."""
        return address(column, row) if self.transposed else address(row, column)

    def place(self, row: int, column: int) -> str:
        return f"{self.source}, cell {self.address(row, column)}"

    def turned(self) -> Sheet:
        """Return the sheet with rows for columns. Cells keep their addresses."""
        return replace(self, rows=[list(row) for row in zip(*self.rows, strict=True)], lengths=None, transposed=True)


class CellBudget:
    """Counts the cells of a file's sheets, so that a huge one is refused before it is built."""

    def __init__(self) -> None:
        self.spent = 0

    def check(self, height: int, width: int) -> None:
        if self.spent + height * width > MAX_CELLS:
            raise InputError(
                f"a sheet reaches to cell {address(height - 1, width - 1)}, "
                f"which takes the file over the limit of {MAX_CELLS:,} cells"
            )

    def spend(self, height: int, width: int) -> None:
        self.check(height, width)
        self.spent += height * width


def address(row: int, column: int) -> str:
    """Return "A1" for (0, 0)."""
    letters = ""
    while column >= 0:
        column, letter = divmod(column, 26)
        letters, column = chr(ord("A") + letter) + letters, column - 1
    return f"{letters}{row + 1}"


def cell_of(value: object) -> Cell:
    """Turn what a library gives for a cell into a `Cell`, without stray or invisible characters."""
    if isinstance(value, str):
        return _cleaned(value) if value else ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return float(value)
    if isinstance(value, time):
        return datetime.combine(date.min, value) - datetime.min
    if isinstance(value, date) and value.year <= 1904:
        # 26:00 in a cell that is formatted as a time of day is 2:00 on the calendar's second day.
        moment = value if isinstance(value, datetime) else datetime.combine(value, time())
        return moment - (datetime(1904, 1, 1) if value.year == 1904 else datetime(1899, 12, 31))
    assert isinstance(value, date | timedelta)
    return value


def text_of(cell: Cell) -> str:
    """Return a cell as a name: 12.0 is "12"."""
    if isinstance(cell, Verbatim):
        return cell.text
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return cell.cause if isinstance(cell, Unusable) else str(cell).removesuffix(" 00:00:00")


def zero_padded(cell: Cell, number_format: str) -> Cell:
    """Return 12 under the format "0000" as the user sees it, "0012"."""
    if isinstance(cell, float) and cell >= 0 and cell.is_integer() and re.fullmatch("0{2,30}", number_format):
        return f"{int(cell):0{len(number_format)}}"
    return cell


def fill_merged(rows: list[list[Cell]], areas: Iterable[Area]) -> None:
    """Give each cell of a merged area the value that it shows."""
    left = sum(map(len, rows))
    for top, bottom, first, last in areas:
        for row in rows[top : bottom + 1] if top < len(rows) and first < len(rows[0]) else ():
            span = len(row[first : last + 1])
            row[first : first + span] = [rows[top][first]] * span
            if (left := left - span) < 0:
                raise InputError("its merged cells overlap")


def _cleaned(text: str) -> Cell:
    if not text.isascii() or "\0" in text:
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    text = text.strip()
    if text.startswith("name:") and (found := _VERBATIM.fullmatch(text)):
        # Half a surrogate pair is no character, and could not be saved again.
        return Verbatim(json.loads(found[1]).encode(errors="replace").decode())
    if text.startswith("#") and _ERROR.fullmatch(text):
        return Unusable(f"the error {text}")
    return text
