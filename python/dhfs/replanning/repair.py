"""The old schedule, changed no more than it must be."""

import numpy as np

from dhfs.model.schedule import Schedule
from dhfs.model.shop import Ints
from dhfs.replanning.remainder import Remainder, scored
from dhfs.replanning.situation import ROUNDING


def mended(remainder: Remainder, *, keep_times: bool) -> Schedule:
    """Keep each machine's work in its order. An operation that has no machine takes the one that ends it first.

    With `keep_times` nothing starts sooner than it did, so a schedule that is still feasible comes back as it was.
    """
    shop, factory = remainder.shop, _factories(remainder)
    machine, start = remainder.old_machine.copy(), remainder.old_start.copy()
    ready, free = shop.release.copy(), shop.available.copy()
    for stage in range(shop.stages):
        jobs = np.flatnonzero(shop.visits[:, stage])
        # An operation that takes no time goes before one that starts with it. New jobs have no start, and come last.
        queue = np.lexsort((ready[jobs], shop.duration[jobs, machine[jobs, stage]] > 0, start[jobs, stage]))
        for job in jobs[queue].tolist():
            chosen, group = machine[job, stage], shop.groups[factory[job]][stage]
            if chosen not in group or np.isinf(shop.duration[job, chosen]):
                chosen = group[np.argmin(np.maximum(free[group], ready[job]) + shop.duration[job, group])]
            earliest = max(ready[job], free[chosen])
            if not (keep_times and start[job, stage] >= earliest * (1 - ROUNDING)):
                start[job, stage] = earliest
            machine[job, stage] = chosen
            ready[job] = free[chosen] = start[job, stage] + shop.duration[job, chosen]
    return scored(shop, machine, start)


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
