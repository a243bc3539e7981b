"""Numbers, durations and their units as people type them: in a cell, and in all tables."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from datetime import timedelta
from functools import cache, partial
from statistics import median
from typing import NamedTuple

from dhfs.errors import InputError
from dhfs.io.sheets.grid import Cell, Formatted, Unusable, Verbatim, text_of
from dhfs.io.tables.log import Log
from dhfs.io.tables.parsing.names import key
from dhfs.io.tables.table import Column, Kind, Table
from dhfs.io.wording import listed
from dhfs.model.units import BASIS, POWER, TIME, Dimension, is_unit, spelt_minutes, tidy
from dhfs.model.values import amount, signed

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

# A price that is already for one unit of the instance's power × time.
OWN_UNIT = "per power × time"

_PRICE_UNIT = re.compile(r"(.{0,20}?)\s*(?:/|\bper )\s*(kwh|mwh|wh)", re.IGNORECASE)
# In each currency, no kWh costs as much as this.
_TOO_DEAR = {
    **dict.fromkeys(("eur", "usd", "gbp", "chf"), 5),
    **dict.fromkeys(("dkk", "sek", "nok", "pln", "czk"), 50),
}
_PRICE_UNIT_IN_TEXT = re.compile(
    rf"({'|'.join(_TOO_DEAR)}|(?<![a-z])(?:ct|cents?|pence)|[€$£])?"
    r"[ _/]*(?:per)?[ _]*([km] ?wh)",
    re.IGNORECASE,
)
_KILOWATT_HOURS = {"wh": 1e-3, "kwh": 1.0, "mwh": 1e3}
_CURRENCIES = {"€": "EUR", "euro": "EUR", "£": "GBP", "eur": "EUR", "usd": "USD", "gbp": "GBP"}
_HUNDREDTHS = {
    "ct": "EUR",
    "p": "GBP",
    "pence": "GBP",
    "rp": "CHF",
    "c": "",
    "cent": "",
    "cents": "",
    "¢": "",
}

_FOR = re.compile(
    r"\bfor (?:the |each |one )?(?:whole |entire )?(?=(?:order|job|batch|lot|piece)\b(?! ?\w)|"
    r"[0-9]+ ?(?:pcs|pieces|units)\b)",
    re.IGNORECASE,
)
# What downloads write for a price that is not known.
_UNKNOWN = ("ne", "na", "nan")
# Stands in for a value that could not be read, so that it causes no second problem.
_STAND_IN = 1.0
_TITLE_WITH_UNIT = re.compile(
    r"\b(?:times?|durations?|change-?overs?|set-?ups?)\b.{0,40}?(?:\bin\s+|"
    r"[(\[])(?:in\s+)?([\w:]+)",
    re.IGNORECASE,
)

# For each column, the rows that have a unit of their own.
_OwnUnits = dict[Column, dict[int, str]]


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


class PriceUnit(NamedTuple):
    """A price of 1 is `per_kwh` of the `currency` for a kWh."""

    currency: str
    per_kwh: float


def price_unit(text: str) -> PriceUnit | None:
    if not (found := _PRICE_UNIT.fullmatch(text.strip("()[] "))):
        return None
    words, size = found[1].replace("-", " ").split(), 1 / _KILOWATT_HOURS[found[2].lower()]
    if words and (whole := _HUNDREDTHS.get(words[-1].lower().rstrip("."))) is not None:
        words, size = words[:-1] or [whole], size / 100
    currency = " ".join(words)
    return PriceUnit(_CURRENCIES.get(currency.lower(), currency), size)


def price_unit_in(text: str) -> str:
    """Return "EUR/MWh" for a text such as "price_eur_mwh" or "Prices in EUR per MWh", or ""."""
    found = _PRICE_UNIT_IN_TEXT.search(text)
    return f"{(found[1] or '').upper()}/{found[2].replace(' ', '')}" if found else ""


def wholesale_unit(words: Iterable[str], prices: Iterable[float]) -> str:
    """Return "EUR/MWh" if the words name that currency and the prices are too high for a kWh."""
    currencies = _TOO_DEAR.keys() & set(words)
    sizes = [abs(price) for price in prices]
    if len(currencies) != 1 or not sizes:
        return ""
    currency = currencies.pop()
    return f"{currency.upper()}/MWh" if median(sizes) > _TOO_DEAR[currency] else ""


def with_per(text: str) -> str:
    """Return "hours per order" for "hours for the whole order", and no underscores."""
    return _FOR.sub("per ", text.replace("_", " "))


def row_basis(cell: Cell) -> str:
    """Return what a cell such as "min per 100", "per piece" or "Lot" says that a time is for."""
    text = text_of(cell)
    return basis_in(text) or (basis_in(f"per {text}") if is_bare_basis(cell) else "")


def is_bare_basis(cell: Cell) -> bool:
    """Tell a cell such as "per piece" or "Lot", which says what a time is for and no more."""
    text = text_of(cell)
    if rough_number(cell) is not None:
        return False
    return bool(BASIS.fullmatch(text) or BASIS.fullmatch(f"per {text}"))


def basis_in(text: str) -> str:
    """Return what a text such as "min per 100 pcs" is for: "piece", "order", a count, or ""."""
    if not (found := BASIS.search(with_per(text))):
        return ""
    if found["count"] is None:
        return "order" if found["order"] else "piece"
    count = found["count"].casefold()
    return {"hundred": "100", "thousand": "1000"}.get(count) or re.sub("[^0-9]", "", count)


def read_amounts(
    tables: Sequence[Table], stated: dict[Dimension, str | None], log: Log
) -> dict[Dimension, str | None]:
    """Fill in `Column.values`, and return the units that they are in. `stated` units are kept."""
    marks = _DecimalMarks(tables, log)
    own = {
        column: _parse(table, column, kind, marks, log)
        for table in tables
        for column, kind in table.numbers
    }
    return {
        dimension: _unify(tables, dimension, stated.get(dimension), own, log)
        for dimension in (TIME, POWER)
    }


class _DecimalMarks:
    """Settles 1,250 by the other numbers of its column, else of its table, else of files saved
    alike.
    """

    def __init__(self, tables: Sequence[Table], log: Log) -> None:
        self.tables, self.log = tables, log

    def of(self, table: Table, column: Column) -> str | None:
        if not column.decimal and (mark := self._revealed(table, column)):
            if self._marks(self._cells([table])) or column is not table.fields.get("quantity"):
                column.decimal = mark
            else:
                return self._for_quantities(table, column, mark)
        if column.decimal or table.sheet.separator != "," or self._marks(self._alike(table)):
            return column.decimal or None
        # Where the decimal mark is a comma, spreadsheets do not separate fields with one.
        if any(isinstance(cell, str) and "," in cell for cell in table.cells(column)):
            self.log.warn(
                table.heading(column), "took the commas in these numbers for thousands separators"
            )
        return "."

    def _for_quantities(self, table: Table, column: Column, mark: str) -> str | None:
        """Pieces are whole, so another table is too little to make 2.5 of them out of 2,500."""
        fractions = [cell for cell in table.cells(column) if isinstance(cell, str) and mark in cell]
        if any(not cell.endswith("000") for cell in fractions):
            return None
        if fractions:
            self.log.warn(
                table.heading(column),
                f"took the {mark!r} in {fractions[0]!r} for a decimal mark, as in the other tables",
            )
        return mark

    def _revealed(self, table: Table, column: Column) -> str | None:
        for cells in (table.cells(column), self._cells([table]), self._alike(table)):
            if marks := self._marks(cells):
                return marks.pop() if len(marks) == 1 else None
        return None

    def _alike(self, table: Table) -> Iterable[Cell]:
        return self._cells(
            other for other in self.tables if other.sheet.separator == table.sheet.separator
        )

    @staticmethod
    def _marks(cells: Iterable[Cell]) -> set[str | None]:
        return {revealed_mark(cell) for cell in cells} - {None}

    @staticmethod
    def _cells(tables: Iterable[Table]) -> Iterable[Cell]:
        # 06.30 is a time of day, and tells nothing.
        columns = (
            (table, column) for table in tables for column, _ in table.numbers if not column.clocks
        )
        return (cell for table, column in columns for cell in table.cells(column))


def _parse(
    table: Table, column: Column, dimension: Dimension | None, marks: _DecimalMarks, log: Log
) -> dict[int, str]:
    decimal_mark = cache(partial(marks.of, table, column))
    short_clock = re.fullmatch(r"m\w*:s\w*", column.unit.casefold()) is not None
    is_price = column is table.fields.get("price") or column in table.factories.values()
    is_by_machine = column in table.machines.values() or (
        "machine" in table.fields and column is table.fields.get("time")
    )
    can_bar = is_by_machine and table.kind in (Kind.SPECIAL, Kind.JOBS, Kind.OPERATIONS)
    blanks = _UNKNOWN if is_price else BARRED if can_bar else ()
    checked = signed if is_price or column is table.fields.get("due") else amount
    own = {}
    for row, cell in zip(table.rows, table.cells(column), strict=True):
        if (
            is_blank(cell)
            or row in column.dates
            or row in column.clocks
            or (blanks and key(cell) in blanks)
        ):
            continue
        if column is table.fields.get("to") and column not in table.used:
            continue
        try:
            cell = cell.strip("€$£ ") if is_price and isinstance(cell, str) else cell
            value, unit = parse_amount(cell, decimal_mark, short_clock=short_clock)
            column.values[row] = checked(value, "the value")
            if basis_in(unit) not in ("", "piece"):
                raise InputError(f"write {unit!r:.40} into the header or a column 'unit'")
            unit = unit or _row_unit(table, row, column, dimension)
            if dimension is not None and unit:
                own[row] = dimension.unit(unit) or ""
                if not own[row]:
                    raise InputError(f"{unit!r:.40} is not a unit of {dimension.name}")
            elif unit not in ("", "%", "x", "pcs", "pc", "pieces"):
                raise InputError(f"{text_of(cell)!r:.60} is not a plain number")
            elif (
                column.unit == "%"
                and dimension is None
                and not unit
                and not _are_fractions(table, column)
            ):
                column.values[row] = tidy(value / 100)
        except InputError as error:
            hint = "; write 'barred' to bar the machine" if can_bar else ""
            log.problem(table.place(row, column), f"{column.title!r}: {error}{hint}")
            column.values[row] = _STAND_IN
            own.pop(row, None)
    return own


def _are_fractions(table: Table, column: Column) -> bool:
    """Tell a workbook's 80%, which it stores as 0.8, from a typed 80."""
    return all(
        isinstance(cell, float) and cell < 10 for cell in table.cells(column) if not is_blank(cell)
    )


