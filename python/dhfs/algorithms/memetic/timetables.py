"""Schedules as the local search takes and gives them."""

from typing import NamedTuple

import numpy as np

from dhfs.evaluator.batch import Decoder
from dhfs.model.accounts import account, scored
from dhfs.model.encoding import AUTO, Solutions
from dhfs.model.schedule import Schedule
from dhfs.model.shop import SKIPPED, Floats, Ints, Shop


class Timetable(NamedTuple):
    """A plan with its start times and its objectives.

    Attributes
    ----------
    time, consumption
        Its values of the shop's pair.
    mode, start
        (jobs, stages).
    order
        (stages, jobs). A machine takes its jobs in its stage's order.
    """

    time: float
    consumption: float
    makespan: float
    mode: Ints
    order: Ints
    start: Floats

    def schedule(self, shop: Shop) -> Schedule:
        return scored(shop, self.mode, self.start, self[:2])


def timetable_of(shop: Shop, mode: Ints, start: Floats) -> Timetable:
    """The timetable of a feasible schedule, with its times kept."""
    mode = np.ascontiguousarray(mode, dtype=np.int32)
    accounts = account(shop, mode, start)
    # The middle of an operation orders a machine's work even where some of it takes no time.
    # A job that skips a stage is listed where it passes by.
    passing = np.fmax.accumulate(np.fmax(accounts.end, shop.release[:, None]), axis=1)
    middle = np.where(mode == SKIPPED, passing, (start + accounts.end) / 2)
    order = np.argsort(middle.T, axis=1, kind="stable").astype(np.int32, order="C")
    time, consumption = (getattr(accounts, name) for name in shop.pair)
    return Timetable(time, consumption, accounts.makespan, mode, order, start)


def dispatched(decoder: Decoder, order: Ints, factory: Ints) -> Timetable:
    """The timetable in which each job takes the machine that is free first."""
    shop = decoder.shop
    genes = np.full((shop.jobs, shop.stages), AUTO, dtype=np.int32)
    return timetable_of(shop, *decoder.timetables(Solutions(order, factory, genes)))


def cheapest(decoder: Decoder, cost: Floats, order: Ints) -> Timetable:
    """Each job on its cheapest route by a (jobs, modes) table, and in one order at all stages."""
    shop = decoder.shop
    factory = np.where(shop.can_place, shop.route_costs(cost), np.inf).argmin(axis=1).astype(np.int32)
    genes = np.full((shop.jobs, shop.stages), AUTO, dtype=np.int32)
    for number, groups in enumerate(shop.groups):
        jobs = np.flatnonzero(factory == number)
        for stage, modes in enumerate(groups):
            if len(modes):
                genes[jobs, stage] = cost[np.ix_(jobs, modes)].argmin(axis=1)
    return in_one_order(timetable_of(shop, *decoder.timetables(Solutions(order, factory, genes))))


def in_one_order(timetable: Timetable) -> Timetable:
    """The same modes, with the middle stage's order at all stages. It is only a start: its times are stale."""
    stages = len(timetable.order)
    return timetable._replace(order=np.tile(timetable.order[stages // 2], (stages, 1)))
