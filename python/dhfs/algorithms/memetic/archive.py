"""The best schedules so far, which are also the parents of most new ones."""

from collections.abc import Iterable, Sequence

import numpy as np

from dhfs.algorithms.memetic.plans import Plan
from dhfs.algorithms.thinning import thin
from dhfs.model.choice import TOLERANCE
from dhfs.model.shop import Floats, Ints, Shop

# The operations of all plans together, at 16 bytes each.
_MOST_OPERATIONS = 12_000_000
_MOST_PLANS = 4000
# Objectives this close, relatively, differ only by the order of adding.
_SAME = TOLERANCE / 100


class PlanArchive:
    """Non-dominated plans, by rising makespan. It never stops dominating those that it began with."""

    def __init__(self, shop: Shop, first: Sequence[Plan] = ()) -> None:
        self.plans: list[Plan] = []
        self.objectives: Floats = np.empty((0, 2))
        self._first = np.array([plan[:2] for plan in first]).reshape(-1, 2)
        self.capacity = max(min(_MOST_OPERATIONS // shop.visits.size, _MOST_PLANS), len(first) + 8)
        self.add(first)

    def add(self, new: Iterable[Plan]) -> None:
        new = list(new)
        if not new:
            return
        plans = [*self.plans, *new]
        objectives = np.concatenate([self.objectives, [plan[:2] for plan in new]])
        kept = np.lexsort(objectives.T[::-1])
        energy = objectives[kept, 1]
        kept = kept[energy < np.minimum.accumulate(np.append(np.inf, energy[:-1])) * (1 - _SAME)]
        makespan = objectives[kept, 0]
        kept = kept[makespan < np.append(makespan[1:], np.inf) * (1 - _SAME)]
        if len(kept) > self.capacity:
            kept = kept[thin(objectives[kept], self.capacity, cover=self._first)]
        self.plans, self.objectives = [plans[index] for index in kept.tolist()], objectives[kept]

    def by(self, deadline: float) -> Plan:
        """The most frugal plan that ends by the deadline, or else the fastest."""
        on_time = int(self.objectives[:, 0].searchsorted(deadline * (1 + TOLERANCE), side="right"))
        return self.plans[max(on_time - 1, 0)]

    def timetable(self, point: int) -> tuple[Ints, Floats]:
        return self.plans[point].machine, self.plans[point].start
