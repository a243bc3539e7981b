"""A long text table without most of its data: enough to recognise its tables in a fraction of the
time.
"""

import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from dhfs.io.sheets.delimited import records, separated, sheet_of
from dhfs.io.sheets.grid import Sheet

# So many rows of data are kept below each row that could be a header.
_SAMPLE = 200
_MOST_KEPT = 20_000


@dataclass(frozen=True)
class Excerpt:
    """`numbers` has the row in the text of each row of the `sheet`, and then one beyond the end."""

    sheet: Sheet
    numbers: list[int]
    text: str

    def all_rows(self, first: int, last: int) -> Iterator[list[str]]:
        """The fields of these rows of the sheet, and of those that were left out between and after
        them.
        """
        assert self.sheet.separator is not None
        return islice(
            records(self.text, self.sheet.separator), self.numbers[first], self.numbers[last + 1]
        )


def excerpt_of(text: str, source: str) -> Excerpt | None:
    """Return None if too many of its rows could be headers."""
    text, separator = separated(text)
    if (last := _last_header(text, separator)) is None:
        return None
    is_data = re.compile(_data(separator)).match
    kept: dict[int, list[str]] = {}
    seen, wanted_until, above = set(), _SAMPLE, list[str]()
    # Splitting is slow, so it ends soon after the last line that could begin a table.
    for number, fields in enumerate(islice(records(text, separator), last + _SAMPLE)):
        # A blank row or a header that comes again begins no new kind of table.
        if not is_data(line := separator.join(fields)) and line not in seen:
            seen.add(line)
            wanted_until = number + _SAMPLE
            # It matters to a header whether there is a gap above it.
            kept |= {number - 1: above} if number else {}
        if number <= wanted_until:
            kept[number] = fields
        if len(kept) > _MOST_KEPT:
            return None
        above = fields
    return Excerpt(sheet_of(kept.values(), source, separator), [*kept, sys.maxsize], text)


def _data(separator: str) -> str:
    """The pattern of a line of data: it has a numbered name at its head, or anywhere a number or a
    date.
    """
    mark = re.escape(separator)
    return rf'[^{mark}\r\n0-9]*+[0-9]|[^\r\n]*?{mark}[ "]*[0-9]'


def _last_header(text: str, separator: str) -> int | None:
    """Return the number of the last new line that has several fields and is not data, or None if
    there are too many.
    """
    end, mark = max("\n\r", key=text.count), re.escape(separator)
    starts: dict[str, int] = {}
    for found in re.finditer(
        rf"{end}(?!{_data(separator)})[^{mark}\r\n]*+[{mark} ]++[^\r\n]+", text
    ):
        starts.setdefault(found[0], found.end())
        if len(starts) > _MOST_KEPT:
            return None
    return text.count(end, 0, max(starts.values(), default=0))
