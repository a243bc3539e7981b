"""From the tables of machines, stages and levels to a plant, which the other tables name."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from dhfs.errors import InputError
from dhfs.io.sheets.grid import Cell, Verbatim, text_of
from dhfs.io.tables.log import Log
from dhfs.io.tables.parsing.names import (
    Names,
    ask_if_one_machine,
    fold,
    key,
    linked,
    machine_aliases,
    names_in,
    names_under,
    split_names,
    split_operations,
    stem,
    unified,
    unique_names,
)
from dhfs.io.tables.parsing.numbers import answer, is_blank, rough_number
from dhfs.io.tables.table import SCOPE, WAITS, Kind, Layout, Table
from dhfs.io.wording import listed
from dhfs.model.instance import IDLE_RULES, IdleRule, Instance, Machine
from dhfs.model.limits import MAX_MACHINES, MIN_SPEED, check_size
from dhfs.model.rules import Level, Wait
from dhfs.model.values import suggestion

_EVERY = ("*", "all", "any", "allmachines")

ONLY_FACTORY = "Plant"
_At = tuple[Table, int]


@dataclass
class Plant:
    """What the tables about jobs and rules are read against.

    Attributes
    ----------
    stage_places
        Where the machines table first names each stage. Empty if the machines come from elsewhere.
    groups
        The machines that one row stands for, if it counts several.
    operations
        Where a stage has several names for its work: the machines that can do each.
    """

    machines: Sequence[Machine]
    names: Names
    stages: Names
    factories: Names
    stage_places: dict[str, str] = field(default_factory=dict)
    groups: dict[str, list[str]] = field(default_factory=dict)
    operations: dict[str | Verbatim, list[str]] = field(default_factory=dict)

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

    def stage_for(self, operation: str) -> str:
        """Return the stage at which an operation is done, which mostly has its name."""
        if fold(operation) in self.operations:
            return self.stages.find(operation) or operation
        return operation

    def unable(self, operation: Cell) -> list[str]:
        """Return the machines of an operation's stage that cannot do it."""
        if (able := self.operations.get(fold(operation))) is None:
            return []
        members = self.members["stage"].get(self.stages.find(operation) or "", [])
        return [name for name in members if name not in able]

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
        if table.row_on:
            return {
                row: tuple(
                    machine for name in names for machine in self._one(name, "machine") or ()
                )
                for row, names in table.row_on.items()
                if names
            }
        columns = [table.fields[level] for level in SCOPE if level in table.fields]
        known: dict[tuple[Cell, ...], tuple[str, ...]] = {}
        scopes = {}
        cells: tuple[Cell, ...] = ()
        for row in table.rows:
            own = tuple(table.cell(row, column) for column in columns)
            # Merged cells beside a block of changeovers are saved as one name above blanks.
            if table.kind is Kind.CHANGEOVERS and cells and set(own) == {""}:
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
                own = self.operations.get(fold(cell)) if level == "stage" else None
                return own or self.members[level].get(name, [])
        return None


class _Row(NamedTuple):
    """`size` machines like `model`, which are numbered unless they have `names`."""

    model: Machine
    names: list[Cell]
    size: int


def read_plant(layout: Layout, log: Log) -> Plant:
    """Build the machines, whose numbers have been read.

    With no table of them, the table of times tells them.
    """
    if not layout.machines:
        return _implied_plant(layout, log)

    tables = layout.machines
    faster = {table: _take_levels(table) for table in tables}
    operations = _take_operations(layout, log)
    names = unique_names([table for table in tables if "machine" in table.fields], "machine", log)
    aliases = machine_aliases(tables)
    factories, stage_cells = (_repeating(tables, field, log) for field in ("factory", "stage"))
    stage_cells |= _implied_stages(layout, names, aliases, log)
    # Operations that share a machine are one stage, which is named after them all.
    stage_of: dict[Cell, str] = {
        name: " / ".join(group) for group in linked(operations.values()) for name in group
    }
    for at, cell in stage_cells.items():
        first_operation = operations.setdefault(at, [text_of(cell)])[0]
        stage_cells[at] = stage_of.get(first_operation, cell)
    if len(tables) > 1 and not factories:
        log.warn(
            tables[1].heading(),
            "took these machines to be in one factory with the others; add a column 'factory'",
        )
    rows, places = [], dict[str, str]()
    for table in tables:
        if not table.rows:
            log.problem(table.heading(), "the machines table has no rows")
        for at in ((table, row) for row in table.rows):
            if at in stage_cells:
                places.setdefault(text_of(stage_cells[at]), table.field_place(at[1], "stage"))
            factory = factories.get(at, None if "factory" in table.fields else ONLY_FACTORY)
            model = _model(at, factory, stage_cells.get(at), log)
            if model is not None and (at in names or "machine" not in table.fields):
                levels = [_level(table, row, log) for row in faster[table].get(at[1], ())]
                rows.append(
                    _counted(
                        at, replace(model, levels=list(filter(None, levels))), names.get(at), log
                    )
                )
    machines, cells, groups = _named(rows, len(set(factories.values())) > 1)
    plant = Plant(
        machines,
        Names([*names.values(), *cells], aliases),
        Names([*stage_cells.values(), *layout.settings.spare_stages], stage_of),
        Names(factories.values() or [ONLY_FACTORY]),
        places,
        groups,
    )
    for at, name in names.items():
        for operation in operations.get(at, ()):
            if operation in stage_of:
                plant.operations.setdefault(fold(operation), []).extend(plant.named(name))
    return replace(plant, machines=_with_levels(plant, layout.of(Kind.LEVELS), log))


