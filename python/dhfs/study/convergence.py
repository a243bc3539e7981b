"""How the front of a run grew as its budget was spent."""

import math

import numpy as np

from dhfs.model.pareto import covered, non_dominated
from dhfs.model.shop import Floats
from dhfs.search.budget import Budget

# The shares of the budget at which the front is noted, for the convergence plots.
CHECKPOINTS = (0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)
# Points wait until there are this many, since filtering a few takes longer than decoding them.
_MOST_WAITING = 4096


class Convergence:
    """Is shown the points that a run finds, and keeps their front as it was at each checkpoint.

    A single objective is kept twice over, as a pair whose front is the least value. Of more than
    two, which no study has, only the first two are kept.
    """

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self._ahead = list(CHECKPOINTS)
        self._snapshots: dict[float, Floats] = {}
        self._front: Floats = np.empty((0, 2))
        self._waiting: Floats = np.empty((_MOST_WAITING, 2))
        self._waiting_count = 0

    def note(self, points: Floats) -> None:
        """Take (points, objectives) that were found with what has been spent by now."""
        self._pass_checkpoints(self.budget.share_spent)
        end = self._waiting_count + len(points)
        if end <= _MOST_WAITING:
            self._waiting[self._waiting_count : end] = points[:, :2]
            self._waiting_count = end
        else:
            self._merge(_as_pairs(points))

    def is_improved_by(self, points: Floats) -> bool:
        return not covered(_as_pairs(points), by=self.front()).all()

    def room(self) -> float:
        """How many more evaluations still fall before the next checkpoint."""
        limit = self.budget.evaluation_limit
        if math.isfinite(limit):
            for share in self._ahead:
                if (left := int(share * limit) - self.budget.evaluations) > 0:
                    return left
        return math.inf

    def front(self) -> Floats:
        """The non-dominated points of all that were noted."""
        if self._waiting_count:
            self._merge(np.empty((0, 2)))
        return self._front

    def close(self) -> dict[float, Floats]:
        """The front at each checkpoint by which the run had one."""
        self._pass_checkpoints(1.0)
        return self._snapshots

    def _pass_checkpoints(self, share_spent: float) -> None:
        while self._ahead and self._ahead[0] < share_spent:
            share = self._ahead.pop(0)
            if len(front := self.front()):
                self._snapshots[share] = front

    def _merge(self, points: Floats) -> None:
        new = np.concatenate([self._waiting[: self._waiting_count], points])
        merged = np.concatenate([self._front, new[~covered(new, by=self._front)]])
        self._front = merged[non_dominated(merged)]
        self._waiting_count = 0


def _as_pairs(points: Floats) -> Floats:
    return np.broadcast_to(points[:, :2], (len(points), 2))
