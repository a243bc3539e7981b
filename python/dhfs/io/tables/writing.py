"""An instance as tables that read back to exactly the same instance."""

import json
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence

from dhfs.errors import InputError
from dhfs.io.limits import MAX_CELLS
from dhfs.io.sheets.grid import cell_of
from dhfs.io.tables.detecting.headers import Vocabulary, readings
from dhfs.io.tables.detecting.rows import is_total
from dhfs.io.tables.parsing.names import fold, key
from dhfs.io.tables.parsing.numbers import BARRED, OWN_UNIT, is_blank
from dhfs.io.tables.settings import SPARE_STAGE
from dhfs.io.tables.table import FIELDS
from dhfs.model.instance import Instance
from dhfs.model.units import POWER, TIME, Dimension

Rows = list[list[object]]

# The first are written even if they are empty.
TITLES = ("Machines", "Jobs", "Special times", "Settings")
RULE_TITLES = ("Stages", "Levels", "Changeovers", "Downtime", "Prices")

_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\ufffe\uffff]|_x[0-9A-Fa-f]{4}_|^[-=:`]+$|^```|^<r>|:$")
_UNSAFE_IN_LIST = re.compile(r"""[,;|"'\[\]]|^name:""")


def tables_of(instance: Instance) -> dict[str, Rows]:
    """Return all tables by title, each with its header."""
    writer = _Writer(instance)
    parts = [writer.machines(), writer.jobs(), writer.special(), writer.settings()]
    parts += [
        writer.waits(),
        writer.levels(),
        writer.changeovers(),
        writer.closures(),
        writer.prices(),
    ]
    if sum(len(row) for rows in parts for row in rows) > MAX_CELLS:
        raise InputError(
            f"as tables, the instance is over the limit of {MAX_CELLS:,} cells; write it as JSON"
        )
    return dict(zip((*TITLES, *RULE_TITLES), parts, strict=True))


class _Writer:
    def __init__(self, instance: Instance) -> None:
        self.instance, self.vocabulary = instance, Vocabulary()
        self.stage = self._spellings(instance.stages, heads_column=True)
        self.factory = self._spellings(instance.factories)
        self.machine = self._spellings(machine.name for machine in instance.machines)
        families = [job.family for job in instance.jobs if job.family]
        families += [machine.family for machine in instance.machines if machine.family]
        families += [family for table in instance.changeovers for family in table.families]
        # A job without a family is one of its own.
        self.job = self.family = self._spellings(
            dict.fromkeys([*(job.name for job in instance.jobs), *families])
        )
        self.time, self.power = (
            _suffix(instance.time_unit, TIME),
            _suffix(instance.power_unit, POWER),
        )

    def machines(self) -> Rows:
        machines, time, power = self.instance.machines, self.time, self.power
        columns: dict[str, list[object]] = {
            "Machine": [self.machine[it.name] for it in machines],
            "Factory": [self.factory[it.factory] for it in machines],
            "Stage": [self.stage[it.stage] for it in machines],
            f"Power{power}": [it.power for it in machines],
            "Speed": [it.speed for it in machines],
            f"Available{time}": [it.available for it in machines],
            f"Idle power{power}": [it.idle_power for it in machines],
            "Idle": [it.idle for it in machines],
            "Set up for": [it.family and self.family[it.family] for it in machines],
            f"Changeover power{power}": [it.changeover_power for it in machines],
            "Pauses": [None if it.pauses else "no" for it in machines],
        }
        return _rows(list(columns.items()))

    def jobs(self) -> Rows:
        jobs, time = self.instance.jobs, self.time
        # With its unit, one stage's header could spell the name of another.
        plain = {fold(name) for name in (*self.stage, *self.machine)}
        headers = [
            cell + time if cell == name and fold(cell + time) not in plain else cell
            for name, cell in self.stage.items()
        ]
        return _rows(
            [
                ("Job", [self.job[job.name] for job in jobs]),
                *(
                    (header, [job.times[at] or "-" for job in jobs])
                    for at, header in enumerate(headers)
                ),
                (f"Release{time}", [job.release for job in jobs]),
                ("Changeover family", [job.family and self.family[job.family] for job in jobs]),
                (f"Due{time}", [job.due for job in jobs]),
                ("Tardiness weight", [None if job.weight == 1 else job.weight for job in jobs]),
            ]
        )

    def special(self) -> Rows:
        rows: Rows = [["Job", "Machine", f"Time{self.time}"]]
        for job in self.instance.jobs:
            times = job.machine_times.items()
            rows += [
                [self.job[job.name], self.machine[name], BARRED[0] if it is None else it]
                for name, it in times
            ]
        return rows

    def settings(self) -> Rows:
        instance = self.instance
        always = {
            "Name": instance.name,
            "Time unit": instance.time_unit,
            "Power unit": instance.power_unit,
        }
        further = {
            "Currency": instance.currency,
            "Start": instance.start_at,
            "Time zone": instance.time_zone,
        }
        rows: Rows = [["Setting", "Value"]]
        for label, value in (
            always | {label: value for label, value in further.items() if value is not None}
        ).items():
            rows.append(
                [
                    label,
                    None
                    if value is None
                    else self._spellings([str(value)], is_setting=True)[str(value)],
                ]
            )
        staffed = {machine.stage for machine in instance.machines}
        return rows + [
            [SPARE_STAGE, cell] for name, cell in self.stage.items() if name not in staffed
        ]

    def waits(self) -> Rows:
        rows: Rows = [["Stage", f"Min wait{self.time}", f"Max wait{self.time}", "Buffer"]]
        return rows + [
            [self.stage[it.after], it.min, it.max, "no" if it.blocking else "yes"]
            for it in self.instance.waits
        ]

    def levels(self) -> Rows:
        rows: Rows = [["Machine", "Level", "Speed", f"Power{self.power}"]]
        for it in self.instance.machines:
            rows += [
                [self.machine[it.name], at, level.speed, level.power]
                for at, level in enumerate(it.levels, 1)
            ]
        return rows

    def changeovers(self) -> Rows:
        """A matrix for each table, with a blank row between them."""
        rows: Rows = []
        for table in self.instance.changeovers:
            families, machines = (
                [self.family[name] for name in table.families],
                _listed(table.machines, self.machine),
            )
            rows += [[], ["Machines", f"From \\ to{self.time}", *families]]
            rows += [
                [None if at else machines, name, *table.times[at]]
                for at, name in enumerate(families)
            ]
        return rows[1:] or [["Machines", "From", "To", f"Changeover{self.time}"]]

    def closures(self) -> Rows:
        rows: Rows = [
            ["Machines", f"Closed from{self.time}", f"Closed until{self.time}", f"Every{self.time}"]
        ]
        return rows + [
            [_listed(it.machines, self.machine), it.start, it.end, it.every]
            for it in self.instance.closures
        ]

    def prices(self) -> Rows:
        rows: Rows = [
            [
                "Factories",
                f"From{self.time}",
                f"To{self.time}",
                f"Price ({OWN_UNIT})",
                f"Every{self.time}",
            ]
        ]
        for entry in self.instance.prices:
            factories = _listed(entry.factories, self.factory) if entry.factories else "*"
            steps = zip(entry.start, [*entry.start[1:], entry.until], entry.price, strict=True)
            rows += [[factories, *step, entry.every] for step in steps]
        return rows

    def _spellings(
        self, names: Iterable[str], *, heads_column: bool = False, is_setting: bool = False
    ) -> dict[str, str]:
        """Return what to write for each name: itself, or ``name:"..."`` if a reader would change or
        mistake it.
        """
        names = list(names)
        uses = Counter(map(fold, names))

        def is_safe(name: str) -> bool:
            if (
                cell_of(name) != name
                or not fold(name)
                or uses[fold(name)] > 1
                or _UNSAFE.search(name)
                or is_blank(name)
            ):
                return False
            if is_setting:
                return key(name) not in FIELDS
            if heads_column:
                # A stage takes precedence over other words for a field, so only those that are
                # written here clash.
                written = (*FIELDS, "changeoverfamily", "tardinessweight")
                return (
                    not is_total(name)
                    and name != "*"
                    and all(key(label) not in written for label, _ in readings(name))
                )
            return not (
                is_total(name) or self.vocabulary.fields(name) or key(name) in (BARRED[0], "*")
            )

        return {name: name if is_safe(name) else _quoted(name) for name in names}


def _rows(columns: Sequence[tuple[str, Sequence[object]]]) -> Rows:
    """Leave out the columns that are blank."""
    filled = [
        [header, *cells] for header, cells in columns if any(cell is not None for cell in cells)
    ]
    return [list(row) for row in zip(*filled, strict=True)]


def _listed(names: Sequence[str], spellings: dict[str, str]) -> str:
    """A list must not be taken for one name, nor a name for a list."""
    text = ", ".join(
        _quoted(name) if _UNSAFE_IN_LIST.search(name) else spellings[name] for name in names
    )
    return (
        text
        if len(names) == 1 or all("," not in name for name in spellings)
        else ", ".join(map(_quoted, names))
    )


def _suffix(unit: str | None, dimension: Dimension) -> str:
    symbol = dimension.unit(unit or "")
    return f" ({symbol})" if symbol else ""


def _quoted(name: str) -> str:
    # Whatever could be dropped, composed or read as one of Excel's own escapes is spelt out.
    stays = name.isprintable() and unicodedata.is_normalized("NFC", name)
    return "name:" + json.dumps(name, ensure_ascii=not stays).replace("_x", "\\u005fx")
