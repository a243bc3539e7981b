"""From the table of times to routings: what a job or a product takes at each stage."""

from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from itertools import groupby, pairwise
from typing import NamedTuple

from dhfs.errors import InputError
from dhfs.io.sheets.grid import Cell, text_of
from dhfs.io.tables.detecting.headers import header_basis
from dhfs.io.tables.log import Log
from dhfs.io.tables.machines import Plant
from dhfs.io.tables.parsing.names import fold, names_in, slip_for, unified, unique_names
from dhfs.io.tables.parsing.numbers import basis_in, is_blank, row_basis
from dhfs.io.tables.table import Column, Kind, Layout, Table
from dhfs.io.wording import listed
from dhfs.model.units import tidy
from dhfs.model.values import closest


class Work(NamedTuple):
    """A time for each piece, a setup that is needed once, and a time for the whole order."""

    piece: float
    setup: float = 0.0
    whole: float = 0.0

    def time(self, quantity: float) -> float:
        if quantity == 1 and not self.setup and not self.whole:
            return self.piece
        return tidy(self.piece * quantity + self.setup + self.whole) if quantity else 0.0

    def at_speed(self, speed: float) -> "Work":
        return self if speed == 1 else Work(*(tidy(part / speed) for part in self))


def _sum(works: Sequence[Work]) -> Work:
    if len(works) == 1:
        return works[0]
    return Work(*(tidy(sum(parts)) for parts in zip(*works, strict=True)))


def settle_bases(layout: Layout) -> None:
    """Note what each column of times is for. Special times that do not say are like the others."""
    assert layout.times is not None
    for table in (layout.times, *layout.of(Kind.SPECIAL)):
        names = {column: name for name, column in (table.stages | table.machines).items()}
        usual = {column.basis for column in layout.times.work_times}
        for column in table.work_times:
            # A stage may be called "Total" or "Unit test".
            header = str(fold(column.title)).replace(str(fold(names.get(column, ""))), "", 1)
            stated = [header_basis(header if column in names else column.title)]
            stated += map(basis_in, [column.title, column.unit, *table.titles()])
            column.basis = column.per or next(filter(None, stated), "")
            if not column.basis and table is not layout.times and len(usual) == 1:
                column.basis = min(usual)


def basis_at(table: Table, row: int, column: Column) -> str:
    """Return what a time is for. Only a mapping overrules the unit in its own row."""
    if "unit" not in table.fields or column.per:
        return column.basis
    return row_basis(table.field_cell(row, "unit")) or column.basis


