"""From sheets to an instance, or to new jobs for one."""

from collections.abc import Sequence

from dhfs.errors import InputError
from dhfs.io.sheets.grid import Sheet, text_of
from dhfs.io.source import located
from dhfs.io.tables.amounts import read_amounts
from dhfs.io.tables.choosing import choose_tables
from dhfs.io.tables.columns import account_for_columns, settle_columns
from dhfs.io.tables.headers import Columns, Vocabulary
from dhfs.io.tables.jobs import Order, build_jobs, read_orders
from dhfs.io.tables.log import Log
from dhfs.io.tables.machines import Plant, read_machines
from dhfs.io.tables.names import Names
from dhfs.io.tables.rows import check_lengths, sort_rows
from dhfs.io.tables.table import Kind, Table
from dhfs.io.wording import listed
from dhfs.model.instance import Instance, Job
from dhfs.model.limits import check_size
from dhfs.model.units import POWER, TIME
from dhfs.model.values import suggestion


def instance_from_sheets(
    sheets: Sequence[Sheet], columns: Columns | None, name: str | None
) -> tuple[Instance, list[str]]:
    """Return the instance and the notes on it. It is called `name` unless its settings say otherwise."""
    log, vocabulary = Log(), Vocabulary(columns)
    tables, settings = choose_tables(sheets, vocabulary, log)
    _prepare(tables, vocabulary, log)
    stated = {TIME: settings.values.get("time_unit"), POWER: settings.values.get("power_unit")}
    units = read_amounts(tables, stated, log)
    plant = read_machines([table for table in tables if table.kind is Kind.MACHINES], settings.spare_stages, log)
    route, orders = _orders(tables, vocabulary, plant, log)
    jobs = build_jobs(orders, route, log)
    log.raise_problems()

    _check_factories(plant, orders, log)
    log.raise_problems()
    with located(_jobs_table(tables).sheet.source):
        name = settings.values.get("name", name)
        instance = Instance(route, plant.machines, jobs, name=name, time_unit=units[TIME], power_unit=units[POWER])
    return instance, log.notes


def jobs_from_sheets(
    sheets: Sequence[Sheet], columns: Columns | None, instance: Instance
) -> tuple[tuple[Job, ...], list[str]]:
    """Return jobs for the stages, machines and time unit of `instance`, and the notes on them."""
    log, vocabulary = Log(), Vocabulary(columns)
    plant = Plant(instance.machines, Names(machine.name for machine in instance.machines), Names(instance.stages), {})
    tables, settings = choose_tables(sheets, vocabulary, log, plant.stages)
    _prepare(tables, vocabulary, log)
    if unit := settings.values.get("time_unit"):
        for table in tables:
            for column, dimension in table.numbers:
                column.unit = column.unit or (unit if dimension is TIME else "")
    unit = read_amounts(tables, {TIME: instance.time_unit}, log)[TIME]
    if unit is not None and instance.time_unit is None:
        log.warn(_jobs_table(tables).sheet.source, f"the plan has no time unit, so it was taken to be in {unit} too")
    _, orders = _orders(tables, vocabulary, plant, log)
    existing = {job.name for job in instance.jobs}
    for order in orders:
        if text_of(order.name) in existing:
            log.problem(order.place, f"duplicate job name {text_of(order.name)!r}: the plan already has that job")
    jobs = build_jobs(orders, instance.stages, log)
    log.raise_problems()
    return jobs, log.notes


def _prepare(tables: Sequence[Table], vocabulary: Vocabulary, log: Log) -> None:
    """Settle the columns and rows. Without the right tables and columns, nothing further can be judged."""
    for table in tables:
        if settle_columns(table, vocabulary, log):
            sort_rows(table, log)
    log.raise_problems()
    for table in tables:
        check_lengths(table, log)
    jobs = _jobs_table(tables)
    with located(jobs.sheet.source):
        machines = sum(len(table.rows) for table in tables if table.kind is Kind.MACHINES)
        check_size(jobs=len(jobs.rows) if jobs.kind is Kind.JOBS else 1, stages=len(jobs.stages), machines=machines)


def _jobs_table(tables: Sequence[Table]) -> Table:
    for table in tables:
        if table.kind in (Kind.JOBS, Kind.OPERATIONS):
            return table
    # A missing jobs table has been reported already, unless there were no stages to know it by.
    raise InputError(f"{tables[0].heading()}: the machines table has no rows with a stage")


def _orders(tables: Sequence[Table], vocabulary: Vocabulary, plant: Plant, log: Log) -> tuple[list[str], list[Order]]:
    misspelt = {stage for table in tables for stage in account_for_columns(table, vocabulary, plant.stages, log)}
    special = [table for table in tables if table.kind is Kind.SPECIAL]
    return read_orders(_jobs_table(tables), special, plant, misspelt, log)


def _check_factories(plant: Plant, orders: Sequence[Order], log: Log) -> None:
    """Name every job that no factory can make, and each factory that can make none, as a misspelt one cannot."""
    machines: dict[str, dict[str, set[str]]] = {}
    for machine in plant.machines:
        machines.setdefault(machine.factory, {}).setdefault(machine.stage, set()).add(machine.name)
    gaps: dict[tuple[frozenset[str], tuple[str, ...]], dict[str, str | None]] = {}
    for order in orders:
        barred = frozenset(name for name, time in order.special.items() if time is None)
        route = tuple(stage for stage, time in order.times.items() if time * order.quantity)
        if (barred, route) not in gaps:
            gaps[barred, route] = {
                factory: next((stage for stage in route if groups.get(stage, barred) <= barred), None)
                for factory, groups in machines.items()
            }
        if None not in gaps[barred, route].values():
            why = listed(
                f"{factory!r} has no machine for it at {stage!r}" for factory, stage in gaps[barred, route].items()
            )
            log.problem(order.place, f"no factory can make job {text_of(order.name)!r} ({why})")
    for factory in machines:
        if all(gap[factory] is not None for gap in gaps.values()):
            hint = suggestion(factory, machines.keys() - {factory})
            log.warn(f"factory {factory!r}", f"it lacks a machine for some stage of every job, so it is not used{hint}")