def _row_unit(table: Table, row: int, column: Column, dimension: Dimension | None) -> str:
    """Return what a column of units says.

    It does not speak for a machine's times, nor against a header.
    """
    of_powers = table.kind is Kind.MACHINES or (
        table.kind is Kind.STAGES and "time" not in table.fields
    )
    is_silent = table.kind is Kind.PRICES or column is table.fields.get("due")
    if (
        "unit" not in table.fields
        or column.unit
        or is_silent
        or dimension is not (POWER if of_powers else TIME)
    ):
        return ""
    cell = table.cell(row, table.fields["unit"])
    return "" if is_bare_basis(cell) else text_of(cell)


def _is_work(table: Table, column: Column) -> bool:
    """Tell the times and powers of operations from releases, idle powers and the like."""
    is_own = table.kind in (Kind.MACHINES, Kind.STAGES, Kind.JOBS, Kind.OPERATIONS, Kind.SPECIAL)
    return is_own and column in (*table.work_times, table.fields.get("power"))


def _is_start(table: Table, column: Column) -> bool:
    return column in (table.fields.get("release"), table.fields.get("available"))


def _title_unit(table: Table) -> str:
    """Return the unit in a title such as "Processing times (min)"."""
    names = table.sheet.names[:1] if table.kind is Kind.CHANGEOVERS else []
    found = map(_TITLE_WITH_UNIT.search, [*table.titles(), *names])
    return next((title[1] for title in found if title and TIME.unit(title[1])), "")


