"""The problem as the algorithms see it: numbered, with one table of durations and one
of energies.
"""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from dhfs import _core
from dhfs.model.instance import IDLE_RULES, Instance
from dhfs.model.objectives import PLAIN, Objectives
from dhfs.model.plant import Flags, Floats, Ints, Plant, modes_in, plant_of

__all__ = ["ALWAYS", "BASIC", "BETWEEN", "SKIPPED", "UNTIL_LAST", "Flags", "Floats", "Ints", "Shop"]

BETWEEN, UNTIL_LAST, ALWAYS = range(len(IDLE_RULES))
SKIPPED = -1
BASIC = {"Releases", "LateMachines", "Skips", "Bars", "IdlePower", "Floor"}
"""The rules under which an operation can start as soon as its job and its machine are ready."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Shop:
    """Speeds, special times and barred machines, resolved. Machines keep the instance's numbering.

    A *mode* is a machine at one level. Without further levels, the modes are the machines.

    Attributes
    ----------
    duration, energy
        (jobs, modes). Both are infinite where the job may not use the mode, which includes
        every mode of a stage that it skips.
    visits
        (jobs, stages): whether the job has an operation at the stage.
    release
        (jobs,).
    machine_factory, machine_stage, available, idle_power, idle_rule
        (machines,).
    idle_from
        (machines,): when a machine under `UNTIL_LAST` or `ALWAYS` is switched on. It is
        `available`, except in the remainder of a plan that is under way, where it can be earlier.
    makespan_floor
        No schedule counts as ending sooner: the end of work that is already under way, or 0.
    pair
        The objectives. The core is told of due dates and prices only if these need them.
    """

    duration: Floats
    energy: Floats
    visits: Flags
    release: Floats
    machine_factory: Ints
    machine_stage: Ints
    available: Floats
    idle_power: Floats
    idle_rule: Ints
    idle_from: Floats
    plant: Plant
    makespan_floor: float = 0.0
    pair: Objectives = PLAIN

    @staticmethod
    def of(instance: Instance) -> Shop:
        """Return the shop of an instance, which is built once and kept with it."""
        if "_shop" not in vars(instance):
            vars(instance)["_shop"] = _resolve(instance)
        shop: Shop = vars(instance)["_shop"]
        return shop

    def with_pair(self, pair: Objectives) -> Shop:
        return self if pair == self.pair else replace(self, pair=pair)

    @cached_property
    def at_mean_prices(self) -> Shop:
        """For choosing machines and orders before times: the shop whose energy is what it would
        cost on average.
        """
        if not self.pair.is_priced:
            return self
        plant, first = self.plant, float(self.release.min())
        last = first + max(self.typical_length, first * 1e-6, 1e-9)
        means = []
        for tariff in plant.tariffs:
            mean, negative = (
                np.diff(it.paid([first, last]))[0] / (last - first)
                for it in (tariff, tariff.negative_part)
            )
            # Energy that is free on average is still not free at every hour.
            means.append(max(mean, (mean - 2 * negative) / 4, np.abs(tariff.prices).mean() / 100))
        price = np.array(means)[plant.machine_tariff]
        return replace(
            self,
            energy=np.multiply(
                self.energy,
                price[plant.mode_machine],
                out=self.energy.copy(),
                where=self.energy < np.inf,
            ),
            idle_power=self.idle_power * price,
            plant=replace(plant, changeover_power=plant.changeover_power * price),
            pair=self.pair._replace(consumption="energy"),
        )

    @cached_property
    def plain(self) -> Shop:
        """The same, for makespan and energy."""
        return self.at_mean_prices.with_pair(PLAIN)

    @property
    def jobs(self) -> int:
        return len(self.release)

    @property
    def stages(self) -> int:
        return int(self.visits.shape[1])

    @property
    def machines(self) -> int:
        return len(self.available)

    @property
    def is_large(self) -> bool:
        """Whether merely timing a plan can take a noticeable part of a second."""
        return self.visits.size > 30_000

    @cached_property
    def mode_factory(self) -> Ints:
        return self.machine_factory[self.plant.mode_machine]

    @cached_property
    def mode_stage(self) -> Ints:
        return self.machine_stage[self.plant.mode_machine]

    @cached_property
    def next_stage(self) -> Ints:
        """(jobs, stages): where the job goes from each stage that it visits, or -1."""
        following = np.full(self.visits.shape, -1, dtype=np.int32)
        job, stage = np.nonzero(self.visits)
        goes_on = np.flatnonzero(job[1:] == job[:-1])
        following[job[goes_on], stage[goes_on]] = stage[goes_on + 1]
        return following

    @cached_property
    def factories(self) -> int:
        return int(self.machine_factory.max()) + 1

    @cached_property
    def uses_energy(self) -> bool:
        powers = (
            self.idle_power.any()
            or self.plant.changeover_power[self.plant.machine_table >= 0].any()
        )
        return bool(powers or self.energy.max(initial=0, where=np.isfinite(self.energy)))

    @cached_property
    def typical_time(self) -> float:
        """The mean duration of an operation on its job's quickest route."""
        return float(self.quickest.sum()) / max(int(self.visits.sum()), 1)

    @property
    def typical_length(self) -> float:
        """A guess at how long a schedule takes if all jobs and machines are there from
        the start.
        """
        return self.typical_time * (self.stages + 2 * int(self.visits.sum()) / self.machines)

    @cached_property
    def mean_weight(self) -> float:
        """That of a job with a due date. It is 1 if tardiness is no objective, or all weigh 0."""
        weights = self.plant.weight[np.isfinite(self.plant.due)]
        return float(weights.mean()) if self.pair.is_dated and weights.any() else 1.0

    @cached_property
    def typical_power(self) -> float:
        """The least energy of all jobs over their least time. It is the scale of multipliers."""
        time = float(self.quickest.sum())
        return self.least_work / time if time else 0.0

    @cached_property
    def quickest(self) -> Floats:
        """(jobs,): the duration of each job's quickest route."""
        return np.asarray(self._route_times.min(axis=1))

    @cached_property
    def least_work(self) -> float:
        """The working energy with each job on its most frugal route."""
        return float(self.route_costs(self.energy).min(axis=1).sum())

    @cached_property
    def _route_times(self) -> Floats:
        return self.route_costs(self.duration)

    @property
    def has_standby(self) -> bool:
        """Whether some machine draws idle power until the makespan."""
        return bool(self.idle_power[self.idle_rule == ALWAYS].any())

    @cached_property
    def groups(self) -> list[list[Ints]]:
        """``groups[factory][stage]``: those modes, in the order of their genes. It can be empty."""
        group = self.mode_factory * self.stages + self.mode_stage
        ends = np.bincount(group, minlength=self.factories * self.stages).cumsum()
        flat = np.split(np.argsort(group, kind="stable").astype(np.int32), ends[:-1])
        return [flat[first : first + self.stages] for first in range(0, len(flat), self.stages)]

    @cached_property
    def can_make(self) -> Flags:
        """(jobs, factories): whether the factory has a machine for the job at every stage it
        visits.
        """
        return np.isfinite(self._route_times)

    @cached_property
    def can_place(self) -> Flags:
        """(jobs, factories): whether it also has a route for the job that finds a time however late
        the job comes.
        """
        return (
            np.reshape(self.native.can_make(), (self.jobs, self.factories))
            if self.plant.period
            else self.can_make
        )

    def charged(self, multipliers: Floats) -> Floats:
        """(jobs, modes): each duration times its machine's multiplier, and infinite where the
        duration is.
        """
        cost = np.full_like(self.duration, np.inf)
        return np.multiply(
            self.duration,
            multipliers[self.plant.mode_machine],
            out=cost,
            where=np.isfinite(self.duration),
        )

    def route_costs(self, cost: Floats) -> Floats:
        """(jobs, factories): the sum over a job's stages of the least entry of a (jobs, modes)
        table.
        """
        by_mode = np.ascontiguousarray(cost.T)
        least = np.full((self.factories, self.stages, self.jobs), np.inf)
        for row, factory, stage in zip(
            by_mode, self.mode_factory.tolist(), self.mode_stage.tolist(), strict=True
        ):
            np.minimum(least[factory, stage], row, out=least[factory, stage])
        total: Floats = least.sum(axis=1, where=self.visits.T).T
        return total

    @cached_property
    def native(self) -> _core.Shop:
        """The same shop in the Rust core."""
        tables, plant = self.__getstate__(), self.plant
        del tables["pair"]
        if not self.pair.is_dated:
            plant = replace(plant, due=plant.due[:0], weight=plant.weight[:0])
        tables["plant"] = plant if self.pair.is_priced else replace(plant, tariffs=())
        return _core.Shop(**tables)

    def has_only(self, handled: set[str]) -> bool:
        """Whether a shortcut that handles these rules may be taken.

        They are named as in the core's `Rule`.
        """
        return handled.issuperset(self.native.rules)

    def __getstate__(self) -> dict[str, Any]:
        return {entry.name: getattr(self, entry.name) for entry in fields(self)}


