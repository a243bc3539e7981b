"""Finding the sheet and the row that each table of a mapping speaks of."""

from collections.abc import Sequence
from difflib import SequenceMatcher
from fnmatch import fnmatchcase
from pathlib import PurePath

from dhfs.io.sheets.grid import Cell, Sheet, text_of
from dhfs.io.tables.detecting.headers import is_number, readings
from dhfs.io.tables.log import Log
from dhfs.io.tables.mapping import IGNORE, Entry
from dhfs.io.tables.parsing.names import key
from dhfs.io.wording import listed
from dhfs.model.values import suggestion

# The entries of a sheet, by the row of their header.
Bound = dict[int, list[Entry]]

_TOP = 50


def bind(
    sheets: Sequence[Sheet], entries: Sequence[Entry], log: Log, *, needs_all: bool
) -> dict[Sheet, Bound]:
    """Return the sheets, turned or given headers where an entry says so, and without those that are
    to be ignored.

    An entry whose file is not among the inputs goes to the one that has its headers and the most
    alike name, since next week's export may be called otherwise.
    """
    named = {entry: [sheet for sheet in sheets if _is_in(entry, sheet)] for entry in entries}
    taken = {
        sheet for entry, found in named.items() if entry.file or entry.sheet for sheet in found
    }
    orphans = [entry for entry, found in named.items() if not found]
    pairs = [
        (entry, sheet)
        for entry in orphans
        for sheet in sheets
        if sheet not in taken and _may_be(entry, sheet)
    ]
    owners: dict[Sheet, tuple[str, str]] = {}
    for entry, sheet in sorted(pairs, key=lambda pair: -_likeness(*pair)):
        if not named[entry] and owners.setdefault(sheet, (entry.file, entry.sheet)) == (
            entry.file,
            entry.sheet,
        ):
            named[entry] = [sheet]

    bound: dict[Sheet, tuple[Sheet, Bound]] = {sheet: (sheet, {}) for sheet in sheets}
    for entry, candidates in named.items():
        if entry.is_ignored and not entry.columns:
            for sheet in candidates:
                log.note(f"Ignored {sheet.source}, as the mapping says.")
                bound.pop(sheet, None)
        elif entry.kind or entry.columns or entry.on or entry.only:
            places = [(sheet, _shaped(entry, sheet)) for sheet in candidates if sheet in bound]
            rows = {sheet: _header_rows(entry, shaped) for sheet, shaped in places}
            for sheet, shaped in places:
                if rows[sheet]:
                    bound[sheet] = (
                        shaped if shaped is not sheet else bound[sheet][0],
                        bound[sheet][1],
                    )
                    _place(entry, rows[sheet], bound[sheet][1])
            if candidates and not any(rows.values()) and (entry.file or entry.sheet or needs_all):
                log.problem(entry.place, _missing(entry, [shaped for _, shaped in places]))
            elif not candidates and needs_all and not entry.is_ignored:
                wanted = entry.kind.value if entry.kind else "table"
                log.warn(
                    entry.place,
                    f"no input is {entry.sheet or entry.file!r} or has its headers: "
                    f"no {wanted} from it",
                )
    return dict(bound.values())


def top_row(sheet: Sheet) -> int | None:
    """Return what may be a sheet's header: its fullest row of texts near the top."""
    filled = {row: set(cells) - {""} for row, cells in enumerate(sheet.rows[:_TOP])}
    texts = {
        row: len(cells) for row, cells in filled.items() if cells and not any(map(is_number, cells))
    }
    first = next((row for row in texts if texts[row] > 1), None)
    return max(texts, key=lambda row: (texts[row] + (row == first), -row), default=None)


def top_texts(sheet: Sheet) -> list[str]:
    cells = [] if (row := top_row(sheet)) is None else sheet.rows[row]
    return list(dict.fromkeys(text_of(cell) for cell in cells if cell != ""))


def header_keys(cells: Sequence[Cell]) -> set[str]:
    return {key(label) for cell in cells if cell != "" for label, _ in readings(text_of(cell))}


