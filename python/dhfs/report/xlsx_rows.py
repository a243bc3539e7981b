"""Putting long tables into a workbook that XlsxWriter has laid out.

It would take ten times as long over their cells.

In the layout, each sheet has its header and, as a pattern, one row of cells with the formats of
their columns.
"""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from itertools import chain, repeat
from typing import BinaryIO
from xml.sax.saxutils import escape

Columns = Sequence[Sequence[object]]

_STRINGS = "xl/sharedStrings.xml"
_PATTERN = re.compile(r'<row r="2".*?</row>')
_CELL = re.compile(r'<c r="([A-Z]+)2"( s="\d+")?')
_ENDS_AT_PATTERN = re.compile(r'(<dimension ref="A1:[A-Z]+)2"')
# A workbook holds these as _xHHHH_, and so must also mark an underscore that only looks like the
# start of one.
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_LONGEST_TEXT = 32_767
_ROWS_AT_ONCE = 10_000


def fill_rows(layout: bytes, tables: Sequence[Columns], file: BinaryIO) -> None:
    """Copy a workbook to a file, with a table in place of each sheet's pattern.

    None leaves a cell blank.
    """
    sheets = {
        f"xl/worksheets/sheet{number}.xml": columns for number, columns in enumerate(tables, 1)
    }
    # The usual level of compression takes longer than all the rest.
    with (
        zipfile.ZipFile(io.BytesIO(layout)) as old,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
    ):
        strings = _SharedStrings(old.read(_STRINGS).decode())
        for name in sorted(old.namelist(), key=_STRINGS.__eq__):
            text = old.read(name).decode()
            pieces = _sheet(text, sheets[name], strings) if name in sheets else [text]
            with new.open(name, "w") as part:
                part.writelines(map(str.encode, [strings.xml()] if name == _STRINGS else pieces))


class _SharedStrings:
    """The workbook's list of texts, to which cells refer by number."""

    def __init__(self, xml: str) -> None:
        # The counts in its first tag are optional.
        self._head = re.sub(
            r' (?:count|uniqueCount)="\d+"', "", xml[: xml.rindex("</sst>")], count=2
        )
        self._first = xml.count("<si>")
        self._numbers: dict[str, int] = {}

    def number(self, text: str) -> int:
        return self._numbers.setdefault(text, self._first + len(self._numbers))

    def xml(self) -> str:
        texts = (
            _UNWRITABLE.sub(lambda it: f"_x{ord(it[0]):04X}_", text[:_LONGEST_TEXT])
            for text in self._numbers
        )
        return "".join(
            [
                self._head,
                *(f'<si><t xml:space="preserve">{escape(it)}</t></si>' for it in texts),
                "</sst>",
            ]
        )


def _sheet(xml: str, columns: Columns, strings: _SharedStrings) -> Iterator[str]:
    pattern, count = _PATTERN.search(xml), len(columns[0])
    assert pattern is not None
    letters, styles = zip(*_CELL.findall(pattern[0]), strict=True)
    # A row is its number, again and again, between pieces that end one cell and begin the next.
    openings = [*(f'<c r="{letter}' for letter in letters), "</row>"]
    yield _ENDS_AT_PATTERN.sub(rf'\g<1>{count + 1}"', xml[: pattern.start()])
    for first in range(0, count, _ROWS_AT_ONCE):
        numbers = list(map(str, range(first + 2, min(first + _ROWS_AT_ONCE, count) + 2)))
        pieces: list[Iterable[str]] = [repeat('<row r="'), numbers, repeat(f'">{openings[0]}')]
        for column, style, following in zip(columns, styles, openings[1:], strict=True):
            values = column[first : first + _ROWS_AT_ONCE]
            written = {
                value: f'"{_cell(value, style, strings)}{following}'
                for value in dict.fromkeys(values)
            }
            pieces += numbers, map(written.__getitem__, values)
        yield "".join(chain.from_iterable(zip(*pieces, strict=False)))
    yield xml[pattern.end() :]


def _cell(value: object, style: str, strings: _SharedStrings) -> str:
    """What follows a cell's address."""
    if value is None:
        return "/>"
    if isinstance(value, str):
        return f' t="s"><v>{strings.number(value)}</v></c>'
    if isinstance(value, datetime):
        since = value - datetime(1899, 12, 31)
        # Excel counts a 29 February 1900.
        value = (
            since.days + (since.seconds + since.microseconds / 1e6) / 86_400 + (since.days >= 60)
        )
    return f"{style}><v>{value:.16G}</v></c>"
