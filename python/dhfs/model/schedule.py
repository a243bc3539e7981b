"""One point of a front."""

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from dhfs.model.shop import SKIPPED, Floats, Ints, Shop

FIGURES = ("makespan", "energy", "tardiness", "cost")


@dataclass(frozen=True, eq=False, kw_only=True)
class Schedule:
    """Where and when every operation runs.

    Attributes
    ----------
    makespan, energy, tardiness, cost
        The objectives. `energy` and `cost` include idling. The last two are None without due dates,
        or prices.
    machine
        (jobs, stages): an index into ``instance.machines``, or -1 at a skipped stage.
    start
        (jobs, stages): the start time, or NaN at a skipped stage.
    energy_bound, cost_bound
        Proven, for the result's second objective: no schedule that is as good in the first does
        better.
    machine_changes, factory_changes
        After a replan: the operations on another machine, and the jobs in another factory, than
        before.
    level
        (jobs, stages): the level that each operation runs at. None stands for 0 everywhere.
    """

    makespan: float
    energy: float
    machine: Ints = field(repr=False)
    start: Floats = field(repr=False)
    energy_bound: float | None = None
    machine_changes: int | None = None
    factory_changes: int | None = None
    level: Ints | None = field(default=None, repr=False)
    tardiness: float | None = None
    cost: float | None = None
    cost_bound: float | None = None

    def __post_init__(self) -> None:
        for key, dtype in (("machine", np.int32), ("start", np.float64), ("level", np.int32)):
            if getattr(self, key) is None and key == "level":
                continue
            view = np.asarray(getattr(self, key), dtype=dtype).view()
            view.flags.writeable = False
            object.__setattr__(self, key, view)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Schedule):
            return NotImplemented
        return all(
            _is_same(getattr(self, entry.name), getattr(other, entry.name))
            for entry in fields(self)
        )


def _is_same(ours: Any, theirs: Any) -> bool:
    if isinstance(ours, np.ndarray) and isinstance(theirs, np.ndarray):
        return np.array_equal(ours, theirs, equal_nan=True)
    return type(ours) is not np.ndarray and type(theirs) is not np.ndarray and bool(ours == theirs)


def schedule_of(shop: Shop, mode: Ints, start: Floats, **figures: Any) -> Schedule:
    """The schedule in which each operation runs in a mode of the shop."""
    plant, skipped = shop.plant, mode == SKIPPED
    if not plant.mode_level.any():
        return Schedule(machine=mode, start=start, **figures)
    machine, level = (
        np.where(skipped, SKIPPED, plant.mode_machine[mode]),
        np.where(skipped, 0, plant.mode_level[mode]),
    )
    return Schedule(machine=machine, level=level, start=start, **figures)


def modes_of(shop: Shop, schedule: Schedule) -> Ints:
    """(jobs, stages): the mode of each operation. Its machines and levels must exist."""
    if schedule.level is None:
        return schedule.machine
    skipped = schedule.machine == SKIPPED
    return np.where(
        skipped, SKIPPED, shop.plant.mode_at[schedule.machine, np.where(skipped, 0, schedule.level)]
    )
