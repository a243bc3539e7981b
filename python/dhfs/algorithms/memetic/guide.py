"""What the lower bounds' multipliers tell the search."""

import numpy as np

from dhfs.algorithms.memetic.balance import Balancer
from dhfs.algorithms.memetic.timetables import Timetable
from dhfs.algorithms.memetic.tuning import Tuning
from dhfs.bounds import LowerBounds
from dhfs.model.shop import Floats, Shop


class Guide:
    """At any deadline: how to weigh energy against lateness, and which factory suits which job.

    Each method takes the front so far.
    """

    def __init__(self, shop: Shop, bounds: LowerBounds, tuning: Tuning) -> None:
        self._shop, self._bounds, self._tuning = shop, bounds, tuning
        self._balancer = Balancer(shop, tuning)
        self._job_costs: dict[int, Floats] = {}
        self._falls = bounds.lines[:, 1] < 0
        self._idle_power = float(shop.idle_power.sum())

    def job_costs(self, deadline: float, front: Floats) -> Floats:
        """(jobs, factories): each job's energy there, plus the charge for the machine time that it
        takes.
        """
        line = self._line(deadline, front)
        if line not in self._job_costs:
            self._job_costs[line] = self._shop.route_costs(
                self._shop.charged(self._bounds.multipliers[line]) + self._shop.energy
            )
        return self._job_costs[line]

    def start(self, deadline: float, front: Floats, rng: np.random.Generator) -> Timetable:
        """A start with about the right load on each machine: every job takes its cheapest route."""
        multipliers = self._bounds.multipliers[self._line(deadline, front)].copy()
        return self._balancer.plan(deadline, multipliers, rng, are_known=True)

    def time_per_energy(self, deadline: float, front: Floats) -> float:
        """The lateness that a unit of energy is worth: the inverse of the front's slope, as bounded
        or as found.
        """
        origin = self._bounds.origin
        if not self._shop.uses_energy or (length := deadline - origin) <= 0:
            return 0.0
        stretch, (of_found, of_energy, of_idling) = (
            self._tuning.slope_stretch,
            self._tuning.slope_shares,
        )
        early, late = np.interp(
            [origin + length / stretch, origin + length * stretch], front[:, 0], front[:, 1]
        )
        found = (early - late) / (length * (stretch - 1 / stretch))
        bounded = self._bounds.multipliers[self._line(deadline, front)].sum()
        # Where the front is flat, energy comes first, but lateness still counts.
        slope = max(
            bounded,
            of_found * found,
            of_energy * front[-1, 1] / length,
            of_idling * self._idle_power,
        )
        return float(self._tuning.energy_weight / slope) if slope > 0 else 0.0

    def _line(self, deadline: float, front: Floats) -> int:
        tuning, origin = self._tuning, self._bounds.origin
        earlier, earliest = (origin + (deadline - origin) * share for share in tuning.earlier)
        if len(front) >= tuning.fewest_points and self._falls.any():
            intercept, slope = (
                self._bounds.intercepts(deadline)[self._falls],
                self._bounds.lines[self._falls, 1],
            )
            meets = ((np.interp(deadline, front[:, 0], front[:, 1]) - intercept) / slope).max(
                initial=earliest
            )
            earlier = deadline - tuning.toward_bound * max(deadline - meets, 0)
        return self._bounds.line_at(
            max(earlier, origin + (self._bounds.makespan - origin) * tuning.above_bound)
        )
