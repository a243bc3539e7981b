"""A schedule as a list of operations and changeovers, which is what tables and charts show."""

from typing import NamedTuple

import numpy as np

from dhfs.errors import InputError
from dhfs.model.accounts import Accounts, accounts_of
from dhfs.model.choice import TOLERANCE
from dhfs.model.clock import Clock
from dhfs.model.instance import Instance, Machine
from dhfs.model.result import Result
from dhfs.model.schedule import Schedule, modes_of
from dhfs.model.shop import SKIPPED, Floats, Shop
from dhfs.report.orders import orders
from dhfs.report.units import Units

CLOCK_COLUMNS = {"startTime": "start time", "endTime": "end time"}


class Activity(NamedTuple):
    """An operation or, if it has a `from_family`, the changeover before one. `duration` is open time."""

    job: int
    machine: Machine
    start: float
    end: float
    duration: float
    energy: float
    level: int
    leaves: float
    from_family: str | None = None


def families(instance: Instance) -> list[str]:
    return [job.family or job.name for job in instance.jobs]


def rule_times(shop: Shop, schedule: Schedule, accounts: Accounts) -> dict[str, Floats]:
    """The times that only the plant's rules give, for each operation by job and stage."""
    plant, placed = shop.plant, schedule.machine != SKIPPED
    times = {}
    if plant.calendars:
        times["end"] = accounts.end[placed]
    if plant.blocking.any():
        times["leaves"] = accounts.leaves[placed]
    if len(plant.changeovers):
        begins, lengths = accounts.changeover_start[placed], accounts.changeover[placed]
        ends = np.minimum(plant.finish(schedule.machine[placed], begins, lengths), schedule.start[placed])
        times |= {"changeover": lengths, "changeoverStart": begins, "changeoverEnd": ends}
    return times


def activities(result: Result, schedule: Schedule) -> list[Activity]:
    """Every operation and changeover, by factory, stage, machine and start."""
    shop, machines, family = Shop.of(result.instance), result.instance.machines, families(result.instance)
    placed = schedule.machine != SKIPPED
    if not _fits(shop, schedule):
        raise InputError("the schedule does not belong to this result")
    accounts = accounts_of(result, schedule)
    job, mode, start = np.nonzero(placed)[0], modes_of(shop, schedule)[placed], schedule.start[placed]
    machine, end, leaves = schedule.machine[placed], accounts.end[placed], accounts.leaves[placed]
    order = np.lexsort((end, start, machine, shop.machine_stage[machine], shop.machine_factory[machine]))
    figures = (start, end, shop.duration[job, mode], shop.energy[job, mode], shop.plant.mode_level[mode], leaves)
    fields = (values[order].tolist() for values in (job, machine, *figures))
    times, before = rule_times(shop, schedule, accounts), accounts.before[placed]

    found = []
    for index, made, used, *values in zip(order.tolist(), *fields, strict=True):
        if "changeover" in times and times["changeover"][index] > 0:
            begins, ends, length = (float(times[f"changeover{key}"][index]) for key in ("Start", "End", ""))
            energy = length * float(shop.plant.changeover_power[used])
            old = machines[used].family if before[index] < 0 else family[before[index]]
            found.append(Activity(made, machines[used], begins, ends, length, energy, 0, ends, old))
        found.append(Activity(made, machines[used], *values))
    return found


def _fits(shop: Shop, schedule: Schedule) -> bool:
    if not np.array_equal(schedule.machine != SKIPPED, shop.visits) or schedule.machine.max() >= shop.machines:
        return False
    if schedule.level is not None and schedule.level.max() >= shop.plant.mode_at.shape[1]:
        return False
    return np.array_equal(modes_of(shop, schedule) != SKIPPED, shop.visits)


def columns(instance: Instance) -> dict[str, str]:
    """The key and the title of each column. A rule that the plant does not have adds none."""
    plant, units = Shop.of(instance).plant, Units.of(instance)
    changes = bool(instance.changeovers)
    titles = {
        **{key: key for key in ("factory", "stage", "machine", "job")},
        "activity": changes and "activity",
        "fromFamily": changes and "from family",
        "family": changes and "family",
        "level": bool(plant.mode_level.any()) and "level",
        **{key: units.time_heading(key) for key in ("start", "end", "duration")},
        "paused": bool(plant.calendars) and units.time_heading("paused"),
        "leaves": bool(plant.blocking.any()) and units.time_heading("leaves"),
        **{key: bool(len(plant.due)) and units.time_heading(key) for key in ("due", "late")},
        "working": units.energy_heading("working energy"),
        "changing": changes and units.energy_heading("changeover energy"),
    }
    return {key: title for key, title in titles.items() if isinstance(title, str)}


def table(result: Result, schedule: Schedule, clock: Clock | None) -> tuple[list[str], list[list[object]]]:
    """The column titles, and a row for each activity. assets/download.js writes the same."""
    instance = result.instance
    scale, family = Units.of(instance).energy_scale, families(instance)
    titles = columns(instance) | (CLOCK_COLUMNS if clock else {})
    found = activities(result, schedule)
    lateness = orders(result, schedule).lateness.tolist()
    rows: list[list[object]] = []
    for job, machine, start, end, duration, energy, level, leaves, old in found:
        is_operation, paused = old is None, end - (start + duration)
        cells = {
            "factory": machine.factory,
            "stage": machine.stage,
            "machine": machine.name,
            "job": instance.jobs[job].name,
            "activity": "operation" if is_operation else "changeover",
            "fromFamily": old,
            "family": family[job],
            "level": level if is_operation else None,
            "start": start,
            "end": end,
            "duration": duration,
            "paused": _tidy(paused) if paused > end * TOLERANCE else 0.0,
            "leaves": leaves if is_operation else None,
            "due": instance.jobs[job].due,
            "late": _tidy(lateness[job]),
            "working" if is_operation else "changing": _tidy(energy * scale),
            **({"startTime": clock.at(start), "endTime": clock.at(end)} if clock else {}),
        }
        rows.append([cells.get(key) for key in titles])
    return list(titles.values()), rows


def _tidy(value: float) -> float:
    """Without the noise that a difference, or converting to kWh, leaves in the last digits."""
    return float(f"{value:.12g}")