def _implied_plant(layout: Layout, log: Log) -> Plant:
    """Return the machines that the table of times names, or else one at each stage."""
    homes = _homes(layout)
    stage_names = [layout.alternatives.get(stage, stage) for stage in layout.stages]
    stages = Names([*stage_names, *layout.settings.spare_stages])
    times = layout.times
    assert times is not None
    factory = times.fields.get("factory")
    factories = names_under(times, factory) if factory else Names([ONLY_FACTORY])
    machines = []
    if homes:
        sites = {fold(times.field_cell(row, "machine")): row for row in times.rows}
        for name, stage in homes.items():
            site = (
                factories.find(times.field_cell(sites[fold(name)], "factory")) if factory else None
            )
            machines.append(Machine(name, site or ONLY_FACTORY, stages.find(stage) or stage, 0))
    else:
        for site in factories.all:
            for stage in layout.stages:
                machines.append(Machine(f"{site} {stage}" if factory else stage, site, stage, 0))
    if len(machines) == len(stage_names) * len(factories.all) and not layout.alternatives:
        log.note("There is no table of machines, so each stage has one.")
    return Plant(machines, Names(machine.name for machine in machines), stages, factories)


def _homes(layout: Layout) -> dict[str, str]:
    """The stage of each machine, as a table with a row an operation gives it."""
    table = layout.times
    if table is None or "machine" not in table.fields:
        return {}
    machines = unified(table.cells(table.fields["machine"]))
    stages = unified(table.cells(table.fields["stage"])) if "stage" in table.fields else machines
    return {
        text_of(machine): layout.alternatives.get(text_of(stage), text_of(stage))
        for machine, stage in zip(machines, stages, strict=True)
        if machine != "" and stage != ""
    }


def _take_operations(layout: Layout, log: Log) -> dict[_At, list[str]]:
    """Return the operations of each machine that has several, and leave one row for it.

    They are a list in one cell, or the machine has a row for each, or one for each of its shifts.
    """
    stages = Names(layout.stages)
    has_shifts = {(table.sheet, table.header) for table in layout.tables if table.is_part}
    found: dict[_At, list[str]] = {}
    for table in layout.machines:
        machine = table.fields.get("machine")
        stage = table.fields.get("stage")
        if machine is None:
            continue
        firsts: dict[tuple[Cell, ...], int] = {}
        repeats = set()
        for row in table.rows:
            cell = table.field_cell(row, "stage")
            parts = [cell] if stages.find(cell) else split_operations(cell)
            own = [name for part in parts if (name := stages.find(part))]
            rest = tuple(table.cell(row, column) for column in table.used if column is not stage)
            first = firsts.setdefault(rest, row)
            earlier = found.get((table, first), [])
            is_other_work = stage is not None and stage.names_operations and own != earlier
            is_other_shift = (table.sheet, table.header) in has_shifts and own == earlier
            if first != row and (is_other_work or is_other_shift):
                repeats.add(row)
                found[table, first] = list(dict.fromkeys([*earlier, *own]))
                if is_other_work:
                    ask_if_one_machine(table, table.cell(row, machine), log)
            else:
                found[table, row] = own
        table.rows = [row for row in table.rows if row not in repeats]
    several = {at: names for at, names in found.items() if len(names) > 1}
    for group in linked(several.values()):
        log.note(f"Took {listed(map(repr, group))} for one stage, since they share machines.")
    return several


