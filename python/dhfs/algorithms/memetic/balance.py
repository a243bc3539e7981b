"""Plans that load each machine about right for a deadline, in linear time.

The core has the method.
"""

import math

import numpy as np

from dhfs import _core
from dhfs.algorithms.memetic.timetables import Timetable, unscored
from dhfs.algorithms.memetic.tuning import Tuning
from dhfs.bounds.margins import Margins
from dhfs.model.shop import Floats, Shop


class Balancer:
    """All stages take the jobs by release, then by due date or else by family, and otherwise at
    random.
    """

    def __init__(self, shop: Shop, tuning: Tuning) -> None:
        self._shop, self._margins, self._tuning = shop.plain, Margins.of(shop), tuning
        self._keys = shop.plant.due if shop.pair.is_dated else shop.plant.job_family, shop.release
        self._step = (
            tuning.balance_step
            / math.sqrt(shop.jobs)
            * shop.plain.typical_power
            / (shop.typical_time or 1)
        )

    def frugal(self, rng: np.random.Generator) -> Timetable:
        """Each job on its most frugal route, however long the queues."""
        nothing = np.zeros(self._shop.machines)
        return self._plan(math.inf, nothing, 0, nothing.copy(), rng, passes=1)

    def plan(
        self, deadline: float, multipliers: Floats, rng: np.random.Generator, *, are_known: bool
    ) -> Timetable:
        """It starts from the machines' `multipliers`, and changes them to those that it finds.

        If they are known to be about right, they move only enough to share the load of equally dear
        machines.
        """
        shop, margins, tuning = self._shop, self._margins, self._tuning
        room = np.maximum(
            deadline - margins.at(multipliers, deadline) - margins.closed(deadline), 0
        )
        room = np.minimum(room, deadline - margins.origin) / shop.jobs
        if are_known:
            return self._plan(
                deadline, room, self._step * tuning.known_step, multipliers, rng, passes=1
            )
        passes = math.ceil(math.sqrt(tuning.balance_jobs / shop.jobs))
        return self._plan(deadline, room, self._step, multipliers, rng, passes=min(passes, 12))

    def _plan(
        self,
        deadline: float,
        room: Floats,
        step: float,
        multipliers: Floats,
        rng: np.random.Generator,
        *,
        passes: int,
    ) -> Timetable:
        order = np.lexsort((rng.permutation(self._shop.jobs), *self._keys)).astype(np.int32)
        for _ in range(passes):
            mode = _core.balance(self._shop.native, order, deadline, room, step, multipliers)
        return unscored(mode, order)
