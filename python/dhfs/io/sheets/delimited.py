"""Text with commas, semicolons, tabs or bars between its fields."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import islice

from dhfs.errors import InputError
from dhfs.io.csv_file import unguarded
from dhfs.io.sheets.grid import Cell, CellBudget, Sheet, cell_of

# Ties go to the first: a comma is the likeliest to be part of the text.
_SEPARATORS = "\t;|,"
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_NUMERIC = re.compile(r"[0-9][0-9.,: ]*")
_RULE = re.compile(r"[-=:]{3,}|```\w*|")
_END = "\uffff"


def read_delimited(text: str, source: str) -> Sheet:
    """Split a text into cells, finding its separator."""
    text, separator = separated(text)
    return sheet_of(records(text, separator), source, separator)


def separated(text: str) -> tuple[str, str]:
    """Return a text without the line that declares its separator, and the separator."""
    if re.match(r"\s*<(?:\?xml|!doctype|html|table)", text, re.IGNORECASE):
        raise InputError("this is a web page or XML; open it in a spreadsheet and save it as .xlsx")
    if declared := _DECLARED.match(text):
        return text[declared.end() :], declared[1]
    return text, _separator(text[:100_000])


def records(text: str, separator: str) -> Iterator[list[str]]:
    """Yield the fields of each row."""
    count, end = 0, [_END]
    try:
        # Were a quote left open, it would swallow this last line with all the others.
        for fields in _reader(f"{text}\n{_END}", separator):
            if fields == end:
                return
            count += 1
            yield fields
    except csv.Error:
        raise InputError(
            f"row {count + 1}: a field is too long; is a quotation mark left open?"
        ) from None
    raise InputError(f"row {count}: a quotation mark is opened and never closed")


def sheet_of(records: Iterable[list[str]], source: str, separator: str) -> Sheet:
    """Turn fields into cells."""
    rows: list[list[Cell]] = []
    width, budget = 1, CellBudget()
    # Most fields come again and again. Each is then cleaned once, and its cells share their memory.
    cell = lru_cache(maxsize=2**16)(_cell)
    for fields in records:
        width = max(width, len(fields))
        budget.check(len(rows) + 1, width)
        rows.append([] if _is_rule(fields) else list(map(cell, fields)))
    lengths = [len(row) for row in rows]
    for row in rows:
        row += [""] * (width - len(row))
    return Sheet(file=source, rows=rows, separator=separator, lengths=lengths)


def _lines(text: str) -> Iterator[str]:
    """Return the lines with their ends.

    A `StringIO` would first copy all of them, at four bytes a character.
    """
    return io.TextIOWrapper(
        io.BytesIO(text.encode(errors="surrogatepass")), "utf-8", "surrogatepass", newline=""
    )


def _reader(text: str, separator: str) -> Iterator[list[str]]:
    if separator in '"\r\n':
        raise InputError(f"{separator!r} cannot be a separator")
    lines = map(str.strip, _lines(text)) if separator == " " else _lines(text)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _separator(sample: str) -> str:
    """Choose the separator that gives the most rows of one length, and the most fields that are
    numbers.
    """
    scores = {}
    for separator in _SEPARATORS:
        rows = [row for row in islice(_reader(sample, separator), 200) if len(row) > 1]
        numbers = sum(any(_NUMERIC.fullmatch(field) for field in row) for row in rows)
        scores[separator] = max(Counter(map(len, rows)).values(), default=0) + numbers
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] else " "


def _is_rule(fields: list[str]) -> bool:
    return all(_RULE.fullmatch(field.strip()) for field in fields)


def _cell(field: str) -> Cell:
    # Exports write ="0012" to keep Excel from dropping the zeros.
    if field.startswith('="') and field.endswith('"') and field.count('"') == 2:
        return cell_of(field[2:-1])
    return cell_of(unguarded(field))