def _place(entry: Entry, rows: list[int], bound: Bound) -> None:
    """Entries with the same headers take the tables of a sheet in turn.

    The last takes all that are left.
    """
    alike = [
        row
        for row in rows
        if any(other.columns.keys() == entry.columns.keys() for other in bound.get(row, ()))
    ]
    holders = [bound[row][-1] for row in alike]
    taken = [row for number, row in enumerate(alike) if holders.index(holders[number]) == number]
    for row in rows:
        if row in alike and row not in taken:
            bound[row].pop()
        if row not in taken:
            bound.setdefault(row, []).append(entry)


def _is_in(entry: Entry, sheet: Sheet) -> bool:
    path = PurePath(sheet.file)
    in_file = not entry.file or any(
        _matches(entry.file, name) for name in (path.name, path.as_posix())
    )
    return in_file and (not entry.sheet or _matches(entry.sheet, sheet.name))


def _matches(pattern: str, name: str) -> bool:
    return pattern == name or fnmatchcase(name.casefold(), pattern.casefold())


def _may_be(entry: Entry, sheet: Sheet) -> bool:
    if entry.sheet and entry.sheet == sheet.name:
        return True
    # Without headers to know it by, only a name that differs in its digits will do.
    if not (entry.columns and entry.headers and _needed(entry, sheet)):
        return not entry.sheet and _letters(entry.file) == _letters(PurePath(sheet.file).name)
    return bool(_header_rows(entry, _shaped(entry, sheet)))


def _letters(name: str) -> str:
    return "".join(filter(str.isalpha, name.casefold()))


def _likeness(entry: Entry, sheet: Sheet) -> float:
    return SequenceMatcher(
        None, f"{entry.file} {entry.sheet}", f"{PurePath(sheet.file).name} {sheet.name}"
    ).ratio()


def _shaped(entry: Entry, sheet: Sheet) -> Sheet:
    return sheet.turned() if entry.turned else sheet if entry.headers else sheet.with_letters()


def _needed(entry: Entry, sheet: Sheet) -> dict[str, str]:
    """The headers that a row must have, by their keys. A column that is ignored may be gone."""
    letters = (
        {sheet.letter(column) for column in range(sheet.width)} if not sheet.lettered else set()
    )
    headers = [
        header for header, pin in entry.columns.items() if pin.meaning != IGNORE or entry.is_ignored
    ]
    return {key(header): header for header in (*headers, *entry.only) if header not in letters}


def _header_rows(entry: Entry, sheet: Sheet) -> list[int]:
    if not (needed := _needed(entry, sheet)):
        return [] if (row := top_row(sheet)) is None else [row]
    # Most rows are data, and are told by one look-up of each cell.
    probe = next(iter(needed))
    fitting = {
        cell
        for cell in {cell for cells in sheet.rows for cell in cells}
        if probe in header_keys([cell])
    }
    rows = (row for row, cells in enumerate(sheet.rows) if not fitting.isdisjoint(cells))
    found = [
        row
        for row in rows
        if needed.keys() <= header_keys([*sheet.rows[row], *_merged_above(sheet, row)])
    ]
    return found[:1] if sheet.lettered else found


def _merged_above(sheet: Sheet, row: int) -> list[Cell]:
    return [
        above
        for above, cell in zip(sheet.rows[row - 1], sheet.rows[row], strict=True)
        if row and cell == ""
    ]


def _missing(entry: Entry, sheets: Sequence[Sheet]) -> str:
    def lacking(sheet: Sheet) -> list[str]:
        needed = _needed(entry, sheet)
        nearest = max(
            map(header_keys, sheet.rows[:_TOP]),
            key=lambda keys: len(keys & needed.keys()),
            default=set(),
        )
        return [header for name, header in needed.items() if name not in nearest]

    if not sheets:
        return "its sheet is ignored by another table of the mapping; keep one of the two"
    sheet = min(sheets, key=lambda sheet: len(lacking(sheet)))
    headers = listed(
        f"{header!r}{suggestion(header, top_texts(sheet))}" for header in lacking(sheet)
    )
    return (
        f"{sheet.source} has no header {headers or 'at all'}; correct the mapping, "
        "or take that line out"
    )
