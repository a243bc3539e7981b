"""Schedules as the local search takes and gives them."""

from typing import NamedTuple

import numpy as np

from dhfs import _core
from dhfs.evaluator.batch import Decoder
from dhfs.model.accounts import account, scored
from dhfs.model.encoding import AUTO, Solutions
from dhfs.model.schedule import Schedule
from dhfs.model.shop import SKIPPED, Floats, Ints, Shop


class SearchTimetable(NamedTuple):
    """A timetable in the form that the search takes and gives, with its objectives.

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


def timetable_of(shop: Shop, mode: Ints, start: Floats) -> SearchTimetable:
    """The timetable of a feasible schedule, with its times kept."""
    mode = np.ascontiguousarray(mode, dtype=np.int32)
    accounts = account(shop, mode, start)
    time, consumption = (getattr(accounts, name) for name in shop.pair)
    return SearchTimetable(
        time, consumption, accounts.makespan, mode, _orders(shop, mode, start, accounts.end), start
    )


def untimed(mode: Ints, order: Ints) -> SearchTimetable:
    """A plan without times or objectives. `order` is that of each stage, or one for all."""
    orders = np.ascontiguousarray(np.broadcast_to(order, mode.shape[::-1]), dtype=np.int32)
    mode = np.ascontiguousarray(mode, dtype=np.int32)
    return SearchTimetable(np.inf, np.inf, np.inf, mode, orders, np.zeros(mode.shape))


def dispatched(decoder: Decoder, order: Ints, factory: Ints) -> SearchTimetable:
    """The plan in which each job takes the machine that is free first."""
    shop = decoder.shop
    genes = np.full((shop.jobs, shop.stages), AUTO, dtype=np.int32)
    mode, start = decoder.timetables(Solutions(order, factory, genes))
    return untimed(
        mode, _orders(shop, mode, start, start + np.take_along_axis(shop.duration, mode, axis=1))
    )


def _orders(shop: Shop, mode: Ints, start: Floats, end: Floats) -> Ints:
    # The middle of an operation orders a machine's work even where some of it takes no time.
    # A job that skips a stage is listed where it passes by.
    passing = np.fmax.accumulate(np.fmax(end, shop.release[:, None]), axis=1)
    middle = np.where(mode == SKIPPED, passing, (start + end) / 2)
    return np.argsort(middle.T, axis=1, kind="stable").astype(np.int32, order="C")


def in_one_order(timetable: SearchTimetable) -> SearchTimetable:
    """The plan with the same modes, and the middle stage's order at all stages."""
    return untimed(timetable.mode, timetable.order[len(timetable.order) // 2])


def timed_early(shop: Shop, plan: SearchTimetable, deadline: float = 0) -> SearchTimetable:
    """Each operation as early as it can be, or later where that saves idle energy.

    Under the basic rules it may end as late as the deadline for that.
    """
    return SearchTimetable(*_core.retime(shop.native, plan, "early", deadline))


def with_its_times(shop: Shop, plan: SearchTimetable) -> SearchTimetable:
    """Each operation at its start in the plan, or later where it must be."""
    return SearchTimetable(*_core.retime(shop.native, plan, "not_before", 0))


def near_its_times(shop: Shop, plan: SearchTimetable, deadline: float) -> SearchTimetable:
    """The same, but sooner where that keeps a due date or the deadline."""
    return SearchTimetable(*_core.retime(shop.native, plan, "near", deadline))


def closed_up(shop: Shop, timetable: SearchTimetable) -> SearchTimetable:
    """Each operation as soon as its job and its machine are ready, if that makes nothing worse."""
    return SearchTimetable(*_core.retime(shop.native, timetable, "closed_up", 0))
