"""What the lower bounds' prices tell the search."""

import numpy as np

from dhfs.algorithms.memetic.plans import Plan, cheapest
from dhfs.bounds import Proof
from dhfs.evaluator.batch import Decoder
from dhfs.model.shop import Floats, Shop

# Real schedules lose more time than the relaxation does, so they are priced as at an earlier deadline. That is this
# share of the way to where the bound meets the energy found, or until there is a front, this share of the deadline.
_TOWARD_BOUND = 0.7
_EARLIER = 0.96
_FEWEST_POINTS = 30
# The stretch of the front, as a ratio of makespans, over which its slope is taken.
_STRETCH = 1.1
# The least slope assumed, as the share of energy that doubling the makespan would save.
_FLATTEST = 0.002
# Above 1, since a search that may be a little late moves more freely, and what it finds there counts too.
_ENERGY_WEIGHT = 2.0


class Guide:
    """At any deadline: how to weigh energy against lateness, and which factory suits which job.

    Each method takes the front so far.
    """

    def __init__(self, shop: Shop, proof: Proof) -> None:
        self._shop, self._proof = shop, proof
        self._decoder = Decoder(shop)
        self._job_costs: dict[int, Floats] = {}
        self._falling_lines = proof.lines[proof.lines[:, 1] < 0].T
        self._idle_power = float(shop.idle_power.sum())

    def job_costs(self, deadline: float, front: Floats) -> Floats:
        """(jobs, factories): each job's energy there, plus the price of the machine time that it takes."""
        line = self._line(deadline, front)
        if line not in self._job_costs:
            self._job_costs[line] = self._shop.route_costs(self._costs(line))
        return self._job_costs[line]

    def plan(self, deadline: float, front: Floats, rng: np.random.Generator) -> Plan:
        """A start with about the right load on each machine: every job takes its cheapest route at the prices."""
        cost = self._costs(self._line(deadline, front))
        # The prices make machines that share a load equally dear, and a little noise then shares it.
        cost *= rng.uniform(1, 1 + 1e-4, cost.shape)
        return cheapest(self._decoder, cost, rng.permutation(self._shop.jobs).astype(np.int32))

    def time_per_energy(self, deadline: float, front: Floats) -> float:
        """The lateness that a unit of energy is worth: the inverse of the front's slope, as bounded or as found."""
        if not self._shop.uses_energy or deadline <= 0:
            return 0.0
        early, late = np.interp([deadline / _STRETCH, deadline * _STRETCH], front[:, 0], front[:, 1])
        found = (early - late) / (deadline * (_STRETCH - 1 / _STRETCH))
        bounded = self._proof.prices[self._line(deadline, front)].sum()
        # Where the front is flat, energy comes first, but lateness still has a price.
        flat = _FLATTEST * front[-1, 1] / deadline
        slope = max(bounded, 0.7 * found, flat, 0.02 * self._idle_power)
        return float(_ENERGY_WEIGHT / slope) if slope > 0 else 0.0

    def _costs(self, line: int) -> Floats:
        return self._shop.priced(self._proof.prices[line]) + self._shop.energy

    def _line(self, deadline: float, front: Floats) -> int:
        earlier = deadline * _EARLIER
        if len(front) >= _FEWEST_POINTS and self._falling_lines.size:
            intercept, slope = self._falling_lines
            meets = ((np.interp(deadline, front[:, 0], front[:, 1]) - intercept) / slope).max(initial=0.75 * deadline)
            earlier = deadline - _TOWARD_BOUND * max(deadline - meets, 0)
        return self._proof.line_at(max(earlier, self._proof.makespan * 1.02))
