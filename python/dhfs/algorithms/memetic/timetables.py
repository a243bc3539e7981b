"""Schedules as the local search takes and gives them."""

from typing import NamedTuple

import numpy as np

from dhfs.evaluator.batch import Decoder
from dhfs.model.accounts import account
from dhfs.model.encoding import AUTO, Solutions
from dhfs.model.schedule import Schedule
from dhfs.model.shop import SKIPPED, Floats, Ints, Shop


class Timetable(NamedTuple):
    """A plan with its start times and its objectives.

    Attributes
    ----------
    machine, start
        (jobs, stages), as in a `Schedule`.
    order
        (stages, jobs). A machine takes its jobs in its stage's order.
    """

    makespan: float
    energy: float
    machine: Ints
    order: Ints
    start: Floats

    def schedule(self) -> Schedule:
        return Schedule(makespan=self.makespan, energy=self.energy, machine=self.machine, start=self.start)


def timetable_of(shop: Shop, machine: Ints, start: Floats) -> Timetable:
    """The timetable of a feasible schedule, with its times kept."""
    machine = np.ascontiguousarray(machine, dtype=np.int32)
    accounts = account(shop, machine, start)
    # The middle of an operation orders a machine's work even where some of it takes no time.
    # A job that skips a stage is listed where it passes by.
    passing = np.fmax.accumulate(np.fmax(accounts.end, shop.release[:, None]), axis=1)
    middle = np.where(machine == SKIPPED, passing, (start + accounts.end) / 2)
    order = np.argsort(middle.T, axis=1, kind="stable").astype(np.int32, order="C")
    return Timetable(accounts.makespan, accounts.energy, machine, order, start)


def dispatched(decoder: Decoder, order: Ints, factory: Ints) -> Timetable:
    """The timetable in which each job takes the machine that is free first."""
    shop = decoder.shop
    genes = np.full((shop.jobs, shop.stages), AUTO, dtype=np.int32)
    return timetable_of(shop, *decoder.timetables(Solutions(order, factory, genes)))


def cheapest(decoder: Decoder, cost: Floats, order: Ints) -> Timetable:
    """Each job on its cheapest route by a (jobs, machines) table, and in one order at all stages."""
    shop = decoder.shop
    factory = shop.route_costs(cost).argmin(axis=1).astype(np.int32)
    genes = np.full((shop.jobs, shop.stages), AUTO, dtype=np.int32)
    for number, groups in enumerate(shop.groups):
        jobs = np.flatnonzero(factory == number)
        for stage, machines in enumerate(groups):
            if len(machines):
                genes[jobs, stage] = cost[np.ix_(jobs, machines)].argmin(axis=1)
    return in_one_order(timetable_of(shop, *decoder.timetables(Solutions(order, factory, genes))))


def in_one_order(timetable: Timetable) -> Timetable:
    """The same machines, with the middle stage's order at all stages. It is only a start: its times are stale."""
    stages = len(timetable.order)
    return timetable._replace(order=np.tile(timetable.order[stages // 2], (stages, 1)))
