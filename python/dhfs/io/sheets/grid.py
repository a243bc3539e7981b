"""The grid that every kind of table file is turned into."""

from __future__ import annotations

import json
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from pathlib import PurePath

from dhfs.errors import InputError
from dhfs.io.limits import MAX_CELLS
from dhfs.model.values import is_unicode


@dataclass(frozen=True)
class Verbatim:
    """A name written as ``name:"..."``, in JSON's quoting.

    It is never trimmed, or taken for a header or a total.
    """

    text: str


@dataclass(frozen=True)
class Unusable:
    """A cell that has no value, though it is not blank: an error, or a formula that was never
    calculated.
    """

    cause: str


class Formatted(float):
    """A number that its format shows as `text`: with leading zeros, a prefix or a unit.

    Attributes
    ----------
    shown, affix
        The number as it is shown, and the text after it, or else before it.
    """

    text: str
    shown: float
    affix: str

    def __new__(cls, value: float, text: str, shown: float, affix: str) -> Formatted:
        cell = super().__new__(cls, value)
        cell.text, cell.shown, cell.affix = text, shown, affix
        return cell


# A blank cell is "".
Cell = str | float | timedelta | date | Verbatim | Unusable
# The first and the last row, and the first and the last column, counted from 0.
Area = tuple[int, int, int, int]

UNCALCULATED = Unusable(
    "a formula that was never calculated; open the workbook in a spreadsheet and save it"
)

_INVISIBLE = dict.fromkeys(map(ord, "\0\u200b\ufeff\u200e\u200f")) | dict.fromkeys(
    map(ord, "\xa0\u202f\u2009"), " "
)
VERBATIM = re.compile(r'name:("(?:[^"\\\x00-\x1f]|\\["\\/bfnrt]|\\u[0-9a-fA-F]{4})*")')
_ERROR = re.compile(r"#(?:N/A|NV|(?:DIV/0|VALUE|REF|NUM|NULL|SPILL|CALC|WERT|BEZUG)!|NAME\?)")


@dataclass(frozen=True, eq=False, kw_only=True)
class Sheet:
    """A rectangle of cells that starts at A1.

    Attributes
    ----------
    file, name
        Those of its file and of itself. A text file has only the first, and a data frame only the
        second.
    separator
        That of a text file, or None for a workbook.
    lengths
        For a text file, how many fields each row really had.
    lettered
        Whether a first row was put above the user's, with the headers "column A" onwards.
    """

    file: str = ""
    name: str = ""
    rows: list[list[Cell]]
    hidden: bool = False
    separator: str | None = None
    lengths: list[int] | None = None
    transposed: bool = False
    lettered: bool = False

    @property
    def source(self) -> str:
        """Its place, as messages give it."""
        if not self.file:
            return f"frame {self.name!r}"
        # A file's name may have bytes that are no characters.
        file = self.file.encode(errors="backslashreplace").decode()
        return f"{file}, sheet {self.name!r}" if self.name else file

    @property
    def names(self) -> list[str]:
        """What its owner calls it, and its file."""
        return [name for name in (self.name, PurePath(self.file).stem) if name]

    @property
    def width(self) -> int:
        return len(self.rows[0]) if self.rows else 0

    def address(self, row: int, column: int) -> str:
        """Return a cell's name in the user's file, such as "B7"."""
        return (
            address(column, row)
            if self.transposed
            else address(max(row - self.lettered, 0), column)
        )

    def letter(self, column: int) -> str:
        """Return what stands for a column that has no header of its own, such as "column B"."""
        return f"row {column + 1}" if self.transposed else f"column {address(0, column)[:-1]}"

    def place(self, row: int, column: int) -> str:
        return f"{self.source}, cell {self.address(row, column)}"

    def turned(self) -> Sheet:
        """Return the sheet with rows for columns. Cells keep their addresses."""
        return replace(
            self,
            rows=[list(row) for row in zip(*self.rows, strict=True)],
            lengths=None,
            transposed=True,
        )

    def with_letters(self) -> Sheet:
        """Return a sheet that has no headers with a row of them. Cells keep their addresses."""
        rows: list[list[Cell]] = [[self.letter(column) for column in range(self.width)], *self.rows]
        return replace(
            self, rows=rows, lengths=self.lengths and [self.width, *self.lengths], lettered=True
        )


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
    assert isinstance(value, date | timedelta)
    return value


def text_of(cell: Cell) -> str:
    """Return a cell as a name: 12.0 is "12"."""
    if isinstance(cell, Verbatim | Formatted):
        return cell.text
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, datetime):
        return str(cell).removesuffix(" 00:00:00")
    return cell.cause if isinstance(cell, Unusable) else str(cell)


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
        if not is_unicode(text):
            return Unusable(f"{text!a:.40}, which has half of a Unicode character")
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    text = text.strip()
    if text.startswith("name:") and (found := VERBATIM.fullmatch(text)):
        # Half a surrogate pair is no character, and could not be saved again.
        return Verbatim(json.loads(found[1]).encode(errors="replace").decode())
    if text.startswith("#") and _ERROR.fullmatch(text):
        return Unusable(f"the error {text}")
    return text
