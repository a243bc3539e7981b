"""The part of the front that the user asks for."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dhfs.model.result import Objective
from dhfs.model.shop import Floats

# Sums of fractional times differ in their last digits with the order of adding.
TOLERANCE = 1e-10


@dataclass(frozen=True, kw_only=True)
class Goal:
    """The whole front, or one point: the fastest, the most frugal by a deadline, or the fastest within a limit."""

    objective: Objective = "both"
    deadline: float | None = None
    energy_limit: float | None = None

    @property
    def is_whole_front(self) -> bool:
        return self == Goal()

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
