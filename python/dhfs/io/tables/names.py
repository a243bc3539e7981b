"""Matching the names that one table gives against those of another."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

from dhfs.io.sheets.grid import Cell, Verbatim, text_of
from dhfs.model.values import suggestion


def fold(cell: Cell) -> str | Verbatim:
    """Return what is left of a name when letter case and spacing are set aside."""
    if isinstance(cell, Verbatim):
        return cell
    return re.sub(r"[\s_]+", " ", unicodedata.normalize("NFKC", text_of(cell)).casefold()).strip()


class Names:
    """Finds a name as typed, or else in another letter case and spacing, if only one name fits."""

    def __init__(self, cells: Iterable[Cell]) -> None:
        self._exact = {cell if isinstance(cell, Verbatim) else text_of(cell): text_of(cell) for cell in cells}
        self._folded: dict[str | Verbatim, str | None] = {}
        for cell, name in self._exact.items():
            self._folded[fold(cell)] = None if fold(cell) in self._folded else name
        self.all = list(dict.fromkeys(self._exact.values()))
        self._hints_left = 100

    def find(self, cell: Cell) -> str | None:
        if isinstance(cell, Verbatim):
            return self._exact.get(cell) or self._exact.get(cell.text)
        return self._exact.get(text_of(cell)) or self._folded.get(fold(cell))

    def hint(self, cell: Cell) -> str:
        """Return " (did you mean ...?)" or "". Each search is slow, and only the first problems are shown."""
        self._hints_left -= 1
        return suggestion(text_of(cell), self.all) if self._hints_left >= 0 else ""


def unified(cells: Iterable[Cell]) -> list[Cell]:
    """Give a name that is repeated down a column, such as a factory, one spelling: its commonest."""
    cells = list(cells)
    uses = Counter(cells)
    # In a tie, "Melting" is likelier to be meant than "MELTING" or "melting".
    ranked = sorted(uses, key=lambda cell: (-uses[cell], text_of(cell).isupper() or text_of(cell).islower()))
    chosen = {fold(cell): cell for cell in reversed(ranked)}
    spelling = {cell: chosen[fold(cell)] for cell in uses}
    return [spelling[cell] for cell in cells]
