"""The second step of reading: from detected tables to an instance, or to new jobs for one."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from dhfs.io.sheets.grid import Cell, text_of
from dhfs.io.source import located
from dhfs.io.tables.calendars import WallClock, horizon_of, read_closures
from dhfs.io.tables.changeovers import check_families, check_spellings, read_changeovers
from dhfs.io.tables.log import Log
from dhfs.io.tables.machines import Plant, read_plant, read_waits
from dhfs.io.tables.orders import Order, build_job, check_factories, read_orders
from dhfs.io.tables.parsing.dates import place_dates, read_dates
from dhfs.io.tables.parsing.names import Names, named_families, unified
from dhfs.io.tables.parsing.numbers import read_amounts
from dhfs.io.tables.prices import read_prices
from dhfs.io.tables.routings import read_routings, settle_bases
from dhfs.io.tables.settings import find_clock, read_start
from dhfs.io.tables.table import CALENDARS, Kind, Layout, Table
from dhfs.model.clock import Clock
from dhfs.model.instance import Instance, Job
from dhfs.model.limits import check_size
from dhfs.model.rules import Prices
from dhfs.model.units import POWER, TIME, kilowatt_hours


def build_instance(layout: Layout, name: str | None, log: Log) -> Instance:
    """Return the instance, which is called `name` unless its settings say otherwise."""
    times, settings = _checked(layout, log), layout.settings
    start = read_start(settings, log)
    read_dates(layout.tables, settings, log, has_start=settings.values.get("start") is not None)
    units = read_amounts(
        layout.tables, {TIME: settings.text("time_unit"), POWER: settings.text("power_unit")}, log
    )
    start, zone, clock = find_clock(layout, start, units[TIME], log)
    place_dates(layout.tables, clock, log)
    plant = read_plant(layout, log)
    named = named_families(layout.of(Kind.CHANGEOVERS))
    route, orders, jobs = _jobs(layout, plant, named, (), log)
    log.raise_problems()

    spellings = Names(job.family or job.name for job in jobs)
    machines = [
        replace(it, family=spellings.find(it.family) or it.family) if it.family else it
        for it in plant.machines
    ]
    families = list(
        dict.fromkeys([*spellings.all, *(machine.family for machine in machines if machine.family)])
    )
    wall = WallClock(clock, horizon_of(jobs, plant.machines, route, clock))
    changeovers = read_changeovers(layout.of(Kind.CHANGEOVERS), plant, families, log)
    waits = read_waits(layout.of(Kind.STAGES), plant, log)
    closures = read_closures(layout.of(*CALENDARS), plant, wall, log)
    prices, currency = read_prices(
        layout.of(Kind.PRICES), plant, wall, kilowatt_hours(units[POWER], units[TIME]), log
    )
    check_factories(plant, route, orders, jobs, log)
    log.raise_problems()
    for table in layout.of(Kind.CHANGEOVERS)[:1]:
        check_families(changeovers, plant, route, jobs, table.sheet.source, log)
        check_spellings(list(map(text_of, named)), families, table.sheet.source, log)
    with located(times.sheet.source):
        return Instance(
            route,
            machines,
            jobs,
            name=settings.text("name") if "name" in settings.values else name,
            time_unit=units[TIME],
            power_unit=units[POWER],
            changeovers=changeovers,
            waits=waits,
            closures=closures,
            prices=prices,
            currency=currency if settings.text("currency") is None else settings.text("currency"),
            start_at=start,
            time_zone=zone,
            warnings=log.warnings,
        )


def build_jobs(layout: Layout, instance: Instance, log: Log) -> tuple[Job, ...]:
    """Return jobs for the stages, machines, time unit and start of `instance`."""
    times, existing = _checked(layout, log), {job.name for job in instance.jobs}
    plant, clock = Plant.of(instance), Clock.of(instance)
    read_dates(layout.tables, layout.settings, log, has_start=clock is not None)
    if unit := layout.settings.text("time_unit"):
        for table in layout.tables:
            for column, dimension in table.numbers:
                column.unit = column.unit or (unit if dimension is TIME else "")
    unit = read_amounts(layout.tables, {TIME: instance.time_unit}, log)[TIME]
    if unit is not None and instance.time_unit is None:
        log.warn(
            times.sheet.source, f"the plan has no time unit, so it was taken to be in {unit} too"
        )
    place_dates(layout.tables, clock, log)
    families = [family for table in instance.changeovers for family in table.families]
    _, orders, jobs = _jobs(layout, plant, families, existing, log, route=instance.stages)
    for order in orders:
        if text_of(order.name) in existing:
            log.problem(
                order.place,
                f"duplicate job name {text_of(order.name)!r}: the plan already has that job",
            )
    log.raise_problems()
    known = Names(families)
    jobs = [
        replace(job, family=known.find(job.family) or job.family) if job.family else job
        for job in jobs
    ]
    check_families(instance.changeovers, plant, instance.stages, jobs, times.sheet.source, log)
    return tuple(jobs)


def build_prices(layout: Layout, instance: Instance, log: Log) -> tuple[list[Prices], str | None]:
    """Return prices for the factories, units and start of `instance`, and their currency."""
    log.raise_problems()
    clock, size = Clock.of(instance), kilowatt_hours(instance.power_unit, instance.time_unit)
    read_dates(layout.tables, layout.settings, log, has_start=clock is not None)
    read_amounts(layout.tables, {TIME: instance.time_unit}, log)
    log.raise_problems()
    wall = WallClock(clock, horizon_of(instance.jobs, instance.machines, instance.stages, clock))
    prices, currency = read_prices(
        layout.tables, Plant.of(instance), wall, size, log, earlier=instance.prices
    )
    if currency and instance.currency not in (None, currency):
        log.problem(
            layout.tables[0].heading(),
            f"these prices are in {currency}; convert them to {instance.currency}",
        )
    log.raise_problems()
    return prices, currency


def _checked(layout: Layout, log: Log) -> Table:
    """Return the table of times, unless a table or a column is missing or they are too large."""
    if not layout.is_whole or (times := layout.times) is None:
        log.raise_problems()
        raise AssertionError("what is missing has been logged")
    longest = max(layout.order_lists, key=lambda table: len(table.rows), default=times)
    jobs = len(longest.rows) if longest.kind in (Kind.JOBS, Kind.ORDERS) else 1
    with located(longest.sheet.source):
        check_size(
            jobs=jobs,
            stages=len(layout.stages),
            machines=sum(len(table.rows) for table in layout.machines),
        )
    return times


def _jobs(
    layout: Layout,
    plant: Plant,
    families: Sequence[Cell],
    taken: Collection[str],
    log: Log,
    *,
    route: Sequence[str] = (),
) -> tuple[list[str], list[Order], list[Job]]:
    """`families` are those that the changeovers name.

    A job's is its product, unless they name the jobs themselves.
    """
    assert layout.times is not None
    settle_bases(layout)
    found, routings = read_routings(layout.times, plant, layout.misspelt, log)
    orders, known = read_orders(layout, routings, plant, taken, log), Names(families)
    products = [order.names["product"] for order in orders if "product" in order.names]
    is_by_name = not any(map(known.find, products)) and any(
        known.find(order.name) for order in orders
    )
    cells = [
        order.names.get("family", "" if is_by_name else order.names.get("product", ""))
        for order in orders
    ]
    jobs = []
    for order, family in zip(orders, unified(cells), strict=True):
        with log.at(order.place):
            jobs.append(build_job(order, route or found, plant, text_of(family) or None))
    return found, orders, jobs
