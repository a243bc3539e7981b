"""What the header of a column means."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from dhfs.io.sheets.grid import Cell, Verbatim, text_of
from dhfs.io.tables.mapping import IGNORE, Pin
from dhfs.io.tables.names import Names, key
from dhfs.io.tables.price_units import price_unit
from dhfs.io.tables.recognising.words import VAGUE, WORDS
from dhfs.io.tables.table import FIELDS_OF, Kind
from dhfs.model.units import POWER, TIME, is_unit

_BRACKETED = re.compile(
    r"(.*?\S)\s*[(\[\uff08]([^()\[\]\uff08]+)[)\]\uff09](\W*|\s[\w ]+)", re.DOTALL
)
_SUFFIXED = re.compile(r"(.*?\S)(?:\s+in\s+|\s*[,/]\s*|[\s_]+)([^\s_,/]+)", re.DOTALL)
_PRICED = re.compile(r"(.*?\S)(?:\s+in\s+|\s*,\s*|[\s_]+)([^\s_,/]+ ?/ ?\w+)", re.DOTALL)
_TIME_AFFIX = re.compile(r"^(?:time|duration)[\s_:-]+|[\s_-]+(?:time|duration)$", re.IGNORECASE)
_SETUP_AFFIX = re.compile(
    r"^set-?up(?:[ _]time)?[\s_:-]+(?:for |at )?|[\s_-]+set-?up(?:[ _]time)?$", re.IGNORECASE
)
_LONGEST_HEADER = 200
PINNED = -1
# A header such as "Product" names the job, unless another does.
_AFTER_JOB = len(WORDS["job"])


@dataclass(frozen=True, order=True)
class Meaning:
    """One way to read a header. Of two, the one with the lower rank is the better."""

    rank: tuple[int, int]
    name: str
    unit: str
    is_vague: bool = False


class Vocabulary:
    """The words for each field: the user's own, and then the usual ones."""

    def __init__(self, pins: Sequence[tuple[str, Pin]] = ()) -> None:
        self.pins = pins
        self._words: dict[str, list[tuple[int, str]]] = {}
        self._known: dict[str, list[Meaning]] = {}
        self._exact = dict(reversed(pins))
        self._pinned: dict[str, list[Pin]] = {}
        for field, words in WORDS.items():
            for rank, word in enumerate(
                words, _AFTER_JOB if field in ("product", "permitted") else 0
            ):
                self._words.setdefault(word, []).append((rank, field))
        for header, pin in pins:
            self._pinned.setdefault(key(header), []).append(pin)

    def fields(self, cell: Cell) -> list[Meaning]:
        """Return the fields that a header could stand for."""
        if not isinstance(cell, str) or cell == "":
            return []
        if cell not in self._known:
            self._known[cell] = self._meanings(cell)
        return self._known[cell]

    def means(self, cell: Cell, *fields: str) -> bool:
        """Tell whether a header is a clear word for one of these fields."""
        return any(meaning.name in fields and not meaning.is_vague for meaning in self.fields(cell))

    def pin(self, cell: Cell) -> Pin | None:
        """Return what the user has said of a header."""
        return (
            self._exact.get(text_of(cell)) or next(iter(self._pins(text_of(cell))), None)
            if self.pins
            else None
        )

    def stage(self, cell: Cell, names: Names, role: str = "stage") -> Meaning | None:
        """Return the stage or machine that a header stands for, as "Melting time (min)" does for
        Melting.
        """
        if cell == "":
            return None
        if pin := self.pin(cell):
            # A stage may have the name of a field, unless its own table has that field.
            is_field = pin.meaning in (*FIELDS_OF[Kind.JOBS], IGNORE)
            fits = pin.role == role or (
                pin.role in ("stage", "field") and role != "setup" and not is_field
            )
            name = names.find(pin.name) if fits else None
            return Meaning((PINNED, 0), name, label_and_unit(cell)[1]) if name else None
        if not isinstance(cell, str):
            return (
                Meaning((0, 0), name, "")
                if role != "setup" and (name := names.find(cell))
                else None
            )
        for rank, affix in enumerate([_SETUP_AFFIX] if role == "setup" else [None, _TIME_AFFIX]):
            for label, unit in readings(cell):
                if (affix is None or affix.search(label)) and (
                    name := names.find(_without(affix, label))
                ):
                    return Meaning((int(bool(unit) and not TIME.unit(unit)), rank), name, unit)
        return None

    def _pins(self, text: str) -> list[Pin]:
        return (
            [pin for label, _ in readings(text) for pin in self._pinned.get(key(label), ())]
            if text
            else []
        )

    def _meanings(self, text: str) -> list[Meaning]:
        unit = readings(text)[-1][1]
        pinned = [
            Meaning((PINNED, 0), pin.meaning, unit) for pin in self._pins(text) if pin.meaning
        ]
        if any(meaning.name == IGNORE for meaning in pinned[:1]):
            return pinned[:1]
        meanings = [
            # "Power (kW)" is a better match than "Power (peak)".
            Meaning(
                (rank, int(bool(own) and not is_unit(own))), field, own or unit, key(label) in VAGUE
            )
            for label, own in readings(text)
            for rank, field in self._words.get(key(label), ())
        ]
        for field, dimension in (("time", TIME), ("power", POWER)):
            if len(text) > 1 and dimension.unit(text):
                meanings.append(Meaning((len(WORDS[field]), 0), field, text))
        if price_unit(unit or text):
            meanings.append(Meaning((len(WORDS["price"]), 0), "price", unit or text))
        # "Idle (kW)" is a power and not a rule.
        if POWER.unit(unit):
            meanings = [
                Meaning(one.rank, "idle_power", one.unit) if one.name == "idle" else one
                for one in meanings
            ]
        return sorted([*pinned, *meanings])


def readings(text: str) -> list[tuple[str, str]]:
    """Return the ways to split a header into a label and a unit, starting with no unit."""
    if len(text) <= _LONGEST_HEADER:
        # Only a price has words after its unit.
        if (found := _BRACKETED.fullmatch(text)) and (
            not re.search(r"\w", found[3]) or price_unit(found[2])
        ):
            return [(text, ""), (found[1], found[2].strip())]
        if (found := _SUFFIXED.fullmatch(text)) and (is_unit(found[2]) or found[2] == "%"):
            return [(text, ""), (found[1], found[2])]
        if (found := _PRICED.fullmatch(text)) and (price_unit(found[2]) or is_unit(found[2])):
            return [(text, ""), (found[1], found[2])]
    return [(text, "")]


def label_and_unit(cell: Cell) -> tuple[str, str]:
    return (cell.text, "") if isinstance(cell, Verbatim) else readings(text_of(cell))[-1]


def stage_name(cell: Cell) -> Cell:
    """Return "Melting" for "Melting time (min)"."""
    return _without(_TIME_AFFIX, label_and_unit(cell)[0]) if isinstance(cell, str) else cell


def is_setup(cell: Cell) -> bool:
    return _SETUP_AFFIX.search(label_and_unit(cell)[0]) is not None


def assign(
    options: Iterable[tuple[Meaning, int]],
) -> tuple[dict[str, tuple[Meaning, int]], list[tuple[str, int]]]:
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


def _without(affix: re.Pattern[str] | None, label: str) -> str:
    return affix.sub("", label) if affix else label
