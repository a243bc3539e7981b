"""The order of the stages, in a table that has a row an operation."""

from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from dhfs.io.tables.building.plant import Plant
from dhfs.io.tables.log import Log
from dhfs.io.tables.table import Table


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
