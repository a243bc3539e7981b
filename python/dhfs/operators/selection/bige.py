"""The selection of BiGE, bi-goal evolution (Li, Yang and Liu, Artificial Intelligence
228, 2015).
"""

import numpy as np

from dhfs.model.shop import Floats
from dhfs.operators.population import Indices
from dhfs.operators.selection import Selection
from dhfs.operators.selection.fronts import (
    critical_rank,
    dominates,
    normalise,
    ranks,
    squared_distances,
)


class BiGoalSelection(Selection):
    """Where dominance cannot decide, dominance in two other goals does: proximity and crowding."""

    def _begin(self, objectives: Floats) -> None:
        self._objectives = objectives
        self._radius = self.size**-0.5

    def mate(self) -> Indices:
        goals = two_goals(self._objectives, self._radius)
        one, two = self.rng.integers(len(goals), size=(2, self.size))
        second_wins = dominates(goals[two], goals[one])
        return np.concatenate([one[~second_wins], two[second_wins]])

    def survive(self, objectives: Floats, share_spent: float) -> Indices:
        rank = ranks(objectives)
        critical = critical_rank(rank, self.size)
        safe, contested = np.flatnonzero(rank < critical), np.flatnonzero(rank == critical)
        layer = ranks(two_goals(objectives[contested], self._radius))
        # Whole layers go first, and chance decides within the last.
        winners = contested[
            np.lexsort((self.rng.random(len(layer)), layer))[: self.size - len(safe)]
        ]
        rows = np.sort(np.concatenate([safe, winners]))
        self._objectives = objectives[rows]
        return rows


def two_goals(objectives: Floats, radius: float) -> Floats:
    """(points, 2): the proximity and the crowding of each point within this set.

    Both are minimised.
    """
    scaled = normalise(objectives)
    proximity = scaled[:, 0] + scaled[:, 1]
    squared = squared_distances(scaled).ravel()
    close = np.flatnonzero(squared < radius**2)
    point, neighbour = np.divmod(close, len(scaled))
    # Of two close points the worse one takes most of the blame, so that the better one survives.
    weight = (proximity[point] > proximity[neighbour]) + 0.5
    sharing = (weight * (1 - np.sqrt(squared[close]) / radius)) ** 2
    return np.column_stack([proximity, np.sqrt(np.bincount(point, sharing, len(scaled)))])