def work_at(table: Table, row: int, column: Column, setup: float, log: Log) -> Work:
    """Return the work that a cell stands for, with the fixed time of its row."""
    time = column.values.get(row, 0)
    fixed = table.number(row, "fixed_time", 0)
    basis = basis_at(table, row, column)
    if basis == "order":
        return Work(0, setup, time + fixed)
    pieces = float(basis) if basis.isdigit() else 1.0
    if time and (base := table.fields.get("base_quantity")):
        stated = base.values.get(row)
        if not stated:
            cause = f"{base.title!r} must say how many pieces the time is for"
            log.problem(table.place(row, base), cause)
        elif basis and stated != pieces:
            cause = f"{base.title!r} contradicts {column.title!r}; correct one of the two"
            log.problem(table.place(row, base), cause)
        pieces = stated or 1.0
    return Work(time / pieces, setup, fixed)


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

    @property
    def title(self) -> str:
        return "" if self.name is None else text_of(self.name)

    def choose(self, stage: str, options: dict[str, Work], plant: Plant) -> None:
        """Let a stage be done on these machines alone, each in its own time."""
        self.times[stage] = standard = min(options.values())
        for name in plant.members["stage"][stage]:
            if options.get(name) != standard or plant.by_name[name].speed != 1:
                self.special[name] = options.get(name)

    def add(self, operation: str, work: Work, plant: Plant) -> None:
        """Add an operation to the time at its stage, and bar the machines that cannot do it."""
        stage = plant.stage_for(operation)
        self.times[stage] = _sum([self.times[stage], work]) if stage in self.times else work
        if any(work):
            self.special |= dict.fromkeys(plant.unable(operation))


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
    route = _route_of_columns(table, machines, plant, misspelt, log)
    with_standard = {plant.stage_for(head) for head in table.stages}
    by_machine = {
        stage: plant.members["stage"][stage] for stage in route if stage not in with_standard
    }
    if idle := [name for names in by_machine.values() for name in names if name not in machines]:
        log.warn(
            table.heading(),
            f"no job will run on {listed(map(repr, idle))}, which this table has no times for",
        )

    key = next((name for name in ("job", "product") if name in table.fields), None)
    if key and "factory" in table.fields:
        return route, _by_factory(table, key, plant, log)
    names = (
        {row: name for (_, row), name in unique_names([table], key, log).items()}
        if key
        else dict.fromkeys(table.rows)
    )
    routings = []
    for row, name in names.items():
        routing = Routing(name, table.field_place(row, key or "job"), [row])
        for head in table.stages:
            routing.add(head, _stage_work(table, row, head, log), plant)
        own = {}
        for machine, column in machines.items():
            if column.values.get(row):
                setup = _setup(table, row, plant.by_name[machine].stage)
                own[machine] = work_at(table, row, column, setup, log)
        for stage, members in by_machine.items():
            if options := {name: own[name] for name in members if name in own}:
                routing.choose(stage, options, plant)
        for machine, work in own.items():
            if plant.by_name[machine].stage in with_standard:
                routing.special[machine] = work
        routings.append(routing)
    return route, routings


def _route_of_columns(
    table: Table, machines: dict[str, Column], plant: Plant, misspelt: Set[str], log: Log
) -> list[str]:
    """Return the stages in the order of their columns, or of those of their `machines`."""
    columns = [
        *((plant.stage_for(head), column) for head, column in table.stages.items()),
        *((plant.by_name[name].stage, column) for name, column in machines.items()),
    ]
    columns.sort(key=lambda pair: pair[1].index)
    route = list(dict.fromkeys(stage for stage, _ in columns))
    standard = [stage for stage, column in columns if column in table.stages.values()]
    visits = [stage for stage, _ in groupby(standard)]
    for stage in (stage for stage in route if visits.count(stage) > 1):
        cause = f"the route returns to the machines of {stage!r}, but a job passes each stage once"
        log.problem(table.heading(), cause)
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
    return route


def _setup(table: Table, row: int, stage: str) -> float:
    return table.setups[stage].values.get(row, 0) if stage in table.setups else 0


def _stage_work(table: Table, row: int, stage: str, log: Log) -> Work:
    """A stage that is skipped needs no setup."""
    column = table.stages[stage]
    setup = _setup(table, row, stage) if column.values.get(row) else 0
    return work_at(table, row, column, setup, log)


def _by_factory(table: Table, key: str, plant: Plant, log: Log) -> list[Routing]:
    """Return the routings of a table with a column a stage, and a row for each job and factory."""
    routings = _named_routings(table, key, log)
    factories = _factories(table, plant, log)
    for routing in routings.values():
        rows = {factories[row]: row for row in routing.rows if row in factories}
        if len(rows) < len(routing.rows):
            log.problem(routing.place, "give this job one row for each factory")
        for head in table.stages:
            stage = plant.stage_for(head)
            options: dict[str, Work] = {}
            for name in plant.members["stage"].get(stage, ()):
                machine = plant.by_name[name]
                if machine.factory in rows:
                    work = _stage_work(table, rows[machine.factory], head, log)
                    options |= {name: work.at_speed(machine.speed)} if any(work) else {}
            if options:
                routing.choose(stage, options, plant)
    return list(routings.values())


def _factories(table: Table, plant: Plant, log: Log) -> dict[int, str]:
    """Return the factory of each row, where the times differ by factory."""
    factories = {}
    for row, cell in names_in(table, "factory", log, repeating=True).items():
        if (name := plant.factories.find(cell)) is None:
            hint = (
                plant.factories.hint(cell) or "; the times are by factory, so give the machines one"
            )
            log.problem(
                table.field_place(row, "factory"), f"unknown factory {text_of(cell)!r}{hint}"
            )
        else:
            factories[row] = name
    return factories


