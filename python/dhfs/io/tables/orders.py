"""Joining orders, routings, special times and permitted machines into jobs."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count

from dhfs.errors import InputError
from dhfs.io.sheets.grid import Cell, Unusable, text_of
from dhfs.io.tables.log import Log
from dhfs.io.tables.machines import Plant
from dhfs.io.tables.parsing.names import Names, names_in, slip_for, unique_names
from dhfs.io.tables.parsing.numbers import answer, is_blank
from dhfs.io.tables.routings import Routing, Work, basis_at, work_at
from dhfs.io.tables.table import Column, Kind, Layout, Table
from dhfs.io.wording import listed
from dhfs.model.instance import Job
from dhfs.model.values import suggestion

_NUMBERS = ("quantity", "release", "due", "weight")
_NAMES = ("product", "family")
# Looking for slips is slow.
_LOOKED_AT = 100


@dataclass(eq=False)
class Order:
    """A job as the tables give it.

    `permitted` has the machines that it may use, at the stages where that is said.
    """

    name: Cell
    place: str
    routing: Routing | None = None
    numbers: dict[str, float] = field(default_factory=dict)
    names: dict[str, Cell] = field(default_factory=dict)
    special: dict[str, Work | None] = field(default_factory=dict)
    permitted: dict[str, set[str]] = field(default_factory=dict)


def read_orders(
    layout: Layout, routings: Sequence[Routing], plant: Plant, taken: Collection[str], log: Log
) -> list[Order]:
    """Return the orders, each with its routing and all that any table says of it.

    `taken` are names in use.
    """
    times, lists = layout.times, layout.order_lists
    assert times is not None
    if lists:
        orders = _listed_orders(lists, plant, taken, log)
        _find_routings(orders, routings, times, log)
    else:
        numbers = (name for number in count(1) if (name := f"J{number}") not in taken)
        orders = [
            Order(next(numbers) if it.name is None else it.name, it.place, it) for it in routings
        ]
    if lists and "quantity" in times.fields and any("quantity" in table.fields for table in lists):
        column = times.fields.pop("quantity")
        if set(column.values.values()) - {1}:
            cause = (
                f"are the times for this quantity, or for one piece? For the first, head "
                f"{column.title!r} 'Base quantity'; for the second, take it out"
            )
            log.problem(times.heading(column), cause)
    has_facts = not times.fields.keys().isdisjoint((*_NUMBERS, *_NAMES, "permitted"))
    for order in orders:
        if has_facts and order.routing:
            for row in order.routing.rows:
                _take_facts(order, times, row, plant, log)
    for table in layout.of(Kind.ORDERS, Kind.SPECIAL, Kind.PERMITTED):
        if table not in lists:
            _add_table(table, orders, routings, plant, log)
    _ask_about_quantities(layout, orders, log)
    return orders


def _ask_about_quantities(layout: Layout, orders: Sequence[Order], log: Log) -> None:
    """Warn of a quantity that is missing, and of one that the times may already include."""
    times = layout.times
    assert times is not None
    holders = [table for table in layout.tables if "quantity" in table.fields]
    bases = {
        basis_at(times, row, column): column
        for column in times.work_times
        for row in times.rows[:1]
    }
    if not holders:
        counts = [column for basis, column in bases.items() if basis.isdigit()]
        if column := times.fields.get("base_quantity") or next(iter(counts), None):
            cause = f"no table has a quantity, so each job is one piece, despite {column.title!r}"
            log.warn(times.heading(column), cause)
        return
    quantity = holders[0].fields["quantity"]
    place = holders[0].heading(quantity)
    if blank := [repr(text_of(order.name)) for order in orders if "quantity" not in order.numbers]:
        log.warn(place, f"{quantity.title!r} is blank for {listed(blank)}, and was taken for 1")
    if all(order.numbers.get("quantity", 1) == 1 for order in orders):
        return
    advice = "write 'per piece' or 'per order' into its header"
    # The times of a product are for one piece. Those of an order may be for all of it.
    is_open = not layout.is_by_product and not times.fields.keys() & {"base_quantity", "fixed_time"}
    if is_open and (column := bases.get("")):
        log.warn(
            place,
            f"is {column.title!r} for one piece, or for the whole order? It was multiplied by "
            f"{quantity.title!r}; {advice}",
        )
    elif (column := bases.get("order")) and re.search("batch|lot", column.title, re.IGNORECASE):
        log.warn(
            place,
            f"is each order one batch, whatever its {quantity.title!r}? {column.title!r} was "
            f"counted once; {advice}",
        )


def build_job(order: Order, route: Sequence[str], plant: Plant, family: str | None) -> Job:
    """Multiply the times by the quantity, and add the setups."""
    routing, quantity = order.routing or Routing(None, "", []), order.numbers.get("quantity", 1)
    special = {name: work and work.time(quantity) for name, work in routing.special.items()}
    for name, own in order.special.items():
        setup = routing.times.get(plant.by_name[name].stage, Work(0)).setup
        special[name] = None if own is None else own._replace(setup=setup).time(quantity)
    for stage, permitted in order.permitted.items():
        special |= {name: None for name in plant.members["stage"][stage] if name not in permitted}
    return Job(
        text_of(order.name),
        [work.time(quantity) if (work := routing.times.get(stage)) else 0 for stage in route],
        release=order.numbers.get("release", 0),
        machine_times=special,
        family=family,
        due=order.numbers.get("due"),
        weight=order.numbers.get("weight", 1),
    )


def _listed_orders(
    lists: Sequence[Table], plant: Plant, taken: Collection[str], log: Log
) -> list[Order]:
    orders: dict[str, Order] = {}
    for table in lists:
        if not table.rows:
            log.problem(
                table.heading(), "the table of orders has no rows; add a row for each order"
            )
        if "job" in table.fields:
            names = {row: name for (_, row), name in unique_names([table], "job", log).items()}
        else:
            names = _numbered(names_in(table, "product", log), {*taken, *orders})
        known = Names(order.name for order in orders.values())
        for row, name in names.items():
            order = Order(name, table.field_place(row, "job"))
            _take_facts(
                orders.setdefault(known.find(name) or text_of(name), order), table, row, plant, log
            )
    return list(orders.values())


def _numbered(products: dict[int, Cell], taken: set[str]) -> dict[int, Cell]:
    """Name orders after their product: "Jar", "Jar 2" and so on."""
    names: dict[int, Cell] = {}
    numbers: dict[str, Iterator[int]] = {}
    for row, product in products.items():
        name = stem = text_of(product)
        while name in taken:
            name = f"{stem} {next(numbers.setdefault(stem, count(2)))}"
        names[row] = name
        taken.add(name)
    return names


def _find_routings(
    orders: Sequence[Order], routings: Sequence[Routing], times: Table, log: Log
) -> None:
    products = Names(routing.name for routing in routings if routing.name is not None)
    by_name = {routing.title: routing for routing in routings}
    for order in orders:
        product = order.names.get("product")
        if times.kind is Kind.STAGES:
            order.routing = next(iter(routings), None)
        elif product is None:
            log.problem(
                order.place, f"the order {text_of(order.name)!r} has no product; fill it in"
            )
        elif (name := products.find(product)) is None:
            hint = products.hint(product) or f"; add it to {times.sheet.source}"
            log.problem(order.place, f"the product {text_of(product)!r} has no routing{hint}")
        else:
            order.routing, order.names["product"] = by_name[name], by_name[name].name or name
    # A slip in one row of a routing makes another product of it, and takes that operation from the
    # first.
    used = {order.routing.title for order in orders if order.routing}
    spare = [routing for routing in routings if routing.title not in used]
    for routing in spare[:_LOOKED_AT]:
        close = slip_for(routing.title, used)
        if close and routing.times.keys().isdisjoint(by_name[close].times):
            log.warn(
                routing.place, f"nobody has ordered {routing.title!r}; did you mean {close!r}?"
            )
            spare.remove(routing)
    if spare:
        names = listed((repr(routing.title) for routing in spare), 20)
        log.warn(spare[0].place, f"ignored the times of {names}, which no order names")


def _take_facts(order: Order, table: Table, row: int, plant: Plant, log: Log) -> None:
    def clash(name: str) -> None:
        cause = (
            f"job {text_of(order.name)!r} has another {name} further up or in another table; "
            "keep one"
        )
        log.problem(table.field_place(row, name), cause)

    for name in _NUMBERS:
        if (value := table.value(row, name)) is not None and order.numbers.setdefault(
            name, value
        ) != value:
            # Where each operation has a due date, the job's is that of its last.
            if name == "due" and table.kind is Kind.OPERATIONS:
                order.numbers[name] = max(value, order.numbers[name])
            else:
                clash(name)
    for name in _NAMES:
        if isinstance(cell := table.field_cell(row, name), Unusable):
            log.problem(table.field_place(row, name), f"the {name} holds {cell.cause}")
        elif (
            not is_blank(cell)
            and order.names.setdefault(name, cell) != cell
            and not Names([order.names[name]]).find(cell)
        ):
            clash(name)
    if not is_blank(cell := table.field_cell(row, "permitted")):
        with log.at(table.field_place(row, "permitted")):
            _permit(order, plant.named(cell), table, row, plant)


def _permit(order: Order, machines: list[str], table: Table, row: int, plant: Plant) -> None:
    """A list binds at the stages that it has a machine of.

    Beside an operation, it binds at that stage alone.
    """
    only = (
        plant.stages.find(table.field_cell(row, "stage")) if table.kind is Kind.OPERATIONS else None
    )
    by_stage: dict[str, set[str]] = {only: set()} if only else {}
    for name in machines:
        if name in plant.by_name and only in (None, stage := plant.by_name[name].stage):
            by_stage.setdefault(stage, set()).add(name)
    if only and not by_stage[only]:
        raise InputError(f"none of these machines is at the stage {only!r}; correct one of the two")
    for stage, names in by_stage.items():
        earlier = order.permitted.setdefault(stage, names)
        # A table of permitted machines has a row for each.
        order.permitted[stage] = (
            earlier | names if table.kind is Kind.PERMITTED else earlier & names
        )


def _add_table(
    table: Table, orders: Sequence[Order], routings: Sequence[Routing], plant: Plant, log: Log
) -> None:
    field = "job" if "job" in table.fields else "product"
    owners: dict[str, list[Order]] = {}
    cells = [
        order.name if field == "job" else order.names.get("product", order.name) for order in orders
    ]
    for cell, order in zip(cells, orders, strict=True):
        owners.setdefault(text_of(cell), []).append(order)
    # A product that nobody has ordered is no mistake.
    known = Names([*cells, *(it.title for it in routings if field == "product")])
    seen, unknown = set(), []
    for row, cell in names_in(table, field, log, repeating=table.kind is not Kind.ORDERS).items():
        if (name := known.find(cell)) is None:
            unknown.append(
                (
                    table.field_place(row, field),
                    f"unknown {field} {text_of(cell)!r}{known.hint(cell)}",
                )
            )
        for order in owners.get(name or "", ()):
            seen.add(order)
            _take_facts(order, table, row, plant, log)
            with log.at(table.field_place(row, "machine")):
                _take_machines(order, table, row, plant, log)
    if table.kind is not Kind.ORDERS:
        for place, cause in unknown:
            log.problem(place, cause)
    elif unknown:
        more = f", and so are {len(unknown) - 1:,} more" if len(unknown) > 1 else ""
        log.warn(
            unknown[0][0], f"{unknown[0][1]}: it has no times, so it is left out of the plan{more}"
        )
    if table.kind is Kind.ORDERS and (
        missing := [repr(text_of(it.name)) for it in orders if it not in seen]
    ):
        facts = listed(name for name in table.fields if name != field)
        log.warn(table.heading(), f"there is no row, and so no {facts}, for {listed(missing)}")


def _take_machines(order: Order, table: Table, row: int, plant: Plant, log: Log) -> None:
    """Take a row of special times, or of a matrix of ticks."""
    if table.kind is Kind.PERMITTED and table.machines:
        ticked = [
            name
            for head, it in table.machines.items()
            if answer(table.cell(row, it))
            for name in plant.named(head)
        ]
        for name in (name for title in table.machines for name in plant.named(title)):
            order.permitted.setdefault(plant.by_name[name].stage, set())
        _permit(order, ticked, table, row, plant)
    if table.kind is not Kind.SPECIAL:
        return
    # In a matrix of exceptions, most cells are blank.
    columns: list[tuple[Cell, Column]] = [
        (head, it) for head, it in table.machines.items() if not is_blank(table.cell(row, it))
    ]
    if "machine" in table.fields:
        if table.field_cell(row, "machine") == "":
            raise InputError("the machine is blank; fill it in")
        columns.append((table.field_cell(row, "machine"), table.fields["time"]))
    for head, column in columns:
        work = work_at(table, row, column, 0, log) if row in column.values else None
        place, job = table.place(row, column), text_of(order.name)
        for machine in filter(plant.by_name.__contains__, plant.named(head)):
            stage = plant.by_name[machine].stage
            if order.special.setdefault(machine, work) != work:
                log.problem(
                    place,
                    f"job {job!r} has another time on machine {machine!r} further up; keep one",
                )
            elif any(work or ()) and order.routing and not any(order.routing.times.get(stage, ())):
                log.warn(
                    place, f"this time has no effect, since job {job!r} skips the stage {stage!r}"
                )


def check_factories(
    plant: Plant, stages: Sequence[str], orders: Sequence[Order], jobs: Sequence[Job], log: Log
) -> None:
    """Name every job that no factory can make, and each factory that can make none, as a misspelt
    one cannot.
    """
    machines: dict[str, dict[str, set[str]]] = {}
    for machine in plant.machines:
        machines.setdefault(machine.factory, {}).setdefault(machine.stage, set()).add(machine.name)
    gaps: dict[tuple[frozenset[str], tuple[str, ...]], dict[str, str | None]] = {}
    for order, job in zip(orders, jobs, strict=True):
        barred = frozenset(name for name, time in job.machine_times.items() if time is None)
        route = tuple(stage for stage, time in zip(stages, job.times, strict=True) if time)
        if (barred, route) not in gaps:
            gaps[barred, route] = {
                factory: next(
                    (stage for stage in route if groups.get(stage, barred) <= barred), None
                )
                for factory, groups in machines.items()
            }
        if None not in gaps[barred, route].values():
            why = listed(
                f"{name!r} has no machine for it at {stage!r}"
                for name, stage in gaps[barred, route].items()
            )
            log.problem(
                order.place, f"no factory can make job {job.name!r} ({why}); add or permit one"
            )
    for factory in machines:
        if all(gap[factory] is not None for gap in gaps.values()):
            hint = suggestion(factory, machines.keys() - {factory})
            log.warn(
                f"factory {factory!r}",
                f"it lacks a machine for some stage of every job, so it is not used{hint}",
            )
