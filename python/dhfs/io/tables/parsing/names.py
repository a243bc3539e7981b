"""The names in the cells of a table, and matching them against those of another."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import pairwise

from dhfs.io.sheets.grid import VERBATIM, Cell, Formatted, Unusable, Verbatim, cell_of, text_of
from dhfs.io.tables.log import Log
from dhfs.io.tables.table import Column, Table
from dhfs.io.wording import listed
from dhfs.model.values import closest, suggestion


def fold(cell: Cell) -> str | Verbatim:
    """Return what is left of a name when letter case and spacing are set aside."""
    if isinstance(cell, Verbatim):
        return cell
    return _folded(text_of(cell))


@lru_cache(maxsize=4096)
def _folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().replace("_", " ").split())


def key(cell: Cell) -> str:
    """Return a header's letters and digits alone, in lower case."""
    text = unicodedata.normalize("NFKC", text_of(cell)).casefold()
    return re.sub(r"[\W_]+", "", text) or text


class Names:
    """Finds a name as typed, or else in another letter case and spacing, if only one name fits."""

    def __init__(self, cells: Iterable[Cell], aliases: Mapping[Cell, str] | None = None) -> None:
        """`aliases` are further words for some of the names, such as their codes."""
        cells = list(cells)
        self._exact = {
            cell if isinstance(cell, Verbatim) else text_of(cell): text_of(cell) for cell in cells
        }
        self._folded: dict[str | Verbatim, str | None] = {}
        for cell, name in self._exact.items():
            self._folded[fold(cell)] = None if fold(cell) in self._folded else name
        # One table may show the number 12 as WO-0012, and another as it is.
        self._folded = {
            fold(float(cell)): cell.text for cell in cells if isinstance(cell, Formatted)
        } | self._folded
        self._folded = {fold(cell): name for cell, name in (aliases or {}).items()} | self._folded
        self.all = list(dict.fromkeys(self._exact.values()))
        self._hints_left = 100

    def find(self, cell: Cell) -> str | None:
        if isinstance(cell, Verbatim):
            return self._exact.get(cell) or self._exact.get(cell.text)
        found = self._exact.get(text_of(cell)) or self._folded.get(fold(cell))
        return self.find(float(cell)) if found is None and isinstance(cell, Formatted) else found

    def find_mapped(self, name: str) -> str | None:
        """Find a name from a mapping, which needs no quoting to be taken as it is."""
        return self.find(Verbatim(name)) or self.find(name)

    def hint(self, cell: Cell) -> str:
        """Return " (did you mean ...?)" or "".

        Each search is slow, and only the first problems are shown.
        """
        self._hints_left -= 1
        return suggestion(text_of(cell), self.all) if self._hints_left >= 0 else ""


def unified(cells: Iterable[Cell]) -> list[Cell]:
    """Give a name that is repeated down a column, such as a factory, one spelling:
    its commonest.
    """
    cells = list(cells)
    uses = Counter(cells)
    # In a tie, "Melting" is likelier to be meant than "MELTING" or "melting".
    ranked = sorted(uses, key=lambda cell: (-uses[cell], _is_oddly_typed(text_of(cell))))
    chosen = {fold(cell): cell for cell in reversed(ranked)}
    spelling = {cell: chosen[fold(cell)] for cell in uses}
    return [spelling[cell] for cell in cells]


def _is_oddly_typed(name: str) -> bool:
    return name.isupper() or name.islower() or not unicodedata.is_normalized("NFKC", name)


def split_names(cell: Cell) -> list[Cell]:
    """Return the names in a list such as "P1, P2" or "P1; P2"."""
    if not isinstance(cell, str):
        return [cell]
    parts = re.findall(
        rf"\s*({VERBATIM.pattern}|[^,;|\n]+)", cell[1:-1] if cell[:1] + cell[-1:] == "[]" else cell
    )
    names = (cell_of(re.sub(r"""^(['"])(.*)\1$""", r"\2", part.strip())) for part, _ in parts)
    return [name for name in names if name != ""]


def split_operations(cell: Cell) -> list[Cell]:
    """Return the names in "Drilling, Milling" or "Drilling / Milling"."""
    return split_names(cell.replace("/", ",") if isinstance(cell, str) else cell)


def slip_for(name: str, names: Iterable[str]) -> str | None:
    """Return the name that this is a slip for.

    "Polishing 2" beside "Polishing 1" is another name, and no slip.
    """
    close = closest(name, names)
    return close if close and re.findall("[0-9]+", name) == re.findall("[0-9]+", close) else None