def _resolve(instance: Instance) -> Shop:
    machines = instance.machines
    stage_number = {name: number for number, name in enumerate(instance.stages)}
    factory_number = {name: number for number, name in enumerate(instance.factories)}
    machine_number = {machine.name: number for number, machine in enumerate(machines)}
    machine_stage = np.array([stage_number[machine.stage] for machine in machines], dtype=np.int32)
    available = np.array([machine.available for machine in machines])

    times = np.array([job.times for job in instance.jobs])
    visits = times > 0
    duration = np.take(times, machine_stage, axis=1)
    duration /= np.array([machine.speed for machine in machines])
    for row, job in zip(duration, instance.jobs, strict=True):
        for name, time in job.machine_times.items():
            row[machine_number[name]] = np.inf if time is None else time
    duration[~visits[:, machine_stage]] = np.inf
    power = np.array([machine.power for machine in machines])
    if further := [
        (at, machines[at].levels[level - 1]) for at, level in modes_in(instance) if level
    ]:
        columns = [duration[:, at] * machines[at].speed / level.speed for at, level in further]
        duration, power = (
            np.column_stack([duration, *columns]),
            np.append(power, [level.power for _, level in further]),
        )
        duration = np.ascontiguousarray(duration)

    return Shop(
        duration=duration,
        energy=np.multiply(
            duration, power, out=np.full_like(duration, np.inf), where=np.isfinite(duration)
        ),
        visits=visits,
        release=np.array([job.release for job in instance.jobs]),
        machine_factory=np.array(
            [factory_number[machine.factory] for machine in machines], dtype=np.int32
        ),
        machine_stage=machine_stage,
        available=available,
        idle_power=np.array([machine.idle_power for machine in machines]),
        idle_rule=np.array(
            [IDLE_RULES.index(machine.idle) for machine in machines], dtype=np.int32
        ),
        idle_from=available,
        plant=plant_of(instance, duration),
    )
