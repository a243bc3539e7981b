"""From the jobs table and the special times to jobs."""

from collections.abc import Sequence, Set
from dataclasses import dataclass, field

from dhfs.errors import InputError
from dhfs.io.sheets.grid import Cell, text_of
from dhfs.io.tables.log import Log
from dhfs.io.tables.machines import Plant
from dhfs.io.tables.names import Names, unified
from dhfs.io.tables.route import common_route
from dhfs.io.tables.rows import names_in, unique_names
from dhfs.io.tables.table import Kind, Table
from dhfs.model.instance import Job
from dhfs.model.units import tidy
from dhfs.model.values import closest


@dataclass
class Order:
    """A job as the tables give it: `times` by stage and `special` by machine are for one piece."""

    name: Cell
    place: str
    times: dict[str, float] = field(default_factory=dict)
    special: dict[str, float | None] = field(default_factory=dict)
    release: float = 0.0
    quantity: float = 1.0


def read_orders(
    table: Table, special: Sequence[Table], plant: Plant, misspelt: Set[str], log: Log
) -> tuple[list[str], list[Order]]:
    """Return the stages in route order, and the jobs. The `misspelt` stages have been logged already."""
    if not table.rows:
        log.problem(table.heading(), "the jobs table has no rows")
    route, orders = (
        _by_row(table, plant, misspelt, log) if table.kind is Kind.JOBS else _by_operation(table, plant, log)
    )
    for times in special:
        _add_special(times, orders, plant, log)
    return route, orders


def build_jobs(orders: Sequence[Order], route: Sequence[str], log: Log) -> tuple[Job, ...]:
    """Multiply the times by the quantities."""
    jobs = []
    for order in orders:
        times = [_multiplied(order.times.get(stage, 0), order) for stage in route]
        special = {name: time and _multiplied(time, order) for name, time in order.special.items()}
        try:
            jobs.append(Job(text_of(order.name), times, release=order.release, machine_times=special))
        except InputError as error:
            log.problem(order.place, str(error))
    return tuple(jobs)


def _multiplied(time: float, order: Order) -> float:
    return time if order.quantity == 1 else tidy(time * order.quantity)


def _by_row(table: Table, plant: Plant, misspelt: Set[str], log: Log) -> tuple[list[str], list[Order]]:
    for stage in plant.stages.all:
        if stage not in table.stages and stage not in misspelt:
            close = closest(stage, table.stages, cutoff=0.7)
            log.problem(
                plant.stage_places.get(stage) or table.heading(),
                f"the stage {stage!r} has no {'row' if table.sheet.transposed else 'column'} in {table.sheet.source}"
                + (f" (did you mean {close!r}?)" if close else "; add one, left blank if no job visits it"),
            )
    orders = [
        Order(
            name,
            table.place(row, table.fields["job"]),
            {stage: column.values.get(row, 0) for stage, column in table.stages.items()},
            release=table.number(row, "release", 0),
            quantity=table.number(row, "quantity", 1),
        )
        for (_, row), name in unique_names([table], "job", log).items()
    ]
    return list(table.stages), orders


def _by_operation(table: Table, plant: Plant, log: Log) -> tuple[list[str], list[Order]]:
    if "machine" in table.fields:
        log.warn(table.heading(table.fields["machine"]), "ignored these machines, since the solver chooses them")
    stages = names_in(table, "stage", log)
    orders: dict[str, Order] = {}
    steps: dict[str, dict[str, int]] = {}
    stated: dict[tuple[str, str], float] = {}
    names = names_in(table, "job", log, repeating=True)
    for row, cell in zip(names, unified(names.values()), strict=True):
        name = text_of(cell)
        order = orders.setdefault(name, Order(cell, table.place(row, table.fields["job"])))
        for key in ("release", "quantity"):
            if key in table.fields and (value := table.fields[key].values.get(row)) is not None:
                if stated.setdefault((name, key), value) != value:
                    log.problem(table.place(row, table.fields[key]), f"job {name!r} has another {key} further up")
                setattr(order, key, value)
        if row not in stages:
            continue
        place, stage = table.place(row, table.fields["stage"]), plant.stages.find(stages[row])
        if stage is None:
            log.problem(place, f"no machine has the stage {text_of(stages[row])!r}{plant.stages.hint(stages[row])}")
        elif steps.setdefault(name, {}).setdefault(stage, row) != row:
            log.problem(
                place, f"job {name!r} has the stage {stage!r} twice; it is also in row {steps[name][stage] + 1}"
            )
        else:
            order.times[stage] = table.number(row, "time", 0)

    visited = {stage for rows in steps.values() for stage in rows}
    for stage, place in plant.stage_places.items():
        if stage not in visited and table.rows:
            close = closest(stage, visited)
            # "Polishing 2" beside "Polishing 1" is another stage, not a slip.
            if close and stage.rstrip("0123456789") != close.rstrip("0123456789"):
                log.problem(place, f"no job visits the stage {stage!r} (did you mean {close!r}?)")
            else:
                log.warn(place, f"no job visits the stage {stage!r}")
    return common_route(table, steps, plant, log), list(orders.values())


def _add_special(table: Table, orders: Sequence[Order], plant: Plant, log: Log) -> None:
    known = {"job": Names(order.name for order in orders), "machine": plant.machine_names}
    by_name = {text_of(order.name): order for order in orders}
    stage_of = {machine.name: machine.stage for machine in plant.machines}
    cells = {"job": names_in(table, "job", log, repeating=True), "machine": names_in(table, "machine", log)}
    for row in table.rows:
        found = {key: known[key].find(cells[key][row]) for key in known if row in cells[key]}
        for key, name in found.items():
            if name is None:
                cause = f"unknown {key} {text_of(cells[key][row])!r}{known[key].hint(cells[key][row])}"
                log.problem(table.place(row, table.fields[key]), cause)
        if (job := found.get("job")) is None or (machine := found.get("machine")) is None:
            continue
        order, time, place = by_name[job], table.fields["time"].values.get(row), table.place(row, table.fields["time"])
        if order.special.setdefault(machine, time) != time:
            log.problem(place, f"job {job!r} has another time on machine {machine!r} further up")
        elif time and machine in stage_of and not order.times.get(stage_of[machine]):
            log.warn(place, f"this time has no effect, since job {job!r} skips the stage {stage_of[machine]!r}")
