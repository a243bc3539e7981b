"""The old schedule, changed no more than it must be."""

import numpy as np

from dhfs import _core
from dhfs.model.schedule import Schedule
from dhfs.model.shop import Ints
from dhfs.replanning.remainder import Remainder, scored


def mended(remainder: Remainder, *, keep_times: bool) -> Schedule:
    """Keep each machine's work in its order. An operation that has no machine takes the one that ends it first.

    With `keep_times` nothing starts sooner than it did, so a schedule that is still feasible comes back as it was.
    """
    machine, start = remainder.old_machine.copy(), remainder.old_start.copy()
    _core.repair(remainder.shop.native, _factories(remainder), machine, start, keep_times)
    return scored(remainder.shop, machine, start)


def _factories(remainder: Remainder) -> Ints:
    """Each job's old factory if that can still make it, or else the one that is left with the least work."""
    shop, factory = remainder.shop, remainder.old_factory.copy()
    work = shop.route_costs(shop.duration)
    own_work = work[np.arange(shop.jobs), factory]
    stays = (factory >= 0) & np.isfinite(own_work)
    load = np.bincount(factory[stays], own_work[stays], shop.factories).astype(np.float64)
    for job in np.flatnonzero(~stays):
        factory[job] = np.argmin(load + work[job])
        load[factory[job]] += work[job, factory[job]]
    return factory
