"""From the machines table to machines."""

from collections.abc import Sequence
from dataclasses import dataclass

from dhfs.errors import InputError
from dhfs.io.sheets.grid import Cell, text_of
from dhfs.io.tables.headers import key
from dhfs.io.tables.log import Log
from dhfs.io.tables.names import Names, unified
from dhfs.io.tables.numbers import is_blank
from dhfs.io.tables.rows import names_in, unique_names
from dhfs.io.tables.table import Table
from dhfs.io.wording import listed
from dhfs.model.instance import IDLE_RULES, IdleRule, Machine
from dhfs.model.limits import MIN_SPEED
from dhfs.model.values import suggestion


@dataclass(frozen=True)
class Plant:
    """What a jobs table is read against.

    Attributes
    ----------
    stage_places
        Where the machines table first names each stage. Empty if the machines come from an instance.
    """

    machines: Sequence[Machine]
    machine_names: Names
    stages: Names
    stage_places: dict[str, str]


def read_machines(tables: Sequence[Table], spare_stages: Sequence[Cell], log: Log) -> Plant:
    """Build the machines of one or more tables, whose numbers have been read."""
    names = unique_names(tables, "machine", log)
    factories, stages = (_repeating(tables, field, log) for field in ("factory", "stage"))
    machines = []
    places: dict[str, str] = {}
    for table in tables:
        if not table.rows:
            log.problem(table.heading(), "the machines table has no rows")
        for row in table.rows:
            at, idle = (table, row), _idle_rule(table, row, log)
            if "power" in table.fields and row not in table.fields["power"].values:
                log.problem(table.place(row, table.fields["power"]), "the power is blank; write 0 if there is none")
            if table.number(row, "speed", 1) < MIN_SPEED:
                log.problem(table.place(row, table.fields["speed"]), f"the speed must be at least {MIN_SPEED:g}")
                continue
            if at in stages:
                places.setdefault(text_of(stages[at]), table.place(row, table.fields["stage"]))
            if at in names and at in factories and at in stages:
                try:
                    machines.append(
                        Machine(
                            text_of(names[at]),
                            text_of(factories[at]),
                            text_of(stages[at]),
                            power=table.number(row, "power", 0),
                            speed=table.number(row, "speed", 1),
                            available=table.number(row, "available", 0),
                            idle_power=table.number(row, "idle_power", 0),
                            idle=idle,
                        )
                    )
                except InputError as error:
                    log.problem(table.place(row, table.fields["machine"]), str(error))
    return Plant(machines, Names(names.values()), Names([*stages.values(), *spare_stages]), places)


def _repeating(tables: Sequence[Table], field: str, log: Log) -> dict[tuple[Table, int], Cell]:
    cells = {
        (table, row): cell for table in tables for row, cell in names_in(table, field, log, repeating=True).items()
    }
    return dict(zip(cells, unified(cells.values()), strict=True))


def _idle_rule(table: Table, row: int, log: Log) -> IdleRule:
    if "idle" not in table.fields or is_blank(cell := table.cell(row, table.fields["idle"])):
        return "between"
    for rule in IDLE_RULES:
        if key(rule) == key(cell):
            return rule
    hint = suggestion(text_of(cell), IDLE_RULES) or "; an idle power goes under 'idle power'"
    cause = f"the idle rule must be one of {listed(IDLE_RULES)}, not {text_of(cell)!r:.40}{hint}"
    log.problem(table.place(row, table.fields["idle"]), cause)
    return "between"
