"""From the table of times to routings: what a job or a product takes at each stage."""

from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from itertools import groupby, pairwise
from typing import NamedTuple

from dhfs.errors import InputError
from dhfs.io.sheets.grid import Cell, text_of
from dhfs.io.tables.log import Log
from dhfs.io.tables.machines import Plant
from dhfs.io.tables.parsing.names import fold, names_in, slip_for, unified, unique_names
from dhfs.io.tables.parsing.numbers import is_blank
from dhfs.io.tables.table import Kind, Table
from dhfs.io.wording import listed
from dhfs.model.units import tidy
from dhfs.model.values import closest


class Work(NamedTuple):
    """A time for each piece, and a setup that is needed once."""

    piece: float
    setup: float = 0.0

    def time(self, quantity: float) -> float:
        if quantity == 1 and not self.setup:
            return self.piece
        return tidy(self.piece * quantity + self.setup) if quantity else 0.0


@dataclass
class Routing:
    """`name` is None where jobs are numbered.

    None in `special` bars a machine. `rows` are those of the table.
    """

    name: Cell | None
    place: str
    rows: list[int]
    times: dict[str, Work] = field(default_factory=dict)
    special: dict[str, Work | None] = field(default_factory=dict)

    def choose(self, stage: str, options: dict[str, Work], plant: Plant) -> None:
        """Let a stage be done on these machines alone, each in its own time."""
        self.times[stage] = standard = min(options.values())
        for name in plant.members["stage"][stage]:
            if options.get(name) != standard or plant.by_name[name].speed != 1:
                self.special[name] = options.get(name)


def read_routings(
    table: Table, plant: Plant, misspelt: Set[str], log: Log
) -> tuple[list[str], list[Routing]]:
    """Return the stages in route order, and the routings.

    The `misspelt` stages have been logged already.
    """
    if not table.rows:
        log.problem(table.heading(), "the jobs table has no rows; add a row for each job")
    return (
        _by_row(table, plant, misspelt, log)
        if table.kind is Kind.JOBS
        else _by_operation(table, plant, log)
    )


def _by_row(
    table: Table, plant: Plant, misspelt: Set[str], log: Log
) -> tuple[list[str], list[Routing]]:
    machines = {
        name: column
        for head, column in table.machines.items()
        for name in plant.named(head)
        if name in plant.by_name
    }
    columns = [
        *table.stages.items(),
        *((plant.by_name[name].stage, column) for name, column in machines.items()),
    ]
    route = list(
        dict.fromkeys(stage for stage, _ in sorted(columns, key=lambda pair: pair[1].index))
    )
    if machines and set(route) == set(plant.stages.all) and route != plant.stages.all:
        log.warn(
            table.heading(),
            "took the order of the stages from these columns; the machines are listed in another",
        )
    for stage in plant.stages.all:
        if stage not in route and stage not in misspelt:
            close = closest(stage, route, cutoff=0.7)
            log.problem(
                plant.stage_places.get(stage) or table.heading(),
                f"the stage {stage!r} has no {'row' if table.sheet.transposed else 'column'} "
                f"in {table.sheet.source}"
                + (
                    f" (did you mean {close!r}?)"
                    if close
                    else "; add one, left blank if no job visits it"
                ),
            )
    by_machine = {
        stage: plant.members["stage"][stage] for stage in route if stage not in table.stages
    }
    if idle := [name for names in by_machine.values() for name in names if name not in machines]:
        log.warn(
            table.heading(),
            f"no job will run on {listed(map(repr, idle))}, which this table has no times for",
        )

    key = next((name for name in ("job", "product") if name in table.fields), None)
    names = (
        {row: name for (_, row), name in unique_names([table], key, log).items()}
        if key
        else dict.fromkeys(table.rows)
    )
    routings = []
    for row, name in names.items():
        routing = Routing(name, table.field_place(row, key or "job"), [row])
        setups = {stage: column.values.get(row, 0) for stage, column in table.setups.items()}
        for stage, column in table.stages.items():
            routing.times[stage] = Work(
                time := column.values.get(row, 0), setups.get(stage, 0) if time else 0
            )
        own = {
            name: column.values[row] for name, column in machines.items() if column.values.get(row)
        }
        for stage, members in by_machine.items():
            if options := {
                name: Work(own[name], setups.get(stage, 0)) for name in members if name in own
            }:
                routing.choose(stage, options, plant)
        for name, time in own.items():
            if (stage := plant.by_name[name].stage) in table.stages:
                routing.special[name] = Work(time, setups.get(stage, 0))
        routings.append(routing)
    return route, routings


