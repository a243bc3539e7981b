"""What the header of a column means."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from dhfs.io.sheets.grid import Cell, Verbatim, text_of
from dhfs.io.tables.names import Names
from dhfs.model.units import POWER, TIME, is_unit

Columns = Mapping[str, str | Sequence[str]]

IGNORE = "ignore"


def _named(*nouns: str) -> list[str]:
    return [noun + ending for noun in nouns for ending in ("", "s", "name", "id", "no", "nr", "number", "code")]


# Where a table has several of a field's words, the earliest in the list wins.
_WORDS = {
    "job": [*_named("job", "order", "workorder", "product", "item", "part", "article", "lot", "batch"), "name", "id"],
    "machine": [*_named("machine", "equipment", "resource"), "name", "id"],
    "factory": [*_named("factory", "plant", "site"), "factories", "facility", "works", "location"],
    "stage": [*_named("stage", "process", "operation"), "processstep", "productionstage", "step"],
    "power": ["power", "workingpower", "processingpower", "operatingpower", "ratedpower", "powerconsumption"],
    "speed": ["speed", "speedfactor", "relativespeed"],
    "available": ["available", "availablefrom", "availableat", "availabletime"],
    "idle_power": ["idlepower", "standbypower", "poweridle", "powerwhenidle", "idlepowerconsumption", "standby"],
    "idle": ["idle", "idlerule", "idlemode", "idlepolicy"],
    "release": ["release", "releasetime", "releasedate", "released", "releaseat", "earlieststart"],
    "quantity": ["quantity", "qty", "orderquantity", "pieces", "pcs"],
    "time": ["time", "duration", "processingtime", "standardtime", "processtime", "machinetime", "times"],
    "sequence": ["sequence", "seq", "stepno", "stepnumber", "step", "operationno", "operationnumber", "opno"],
    "unit": ["unit", "units", "timeunit", "powerunit", "uom"],
    "setting": ["setting"],
    "value": ["value"],
}
FIELDS = tuple(_WORDS)

_BRACKETED = re.compile(r"(.*?\S)\s*[(\[\uff08]([^()\[\]\uff08]+)[)\]\uff09]\W*", re.DOTALL)
_SUFFIXED = re.compile(r"(.*?\S)(?:\s+in\s+|\s*[,/]\s*|[\s_]+)([^\s_,/]+)", re.DOTALL)
_TIME_AFFIX = re.compile(r"^(?:time|duration)[\s_:-]+|[\s_-]+(?:time|duration)$", re.IGNORECASE)
_LONGEST_HEADER = 200


@dataclass(frozen=True, order=True)
class Meaning:
    """One way to read a header. Of two, the one with the lower rank is the better."""

    rank: tuple[int, int]
    name: str
    unit: str


class Vocabulary:
    """The words for each field: the user's own from `--column`, and then the usual ones."""

    def __init__(self, columns: Columns | None = None) -> None:
        self._words: dict[str, list[tuple[int, str]]] = {}
        self._known: dict[str, list[Meaning]] = {}
        self.chosen: list[tuple[str, str]] = []
        for field, words in _WORDS.items():
            for rank, word in enumerate(words):
                self._words.setdefault(word, []).append((rank, field))
        for name, headers in (columns or {}).items():
            # What is not a field is the name of a stage.
            field = next((field for field in (*FIELDS, IGNORE) if key(field) == key(name)), name)
            for header in [headers] if isinstance(headers, str) else headers:
                self.chosen.append((field, header))
                self._words.setdefault(key(header), []).append((-1, field))

    def fields(self, cell: Cell) -> list[Meaning]:
        """Return the fields that a header could stand for."""
        if not isinstance(cell, str) or cell == "":
            return []
        if cell not in self._known:
            self._known[cell] = self._meanings(cell)
        return self._known[cell]

    def is_ignored(self, cell: Cell) -> bool:
        return any(meaning.name == IGNORE for meaning in self.fields(cell))

    def stage(self, cell: Cell, stages: Names) -> Meaning | None:
        """Return the stage that a header stands for, as "Melting time (min)" does for Melting."""
        if cell == "" or self.is_ignored(cell):
            return None
        for chosen in self.fields(cell):
            if chosen.rank[0] < 0:
                stage = None if chosen.name in FIELDS else stages.find(chosen.name)
                return Meaning(chosen.rank, stage, chosen.unit) if stage else None
        if not isinstance(cell, str):
            return Meaning((0, 0), stage, "") if (stage := stages.find(cell)) else None
        for rank in (0, 1):
            for label, unit in readings(cell):
                if stage := stages.find(_TIME_AFFIX.sub("", label) if rank else label):
                    return Meaning((int(bool(unit) and not TIME.unit(unit)), rank), stage, unit)
        return None

    def _meanings(self, text: str) -> list[Meaning]:
        meanings = [
            # "Power (kW)" is a better match than "Power (peak)".
            Meaning((rank, int(bool(unit) and not is_unit(unit))), field, unit)
            for label, unit in readings(text)
            for rank, field in self._words.get(key(label), ())
        ]
        for field, dimension in (("time", TIME), ("power", POWER)):
            if len(text) > 1 and dimension.unit(text):
                meanings.append(Meaning((len(_WORDS[field]), 0), field, text))
        if ignored := [meaning for meaning in meanings if meaning.name == IGNORE]:
            return ignored
        # "Idle (kW)" is a power and not a rule. A header that was mapped with its unit keeps the unit.
        unit = readings(text)[-1][1]
        return sorted(
            Meaning(one.rank, "idle_power" if one.name == "idle" and POWER.unit(unit) else one.name, one.unit or unit)
            for one in meanings
        )


def key(cell: Cell) -> str:
    """Return a header's letters and digits alone, in lower case."""
    text = unicodedata.normalize("NFKC", text_of(cell)).casefold()
    return re.sub(r"[\W_]+", "", text) or text


def readings(text: str) -> list[tuple[str, str]]:
    """Return the ways to split a header into a label and a unit, starting with no unit."""
    if len(text) <= _LONGEST_HEADER:
        if found := _BRACKETED.fullmatch(text):
            return [(text, ""), (found[1], found[2].strip())]
        if (found := _SUFFIXED.fullmatch(text)) and (is_unit(found[2]) or found[2] == "%"):
            return [(text, ""), (found[1], found[2])]
    return [(text, "")]


def label_and_unit(cell: Cell) -> tuple[str, str]:
    return (cell.text, "") if isinstance(cell, Verbatim) else readings(text_of(cell))[-1]


def assign(options: Iterable[tuple[Meaning, int]]) -> tuple[dict[str, tuple[Meaning, int]], list[tuple[str, int]]]:
    """Give each name its best column. Also return the names and columns that tie with a winner."""
    winners: dict[str, tuple[Meaning, int]] = {}
    ties, taken = [], set()
    for meaning, column in sorted(options, key=lambda option: (option[0].rank, option[1])):
        if column in taken:
            continue
        if meaning.name not in winners:
            winners[meaning.name] = meaning, column
            taken.add(column)
        elif winners[meaning.name][0].rank == meaning.rank:
            ties.append((meaning.name, column))
            taken.add(column)
    return winners, ties
