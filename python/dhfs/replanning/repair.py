"""The old schedule, changed no more than it must be."""

import numpy as np

from dhfs import _core
from dhfs.algorithms.memetic.timetables import Timetable, timetable_of
from dhfs.model.shop import Ints
from dhfs.replanning.remainder import Remainder


def mended(remainder: Remainder, *, keep_times: bool) -> Timetable:
    """Keep each machine's work in its order.

    An operation that has no machine takes the one that ends it first.

    With `keep_times` nothing starts sooner than it did, so a schedule that is still feasible comes
    back as it was.
    """
    mode, start = remainder.old_mode.copy(), remainder.old_start.copy()
    _core.repair(remainder.shop.native, _factories(remainder), mode, start, keep_times)
    return timetable_of(remainder.shop, mode, start)


def _factories(remainder: Remainder) -> Ints:
    """Each job's old factory if that can still make it, or else the one that is left with the least
    work.
    """
    shop, factory = remainder.shop, remainder.old_factory.copy()
    work = np.where(shop.can_place, shop.route_costs(shop.duration), np.inf)
    own_work = work[np.arange(shop.jobs), factory]
    stays = (factory >= 0) & np.isfinite(own_work)
    load = np.bincount(factory[stays], own_work[stays], shop.factories).astype(np.float64)
    for job in np.flatnonzero(~stays):
        factory[job] = np.argmin(load + work[job])
        load[factory[job]] += work[job, factory[job]]
    return factory