def _by_operation(table: Table, plant: Plant, log: Log) -> tuple[list[str], list[Routing]]:
    key = next((name for name in ("job", "product") if name in table.fields), None)
    names = names_in(table, key, log, repeating=True) if key else dict.fromkeys(table.rows, "*")
    routings: dict[str, Routing] = {}
    for row, cell in zip(names, unified(names.values()), strict=True):
        if text_of(cell) not in routings:
            routings[text_of(cell)] = Routing(cell, table.field_place(row, key or "stage"), [])
        routings[text_of(cell)].rows.append(row)

    steps = _Steps(table, plant, log)
    first_rows = {name: steps.fill(routing) for name, routing in routings.items()}
    visited = {stage for rows in first_rows.values() for stage in rows}
    for stage, place in plant.stage_places.items():
        if stage not in visited and table.rows:
            if close := slip_for(stage, visited):
                log.problem(place, f"no job visits the stage {stage!r} (did you mean {close!r}?)")
            else:
                log.warn(place, f"no job visits the stage {stage!r}")
    return common_route(table, first_rows, plant, log), list(routings.values())


class _Steps:
    """Rows of one job at one stage are steps, which add up; or, where they name other machines,
    choices.
    """

    def __init__(self, table: Table, plant: Plant, log: Log) -> None:
        self.table, self.plant, self.log = table, plant, log
        self.stages: dict[int, str] = {}
        self.machines: dict[int, list[str]] = {}
        cells = (
            names_in(table, "stage", log, repeating="machine" in table.fields)
            if "stage" in table.fields
            else {}
        )
        for row, cell in cells.items():
            if (stage := plant.stages.find(cell)) is None:
                hint = plant.stages.hint(cell) or "; correct it, or add a machine"
                log.problem(
                    table.field_place(row, "stage"),
                    f"no machine has the stage {text_of(cell)!r}{hint}",
                )
            else:
                self.stages[row] = stage
        named: dict[Cell, list[str]] = {}
        for row in table.rows if "machine" in table.fields else ():
            with log.at(table.field_place(row, "machine")):
                if not is_blank(cell := table.field_cell(row, "machine")):
                    named[cell] = named.get(cell) or plant.named(cell)
                    self._put(row, named[cell], is_stated=row in cells)
                elif not cells:
                    raise InputError("the machine is blank; fill it in")

    def _put(self, row: int, machines: list[str], *, is_stated: bool) -> None:
        homes = [self.plant.by_name[name].stage for name in machines if name in self.plant.by_name]
        if not homes or (is_stated and row not in self.stages):
            return
        stage = self.stages.setdefault(row, homes[0])
        self.machines[row] = [
            name for name, home in zip(machines, homes, strict=False) if home == stage
        ]
        if not self.machines[row] or (not is_stated and len(set(homes)) > 1):
            raise InputError(
                f"{machines[-1]!r} is at the stage {homes[-1]!r}, not at {stage!r}; "
                "correct one of the two"
            )

    def fill(self, routing: Routing) -> dict[str, int]:
        """Fill in a routing's times, and return the first row at each of its stages."""
        table, first_rows = self.table, dict[str, int]()
        rows = sorted(
            (row for row in routing.rows if row in self.stages),
            key=lambda row: table.number(row, "sequence", 0),
        )
        if self.machines and not self._has_steps(rows):
            # A list of times by machine may be in the order of the machines, factory by factory.
            places = {
                stage: at
                for at, stage in reversed(list(enumerate(self.stages[row] for row in rows)))
            }
            rows.sort(key=lambda row: places[self.stages[row]])
        job = f"{'product' if 'job' not in table.fields else 'job'} {text_of(routing.name or '')!r}"
        for stage, run in groupby(rows, self.stages.__getitem__):
            here = list(run)
            with self.log.at(
                table.field_place(here[0], "stage" if "stage" in table.fields else "machine")
            ):
                if first_rows.setdefault(stage, here[0]) != here[0]:
                    raise InputError(
                        f"the route of {job} returns to {stage!r}, where it was in row "
                        f"{first_rows[stage] + 1}. A job passes each stage once: make the second "
                        "visit a stage of its own, with its own machines"
                    )
                self._add(routing, job, stage, here)
        return first_rows

    def _has_steps(self, rows: Sequence[int]) -> bool:
        """Tell whether a job's rows give an order of their own, or come back to a machine, or name
        none.
        """
        names = [name for row in rows for name in self.machines.get(row, ())]
        if (
            "sequence" in self.table.fields
            or len(set(names)) < len(names)
            or any(row not in self.machines for row in rows)
        ):
            return True
        # Within one factory, rows that leave a stage and come back are a route that does.
        factories = {self.plant.by_name[name].factory for name in names}
        return len(factories) == 1

    def _add(self, routing: Routing, job: str, stage: str, rows: Sequence[int]) -> None:
        table, steps = self.table, dict[object, dict[str | None, Work | None]]()
        for row in rows:
            time, setup = table.value(row, "time"), table.number(row, "setup", 0)
            label = (
                table.value(row, "sequence")
                if "sequence" in table.fields
                else fold(table.field_cell(row, "task"))
            )
            machines: Sequence[str | None] = self.machines.get(row) or (None,)
            for machine in machines:
                repeats = 0
                while machine in steps.setdefault((label, repeats), {}):
                    repeats += 1
                if repeats and machine == machines[0]:
                    cause = (
                        "added this row to the one before it, "
                        f"as a further step of {job} at {stage!r}"
                    )
                    self.log.warn(
                        table.field_place(row, "time"),
                        f"{cause}; a column 'sequence' or 'task' confirms that",
                    )
                steps[label, repeats][machine] = (
                    None if time is None and machine else Work(time or 0, setup)
                )

        def total(machine: str | None) -> Work | None:
            works = [work for step in steps.values() if (work := step.get(machine, step.get(None)))]
            if len(works) < len(steps) or len(works) == 1:
                return works[0] if len(works) == len(steps) else None
            return Work(
                tidy(sum(work.piece for work in works)), tidy(sum(work.setup for work in works))
            )

        if all(step.keys() == {None} for step in steps.values()):
            routing.times[stage] = total(None) or Work(0)
        elif options := {
            name: work for name in self.plant.members["stage"][stage] if (work := total(name))
        }:
            # A time of 0 beside others marks a machine that cannot do the job.
            routing.choose(
                stage,
                {name: work for name, work in options.items() if any(work)} or options,
                self.plant,
            )
        elif any(work for step in steps.values() for work in step.values()):
            raise InputError(
                f"no one machine can do all steps of {job} at {stage!r}; "
                "make them stages of their own"
            )