def _implied_stages(
    layout: Layout, names: dict[_At, Cell], aliases: dict[Cell, str], log: Log
) -> dict[_At, Cell]:
    """Without a stage column, a machine is where the operations put it, or at the stage that it is
    named after, or at the only one.
    """
    listing = Names(names.values(), aliases)
    homes = {listing.find(name): stage for name, stage in _homes(layout).items()}
    stages = Names(layout.stages)
    named_after = {listing.find(stage): stage for stage in layout.stages}
    only = layout.stages[0] if len(layout.stages) == 1 else None
    found: dict[_At, Cell] = {}
    for (table, row), cell in names.items():
        if "stage" in table.fields:
            continue
        name = text_of(cell)
        if stage := homes.get(name) or named_after.get(name) or stages.find(stem(cell)) or only:
            found[table, row] = stage
        elif homes.keys() - {None}:
            log.warn(table.field_place(row, "machine"), f"ignored {name!r}, which no job names")
        else:
            log.problem(table.heading(), table.lacks("stage"))
            log.raise_problems()
    return found


def _repeating(tables: Sequence[Table], field: str, log: Log) -> dict[_At, Cell]:
    having = [table for table in tables if field in table.fields]
    cells = {
        (table, row): cell
        for table in having
        for row, cell in names_in(table, field, log, repeating=True).items()
    }
    return dict(zip(cells, unified(cells.values()), strict=True))


def _take_levels(table: Table) -> dict[int, list[int]]:
    """With a column of levels, a machine has a row for each.

    Leave the first, and return the further ones by it.
    """
    if not table.fields.keys() >= {"machine", "level", "speed", "power"}:
        return {}
    firsts: dict[Cell, int] = {}
    further: dict[int, list[int]] = {}
    for row, name in zip(table.rows, table.cells(table.fields["machine"]), strict=True):
        first = row if name == "" else firsts.setdefault(name, row)
        further.setdefault(first, []).append(row)
    table.rows = list(further)
    return {first: rows[1:] for first, rows in further.items()}


def _model(at: _At, factory: Cell | None, stage: Cell | None, log: Log) -> Machine | None:
    table, row = at
    idle, family, pauses = (
        _idle_rule(table, row, log),
        table.field_cell(row, "family"),
        table.field_cell(row, "pauses"),
    )
    if not is_blank(pauses) and answer(pauses) is None:
        log.problem(
            table.field_place(row, "pauses"), f"write yes or no, not {text_of(pauses)!r:.40}"
        )
    own = _level(table, row, log)
    if own is None or factory is None or stage is None:
        return None
    return Machine(
        text_of(stage),
        text_of(factory),
        text_of(stage),
        power=own.power,
        speed=own.speed,
        available=table.number(row, "available", 0),
        idle_power=table.number(row, "idle_power", 0),
        idle=idle,
        family=None if is_blank(family) else text_of(family),
        changeover_power=table.value(row, "changeover_power"),
        pauses=answer(pauses) is not False,
    )


def _level(table: Table, row: int, log: Log) -> Level | None:
    if "power" in table.fields and table.value(row, "power") is None:
        log.problem(table.field_place(row, "power"), "the power is blank; write 0 if there is none")
    if table.number(row, "speed", 1) < MIN_SPEED:
        log.problem(
            table.field_place(row, "speed"),
            f"the speed must be at least {MIN_SPEED:g}; 1 is the usual",
        )
        return None
    return Level(table.number(row, "speed", 1), table.number(row, "power", 0))


def _idle_rule(table: Table, row: int, log: Log) -> IdleRule:
    if is_blank(cell := table.field_cell(row, "idle")):
        return "between"
    for rule in IDLE_RULES:
        if key(rule) == key(cell):
            return rule
    hint = suggestion(text_of(cell), IDLE_RULES) or "; an idle power goes under 'idle power'"
    cause = f"the idle rule must be one of {listed(IDLE_RULES)}, not {text_of(cell)!r:.40}{hint}"
    log.problem(table.field_place(row, "idle"), cause)
    return "between"


