"""Finding the bounds, within a time."""

import time
from collections.abc import Callable

import numpy as np

from dhfs.bounds.proof import Proof
from dhfs.bounds.relaxation import Relaxation
from dhfs.model.shop import Floats, Shop

_DEADLINES = 32
_LONGEST_SOLVE = 0.7


def prove(
    shop: Shop, *, seconds: float, deadline: float | None = None, stopped: Callable[[], object] = lambda: False
) -> Proof:
    """Bound the makespan, and the energy at one deadline or along the whole front.

    The bounds that need no solver are always found. The rest get better until `seconds` are over or
    `stopped()` is true, and hold whenever that is.
    """
    ends = time.perf_counter() + seconds
    relaxation = Relaxation(shop)
    prices = [np.zeros(shop.machines), relaxation.standby]
    lines = [relaxation.energy_line(simple) for simple in prices]

    def seconds_left() -> float:
        return 0 if stopped() else min(ends - time.perf_counter(), _LONGEST_SOLVE)

    if relaxation.makespan_bound > 0 and seconds_left() > 0:
        from dhfs.bounds.program import Program

        # The makespan comes first, since its bound strengthens the others, but it must leave them time.
        relaxation.bound_makespan(Program(relaxation, with_energy=False).prices(0, min(seconds_left(), seconds / 4)))
        if shop.uses_energy and seconds_left() > 0:
            program = Program(relaxation, with_energy=True)
            for target in _deadlines(relaxation) if deadline is None else [deadline * 0.96, deadline, deadline]:
                if seconds_left() > 0:
                    prices.append(program.prices(target, seconds_left()))
                    lines.append(relaxation.energy_line(prices[-1]))
    return Proof(
        makespan=relaxation.makespan_bound,
        lines=np.array(lines),
        prices=np.array(prices),
        step=float(relaxation.whole_times and not shop.idle_power.any()),
    )


def _deadlines(relaxation: Relaxation) -> Floats:
    """From where no machine is short of time to the makespan bound: a few to begin with, and then those between."""
    shop = relaxation.shop
    factory = shop.route_costs(shop.energy).argmin(axis=1)
    longest = relaxation.makespan_bound
    for number, groups in enumerate(shop.groups):
        for machines, visits in zip(groups, shop.visits.T, strict=True):
            jobs = np.flatnonzero(visits & (factory == number))
            if len(jobs):
                chosen = machines[shop.energy[np.ix_(jobs, machines)].argmin(axis=1)]
                longest = max(longest, np.bincount(chosen, shop.duration[jobs, chosen]).max())
    deadlines = np.geomspace(longest + relaxation.makespan_bound / 2, relaxation.makespan_bound, _DEADLINES)
    return np.concatenate([deadlines[3::4], deadlines[1::4][::-1], deadlines[::2]])
