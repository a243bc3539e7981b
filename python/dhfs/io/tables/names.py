"""Matching the names that one table gives against those of another."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache

from dhfs.io.sheets.grid import VERBATIM, Cell, Formatted, Verbatim, cell_of, text_of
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

    def __init__(self, cells: Iterable[Cell]) -> None:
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
        self.all = list(dict.fromkeys(self._exact.values()))
        self._hints_left = 100

    def find(self, cell: Cell) -> str | None:
        if isinstance(cell, Verbatim):
            return self._exact.get(cell) or self._exact.get(cell.text)
        found = self._exact.get(text_of(cell)) or self._folded.get(fold(cell))
        return self.find(float(cell)) if found is None and isinstance(cell, Formatted) else found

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
    ranked = sorted(
        uses, key=lambda cell: (-uses[cell], text_of(cell).isupper() or text_of(cell).islower())
    )
    chosen = {fold(cell): cell for cell in reversed(ranked)}
    spelling = {cell: chosen[fold(cell)] for cell in uses}
    return [spelling[cell] for cell in cells]


def split_names(cell: Cell) -> list[Cell]:
    """Return the names in a list such as "P1, P2" or "P1; P2"."""
    if not isinstance(cell, str):
        return [cell]
    parts = re.findall(
        rf"\s*({VERBATIM.pattern}|[^,;|\n]+)", cell[1:-1] if cell[:1] + cell[-1:] == "[]" else cell
    )
    names = (cell_of(re.sub(r"""^(['"])(.*)\1$""", r"\2", part.strip())) for part, _ in parts)
    return [name for name in names if name != ""]


def slip_for(name: str, names: Iterable[str]) -> str | None:
    """Return the name that this is a slip for.

    "Polishing 2" beside "Polishing 1" is another name, and no slip.
    """
    close = closest(name, names)
    return close if close and re.findall("[0-9]+", name) == re.findall("[0-9]+", close) else None