def common_route(
    table: Table, steps: Mapping[str, Mapping[str, int]], plant: Plant, log: Log
) -> list[str]:
    """Return the one order that all jobs keep, given the row of each job at each stage.

    Operations count in the order of their sequence numbers, or else of their rows. Where no job
    tells which of two stages comes first, the machines table does.
    """
    sorter: TopologicalSorter[str] = TopologicalSorter(dict.fromkeys(plant.stages.all, ()))
    witness: dict[tuple[str, str], tuple[str, int]] = {}
    for job, rows in steps.items():
        ordered = sorted(
            rows, key=lambda stage: (table.number(rows[stage], "sequence", 0), rows[stage])
        )
        for before, after in pairwise(ordered):
            witness.setdefault((before, after), (job, rows[after]))
    for before, after in witness:
        sorter.add(after, before)
    try:
        sorter.prepare()
    except CycleError as error:
        pairs = sorted(pairwise(error.args[1]), key=lambda pair: witness[pair][1])
        clash = ", but ".join(
            f"job {witness[pair][0]!r} has {pair[0]!r} before {pair[1]!r}" for pair in pairs
        )
        log.problem(
            table.place(
                witness[pairs[-1]][1], table.fields.get("stage") or table.fields["machine"]
            ),
            f"all jobs must pass the stages in one order: {clash}; sort the rows, "
            "or add a column 'sequence'",
        )
        return plant.stages.all

    route: list[str] = []
    ready: list[str] = []
    while sorter.is_active():
        ready = sorted([*ready, *sorter.get_ready()], key=plant.stages.all.index)
        route.append(ready.pop(0))
        sorter.done(route[-1])
    if route != plant.stages.all and "sequence" not in table.fields and plant.stage_places:
        log.warn(
            table.heading(),
            "took the order of the stages from these rows; the machines are listed in another",
        )
    return route
