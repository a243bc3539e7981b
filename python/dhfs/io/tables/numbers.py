"""Numbers and durations as people type them."""

import math
import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta

from dhfs.errors import InputError
from dhfs.io.sheets.grid import Cell, Formatted, Unusable, Verbatim, text_of
from dhfs.model.units import is_unit, spelt_minutes, tidy

DASHES = frozenset(("-", "--", "–", "—", "−", "\uff0d"))
# What bars a machine, where its time would stand.
BARRED = ("barred", "no", "x", "never", "forbidden", "notallowed", "null", "none", "na")
_ANSWERS = {
    **dict.fromkeys(("yes", "y", "true", "1", "x", "ok", "\u2713", "\u2714"), True),
    **dict.fromkeys(("no", "n", "false", "0", "none"), False),
}

# Most numbers are like this, and in no doubt.
_PLAIN = re.compile(r"[0-9]+(?:\.[0-9]{1,2})?")
_DIGITS = r"(?:[0-9](?:[0-9.,]|[ '\u2019](?=[0-9]{3}))*|[.,][0-9]+)"
_AMOUNT = re.compile(rf"([-+−]?) ?({_DIGITS})([eE][-+]?[0-9]+)? ?(%|[^\W\d_]+\.?(?:/\w+)?)?")
_CLOCK = re.compile(
    r"(?:([0-9]+) days?,? )?([0-9]+):([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]+)?))?(?: ?(?:h|hrs?))?"
)
_HOURS_AND_MINUTES = re.compile(
    r"([0-9]+) ?(?:h|hrs?|hours?) ?([0-5][0-9]|[0-9](?= ?m)) ?(?:m|mins?|minutes?)?", re.I
)
# 1,250 and 1.250 are a thousand and more in some countries, and little more than one in others.
_DOUBTFUL = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_WITH_DECIMAL_MARK = {
    mark: re.compile(
        rf"(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{group} '\u2019][0-9]{{3}})+)(?:[{mark}][0-9]*)?"
    )
    for mark, group in (".,", ",.")
}


def parse_amount(
    cell: Cell, decimal_mark: Callable[[], str | None], *, short_clock: bool = False
) -> tuple[float, str]:
    """Return the number in a cell, and the unit that is written with it, or "".

    Parameters
    ----------
    decimal_mark
        Asked only if the number alone leaves it open.
    short_clock
        Whether 1:30 is minutes and seconds.
    """
    if isinstance(cell, Formatted):
        return (cell.shown, cell.affix) if is_unit(cell.affix) else (float(cell), "")
    if isinstance(cell, float):
        return cell, ""
    if isinstance(cell, timedelta):
        return cell / timedelta(minutes=1), "min"
    if isinstance(cell, Unusable):
        raise InputError(f"holds {cell.cause}")
    if not isinstance(cell, str):
        kind = "a name" if isinstance(cell, Verbatim) else "a date"
        raise InputError(
            f"{text_of(cell)!r} is {kind}, not a number; write the number or the duration"
        )
    if _PLAIN.fullmatch(cell):
        return float(cell), ""

    text = _normal(cell)
    if clock := _CLOCK.fullmatch(text):
        days, hours, minutes, seconds = (
            float((part or "0").replace(",", ".")) for part in clock.groups()
        )
        if short_clock and clock[4] is None:
            hours, minutes, seconds = 0, hours, minutes
        return (((days * 24 + hours) * 60 + minutes) * 60 + seconds) / 60, "min"
    if spelt := _HOURS_AND_MINUTES.fullmatch(text):
        return float(spelt[1]) * 60 + float(spelt[2]), "min"
    if (minutes_in_all := spelt_minutes(text)) is not None:
        return minutes_in_all, "min"
    if not (found := _AMOUNT.fullmatch(text)) or not (
        marks := _possible_marks(found[2], bool(found[3]))
    ):
        raise InputError(f"{cell!r:.60} is not a number")
    sign, digits, exponent, unit = found.groups("")
    mark = decimal_mark() if len(marks) > 1 and _DOUBTFUL.fullmatch(digits) else marks[0]
    if mark is None:
        raise InputError(
            f"{digits!r} could be {re.sub('[.,]', '', digits)} or a decimal fraction; "
            f"write {re.sub('[.,]', '', digits)} or {digits}0"
        )
    value = float(re.sub(f"[^0-9{mark}]", "", digits).replace(mark, ".") + exponent) * (
        -1 if sign in DASHES else 1
    )
    return (tidy(value / 100), "%") if unit == "%" else (value, unit)


def revealed_mark(cell: Cell) -> str | None:
    """Return the decimal mark that a cell gives away, as 22,5 and 1,250,000 do."""
    if (
        not isinstance(cell, str)
        or cell.isdigit()
        or not (found := _AMOUNT.fullmatch(_normal(cell)))
    ):
        return None
    marks = _possible_marks(found[2], bool(found[3]))
    return marks[0] if len(marks) == 1 else None


def rough_number(cell: Cell) -> float | None:
    """Return a cell's number, or None if it has none.

    This is for telling data from text, so doubts are passed over.
    """
    with suppress(InputError):
        value, unit = parse_amount(cell, lambda: ".")
        if math.isfinite(value) and (unit in ("", "%") or is_unit(unit)):
            return value
    return None


def is_blank(cell: Cell) -> bool:
    return cell == "" or cell in DASHES


def answer(cell: Cell) -> bool | None:
    """Return whether a cell says yes or no, or None if it says neither."""
    return _ANSWERS.get(text_of(cell).casefold())


def _normal(text: str) -> str:
    # An apostrophe in front is how a number is typed as text.
    return (text if text.isascii() else unicodedata.normalize("NFKC", text)).removeprefix("'")


def _possible_marks(digits: str, has_exponent: bool) -> list[str]:
    marks = [mark for mark, pattern in _WITH_DECIMAL_MARK.items() if pattern.fullmatch(digits)]
    return [mark for mark in marks if mark in digits] or marks if has_exponent else marks
