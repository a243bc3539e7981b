"""Finding the bounds from one multiplier for each machine, within a time."""

import time
from collections.abc import Callable

import numpy as np

from dhfs.bounds.lower_bounds import LowerBounds
from dhfs.bounds.relaxation import HANDLES, Relaxation
from dhfs.model.shop import Shop

_DEADLINES = 32
_LONGEST_SOLVE = 0.7


def find_bounds(
    shop: Shop, *, seconds: float, deadline: float | None = None, stopped: Callable[[], object] = lambda: False
) -> LowerBounds:
    """Bound the makespan, and the energy at one deadline or along the whole front.

    The bounds that need no solver are always found. The rest get better until `seconds` are over or
    `stopped()` is true, and hold whenever that is. Of a shop with a rule that they do not list, they claim nothing.
    """
    if not shop.has_only(HANDLES):
        nothing = np.zeros((1, shop.machines))
        return LowerBounds(makespan=0, lines=np.zeros((1, 2)), multipliers=nothing, standby=nothing[0], step=0)
    ends = time.perf_counter() + seconds
    relaxation = Relaxation(shop)
    multipliers = [np.zeros(shop.machines), relaxation.standby]
    lines = [relaxation.energy_line(simple) for simple in multipliers]

    def seconds_left() -> float:
        return 0 if stopped() else min(ends - time.perf_counter(), _LONGEST_SOLVE)

    if relaxation.makespan_bound > 0 and seconds_left() > 0:
        from dhfs.bounds.program import Program

        # A rough bound on the whole front comes first, in case there is time for no more.
        first, later = _deadlines(relaxation) if deadline is None else ([], [0.96 * deadline, deadline, deadline])
        program = Program(relaxation, with_energy=True) if shop.uses_energy else None

        def bound_energy(deadlines: list[float]) -> None:
            for target in deadlines:
                if program is not None and seconds_left() > 0:
                    multipliers.append(program.multipliers(target, seconds_left()))
                    lines.append(relaxation.energy_line(multipliers[-1]))

        bound_energy(first)
        if seconds_left() > 0:
            relaxation.bound_makespan(Program(relaxation, with_energy=False).multipliers(0, seconds_left() / 2))
        bound_energy(later)
    return LowerBounds(
        makespan=relaxation.makespan_bound,
        lines=np.array(lines),
        multipliers=np.array(multipliers),
        standby=relaxation.standby,
        step=float(relaxation.whole_times and not shop.idle_power.any()),
        closed=relaxation.margins.closed if shop.plant.calendars else None,
    )


def _deadlines(relaxation: Relaxation) -> tuple[list[float], list[float]]:
    """From where no machine is short of time to the makespan bound: a few to begin with, and those between them."""
    shop = relaxation.shop
    factory = shop.route_costs(shop.energy).argmin(axis=1)
    longest = relaxation.makespan_bound
    for number, groups in enumerate(shop.groups):
        for modes, visits in zip(groups, shop.visits.T, strict=True):
            jobs = np.flatnonzero(visits & (factory == number))
            if len(jobs):
                chosen = modes[shop.energy[np.ix_(jobs, modes)].argmin(axis=1)]
                load = np.bincount(shop.plant.mode_machine[chosen], shop.duration[jobs, chosen]).astype(np.float64)
                longest = max(longest, shop.plant.finish(np.arange(len(load), dtype=np.int32), 0 * load, load).max())
    deadlines = np.geomspace(longest + relaxation.makespan_bound / 2, relaxation.makespan_bound, _DEADLINES).tolist()
    # Each pass runs back the way that the last came, since a solve is quick from a deadline nearby.
    return deadlines[6::8], [*deadlines[2::8][::-1], *deadlines[::4], *deadlines[1::2][::-1]]
