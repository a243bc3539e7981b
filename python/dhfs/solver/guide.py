"""What the multipliers of the lower bounds tell the search for makespan and energy.

A machine's multiplier is what a unit of its time is worth at some deadline.
"""

import numpy as np

from dhfs.bounds import LowerBounds
from dhfs.model.shop import Floats, Shop

# Real schedules lose more time than the relaxation does, so the multipliers that suit them are
# those of an earlier deadline. It lies this share of the way to where the bound meets the energy
# that has been found.
_TOWARD_THE_BOUND = 0.7
# It is this share of the deadline while there are too few points to tell, and at least that share.
_USUAL_SHARE = 0.96
_LEAST_SHARE = 0.75
_FEWEST_POINTS = 30
# It stays this many times above the makespan bound, where the multipliers grow without limit.
_ABOVE_THE_BOUND = 1.02
# The slope of a front is taken between an aim that is this many times less and one that is more.
_SLOPE_STRETCH = 1.1
# Where the front is flat, time is still worth this share of the mean power.
_LEAST_SAVING = 0.002


class Guide:
    """For the plain shop. Each method takes a deadline and the front so far."""

    def __init__(self, shop: Shop, bounds: LowerBounds) -> None:
        self.bounds = bounds
        self._shop = shop
        self._job_costs: dict[int, Floats] = {}

    def multipliers(self, deadline: float, front: Floats) -> Floats:
        """(machines,)."""
        multipliers: Floats = self.bounds.multipliers[self._line(deadline, front)]
        return multipliers

    def job_costs(self, deadline: float, front: Floats) -> Floats:
        """(jobs, factories): each job's energy there, plus the worth of the time that it takes."""
        line = self._line(deadline, front)
        if line not in self._job_costs:
            charged = self._shop.charged(self.bounds.multipliers[line])
            self._job_costs[line] = self._shop.route_costs(charged + self._shop.energy)
        return self._job_costs[line]

    def saving_for_time(self, deadline: float, front: Floats) -> float:
        """The energy that one more unit of time would save, as bounded or as found."""
        length = deadline - self.bounds.origin
        if length <= 0:
            return 0.0
        bounded = float(self.multipliers(deadline, front).sum())
        found = _TOWARD_THE_BOUND * slope_of(front, deadline, self.bounds.origin)
        mean_power = float(front[-1, 1]) / length + 10 * float(self._shop.idle_power.sum())
        return max(bounded, found, _LEAST_SAVING * mean_power)

    def _line(self, deadline: float, front: Floats) -> int:
        """The line of the bounds whose multipliers suit a deadline."""
        bounds = self.bounds
        length = deadline - bounds.origin
        earlier = bounds.origin + _USUAL_SHARE * length
        falls = bounds.lines[:, 1] < 0
        if len(front) >= _FEWEST_POINTS and falls.any():
            energy = np.interp(deadline, front[:, 0], front[:, 1])
            meetings = (energy - bounds.intercepts(deadline)[falls]) / bounds.lines[falls, 1]
            meets = meetings.max(initial=bounds.origin + _LEAST_SHARE * length)
            earlier = deadline - _TOWARD_THE_BOUND * max(deadline - meets, 0)
        earliest = bounds.origin + _ABOVE_THE_BOUND * (bounds.makespan - bounds.origin)
        return bounds.line_at(max(earlier, earliest))


def slope_of(front: Floats, aim: float, zero: float) -> float:
    """How much the consumption of a front falls for each unit of time, around an aim.

    Ratios of aims are taken from `zero`.
    """
    sooner = zero + (aim - zero) / _SLOPE_STRETCH
    later = zero + (aim - zero) * _SLOPE_STRETCH
    if later <= sooner:
        return 0.0
    more, less = np.interp([sooner, later], front[:, 0], front[:, 1])
    return float((more - less) / (later - sooner))
