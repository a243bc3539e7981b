"""CSV files that a spreadsheet opens without running anything."""

import csv
import io
import re
from collections.abc import Iterable

from dhfs.io.atomic import AnyPath, atomic_file

# Apostrophes that are already there count too, so that `unguarded` can undo the guard exactly.
_FORMULA = re.compile(r"'*(?:[\t\r\n]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20])")


def guarded(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguarded(text: str) -> str:
    """Undo `guarded`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def compact(number: float) -> int | float:
    """Return a whole number as an int, so that it is written without ".0"."""
    return int(number) if number.is_integer() and abs(number) < 2**53 else float(number)


def write_csv(path: AnyPath, rows: Iterable[Iterable[object]], *, bom: bool = False) -> None:
    """Write rows atomically, as UTF-8.

    Text is guarded, numbers keep every digit, and None is left blank.

    Excel needs `bom` to show names that are not ASCII.
    """
    with atomic_file(path) as file:
        text = io.TextIOWrapper(file, encoding="utf-8-sig" if bom else "utf-8", newline="")
        csv.writer(text).writerows(map(_field, row) for row in rows)
        text.detach()


def _field(value: object) -> object:
    if isinstance(value, str):
        return guarded(value)
    return compact(value) if isinstance(value, float) else value