def _named_routings(table: Table, key: str | None, log: Log) -> dict[str, Routing]:
    """Return a routing without times for each job or product, with all its rows."""
    names = names_in(table, key, log, repeating=True) if key else dict.fromkeys(table.rows, "*")
    routings: dict[str, Routing] = {}
    for row, cell in zip(names, unified(names.values()), strict=True):
        if text_of(cell) not in routings:
            routings[text_of(cell)] = Routing(cell, table.field_place(row, key or "stage"), [])
        routings[text_of(cell)].rows.append(row)
    return routings


def _by_operation(table: Table, plant: Plant, log: Log) -> tuple[list[str], list[Routing]]:
    key = next((name for name in ("job", "product") if name in table.fields), None)
    routings = _named_routings(table, key, log)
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
        self.has_told = False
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
        if "machine" in table.fields:
            for row in table.rows:
                with log.at(table.field_place(row, "machine")):
                    if not is_blank(cell := table.field_cell(row, "machine")):
                        named[cell] = named.get(cell) or plant.named(cell)
                        self._put(row, named[cell], is_stated=row in cells)
                    elif not cells:
                        raise InputError("the machine is blank; fill it in")
        self.by_factory = "factory" in table.fields and "machine" not in table.fields
        if self.by_factory:
            for row, factory in _factories(table, plant, log).items():
                members = plant.members["stage"].get(self.stages.get(row, ""), ())
                self.machines[row] = [it for it in members if plant.by_name[it].factory == factory]
                if not self.machines[row] and row in self.stages:
                    del self.stages[row]
                    log.warn(
                        table.field_place(row, "time"), f"ignored, as {factory!r} lacks this stage"
                    )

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
        job = f"{'product' if 'job' not in table.fields else 'job'} {routing.title!r}"
        self._tell_of_shared_steps(rows, job)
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

    def _tell_of_shared_steps(self, rows: Sequence[int], job: str) -> None:
        """Warn of two stages with one sequence number, which may be meant to run in parallel."""
        step = self.table.fields.get("sequence")
        if step is None or self.has_told or len({step.values.get(row) for row in rows}) < 2:
            return
        for first, second in pairwise(rows):
            stages = self.stages[first], self.stages[second]
            is_same_step = first in step.values and step.values[first] == step.values.get(second)
            if is_same_step and stages[0] != stages[1] and not self.has_told:
                self.has_told = True
                self.log.warn(
                    self.table.place(second, step),
                    f"{job} has {stages[0]!r} and {stages[1]!r} at the same step of "
                    f"{step.title!r}. A job cannot be at two stages in parallel, so they follow "
                    "each other; if they are alternatives, give their machines one stage",
                )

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
            is_blank_time = (
                table.value(row, "time") is None and table.value(row, "fixed_time") is None
            )
            setup = table.number(row, "setup", 0)
            work = work_at(table, row, table.fields["time"], setup, self.log)
            operation = table.field_cell(row, "stage")
            routing.special |= dict.fromkeys(self.plant.unable(operation))
            label: object = table.value(row, "sequence")
            if "sequence" not in table.fields:
                label = fold(table.field_cell(row, "task"))
                if self.plant.operations:
                    label = label, fold(operation)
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
                # A factory's time is a standard time, and a machine's own is not.
                speed = self.plant.by_name[machine].speed if machine and self.by_factory else 1
                is_barred = is_blank_time and machine is not None
                steps[label, repeats][machine] = None if is_barred else work.at_speed(speed)

        def total(machine: str | None) -> Work | None:
            works = [own for step in steps.values() if (own := step.get(machine, step.get(None)))]
            return _sum(works) if len(works) == len(steps) else None

        if all(step.keys() == {None} for step in steps.values()):
            routing.times[stage] = total(None) or Work(0)
        elif options := {
            name: own for name in self.plant.members["stage"][stage] if (own := total(name))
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
