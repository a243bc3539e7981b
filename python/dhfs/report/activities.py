"""A schedule as a list of operations and changeovers, which is what tables and charts show."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dhfs.errors import InputError
from dhfs.model.accounts import Accounts, accounts_of
from dhfs.model.clock import Clock
from dhfs.model.instance import Instance, Machine
from dhfs.model.result import Result
from dhfs.model.rounding import TOLERANCE
from dhfs.model.schedule import Schedule, modes_of
from dhfs.model.shop import SKIPPED, Floats, Shop
from dhfs.report.orders import orders
from dhfs.report.units import Units

CLOCK_COLUMNS = {"startTime": "start time", "endTime": "end time"}


class Activity(NamedTuple):
    """An operation or, if it has a `from_family`, the changeover before one.

    `duration` is open time.
    """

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
        ends = np.minimum(
            plant.finish(schedule.machine[placed], begins, lengths), schedule.start[placed]
        )
        times |= {"changeover": lengths, "changeoverStart": begins, "changeoverEnd": ends}
    return times


def activities(result: Result, schedule: Schedule) -> list[Activity]:
    """Every operation and changeover, by factory, stage, machine and start."""
    found = _fields(result, schedule)
    found["machine"] = _looked_up(result.instance.machines, found["machine"])
    return list(map(Activity, *(found[name].tolist() for name in Activity._fields)))


def _fields(result: Result, schedule: Schedule) -> dict[str, NDArray[Any]]:
    """The same as an array for each field of `Activity`, with machines by their numbers."""
    instance, shop, placed = result.instance, Shop.of(result.instance), schedule.machine != SKIPPED
    if not _fits(shop, schedule):
        raise InputError("the schedule does not belong to this result")
    accounts = accounts_of(result, schedule)
    job, mode, start = (
        np.nonzero(placed)[0],
        modes_of(shop, schedule)[placed],
        schedule.start[placed],
    )
    machine, end, leaves = schedule.machine[placed], accounts.end[placed], accounts.leaves[placed]
    order = np.lexsort(
        (end, start, machine, shop.machine_stage[machine], shop.machine_factory[machine])
    )
    figures = (
        start,
        end,
        shop.duration[job, mode],
        shop.energy[job, mode],
        shop.plant.mode_level[mode],
        leaves,
    )
    operations = [values[order] for values in (job, machine, *figures, np.full(len(job), None))]
    times = rule_times(shop, schedule, accounts)
    if "changeover" not in times:
        return dict(zip(Activity._fields, operations, strict=True))

    places = np.flatnonzero(times["changeover"][order] > 0)
    changed = order[places]
    begins, ends, length = (times[f"changeover{key}"][changed] for key in ("Start", "End", ""))
    used, before = machine[changed], accounts.before[placed][changed]
    first = _looked_up([it.family for it in instance.machines], used)
    old = np.where(before < 0, first, _looked_up(families(instance), before))
    energy = length * shop.plant.changeover_power[used]
    changeovers = (job[changed], used, begins, ends, length, energy, np.zeros_like(used), ends, old)
    merged = (
        np.insert(ours, places, theirs)
        for ours, theirs in zip(operations, changeovers, strict=True)
    )
    return dict(zip(Activity._fields, merged, strict=True))


def _fits(shop: Shop, schedule: Schedule) -> bool:
    if (
        not np.array_equal(schedule.machine != SKIPPED, shop.visits)
        or schedule.machine.max() >= shop.machines
    ):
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


def table(result: Result, schedule: Schedule, clock: Clock | None) -> dict[str, list[object]]:
    """The columns by their titles, with a row for each activity. assets/download.js writes the
    same.
    """
    instance, found = result.instance, _fields(result, schedule)
    job, machine, start, end, duration, energy, level, leaves, old = (
        found[name] for name in Activity._fields
    )
    is_operation, paused = np.equal(old, np.array(None)), end - (start + duration)
    energies = _mapped(_tidy, energy * Units.of(instance).energy_scale)
    # Each is worked out only if the plant has that column.
    cells: dict[str, Callable[[], NDArray[Any]]] = {
        "factory": lambda: _looked_up([it.factory for it in instance.machines], machine),
        "stage": lambda: _looked_up([it.stage for it in instance.machines], machine),
        "machine": lambda: _looked_up([it.name for it in instance.machines], machine),
        "job": lambda: _looked_up([it.name for it in instance.jobs], job),
        "activity": lambda: _looked_up(["changeover", "operation"], is_operation.astype(int)),
        "fromFamily": lambda: old,
        "family": lambda: _looked_up(families(instance), job),
        "level": lambda: np.where(is_operation, level, np.array(None)),
        "start": lambda: _mapped(float, start),
        "end": lambda: _mapped(float, end),
        "duration": lambda: _mapped(float, duration),
        "paused": lambda: _mapped(_tidy, np.where(paused > end * TOLERANCE, paused, 0)),
        "leaves": lambda: np.where(is_operation, _mapped(float, leaves), np.array(None)),
        "due": lambda: _looked_up([it.due for it in instance.jobs], job),
        "late": lambda: _mapped(_tidy, orders(result, schedule).lateness)[job],
        "working": lambda: np.where(is_operation, energies, np.array(None)),
        "changing": lambda: np.where(is_operation, np.array(None), energies),
    }
    filled = {title: cells[key]().tolist() for key, title in columns(instance).items()}
    if clock:
        filled |= zip(
            CLOCK_COLUMNS.values(),
            _mapped(clock.cell, np.stack([start, end])).tolist(),
            strict=True,
        )
    return filled


def by_column(titles: Sequence[str], rows: Sequence[Sequence[object]]) -> dict[str, list[object]]:
    """Any other table, in the form that `table` has."""
    return {title: [row[at] for row in rows] for at, title in enumerate(titles)}


def _looked_up(values: Sequence[object], indices: NDArray[Any]) -> NDArray[np.object_]:
    return np.array(values, dtype=object).take(indices)


def _mapped(convert: Callable[[float], object], values: Floats) -> NDArray[np.object_]:
    """Convert each value that differs once. Equal cells then also share their memory."""
    distinct, indices = np.unique(values.ravel(), return_inverse=True)
    return _looked_up(list(map(convert, distinct.tolist())), indices.reshape(values.shape))


def _tidy(value: float) -> float:
    """Without the noise that a difference, or converting to kWh, leaves in the last digits."""
    return float(f"{value:.12g}")
