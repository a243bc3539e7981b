"""Finding the bounds from one multiplier for each machine, within a time."""

import time
from collections.abc import Callable

import numpy as np

from dhfs.bounds.lower_bounds import FARTHEST, LowerBounds
from dhfs.bounds.relaxation import HANDLES, Relaxation
from dhfs.model.shop import Shop

_DEADLINES = 32


def find_bounds(shop: Shop, *, seconds: float) -> LowerBounds:
    """Bound the makespan, and the energy along the whole front."""
    began, linear = time.perf_counter(), LinearBounds(shop)
    linear.improve(seconds=began + seconds - time.perf_counter())
    return linear.bounds


class LinearBounds:
    """It begins with the bounds that need no solver.

    Of a shop with a rule that they do not list, they claim none.
    """

    def __init__(self, shop: Shop) -> None:
        self._relaxation = Relaxation(shop) if shop.has_only(HANDLES) else None
        nothing = np.zeros(shop.machines)
        self._lines = [((0.0, 0.0), nothing)]
        if relaxation := self._relaxation:
            self._lines = [
                (relaxation.energy_line(simple), simple) for simple in (nothing, relaxation.standby)
            ]

    def improve(
        self,
        *,
        seconds: float,
        deadline: float | None = None,
        stopped: Callable[[], object] = lambda: False,
    ) -> None:
        """Improve them at one deadline or along the whole front, until `seconds` are over or
        `stopped()` is true.
        """
        ends, relaxation = time.perf_counter() + seconds, self._relaxation

        def seconds_left() -> float:
            return 0 if stopped() else max(ends - time.perf_counter(), 0)

        if relaxation and relaxation.length > 0 and seconds_left():
            self._solve(relaxation, deadline, seconds_left)

    @property
    def bounds(self) -> LowerBounds:
        """As they stand, also while another thread improves them."""
        relaxation, (lines, multipliers) = (
            self._relaxation,
            map(np.array, zip(*self._lines.copy(), strict=True)),
        )
        if relaxation is None:
            return LowerBounds(
                makespan=0, lines=lines, multipliers=multipliers, standby=multipliers[0], step=0
            )
        shop = relaxation.shop
        return LowerBounds(
            makespan=relaxation.makespan_bound,
            origin=relaxation.margins.origin,
            lines=lines,
            multipliers=multipliers,
            standby=relaxation.standby,
            step=float(relaxation.whole_times and not shop.idle_power.any()),
            closed=relaxation.margins.closed if relaxation.margins.closes.any() else None,
        )

    def _solve(
        self, relaxation: Relaxation, deadline: float | None, seconds_left: Callable[[], float]
    ) -> None:
        from dhfs.bounds.program import Program

        # A rough bound on the whole front comes first, in case there is time for no more.
        if deadline is None:
            first, later = _deadlines(relaxation)
        else:
            first, later = (
                [],
                [deadline - 0.04 * (deadline - relaxation.margins.origin), deadline, deadline],
            )
        program = (
            Program(relaxation, with_energy=True)
            if relaxation.shop.uses_energy and seconds_left()
            else None
        )

        def bound_energy(deadlines: list[float]) -> None:
            for target in deadlines:
                if program is not None and seconds_left():
                    multipliers = program.multipliers(target, seconds_left())
                    self._lines.append((relaxation.energy_line(multipliers), multipliers))

        bound_energy(first)
        if seconds_left():
            relaxation.bound_makespan(
                Program(relaxation, with_energy=False).multipliers(0, seconds_left() / 2)
            )
        bound_energy(later)


def _deadlines(relaxation: Relaxation) -> tuple[list[float], list[float]]:
    """From where no machine is short of time to the makespan bound: a few to begin with, and those
    between them.
    """
    shop = relaxation.shop
    factory = shop.route_costs(shop.energy).argmin(axis=1)
    origin, length = relaxation.margins.origin, relaxation.length
    longest = length
    for number, groups in enumerate(shop.groups):
        for modes, visits in zip(groups, shop.visits.T, strict=True):
            jobs = np.flatnonzero(visits & (factory == number))
            if len(jobs):
                chosen = modes[shop.energy[np.ix_(jobs, modes)].argmin(axis=1)]
                load = np.bincount(
                    shop.plant.mode_machine[chosen], shop.duration[jobs, chosen]
                ).astype(np.float64)
                ends = shop.plant.finish(
                    np.arange(len(load), dtype=np.int32), np.full(len(load), origin), load
                )
                longest = max(longest, ends.max() - origin)
    longest = min(longest, FARTHEST * length)
    deadlines = (origin + np.geomspace(longest + length / 2, length, _DEADLINES)).tolist()
    # Each pass runs back the way that the last came, since a solve is quick from a deadline nearby.
    return deadlines[6::8], [*deadlines[2::8][::-1], *deadlines[::4], *deadlines[1::2][::-1]]