def _counted(at: _At, model: Machine, name: Cell | None, log: Log) -> _Row:
    table, row = at
    cell, names = table.field_cell(row, "count"), [] if name is None else [name]
    count = 1 if is_blank(cell) else rough_number(cell)
    if count is None and name is None and isinstance(cell, str):
        return _Row(model, split_names(cell), len(split_names(cell)))
    if count is None or count != int(count) or not 0 <= count <= MAX_MACHINES:
        log.problem(
            table.field_place(row, "count"),
            f"write a count from 0 to {MAX_MACHINES:,}, not {text_of(cell)!r:.40}",
        )
        count = 1
    return _Row(model, names, int(count))


def _named(
    rows: Sequence[_Row], has_factories: bool
) -> tuple[list[Machine], list[Cell], dict[str, list[str]]]:
    """Return the machines, the names that were made for them, and the machines of each row that
    counts several.
    """
    check_size(jobs=1, stages=1, machines=sum(row.size for row in rows))
    totals, numbers = Counter[str](), Counter[str]()
    prefixes = [
        text_of(row.names[0])
        if row.names
        else f"{row.model.factory} " * has_factories + row.model.stage
        for row in rows
    ]
    for prefix, row in zip(prefixes, rows, strict=True):
        totals[prefix] += row.size
    machines, cells, groups = [], list[Cell](), dict[str, list[str]]()
    for prefix, (model, names, count) in zip(prefixes, rows, strict=True):
        if len(names) != count:
            made: list[Cell] = [
                f"{prefix} {numbers[prefix] + at + 1}" if totals[prefix] > 1 else prefix
                for at in range(count)
            ]
            groups |= {prefix: list(map(text_of, made))} if names else {}
            names, numbers[prefix] = made, numbers[prefix] + count
        cells += names
        machines += [replace(model, name=text_of(name)) for name in names]
    return machines, cells, groups


def _with_levels(plant: Plant, tables: Sequence[Table], log: Log) -> list[Machine]:
    levels: dict[str, list[Level]] = {}
    for table in tables:
        for row, machines in plant.scopes(table, log).items():
            if table.value(row, "speed") is None:
                log.problem(table.field_place(row, "speed"), "the speed is blank; fill it in")
            if (level := _level(table, row, log)) is None:
                continue
            for name in machines:
                own = plant.by_name[name]
                # Level 0 is the machine's own.
                if rough_number(table.field_cell(row, "level")) != 0 or level != Level(
                    own.speed, own.power
                ):
                    levels.setdefault(name, []).append(level)
    return [
        replace(it, levels=[*it.levels, *levels[it.name]]) if it.name in levels else it
        for it in plant.machines
    ]


def read_waits(tables: Sequence[Table], plant: Plant, log: Log) -> list[Wait]:
    waits: dict[str, Wait] = {}
    for table in tables:
        for row in table.rows:
            if all(is_blank(table.field_cell(row, name)) for name in WAITS):
                continue
            with log.at(table.field_place(row, "stage")):
                cell, blocking = table.field_cell(row, "stage"), _is_blocking(table, row, log)
                if (stage := plant.stages.find(cell)) is None:
                    raise InputError(
                        "unknown stage "
                        f"{text_of(cell)!r}{plant.stages.hint(cell) or '; correct it'}"
                    )
                least, most = table.value(row, "min_wait"), table.value(row, "max_wait")
                wait = Wait(stage, min=least or 0, max=most, blocking=blocking)
                if (blocking or (least, most) != (None, None)) and waits.setdefault(
                    stage, wait
                ) != wait:
                    raise InputError(
                        f"{stage!r} has other waits further up; they are the same in every factory"
                    )
    return list(waits.values())


def _is_blocking(table: Table, row: int, log: Log) -> bool:
    buffer, blocking = (table.field_cell(row, name) for name in ("buffer", "blocking"))
    if places := rough_number(buffer):
        cause = (
            f"took room for {places:g} for a buffer without limit, "
            "since a plan knows only that or none"
        )
        log.warn(table.field_place(row, "buffer"), f"{cause}; write 'no' to be on the safe side")
        buffer = "yes"
    for name, cell in (("buffer", buffer), ("blocking", blocking)):
        if (
            not is_blank(cell)
            and answer(cell) is None
            and key(cell) not in ("unlimited", "infinite", "inf")
        ):
            log.problem(table.field_place(row, name), f"write yes or no, not {text_of(cell)!r:.40}")
    return answer(buffer) is False or answer(blocking) is True