def _unify(
    tables: Sequence[Table], dimension: Dimension, stated: str | None, own: _OwnUnits, log: Log
) -> str | None:
    """Convert all values of a dimension to one unit, and return it."""
    columns = {
        column: table for table in tables for column, kind in table.numbers if kind is dimension
    }
    # A column of dates has no unit.
    columns = {
        it: table for it, table in columns.items() if it.values or not (it.dates or it.clocks)
    }
    headed = {}
    for column, table in columns.items():
        if unit := column.unit or (_title_unit(table) if dimension is TIME else ""):
            headed[column] = dimension.unit(unit) or unit
    in_headers = set(headed.values())
    in_cells = {unit for column in columns for unit in own[column].values()}
    units = in_headers | in_cells
    if stated is not None:
        target = default = dimension.unit(stated) or stated
    elif units:
        known = [unit for unit in dimension.sizes if unit in units]
        target = dimension.usual if dimension.usual in units else (known or sorted(units))[0]
        # Bare numbers beside 1:30 are minutes, but beside "1.5 h" they could be anything.
        of_work = {unit for column, unit in headed.items() if _is_work(columns[column], column)}
        # Orders may be due in days while their work takes minutes.
        of_starts = {
            unit
            for column, unit in headed.items()
            if dimension is POWER or _is_start(columns[column], column)
        }
        likely = of_work or of_starts or ({target} if units == {dimension.usual} else set())
        default = likely.pop() if len(likely) == 1 else ""
    else:
        return None

    for column, table in columns.items():
        for row, value in column.values.items():
            unit = own[column].get(row) or headed.get(column) or default
            if unit == target or (value == 0 and not unit):
                continue
            if unit in dimension.sizes and target in dimension.sizes:
                column.values[row] = dimension.convert(value, unit, target)
                continue
            cause = (
                f"is in {unit!r}, which cannot be converted to {target!r}; convert it, "
                "or give its unit in a mapping"
            )
            if not unit:
                cause = (
                    f"has no unit, while other values are in {listed(sorted(units))}; "
                    "add one to the header"
                )
            log.problem(table.heading(column), f"{column.title!r} {cause}")
            break
    if stated is None and target not in dimension.sizes:
        column = next(column for column in headed if headed[column] == target)
        log.warn(
            columns[column].heading(column),
            f"took {target!r} in {column.title!r} for a unit of {dimension.name}, though it is no "
            f"known one; the setting '{dimension.name} unit' confirms it",
        )
    if others := sorted(units - {target}):
        log.note(f"Converted {listed(others)} to {target}.")
    for column in columns:
        column.read_in = headed.get(column) or (
            default if len(own[column]) < len(column.values) else ""
        )
    bare = [
        column
        for column in columns
        if column not in headed and len(own[column]) < len(column.values)
    ]
    if bare and stated is None:
        log.note(
            f"Took {listed(repr(column.title) for column in bare)} to be in {default}, "
            "like the rest."
        )
    return target if stated is None else stated
