"""The machines, as the other tables name them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from dhfs.errors import InputError
from dhfs.io.sheets.grid import Cell, text_of
from dhfs.io.tables.log import Log
from dhfs.io.tables.names import Names, key, split_names
from dhfs.io.tables.numbers import is_blank
from dhfs.io.tables.table import SCOPE, Kind, Table
from dhfs.model.instance import Instance, Machine
from dhfs.model.values import suggestion

_EVERY = ("*", "all", "any", "allmachines")


@dataclass
class Plant:
    """What the tables about jobs and rules are read against.

    Attributes
    ----------
    stage_places
        Where the machines table first names each stage. Empty if the machines come from elsewhere.
    groups
        The machines that one row stands for, if it counts several.
    """

    machines: Sequence[Machine]
    names: Names
    stages: Names
    factories: Names
    stage_places: dict[str, str] = field(default_factory=dict)
    groups: dict[str, list[str]] = field(default_factory=dict)

    @staticmethod
    def of(instance: Instance) -> "Plant":
        names = Names(machine.name for machine in instance.machines)
        return Plant(instance.machines, names, Names(instance.stages), Names(instance.factories))

    @cached_property
    def by_name(self) -> dict[str, Machine]:
        return {machine.name: machine for machine in self.machines}

    @cached_property
    def members(self) -> dict[str, dict[str, list[str]]]:
        """The machines of each stage and each factory, and those that each machine's name stands
        for.
        """
        members: dict[str, dict[str, list[str]]] = {"machine": {}, "stage": {}, "factory": {}}
        for machine in self.machines:
            for level, name in zip(
                SCOPE, (machine.name, machine.stage, machine.factory), strict=True
            ):
                members[level].setdefault(name, []).append(machine.name)
        members["machine"] |= self.groups
        return members

    def named(self, cell: Cell, level: str = "machine") -> list[str]:
        """Return the machines that a cell names or lists: singly, by stage or by factory, and at
        `level` first.
        """
        if (whole := self._one(cell, level)) is not None:
            return whole
        if isinstance(cell, str) and key(cell) in _EVERY:
            return list(self.by_name)
        parts = split_names(cell)
        if len(parts) == 1 and isinstance(text := parts[0], str):
            # These part names only if that makes all of them known.
            ways = (
                [part.strip() for part in text.split(mark)]
                for mark in ("/", "+", " or ", " and ", None)
            )
            parts = next(
                ([*way] for way in ways if all(self._one(part, level) for part in way)), parts
            )
        for part in parts:
            if self._one(part, level) is None:
                hint = (
                    suggestion(text_of(part), self.members[level])
                    or "; correct it, or add it to the machines"
                )
                raise InputError(f"unknown {level} {text_of(part)!r:.60}{hint}")
        return list(dict.fromkeys(name for part in parts for name in self._one(part, level) or ()))

    def _scope(self, table: Table, row: int) -> list[str]:
        """Return the machines that a row's machine, stage and factory, and the table as a whole,
        all allow.
        """
        limits = [
            self.named(cell, level)
            for level in SCOPE
            if not is_blank(cell := table.field_cell(row, level))
        ]
        factories = [
            name for name in table.on if not self.names.find(name) and not self.stages.find(name)
        ]
        for names in filter(
            None, ([name for name in table.on if name not in factories], factories)
        ):
            limits.append([machine for name in names for machine in self.named(name, "stage")])
        first, *rest = limits or [list(self.by_name)]
        allowed = set(first).intersection(*rest)
        if not allowed:
            raise InputError(
                "no machine fits all that this row names; correct the machine, "
                "the stage or the factory"
            )
        return [name for name in dict.fromkeys(first) if name in allowed]

    def scopes(self, table: Table, log: Log) -> dict[int, tuple[str, ...]]:
        """Return the machines of each row of a table of rules.

        A row that names none holds for all.
        """
        columns = [table.fields[level] for level in SCOPE if level in table.fields]
        known: dict[tuple[Cell, ...], tuple[str, ...]] = {}
        scopes = {}
        cells: tuple[Cell, ...] = ()
        for row in table.rows:
            own = tuple(table.cell(row, column) for column in columns)
            # Merged cells beside a block of changeovers are saved as one name above blanks.
            if table.kind is Kind.CHANGEOVERS and any(cells) and not any(own):
                own = cells
            if (cells := own) not in known:
                known[cells] = ()
                with log.at(table.place(row, columns[0]) if columns else table.heading()):
                    known[cells] = tuple(self._scope(table, row))
                if columns and all(map(is_blank, cells)) and row != table.rows[0]:
                    log.warn(
                        table.place(row, columns[0]),
                        "took this blank for all machines; write * or a name",
                    )
            if known[cells]:
                scopes[row] = known[cells]
        return scopes

    def _one(self, cell: Cell, first: str) -> list[str] | None:
        names = {"machine": self.names, "stage": self.stages, "factory": self.factories}
        for level in (first, *SCOPE):
            if (name := names[level].find(cell)) is not None:
                return self.members[level].get(name, [])
        return None
