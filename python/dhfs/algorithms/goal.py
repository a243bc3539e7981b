"""The part of the front that the user asks for."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dhfs.bounds import LowerBounds
from dhfs.model.choice import TOLERANCE
from dhfs.model.result import Objective, StopReason
from dhfs.model.shop import Floats


@dataclass(frozen=True, kw_only=True)
class Goal:
    """The whole front, or one point: the fastest, the most frugal by a deadline, or the fastest within a limit."""

    objective: Objective = "both"
    deadline: float | None = None
    energy_limit: float | None = None

    def answers(self, objectives: Floats) -> NDArray[np.intp]:
        """The points of a front that were asked for. Where none keeps to the limit, the one that comes nearest."""
        points = np.arange(len(objectives))
        if self.deadline is not None:
            on_time = points[objectives[:, 0] <= self.deadline * (1 + TOLERANCE)]
            return on_time[-1:] if len(on_time) else points[:1]
        if self.energy_limit is not None:
            within = points[objectives[:, 1] <= self.energy_limit * (1 + TOLERANCE)]
            return within[:1] if len(within) else points[-1:]
        return points[:1] if self.objective == "makespan" else points

    def verdict(self, objectives: Floats, bounds: LowerBounds) -> StopReason | None:
        """Whether the bounds show that searching on is of no use: the front holds the answer, or none exists."""
        makespan, energy = objectives[self.answers(objectives)].T
        is_fastest = makespan[0] <= bounds.makespan * (1 + TOLERANCE)
        if self.deadline is not None:
            if bounds.makespan > self.deadline * (1 + TOLERANCE):
                return "impossible"
            on_time = makespan[0] <= self.deadline * (1 + TOLERANCE)
            is_proven = on_time and energy[0] <= bounds.energy(self.deadline) * (1 + TOLERANCE)
        elif self.energy_limit is not None:
            limit = self.energy_limit * (1 + TOLERANCE)
            if bounds.least_energy > limit:
                return "impossible"
            is_proven = energy[0] <= limit and (is_fastest or bounds.energy(bounds.before(makespan[0])) > limit)
        elif self.objective == "makespan" or not is_fastest:
            is_proven = is_fastest
        else:
            # Each point must be the most frugal for every deadline until the next point.
            least = np.append(bounds.energy(bounds.before(makespan[1:])), bounds.least_energy)
            is_proven = (energy <= least * (1 + TOLERANCE)).all()
        return "optimal" if is_proven or bounds.front is not None else None
