"""A real plant's rules as numbered tables: levels, changeovers, waits, closures, due dates and
prices.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from dhfs._core import ROUNDING
from dhfs.model.calendar import Calendar, common_period
from dhfs.model.consistency import calendars_of, tariff_numbers
from dhfs.model.instance import Instance
from dhfs.model.objectives import has_due_dates
from dhfs.model.tariff import Tariff

Floats = NDArray[np.float64]
Ints = NDArray[np.int32]
Flags = NDArray[np.bool_]


@dataclass(frozen=True, eq=False, kw_only=True)
class Plant:
    """The core's `Plant` is read from these attributes.

    Attributes
    ----------
    mode_machine, mode_level
        A *mode* is a machine at one level. All machines at level 0 come first, then all that have a
        level 1, and so on.
    job_family, machine_family
        Indices into `changeovers`. 0 stands for all families that no table has.
    changeovers
        (tables, families, families).
    machine_table, machine_calendar
        (machines,): an index into `changeovers` and into `calendars`, or -1.
    least_wait, most_wait, blocking
        (stages,): what follows each stage.
    settled, period
        From the first on, all calendars repeat after each period.
    grain
        How long an operation runs on one side of a closure, where it is put there on purpose: 1 if
        all times are whole numbers, and otherwise a thousandth of the shortest operation.
    due, weight
        (jobs,), with infinity for a job without a due date. Both are empty if no job has one.
    machine_tariff
        (machines,): an index into `tariffs`, or -1 if there are none.
    """

    mode_machine: Ints
    mode_level: Ints
    job_family: Ints
    machine_family: Ints
    machine_table: Ints
    changeovers: Floats
    changeover_power: Floats
    least_wait: Floats
    most_wait: Floats
    blocking: Flags
    calendars: tuple[Calendar, ...]
    machine_calendar: Ints
    pauses: Flags
    settled: float
    period: float
    grain: float
    due: Floats
    weight: Floats
    tariffs: tuple[Tariff, ...]
    machine_tariff: Ints

    @cached_property
    def mode_at(self) -> Ints:
        """(machines, levels): the mode of each, or -1."""
        modes = np.full((len(self.pauses), self.mode_level.max() + 1), -1, dtype=np.int32)
        modes[self.mode_machine, self.mode_level] = np.arange(len(self.mode_level))
        return modes

    @cached_property
    def ties(self) -> Flags:
        """(stages,): whether the next start reaches back to the stage."""
        return np.asarray(self.blocking | np.isfinite(self.most_wait))

    def changeover(self, machine: Ints, from_family: Ints, to_family: Ints) -> Floats:
        table = self.machine_table[machine]
        if not len(self.changeovers):
            return np.zeros(table.shape)
        return np.where(table < 0, 0, self.changeovers[table, from_family, to_family])

    def on_calendars(
        self, method: Callable[..., Floats], machine: Ints, otherwise: Floats, *times: Floats
    ) -> Floats:
        """Apply a method of `Calendar` to some times, each on its machine's.

        Without one, take `otherwise`.
        """
        if not self.calendars:
            return otherwise
        found = otherwise.copy()
        numbers = np.where(np.isfinite(otherwise), self.machine_calendar[machine], -1)
        times = tuple(
            each if each.shape == found.shape else np.broadcast_to(each, found.shape)
            for each in times
        )
        for number in np.flatnonzero(np.bincount(numbers.ravel() + 1)[1:]).tolist():
            own = numbers == number
            found[own] = method(self.calendars[number], *(each[own] for each in times))
        return found

    def finish(self, machine: Ints, start: Floats, work: Floats) -> Floats:
        return self.on_calendars(Calendar.finish, machine, start + work, start, work)

    def open_time(self, machine: Ints, time: Floats) -> Floats:
        return self.on_calendars(Calendar.open_time, machine, time, time)

    @cached_property
    def dearest_price(self) -> float:
        """The price that is furthest from 0, or 0 without prices."""
        return max((float(np.abs(tariff.prices).max()) for tariff in self.tariffs), default=0.0)

    def lateness(self, end: Floats) -> Floats:
        """(..., jobs): how long after its due date each job ends, or 0."""
        return np.where(end * (1 - ROUNDING) > self.due, end - self.due, 0)

    def paid(self, machine: Ints, time: Floats, *, when_closed: Flags | bool = False) -> Floats:
        """The integral of each machine's price up to a moment, over its open time unless it draws
        `when_closed`.
        """
        calendars = np.where(when_closed, -1, self.machine_calendar[machine])
        kinds, paid = (
            calendars * len(self.tariffs) + self.machine_tariff[machine],
            np.empty(time.shape),
        )
        for kind in np.unique(kinds).tolist():
            own, (calendar, number) = kinds == kind, divmod(kind, len(self.tariffs))
            tariff = self.tariffs[number]
            paid[own] = (
                tariff.paid(time[own])
                if calendar < 0
                else tariff.paid_while_open(time[own], self.calendars[calendar])
            )
        return paid


def modes_in(instance: Instance) -> list[tuple[int, int]]:
    """The machine and the level of each mode."""
    modes = [
        (level, at)
        for at, machine in enumerate(instance.machines)
        for level in range(len(machine.levels) + 1)
    ]
    return [(at, level) for level, at in sorted(modes)]


def plant_of(instance: Instance, duration: Floats) -> Plant:
    machines, tables = instance.machines, instance.changeovers
    families = dict.fromkeys(family for table in tables for family in table.families)
    number: dict[str | None, int] = {family: at for at, family in enumerate(families, 1)}
    changeovers = np.zeros((len(tables), len(families) + 1, len(families) + 1))
    for times, table in zip(changeovers, tables, strict=True):
        own = [number[family] for family in table.families]
        times[np.ix_(own, own)] = table.times
    table_of = {name: at for at, table in enumerate(tables) for name in table.machines}
    # Nothing follows the last stage.
    given = {wait.after: wait for wait in instance.waits if wait.after != instance.stages[-1]}
    waits = [given.get(stage) for stage in instance.stages]
    calendars, machine_calendar = calendars_of(instance)
    mode_machine, mode_level = np.array(modes_in(instance), dtype=np.int32).T
    dated, tariff_of = (
        instance.jobs if has_due_dates(instance) else (),
        dict(zip(instance.factories, tariff_numbers(instance), strict=True)),
    )
    return Plant(
        mode_machine=mode_machine,
        mode_level=mode_level,
        job_family=np.array(
            [number.get(job.family or job.name, 0) for job in instance.jobs], dtype=np.int32
        ),
        machine_family=np.array(
            [number.get(machine.family, 0) for machine in machines], dtype=np.int32
        ),
        machine_table=np.array(
            [table_of.get(machine.name, -1) for machine in machines], dtype=np.int32
        ),
        changeovers=changeovers,
        changeover_power=np.array(
            [
                it.idle_power if it.changeover_power is None else it.changeover_power
                for it in machines
            ]
        ),
        least_wait=np.array([wait.min if wait else 0.0 for wait in waits]),
        most_wait=np.array(
            [np.inf if wait is None or wait.max is None else wait.max for wait in waits]
        ),
        blocking=np.array([bool(wait and wait.blocking) for wait in waits]),
        calendars=calendars,
        machine_calendar=np.array(machine_calendar, dtype=np.int32),
        pauses=np.array([machine.pauses for machine in machines]),
        settled=max((closure.end for closure in instance.closures), default=0.0),
        period=common_period(closure.every for closure in instance.closures if closure.every),
        grain=_grain(instance, duration, changeovers) if calendars else 1.0,
        due=np.array(
            [np.inf if job.due is None or not any(job.times) else job.due for job in dated],
            dtype=np.float64,
        ),
        weight=np.array([job.weight for job in dated], dtype=np.float64),
        tariffs=tuple(
            Tariff(np.array(it.start), np.array(it.price), it.every or np.inf, it.until or np.inf)
            for it in instance.prices
        ),
        machine_tariff=np.array(
            [tariff_of[machine.factory] for machine in machines], dtype=np.int32
        ),
    )


def _grain(instance: Instance, duration: Floats, changeovers: Floats) -> float:
    times = [
        *(
            time
            for closure in instance.closures
            for time in (closure.start, closure.end, closure.every or 0)
        ),
        *(time for wait in instance.waits for time in (wait.min, wait.max or 0)),
        *(job.release for job in instance.jobs),
        *(machine.available for machine in instance.machines),
    ]
    if all(np.array_equal(values, np.floor(values)) for values in (duration, changeovers, times)):
        return 1.0
    return float(duration.min(where=duration > 0, initial=1e18)) / 1000
