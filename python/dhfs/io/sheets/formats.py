"""What a workbook's number format says about a number: that it is a date or a duration, or has a
unit or a prefix.
"""

import re
from contextlib import suppress
from datetime import datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from dhfs.io.sheets.grid import Cell, Formatted, Unusable

EPOCH, EPOCH_1904 = datetime(1899, 12, 30), datetime(1904, 1, 1)
# A workbook counts durations and dates alike in days. Fewer than these are a duration, however they
# are shown.
_LONGEST_DURATION = 3653
_TOKEN = re.compile(
    r'"([^"]*)"?|\\(.)|\[\$([^\]-]*)[^\]]*\]|\[(h+|m+|s+)\]|\[[^\]]*\]|[_*].|(general|.)',
    re.I | re.S,
)
# The built-in formats for dates and times, of which a workbook stores only the number.
BUILT_IN = {
    **dict.fromkeys((14, 15, 16, 17, *range(27, 32), 36, *range(50, 59)), "yyyy-mm-dd"),
    **dict.fromkeys((18, 19, 20, 21, *range(32, 36), 45, 46, 47), "h:mm"),
    22: "yyyy-mm-dd h:mm",
}


class _Format(NamedTuple):
    """`digits` are the placeholders, between the literal texts `before` and `after`."""

    before: str
    digits: str
    after: str
    letters: str


def formatted(value: float, code: str, epoch: datetime) -> Cell:
    """Return the cell that holds a number under a format."""
    before, digits, after, letters = _parsed(code)
    if letters:
        return dated(
            value, epoch, shows_year="y" in letters, shows_time=bool({"h", "s"} & set(letters))
        )
    if "%" in digits or not (
        before.strip() or after.strip() or re.fullmatch(r"00+|0+(?:[-/ ]0+)+", digits)
    ):
        return value
    # Each comma after the last digit divides by a thousand.
    shown = value / 1000 ** (len(digits) - len(digits.rstrip(",")))
    text = _filled(digits, int(shown)) if shown >= 0 and shown.is_integer() else repr(shown)
    return Formatted(
        value, f"{before}{text}{after}".strip(), shown, after.strip() or before.strip()
    )


def dated(
    days: float, epoch: datetime, *, shows_year: bool = False, shows_time: bool = True
) -> Cell:
    """Return the date or the duration that a count of days stands for."""
    with suppress(OverflowError, ValueError):
        length = timedelta(milliseconds=round(days * 86_400_000))
        if days >= _LONGEST_DURATION:
            return (
                epoch + length if shows_time or length % timedelta(1) else (epoch + length).date()
            )
        if shows_time or not shows_year or not days:
            return length
    return Unusable(f"the number {days:g} shown as a date; give the cell another format")


@lru_cache(maxsize=1024)
def _parsed(code: str) -> _Format:
    before = digits = after = letters = ""
    for found in _TOKEN.finditer(code[:255]):
        text, elapsed, sign = (
            found[1] or found[2] or found[3] or "",
            found[4],
            (found[5] or "").lower(),
        )
        if sign == ";":
            break
        if elapsed or sign in ("y", "m", "d", "h", "s"):
            letters += "h" if elapsed else sign
        elif sign in ("general", "0", "#", "?", "%", "@") or (digits and sign in (".", ",", "e")):
            digits, after = digits + after + sign, ""
        elif digits:
            after += text or found[5] or ""
        else:
            before += text or found[5] or ""
    return _Format(before, digits, after, letters)


def _filled(digits: str, number: int) -> str:
    """Write a whole number into placeholders such as 000-00, from the right."""
    left, written = str(number), []
    for sign in reversed("" if "general" in digits else digits.partition(".")[0].replace(",", "")):
        if sign in "0#?":
            written.append(left[-1:] or "0" * (sign == "0"))
            left = left[:-1]
        elif sign != "@":
            written.append(sign)
    return left + "".join(reversed(written))