def stem(cell: Cell) -> str:
    """Return "oven" for "Oven 2", "oven_B" or "OVEN12", and "" for a name with no such ending."""
    found = re.fullmatch(r"(.*?[^\W\d])(?:\W*[0-9]+|\W+[a-z])", str(fold(text_of(cell)))[:100])
    return found[1] if found else ""


def linked(groups: Iterable[Collection[str]]) -> list[list[str]]:
    """Join the groups that share a name, directly or through others."""
    joined: list[list[str]] = []
    for group in groups:
        touching = [other for other in joined if not set(other).isdisjoint(group)]
        names = [name for other in (*touching, group) for name in other]
        joined = [other for other in joined if other not in touching]
        joined.append(list(dict.fromkeys(names)))
    return joined


def ask_if_one_machine(table: Table, name: Cell, log: Log) -> None:
    """A name such as M1 beside several operations may also count the machines of each anew."""
    if text_of(name).isdigit() or stem(name) in ("m", "machine"):
        log.warn(
            table.heading(table.fields["machine"]),
            f"is {text_of(name)!r} one machine for several operations, or does each have its own? "
            "It was taken for one; if they differ, give them different names",
        )


def names_under(table: Table, column: Column | None) -> Names:
    return Names(unified(table.filled(column)) if column else ())


def hits(table: Table, column: Column, names: Names) -> int:
    """Count the different cells of a column that are among some names."""
    return sum(names.find(cell) is not None for cell in set(table.filled(column)))


def machine_aliases(tables: Iterable[Table]) -> dict[Cell, str]:
    """Return the name of the machine that each code or second name stands for."""
    return {
        table.cell(row, column): text_of(table.field_cell(row, "machine"))
        for table in tables
        for column in table.aliases
        for row in table.rows
        if table.cell(row, column) != "" and table.field_cell(row, "machine") != ""
    }


def names_in(table: Table, field: str, log: Log, *, repeating: bool = False) -> dict[int, Cell]:
    """Return the name in each row that has one, and log the rows that have none.

    A `repeating` name, such as a factory, also holds for the blanks below it.
    That is how merged cells are saved as text, so it holds only if no name is ever written twice in
    a row.
    """
    column, data = table.fields[field], set(table.rows)
    rows = sorted(table.rows + table.headings) if repeating else table.rows
    written = [fold(cell) for row in rows if (cell := table.cell(row, column)) != ""]
    inherits = repeating and all(one != other for one, other in pairwise(written))
    names: dict[int, Cell] = {}
    above: Cell = ""
    for row in rows:
        cell = table.cell(row, column)
        above = cell = above if cell == "" and inherits else cell
        if row not in data:
            continue
        if isinstance(cell, Unusable):
            log.problem(table.place(row, column), f"the {field} holds {cell.cause}")
        elif not text_of(cell).strip():
            log.problem(table.place(row, column), f"the {field} is blank; fill it in")
        else:
            names[row] = cell
    if filled := [
        table.sheet.address(row, column.index) for row in names if table.cell(row, column) == ""
    ]:
        log.note(f"Took the {field} from the row above in {table.sheet.source}: {listed(filled)}.")
    return names


def unique_names(tables: Sequence[Table], field: str, log: Log) -> dict[tuple[Table, int], Cell]:
    """Return the names of jobs or machines by table and row, and log those that were
    used before.
    """
    names = {}
    first: dict[str, tuple[Table, int]] = {}
    for table in tables:
        for row, cell in names_in(table, field, log).items():
            names[table, row] = cell
            owner, before = first.setdefault(text_of(cell), (table, row))
            if (owner, before) != (table, row):
                column = owner.fields[field]
                other = (
                    owner.sheet.address(before, column.index)
                    if owner is table
                    else owner.place(before, column)
                )
                cause = (
                    f"duplicate {field} name {text_of(cell)!r}, which is also at {other}; "
                    "rename one"
                )
                log.problem(table.place(row, table.fields[field]), cause)
    return names


def named_families(tables: Sequence[Table]) -> list[Cell]:
    sides = [
        cell
        for it in tables
        for name in ("from", "to")
        if name in it.fields
        for cell in it.cells(it.fields[name])
    ]
    tops = [column.header for table in tables for column in table.families]
    return [cell for cell in dict.fromkeys([*tops, *sides]) if cell not in ("", "*")]
