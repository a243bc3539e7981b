"""The part of the front that the user asks for."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dhfs.bounds import LowerBounds
from dhfs.model.choice import allowed
from dhfs.model.result import StopReason
from dhfs.model.shop import Floats


@dataclass(frozen=True, kw_only=True)
class Goal:
    """The whole front, or one point: the least time, or the best in one objective within a limit on
    the other.

    Attributes
    ----------
    cap
        A limit on the makespan, where that is not an objective.
    """

    only_time: bool = False
    most_time: float | None = None
    most_consumption: float | None = None
    cap: float = math.inf

    def answers(self, objectives: Floats) -> NDArray[np.intp]:
        """The points of a front that were asked for.

        Where none keeps to the limit, the one that comes nearest.
        """
        points = np.arange(len(objectives))
        if self.most_time is not None:
            on_time = points[objectives[:, 0] <= allowed(self.most_time)]
            return on_time[-1:] if len(on_time) else points[:1]
        if self.most_consumption is not None:
            within = points[objectives[:, 1] <= allowed(self.most_consumption)]
            return within[:1] if len(within) else points[-1:]
        return points[:1] if self.only_time else points

    def verdict(self, objectives: Floats, bounds: LowerBounds) -> StopReason | None:
        """For makespan and energy: whether the bounds show that the front holds the answer, or that
        none exists.
        """
        makespan, energy = objectives[self.answers(objectives)].T
        is_fastest = bounds.proves(makespan[0])
        if self.most_time is not None:
            if bounds.makespan > allowed(self.most_time):
                return "impossible"
            on_time = makespan[0] <= allowed(self.most_time)
            is_proven = on_time and energy[0] <= allowed(float(bounds.energy(self.most_time)))
        elif self.most_consumption is not None:
            limit = allowed(self.most_consumption)
            if bounds.least_energy > limit:
                return "impossible"
            is_proven = energy[0] <= limit and (
                is_fastest or bounds.energy(bounds.before(makespan[0])) > limit
            )
        elif self.only_time or not is_fastest:
            is_proven = is_fastest
        else:
            # Each point must be the most frugal for every deadline until the next point.
            least = np.append(bounds.energy(bounds.before(makespan[1:])), bounds.least_energy)
            is_proven = (energy <= least * allowed(1)).all()
        return "optimal" if is_proven or bounds.front is not None else None
