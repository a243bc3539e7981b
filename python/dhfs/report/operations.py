"""A schedule as a list of operations, which is what tables and charts show."""

from typing import NamedTuple

import numpy as np

from dhfs.errors import InputError
from dhfs.model.instance import Instance, Machine
from dhfs.model.schedule import Schedule
from dhfs.model.shop import SKIPPED, Shop
from dhfs.report.clock import Clock
from dhfs.report.units import Units

CLOCK_COLUMNS = ("start time", "end time")


class Operation(NamedTuple):
    job: int
    machine: Machine
    start: float
    end: float
    duration: float
    energy: float


def operations(instance: Instance, schedule: Schedule) -> list[Operation]:
    """Every operation, by factory, stage, machine and start."""
    shop = Shop.of(instance)
    placed = schedule.machine != SKIPPED
    if not np.array_equal(placed, shop.visits) or schedule.machine.max() >= shop.machines:
        raise InputError("the schedule does not belong to this result")
    job, machine, start = np.nonzero(placed)[0], schedule.machine[placed], schedule.start[placed]
    duration, energy = shop.duration[job, machine], shop.energy[job, machine]
    end = start + duration
    order = np.lexsort((end, start, machine, shop.machine_stage[machine], shop.machine_factory[machine]))
    fields = (values[order].tolist() for values in (job, machine, start, end, duration, energy))
    return [
        Operation(job, instance.machines[machine], *figures) for job, machine, *figures in zip(*fields, strict=True)
    ]


def columns(units: Units) -> list[str]:
    times = map(units.time_heading, ("start", "end", "duration"))
    return ["factory", "stage", "machine", "job", *times, units.energy_heading("working energy")]


def table(instance: Instance, schedule: Schedule, clock: Clock | None) -> tuple[list[str], list[list[object]]]:
    """The column titles, and a row for each operation."""
    units = Units.of(instance)
    rows = []
    for job, machine, start, end, duration, energy in operations(instance, schedule):
        # Converting to kWh leaves noise in the last digits. Times keep every digit.
        shown_energy = float(f"{energy * units.energy_scale:.12g}")
        names = (machine.factory, machine.stage, machine.name, instance.jobs[job].name)
        rows.append([*names, start, end, duration, shown_energy, *((clock.at(start), clock.at(end)) if clock else ())])
    return [*columns(units), *(CLOCK_COLUMNS if clock else ())], rows
